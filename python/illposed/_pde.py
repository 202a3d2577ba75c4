"""The inverse problems of heat, Helmholtz and sound."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, counts, pair, reals
from ._operator import Operator

Field: TypeAlias = ArrayLike | Callable[..., Any]
Function: TypeAlias = float | Callable[..., float]

WALLS = {axis + side: (number, side == "+") for number, axis in enumerate("xyz") for side in "-+"}


class Heat(Operator):
    """u(·, 0) ↦ u(·, final_time) for uₜ = κ²Δu on a box, by an explicit scheme of second order.

    The unknowns are the nodes that are not on a Dirichlet wall. The model's own inner product is ∫uv/κ².
    κ is the root of the diffusivity. For a conductivity and a heat capacity there is `Conduction`.

    Args:
        cells: The cells along each of 1 to 3 axes.
        kappa: κ > 0: a number, an array of the shape `dims`, or a function of x (and y and z), which gets arrays.
        final_time: The time of the measurement.
        walls: "dirichlet" or "neumann", or that for some of the walls "x-", "x+", "y-", …, the rest being Dirichlet.
        lengths: The box's edges. The default is 1.
        time_steps: The default is half the stability limit.
        in_time: Whether `kappa` is a function that takes t last.
        boundary: In one dimension, the data on the low and the high wall, as numbers or functions of t: u on a
            Dirichlet wall, and uₓ on a Neumann wall.
    """

    time_steps: int

    def __init__(
        self,
        cells: int | Sequence[int],
        kappa: Field = 1.0,
        *,
        final_time: float = 1.0,
        walls: str | Mapping[str, str] = "dirichlet",
        lengths: ArrayLike = 1.0,
        time_steps: int | None = None,
        in_time: bool = False,
        boundary: tuple[Function, Function] | None = None,
    ) -> None:
        grid = box(cells, lengths, walls, "dirichlet")
        self.axes = tuple(np.array(axis) for axis in grid.nodes)
        timing = {"final_time": final_time, "time_steps": time_steps, "in_time": in_time}
        data = None if boundary is None else functions("boundary", *pair("boundary", boundary))
        native, self.time_steps = _core.heat(grid, sampler("kappa", kappa, self.axes, in_time), timing, data)
        dims = tuple(len(axis) for axis in self.axes)
        self._hold(native, dims, dims)


class Thermoacoustic(Operator):
    """The initial pressure ↦ what the observed walls record, for uₜₜ = c²Δu from rest, by leapfrog.

    The data are the walls' records one after another, each by time level and then along the wall. The model's own
    inner products are ∫uv/c², and the integral over time and the walls.

    Args:
        cells: The cells along each of 1 to 3 axes.
        observed: The walls that record: some of "x-", "x+", "y-", "y+", "z-" and "z+".
        speed: c > 0: a number, an array of the shape `dims`, or a function of x (and y and z), which gets arrays.
        final_time: How long they record.
        walls: "neumann" or "dirichlet", or that for some of the walls, the rest being Neumann.
        lengths: The box's edges. The default is 1.
        time_steps: The default is half the stability limit. A record has one more time level.
    """

    time_steps: int

    def __init__(
        self,
        cells: int | Sequence[int],
        observed: str | Sequence[str],
        speed: Field = 1.0,
        *,
        final_time: float = 1.0,
        walls: str | Mapping[str, str] = "neumann",
        lengths: ArrayLike = 1.0,
        time_steps: int | None = None,
    ) -> None:
        grid = box(cells, lengths, walls, "neumann")
        self.axes = tuple(np.array(axis) for axis in grid.nodes)
        watched = [wall(name, len(self.axes)) for name in ([observed] if isinstance(observed, str) else observed)]
        timing = {"final_time": final_time, "time_steps": time_steps}
        native, self.time_steps = _core.thermoacoustic(grid, sampler("speed", speed, self.axes, False), timing, watched)
        self._hold(native, tuple(len(axis) for axis in self.axes), native.shape[:1])


class Helmholtz(Operator):
    """The Cauchy problem: u on the far wall ↦ u(0, ·), for Δu + κ²u = source on a rectangle.

    uₓ(0, y) = slope, and u = 0 at both ends of y. Vectors hold the inner nodes of y, with the inner product ∫uv.

    Args:
        cells: The cells along x and along y, or one number for both.
        kappa: The wave number. 0 is Laplace's equation.
        lengths: The rectangle's edges. The default is 1.
        source: A number, or a function of x and y.
        slope: A number, or a function of y.
        second_order: Imposes the slope by a mirror node, and not by the thesis's one-sided difference.
    """

    def __init__(
        self,
        cells: int | tuple[int, int],
        kappa: float = 0.0,
        *,
        lengths: ArrayLike = 1.0,
        source: Function | None = None,
        slope: Function | None = None,
        second_order: bool = False,
    ) -> None:
        both = counts("cells", pair("cells", cells) if np.iterable(cells) else (cells, cells))
        sources = None if source is None and slope is None else functions("source and slope", source, slope)
        native, nodes = _core.helmholtz(kappa, both, edges(lengths, 2), second_order, sources)
        self.axes = (np.array(nodes),)
        self._hold(native, (len(nodes),), (len(nodes),))


def wall(name: str, axes: int) -> tuple[int, bool]:
    known = list(WALLS)[: 2 * axes]
    if name not in known:
        raise ValueError(f"wall `{name}`: unknown; give one of {', '.join(known)}")
    return WALLS[name]


def edges(lengths: ArrayLike, axes: int) -> list[float]:
    sizes = reals("lengths", lengths)
    if sizes.shape not in ((), (axes,)):
        raise ValueError(f"lengths must be one number, or one for each of the {axes} axes")
    return [float(size) for size in np.broadcast_to(sizes, axes)]


def box(cells: Any, lengths: ArrayLike, walls: str | Mapping[str, str], default: str) -> _core.Grid:
    sizes = counts("cells", cells)
    names = list(WALLS)[: 2 * len(sizes)]
    conditions = dict.fromkeys(names, default) | (
        dict.fromkeys(names, walls) if isinstance(walls, str) else dict(walls)
    )
    neumann = []
    for name, condition in conditions.items():
        place = wall(name, len(sizes))
        if condition not in ("dirichlet", "neumann"):
            raise ValueError(f"condition `{condition}`: unknown; give dirichlet or neumann")
        if condition == "neumann":
            neumann.append(place)
    return _core.Grid(sizes, edges(lengths, len(sizes)), neumann)


def sampler(name: str, coefficient: Field, axes: tuple[Array, ...], in_time: bool) -> Callable[[float], Array]:
    """The function from a time to the coefficient at every unknown."""
    dims = tuple(len(axis) for axis in axes)
    if in_time and not callable(coefficient):
        raise TypeError(f"{name} must be a function if it varies in time")

    def sample(time: float) -> Array:
        values = coefficient
        if callable(coefficient):
            arguments = [*np.meshgrid(*axes, indexing="ij"), *([time] if in_time else [])]
            try:
                values = coefficient(*arguments)
            except (TypeError, ValueError):
                # It takes no arrays. If that is not the cause, it raises again.
                values = np.vectorize(coefficient, otypes=[float])(*arguments)
        array = reals(name, values)
        if array.shape not in ((), dims):
            raise ValueError(f"{name} has the shape {array.shape}, and the unknowns have {dims}")
        return np.broadcast_to(array, dims)

    return sample


def functions(name: str, first: Function | None, second: Function | None) -> tuple[Callable[..., float], ...]:
    return function(name, first), function(name, second)


def function(name: str, given: Function | None) -> Callable[..., float]:
    if callable(given):
        return given
    constant = reals(name, 0.0 if given is None else given)
    if constant.ndim:
        raise TypeError(f"{name} must be numbers or functions, not arrays")
    return lambda *_: float(constant)
