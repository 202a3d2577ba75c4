"""What our forward models share."""

import os
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, doubles


class Operator:
    """One of our forward models. SciPy and PyLops take it as an operator of theirs.

    `rmatvec` is the adjoint in the plain inner product Σ conj(uᵢ)vᵢ, as both assume. `solve`, `spectrum` and the checks
    work in the model's own, Σ wᵢ conj(uᵢ)vᵢ with `weights` and `data_weights`, where the adjoint is
    `rmatvec(data_weights * p) / weights`.
    """

    shape: tuple[int, int]
    """The number of samples, and of unknowns."""
    dims: tuple[int, ...]
    """The shape of the unknown. As a vector its last axis runs fastest."""
    dimsd: tuple[int, ...]
    """The shape of the data."""
    axes: tuple[Array, ...] | None = None
    """The coordinates of the unknowns along each axis, if they have any."""
    dtype: np.dtype[Any] = np.dtype(float)

    # PyLops asks for these.
    explicit = False
    clinear = True

    # Whether the library gets the coordinates and the offset with the operator.
    _knows_its_grid = False
    _native: _core.Operator
    _arguments: tuple[tuple[Any, ...], dict[str, Any]]

    def __new__(cls, *arguments: Any, **keywords: Any) -> Any:
        if cls is Operator:
            raise TypeError("Operator is the base of our models. For your own, give any object matvec and rmatvec")
        self = super().__new__(cls)
        self._arguments = arguments, keywords
        return self

    def __reduce__(self) -> tuple[Callable[[], "Operator"], tuple[()]]:
        arguments, keywords = self._arguments
        return partial(type(self), *arguments, **keywords), ()

    def _hold(self, native: _core.Operator, dims: tuple[int, ...], dimsd: tuple[int, ...]) -> None:
        self._native = native
        self.dims, self.dimsd = dims, dimsd
        self.shape = int(np.prod(dimsd)), int(np.prod(dims))

    @property
    def weights(self) -> Array:
        """The weight of each unknown in the model's own inner product."""
        return self._native.weights[0]

    @property
    def data_weights(self) -> Array:
        """The weight of each sample in the model's own inner product."""
        return self._native.weights[1][: self.shape[0]]

    @property
    def offset(self) -> Array:
        """The data for q = 0, from sources and boundary data. The whole model is `matvec(q) + offset`."""
        return self._native.offset[: self.shape[0]]

    def matvec(self, q: ArrayLike) -> Array:
        """Aq, without the `offset`. A `q` of the shape `dims` gives an array of the shape `dimsd`."""
        return shaped_like(doubles("q", q), self.dims, self.dimsd, self._matvec)

    def rmatvec(self, p: ArrayLike) -> Array:
        """Aᴴp, the adjoint in the plain inner product."""
        return shaped_like(doubles("p", p), self.dimsd, self.dims, self._rmatvec)

    def _matvec(self, q: Array) -> Array:
        return by_parts(self._native.matvec, doubles("q", q))

    def _rmatvec(self, p: Array) -> Array:
        return by_parts(self._native.rmatvec, doubles("p", p))

    def __matmul__(self, q: ArrayLike) -> Array:
        """`matvec` of a vector, of an array of the shape `dims`, or of each column of a matrix."""
        array = doubles("q", q)
        if array.ndim == 2 and array.shape != self.dims and len(array) == self.shape[1]:
            return np.column_stack([self._matvec(column) for column in array.T])
        return self.matvec(array)

    def __repr__(self) -> str:
        return f"<illposed.{type(self).__name__} from {self.dims} to {self.dimsd}>"

    def _from_file(self, given: dict[str, Any]) -> Any:
        """What to solve for, if f is a file's name: that name, or the file's array if the library would misread it."""
        return given["f"]

    def _as_keywords(self, given: dict[str, Any]) -> dict[str, Any] | None:  # noqa: ARG002
        """The same question as the command would ask it, if the command knows this model."""
        return None


def array_in(given: dict[str, Any]) -> Array | None:
    """All numbers in the file f. None if it holds no plain array, or if the keywords say more of how to read it."""
    if given.keys() & {"lines", "delimiter", "decimal"}:
        return None
    try:
        values, shape = _core.read_array(os.fspath(given["f"]))
    except (ValueError, OSError):
        return None
    return values.reshape(shape)


def by_parts(real_map: Callable[[Array], Array], x: Array) -> Array:
    return real_map(x.real) + 1j * real_map(x.imag) if x.dtype.kind == "c" else real_map(x)


def shaped_like(x: Array, dims: tuple[int, ...], other: tuple[int, ...], work: Callable[[Array], Array]) -> Array:
    """The work on `x`, as a vector, a column or an array as `x` is."""
    size = int(np.prod(dims))
    if x.shape == (size,):
        return work(x)
    if x.shape == (size, 1):
        return work(x).reshape(-1, 1)
    if x.shape == dims:
        return work(x).reshape(other)
    raise ValueError(f"the operator takes {size} values or the shape {dims}, not the shape {x.shape}")
