"""The Radon transform against ASTRA on the CPU, and the whole default against one solve by PyProximal."""

import contextlib
import time
from typing import Any

import astra
import numpy as np
import pylops
import pyproximal

from harness import Server, Vector, agree, command, gap, race, row, saved, solve, timed

# Shepp and Logan's head, with Toft's contrasts: the value, the half axes, the centre and the turn in degrees.
ELLIPSES = [
    (1.0, 0.69, 0.92, 0.0, 0.0, 0),
    (-0.8, 0.6624, 0.874, 0.0, -0.0184, 0),
    (-0.2, 0.11, 0.31, 0.22, 0.0, -18),
    (-0.2, 0.16, 0.41, -0.22, 0.0, 18),
    (0.1, 0.21, 0.25, 0.0, 0.35, 0),
    (0.1, 0.046, 0.046, 0.0, 0.1, 0),
    (0.1, 0.046, 0.046, 0.0, -0.1, 0),
    (0.1, 0.046, 0.023, -0.08, -0.605, 0),
    (0.1, 0.023, 0.023, 0.0, -0.606, 0),
    (0.1, 0.023, 0.046, 0.06, -0.605, 0),
]
# PyProximal stops once it is this near our answer. Its differences look only forward, so it never gets all the way.
NEAR = 0.04
MOST_STEPS = 2000


def phantom(size: int) -> Vector:
    along = (np.arange(size) + 0.5) * 2 / size - 1
    place = along - 1j * along[:, None]
    image = np.zeros((size, size))
    for value, wide, high, x, y, turn in ELLIPSES:
        own = (place - complex(x, y)) * np.exp(-1j * np.radians(turn))
        image += value * ((own.real / wide) ** 2 + (own.imag / high) ** 2 <= 1)
    return image


def projector(size: int, views: int) -> Any:
    rays = astra.create_proj_geom("parallel", 1, size, np.pi * np.arange(views) / views)
    return astra.OpTomo(astra.create_projector("linear", rays, astra.create_vol_geom(size, size)))


def scan(size: int, views: int) -> tuple[Vector, str]:
    """A sinogram with 1% noise, made on a grid twice as fine, and the command's flags for it."""
    fine = projector(2 * size, views) @ phantom(2 * size).ravel()
    exact = fine.reshape(views, size, 2).mean(axis=2) / 2
    data = exact + 0.01 * np.sqrt(np.mean(exact**2)) * np.random.default_rng(0).standard_normal(exact.shape)
    return data, f"--sinogram {saved('sinogram', data)} --angles lin:0:{180 - 180 / views}:{views}"


class Reached(Exception):
    pass


def primal_dual(a: Any, data: Vector, strength: float, goal: Vector) -> tuple[float, Vector]:
    """Chambolle and Pock's method for the same objective, with q ≥ 0. Finding ‖A‖ is not timed."""
    norm = largest_singular_value(a)
    balance = norm / 8**0.5
    operator = pylops.VStack(
        [pylops.FunctionOperator(a.matvec, a.rmatvec, *a.shape), balance * pylops.Gradient(goal.shape, kind="forward")]
    )
    terms = [pyproximal.L2(b=data.ravel()), pyproximal.L21(ndim=2, sigma=strength / balance)]
    both = pyproximal.VStack(terms, nn=[data.size, 2 * goal.size])
    latest = [np.zeros(goal.size)]

    def watch(q: Vector) -> None:
        latest[0] = q
        if gap(q, goal) <= NEAR:
            raise Reached

    step, start = 0.99 / (2**0.5 * norm), time.perf_counter()
    with contextlib.suppress(Reached):
        solver = pyproximal.optimization.primaldual.PrimalDual
        solver(pyproximal.Box(0), both, operator, latest[0], tau=step, mu=step, niter=MOST_STEPS, callback=watch)
    return time.perf_counter() - start, latest[0]


def largest_singular_value(a: Any) -> float:
    q = np.ones(a.shape[1])
    for _ in range(10):
        q = a.rmatvec(a.matvec(q / np.linalg.norm(q)))
    return float(np.sqrt(np.linalg.norm(q)))


def tomography(server: Server) -> None:
    image, a = phantom(512).ravel().astype(np.float32), projector(512, 360)
    server.ask("load radon", 512, 360)
    contenders = {"ours": server.contender("normal", 5, saved("q", image)), "astra": timed(lambda: a.T @ (a @ image))}
    seconds, answers = race(contenders, 7)
    agree(answers["ours"], answers["astra"], 1e-3)
    ours = [five / 5 for five in seconds["ours"]]
    row("Radon 512², 360 angles, forward and back", "ASTRA, CPU", ours, seconds["astra"], 1)

    data, flags = scan(256, 60)
    facts, _peaks = solve(f"{flags} --out q.npy")
    answer, a = np.load("q.npy"), projector(256, 60)
    contenders = {"ours": command(flags), "theirs": lambda: primal_dual(a, data, facts["lambda"], answer)}
    seconds, answers = race(contenders, 3)
    agree(answers["theirs"], answers["ours"], NEAR)
    work = "Phantom 256², 60 angles: the whole default"
    row(work, "PyProximal on ASTRA, at our λ", seconds["ours"], seconds["theirs"], 1)
