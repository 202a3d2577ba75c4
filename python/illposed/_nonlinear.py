"""Forward models that are not one fixed linear map."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, counts, reals
from ._maps import Foreign, Map, as_map
from ._operator import Operator


@dataclass(frozen=True)
class Native:
    """A nonlinear map on vectors, as `varying.rs` takes it."""

    unknowns: int
    apply: Callable[[Array], Array]
    derivative: Callable[[Array], Map] | None


class Nonlinear:
    """F(q) = f. Give it to `solve` with a `start`; with `prior="flat"` that is a plain fit with standard errors.

    Args:
        function: Gives the real samples for an array q. Where it is undefined it may give NaN, which shortens a step.
        unknowns: How many there are, or q's shape if it lies on a regular grid of several axes.
        jacobian: Gives F′(q) as a matrix, or as an operator with `matvec` and `rmatvec`. `verify` checks it.
            The default is by differences, for two values of F for each unknown.
    """

    def __init__(
        self,
        function: Callable[[Array], ArrayLike],
        unknowns: int | Sequence[int],
        jacobian: Callable[[Array], Any] | None = None,
    ) -> None:
        if not callable(function) or not (jacobian is None or callable(jacobian)):
            raise TypeError("function and jacobian must be functions of q")
        self.function, self.jacobian = function, jacobian
        self.dims = tuple(counts("unknowns", unknowns))
        if 0 in self.dims:
            raise ValueError("unknowns must be at least 1")

    def _native(self) -> Native:
        jacobian = self.jacobian

        def apply(q: Array) -> Array:
            # A search tries places where the map overflows.
            with np.errstate(all="ignore"):
                return reals("what the function returns", self.function(q.reshape(self.dims))).ravel()

        derivative = None if jacobian is None else lambda q: lasting(jacobian(q.reshape(self.dims)))
        return Native(int(np.prod(self.dims)), apply, derivative)


class Parametric:
    """A function that gives a forward model for values of the parameters, which it takes by their names."""

    def __init__(self, function: Callable[..., Any], declared: Iterable[str]) -> None:
        self.function, self.names = function, names_taken(function, declared)
        if not self.names:
            raise TypeError("a function as A must take the names in param. For F(q) = f, give Nonlinear(F, unknowns)")

    def make(self, values: Array) -> Map | Native:
        with np.errstate(all="ignore"):
            made = self.function(**dict(zip(self.names, values.tolist(), strict=True)))
        if isinstance(made, Nonlinear):
            return made._native()
        return made._native if isinstance(made, Operator) and made._knows_its_grid else lasting(made)


def names_taken(function: Callable[..., Any], declared: Iterable[str]) -> list[str]:
    """Those of the `declared` parameters that the function has arguments for."""
    try:
        arguments = inspect.signature(function).parameters
    except ValueError:
        return []
    takes_all = any(argument.kind is argument.VAR_KEYWORD for argument in arguments.values())
    return [name for name in declared if takes_all or name in arguments]


def lasting(operator: Any) -> Map:
    """A map that the library can keep after the call that has made it."""
    if not isinstance(operator, Operator):
        return as_map(operator)
    if operator.offset.any():
        raise ValueError(f"a {type(operator).__name__} with an offset cannot be what a function gives")
    return Foreign(operator)


def as_model(model: Any, declared: Iterable[str]) -> Map | Native | Parametric:
    if isinstance(model, Nonlinear):
        return model._native()
    is_a_function = callable(model) and not hasattr(model, "shape")
    return Parametric(model, declared) if is_a_function else as_map(model)
