"""The heat and wave operators against Devito, which is timed inside its kernel only."""

from typing import Any

import numpy as np
from devito import Eq, Function, Grid, Operator, TimeFunction, switchconfig

from harness import Contender, Server, Vector, agree, race, row, saved


def kernel_seconds(operator: Any, steps: int, **options: object) -> float:
    with switchconfig(log_level="ERROR", profiling="basic"):
        return float(sum(entry.time for entry in operator.apply(time_M=steps - 1, **options).values()))


def tuned(equations: list[Any], steps: int) -> tuple[Any, dict[str, object]]:
    """The fastest of Devito's settings on a short trial: blocked or not, threaded or not."""
    trials: list[tuple[Any, dict[str, object]]] = []
    for options in ({}, {"blocklevels": 0}):
        operator = Operator(equations, opt=("advanced", options))
        threaded = any(parameter.name == "nthreads" for parameter in operator.parameters)
        blocks = [parameter.name for parameter in operator.parameters if parameter.name.endswith("blk0_size")]
        trials += [(operator, {})] + [(operator, {"nthreads": 1})] * threaded
        trials += [(operator, dict.fromkeys(blocks, size)) for size in (12, 24) if blocks]
    return min(trials, key=lambda trial: min(kernel_seconds(trial[0], min(steps, 100), **trial[1]) for _ in range(3)))


def second_differences(u: Any) -> Any:
    """h²Δu, with whole coefficients."""
    return sum(u.subs(axis, axis + side * axis.spacing) - u for axis in u.grid.dimensions for side in (-1, 1))


def devito_heat(q: Vector, steps: int, end: float, in_time: bool, repeats: int) -> Contender:
    """The unknowns are the inner nodes, and Devito's halo of zeros is the Dirichlet wall."""
    cells = q.shape[0] + 1
    grid = Grid(shape=q.shape, extent=(1 - 2 / cells,) * 3, dtype=np.float64)
    u = TimeFunction(name="u", grid=grid, space_order=2)
    table = TimeFunction(name="c", grid=grid, space_order=0, save=steps) if in_time else Function(name="c", grid=grid)
    x = np.arange(1, cells) / cells
    for level, values in enumerate(table.data if in_time else [table.data]):
        values[:] = end / steps * (0.08 + 0.32 * np.outer(x, x)[:, :, None] * np.cos(end * level / steps)) ** 2
    operator, options = tuned([Eq(u.forward, u + table * cells**2 * second_differences(u))], steps)

    def run() -> tuple[float, Vector]:
        seconds = 0.0
        for _ in range(repeats):
            u.data[0] = q
            seconds += kernel_seconds(operator, steps, **options)
        return seconds, np.array(u.data[steps % 2])

    return run


def devito_wave(q: Vector, steps: int, repeats: int) -> Contender:
    cells = q.shape[0] - 1
    grid = Grid(shape=q.shape, dtype=np.float64)
    (x, y), t = grid.dimensions, grid.stepping_dim
    u, courant = TimeFunction(name="u", grid=grid, space_order=2, time_order=2), Function(name="c", grid=grid)
    record = TimeFunction(
        name="record", grid=grid, dimensions=(grid.time_dim, y), shape=(steps + 1, cells + 1), save=steps + 1
    )
    nodes = np.linspace(0, 1, cells + 1)
    courant.data[:] = (cells / steps * (1 + 0.2 * np.outer(nodes, nodes))) ** 2
    mirrors = [Eq(u[t, ghost, y], u[t, inner, y]) for ghost, inner in ((-1, 1), (cells + 1, cells - 1))]
    mirrors += [Eq(u[t, x, ghost], u[t, x, inner]) for ghost, inner in ((-1, 1), (cells + 1, cells - 1))]
    step = Eq(u.forward, 2 * u - u.backward + courant * second_differences(u))
    operator, options = tuned([*mirrors, step, Eq(record, u[t, 0, y])], steps)
    padded = np.pad(q, 1, mode="reflect")
    bend = padded[2:, 1:-1] + padded[:-2, 1:-1] + padded[1:-1, 2:] + padded[1:-1, :-2] - 4 * q

    def run() -> tuple[float, Vector]:
        seconds = 0.0
        for _ in range(repeats):
            # At rest, the level before the start equals the level after it.
            u.data[0], u.data[2] = q, q + 0.5 * courant.data * bend
            seconds += kernel_seconds(operator, steps + 1, time_m=0, **options)
        return seconds, np.array(record.data)

    return run


def compare(server: Server, work: str, q: Vector, devito: Contender, repeats: int, units: int) -> None:
    contenders = {"ours": server.contender("apply", repeats, saved("q", q.ravel())), "devito": devito}
    seconds, answers = race(contenders, 7 if repeats > 1 else 3)
    agree(answers["ours"], answers["devito"])
    row(work, "Devito", seconds["ours"], seconds["devito"], repeats * units)


def stencils(server: Server) -> None:
    rng = np.random.default_rng(0)
    for cells, steps, repeats in ((25, 600, 40), (100, 9600, 1)):
        q = rng.standard_normal((cells - 1,) * 3)
        server.ask("load heat", cells, steps)
        compare(server, f"Heat {cells}³, one application", q, devito_heat(q, steps, 1, False, repeats), repeats, 1)
    for cells, steps, end, repeats in ((25, 600, 1, 20), (100, 100, 0.01, 3)):
        q = rng.standard_normal((cells - 1,) * 3)
        server.ask("load heat-in-time", cells, steps, end)
        compare(
            server,
            f"Heat {cells}³ with κ(x, t), time step",
            q,
            devito_heat(q, steps, end, True, repeats),
            repeats,
            steps,
        )
    for cells, steps, repeats in ((50, 250, 200), (500, 1000, 2)):
        q = rng.standard_normal((cells + 1,) * 2)
        server.ask("load wave", cells, steps)
        compare(server, f"Wave {cells}², time step", q, devito_wave(q, steps, repeats), repeats, steps)
