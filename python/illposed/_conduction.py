"""Heat as engineers state it."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, reals
from ._operator import Operator
from ._pde import Field, Function, box, edges, function, wall


class Conduction(Operator):
    """The initial temperature, or else the source s, ↦ u at one or more times, for c·uₜ = ∇·(k∇u) + g(t)·s(x).

    The scheme is of second order, also where the material changes, and takes no steps in time. The unknowns are the
    nodes that are not on a Dirichlet wall. The model's own inner product is ∫c·uv for temperatures, and ∫uv for a
    source.

    Args:
        cells: The cells along each of 1 to 3 axes.
        conductivity: k > 0: a number, a function of x (and y and z), or an array that divides the box into even
            cells of one material each.
        capacity: c > 0, the density times the specific heat, likewise. With 1, `conductivity` is the diffusivity.
        time: The time of the reading, or several that rise. The data then have them along their first axis.
        walls: "dirichlet" or "neumann", or that for some of the walls "x-", "x+", "y-", …, the rest being Dirichlet.
        lengths: The box's edges. The default is 1.
        boundary: The data of some walls, as numbers or functions of t: u on a Dirichlet wall, and the flux into the
            body on a Neumann wall. The default is 0.
        schedule: g, as a number or a function of t. If it is given, the unknown is the source.
        initial: The temperature at time 0, if the source is sought. The default is 0.
        sensors: The places of the readings, with a row for each. The default is the unknowns' nodes.
    """

    _knows_its_grid = True

    def __init__(
        self,
        cells: int | Sequence[int],
        conductivity: Field,
        capacity: Field = 1.0,
        *,
        time: ArrayLike,
        walls: str | Mapping[str, str] = "dirichlet",
        lengths: ArrayLike = 1.0,
        boundary: Mapping[str, Function] | None = None,
        schedule: Function | None = None,
        initial: Function | None = None,
        sensors: ArrayLike | None = None,
    ) -> None:
        grid = box(cells, lengths, walls, "dirichlet")
        self.axes = tuple(np.array(axis) for axis in grid.nodes)
        axes = len(self.axes)
        sizes = edges(lengths, axes)
        if not isinstance(boundary, Mapping | None):
            raise TypeError('boundary must map walls to their data, as {"x-": 20} does')
        native, shape = _core.conduction(
            grid,
            {
                "conductivity": coefficient("conductivity", conductivity, sizes),
                "capacity": coefficient("capacity", capacity, sizes),
                "times": reals("time", time).ravel().tolist(),
                "boundary": [(wall(name, axes), function("boundary", data)) for name, data in (boundary or {}).items()],
                "schedule": None if schedule is None else function("schedule", schedule),
                "initial": None if initial is None else function("initial", initial),
                "sensors": None if sensors is None else points(reals("sensors", sensors), axes),
            },
        )
        self._hold(native, tuple(len(axis) for axis in self.axes), tuple(shape))


def coefficient(
    name: str, given: Field, lengths: list[float]
) -> Callable[..., Any] | tuple[Array, list[int], list[float]]:
    if callable(given):
        return given
    values = reals(name, given)
    if values.ndim not in (0, len(lengths)) or values.size == 0:
        raise ValueError(f"{name} has the shape {values.shape}, and the grid has {len(lengths)} axes")
    return values.ravel(), list(values.shape) or [1] * len(lengths), lengths


def points(sensors: Array, axes: int) -> list[list[float]]:
    rows = sensors.reshape(-1, 1) if axes == 1 and sensors.ndim < 2 else np.atleast_2d(sensors)
    if rows.shape[1:] != (axes,):
        raise ValueError(f"sensors must have a row for each sensor, and a column for each of the grid's {axes} axes")
    return list(rows.tolist())
