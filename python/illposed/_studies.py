"""Spectra, laws, named models and noise: what a study needs."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, doubles, reals
from ._arrays import count as whole
from ._errors import violation, warn
from ._kernel import Kernel
from ._keywords import OPTIONS, refuse_unknown
from ._maps import as_map
from ._nonlinear import Nonlinear
from ._operator import Operator
from ._question import question


def spectrum(A: Any = None, count: int = 10, **problem: Any) -> Array:
    """The `count` largest eigenvalues of A*A, descending: the squared singular values.

    A is as for `solve`, whose keywords for a forward model and its data serve too. For one of our operators, A* is
    the adjoint in the model's own inner products.
    """
    refuse_unknown("spectrum", problem, ["f", *(name for name, option in OPTIONS.items() if option.is_for_spectrum)])
    # A kernel gets its x with its data.
    if problem.keys().isdisjoint({"f", "data"}) and (isinstance(A, Kernel) or "x" in problem):
        problem["f"] = np.zeros(A.shape[0] if isinstance(A, Kernel) else np.size(problem["x"]))
    asked = question({"A": A, **problem})
    values, warnings = _core.spectrum(asked.maps, asked.options, whole("count", count, least=1))
    warn(warnings)
    return np.array(values)


def eigenpairs(A: Any, count: int = 10) -> tuple[Array, Array]:
    """The same eigenvalues, with their eigenvectors as columns: for our operators, orthonormal in their `weights`."""
    values, vectors, converged = _core.eigenpairs(as_map(A), whole("count", count, least=1))
    warn([] if converged else ["the step limit came first, so these are lower bounds"])
    return np.array(values), vectors.reshape(len(values), -1).T


def verify(A: Any, seed: int = 0, *, at: ArrayLike | None = None) -> None:
    """Checks that A is linear and that `rmatvec` is its adjoint, to the precision of its `dtype`.

    For a `Nonlinear` it checks the derivative `at` a point, as an operator and by Taylor's remainder. The default
    point has random entries between ½ and 1.

    Raises:
        Violation: It names the law, and the likely cause.
    """
    seed = whole("seed", seed)
    if isinstance(A, Nonlinear):
        point = np.random.default_rng(seed).uniform(0.5, 1, A.dims) if at is None else reals("at", at)
        broken = _core.verify_nonlinear(A._native(), point.ravel(), seed)
    elif at is not None:
        raise TypeError("at is for a Nonlinear")
    else:
        broken = _core.verify(as_map(A), seed)
    if broken:
        raise violation(broken)


def verify_mem(
    A: Any, solution: ArrayLike | None = None, *, memory: int | None = None, steps: int = 30, seed: int = 0
) -> list[str]:
    """Runs the minimal error method on A with exact data, checks its laws at each step, and returns their names.

    The steps are orthogonal, the distance to the solution falls by their length and at the proven rates, and with
    full memory each iterate is the nearest point of its Krylov space.

    Args:
        solution: If Aq = f has many solutions, it must be the least. The default is a random one in the range of A*.
        memory: The steps that MEM remembers. The default is all.
        steps: The most steps to judge. They are judged only while rounding cannot explain 2% of one.

    Raises:
        Violation: It names the law and the step.
    """
    operator = as_map(A)
    given = None if solution is None else doubles("solution", solution)
    remembered = None if memory is None else whole("memory", memory)
    laws, broken = _core.verify_mem(operator, given, remembered, whole("steps", steps), whole("seed", seed))
    if broken:
        raise violation(broken)
    return laws


def add_noise(
    f: ArrayLike, level: float, kind: str = "white", *, seed: int = 0, correlation: float = 0.5, fraction: float = 0.05
) -> Array:
    """A copy of f with seeded noise. Each part of a complex sample gets its own.

    Args:
        level: The standard deviation, in the units of f. For "relative-uniform" it is the δ in f·(1 + δ·U[−1, 1]), as
            `solve`'s keyword `add_noise` is.
        kind: "white", "relative-uniform", "correlated" or "outliers".
        correlation: Of neighbours, for "correlated".
        fraction: The chance that a sample is hit, for "outliers".
    """
    data = doubles("f", f)
    share = fraction if kind == "outliers" else correlation
    return _core.add_noise(data, kind, level, share, whole("seed", seed)).reshape(data.shape)


class Model(Operator):
    """A named problem with its true solution, which no method sees.

    `solve(model)` uses its data, and `solve(model, f)` yours.

    Args:
        name: One of `Model.names()`.
        cells: The cells along each axis, if not the usual number.
    """

    name: str
    data: Array
    """What is measured, without noise: a vector, `matvec(solution) + offset` up to the scheme's error."""
    solution: Array
    """The true q, in the shape `dims`."""

    def __init__(self, name: str, cells: int | None = None) -> None:
        self.name, self._cells = name, None if cells is None else whole("cells", cells)
        self._model = _core.Model(name, self._cells)
        self.axes = tuple(np.array(axis) for axis in self._model.axes)
        self.data = np.array(self._model.data)
        self._hold(self._model.operator, tuple(len(axis) for axis in self.axes), self.data.shape)
        self.solution = np.reshape(self._model.solution, self.dims)

    @staticmethod
    def names() -> list[str]:
        """The thesis's 15 problems, two more Cauchy problems, a source of heat, and classical integral equations."""
        return _core.model_names()

    def error(self, q: ArrayLike) -> float:
        """The distance from q to the true solution, in plain L₂."""
        return self._model.error(reals("q", q).ravel())

    def _as_keywords(self, given: dict[str, Any]) -> dict[str, Any]:  # noqa: ARG002
        return {"model": self.name, "cells": self._cells}
