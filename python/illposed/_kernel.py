"""Integral equations."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, doubles, is_path, line, numeric, reals
from ._errors import warn
from ._operator import Operator, array_in, by_parts

Formula: TypeAlias = str | Callable[..., Any]

# How far nodes may be from even, in steps: the digits of a printed table.
EVEN = 1e-6
# The share by which a number may change when it is printed to four digits.
PRINTED = 1e-3


class Kernel(Operator):
    """f(x) = ∫K(x, s)q(s) ds. `solve(Kernel(…), f)` knows the grid, and so finds peaks and uses its best priors.

    Args:
        kernel: A formula such as "exp(-x/s)", or a function K(x, s), best one that takes an array for s. If the grid
            does not resolve it, it is integrated over the cells. A formula shows where it jumps or blows up, and is
            the better for such kernels.
        grid: The nodes of s: "lin:A:B:N" integrates over ds, and "log:A:B:N" over d(ln s). An array from
            `numpy.linspace` or `numpy.geomspace` says the same.
        x: The samples' places, which may be uneven.

    The matrix has the trapezoid `weights` in it. The unknown is real, also if K is complex.
    """

    def __init__(self, kernel: Formula, grid: str | ArrayLike, x: ArrayLike) -> None:
        self._kernel, self._grid = kernel, grid_text("grid", grid)
        self._x = line("x", reals("x", x)).copy()
        native, nodes, is_complex, warnings = _core.kernel(kernel_source("kernel", kernel), self._grid, self._x)
        self._hold(native, (len(nodes),), self._x.shape)
        self.axes = (np.array(nodes),)
        self.dtype = np.dtype(complex if is_complex else float)
        warn(warnings)

    def _matvec(self, q: Array) -> Array:
        parts = super()._matvec(q)
        return parts if self.dtype.kind != "c" else parts[: self.shape[0]] + 1j * parts[self.shape[0] :]

    def _rmatvec(self, p: Array) -> Array:
        if self.dtype.kind != "c":
            return super()._rmatvec(p)
        # The native rows are Re K and then Im K, and Kᴴ = (Re K)ᵀ − i(Im K)ᵀ.
        samples = doubles("p", p).ravel()
        return by_parts(self._native.rmatvec, np.concatenate([samples, -1j * samples]))

    def _from_file(self, given: dict[str, Any]) -> Any:
        """A file has f alone, or this kernel's x in one of its columns."""
        table = array_in(given)
        if table is None:
            return given["f"]
        if table.size == len(self._x):
            return table.ravel()
        has_rows = table.ndim == 2 and len(table) == len(self._x)
        if not has_rows or not any(np.allclose(column, self._x, rtol=PRINTED, atol=0) for column in table.T):
            raise ValueError(f"f holds a table of {table.shape}, and none of its columns is this kernel's x")
        return given["f"]

    def _as_keywords(self, given: dict[str, Any]) -> dict[str, Any]:
        problem: dict[str, Any] = {"kernel": self._kernel, "grid": self._grid}
        if "f" not in given or is_path(given["f"]):
            return problem
        data = doubles("f", given["f"])
        return {**problem, "x": self._x, "f": data.astype(np.result_type(data, self.dtype))}


class Rows:
    """A function K(x, s) as rows. One that refuses an array is called point by point."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function
        # The parameters that it takes after x and s.
        self.names: list[str] = []
        self.takes_arrays: bool | None = None

    def row(self, x: float, s: Array, parameters: list[float]) -> Array:
        function = partial(self.function, **dict(zip(self.names, parameters, strict=True)))
        # An infinity on a node is how a singularity shows.
        with np.errstate(all="ignore"):
            if self.takes_arrays is None:
                self.takes_arrays = accepts(function, np.float64(x), np.resize(s, 2))
            row = function(np.float64(x), s) if self.takes_arrays else [function(np.float64(x), each) for each in s]
        values = numeric("what the kernel returns", row)
        if values.shape not in ((), s.shape):
            raise ValueError(f"the kernel has returned the shape {values.shape} for {s.size} values of s")
        return np.broadcast_to(values, s.shape).astype(complex)


def accepts(function: Callable[[Any, Any], Any], x: np.float64, s: Array) -> bool:
    try:
        # A single value may be a sum over s that was not meant.
        return bool(np.shape(function(x, s)) == s.shape)
    except (TypeError, ValueError):
        return False


def kernel_source(name: str, kernel: Any) -> str | Rows:
    if isinstance(kernel, str):
        return kernel
    if callable(kernel):
        return Rows(kernel)
    raise TypeError(f"{name} must be a formula or a function of x and s, not {type(kernel).__name__}")


def grid_text(name: str, grid: Any) -> str:
    if isinstance(grid, str):
        return grid
    nodes = line(name, reals(name, grid))
    if len(nodes) >= 2 and np.isfinite(nodes).all():
        ends = f"{float(nodes[0])!r}:{float(nodes[-1])!r}:{len(nodes)}"
        if is_even(nodes):
            return f"lin:{ends}"
        if nodes.min() > 0 and is_even(np.log(nodes)):
            return f"log:{ends}"
    raise ValueError(f"{name} must be lin:A:B:N, log:A:B:N, or nodes that are even in s or in ln s")


def is_even(nodes: Array) -> bool:
    even, step = np.linspace(nodes[0], nodes[-1], len(nodes), retstep=True)
    return bool(abs(nodes - even).max() <= EVEN * abs(step))
