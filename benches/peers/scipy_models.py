"""The 15 models as SciPy operators, written apart from ours, and scaled so that plain norms are the right ones."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy import pi
from scipy.sparse.linalg import LinearOperator, splu

from harness import Vector


@dataclass
class Model:
    """`operator` acts on `scale`·q. `weights` are those of plain L₂."""

    operator: Any
    solution: Vector
    scale: Vector
    weights: Vector

    def data(self) -> Vector:
        return np.asarray(self.operator @ (self.scale * self.solution))

    def error(self, scaled: Vector) -> float:
        return float(np.sqrt(self.weights @ (scaled / self.scale - self.solution) ** 2))


def box(cells: int, axes: int, neumann: bool) -> tuple[list[Vector], Vector, Any]:
    """The coordinates of the unknowns, their trapezoid weights, and the Laplacian."""
    x = np.arange(cells + 1) / cells if neumann else np.arange(1, cells) / cells
    weights = np.where((x == 0) | (x == 1), 0.5, 1) / cells
    second = sp.diags([1.0, -2.0, 1.0], [-1, 0, 1], shape=(len(x),) * 2).tolil()
    if neumann:
        second[0, 1] = second[-1, -2] = 2
    points = [axis.ravel() for axis in np.meshgrid(*[x] * axes, indexing="ij")]
    return (
        points,
        np.prod(np.meshgrid(*[weights] * axes), axis=0).ravel(),
        (cells**2 * reduce(sp.kronsum, [second] * axes)).tocsr(),
    )


def symmetrised(matrix: Any, scale: Vector) -> Any:
    return (sp.diags(scale) @ matrix @ sp.diags(1 / scale)).todia()


def heat(axes: int, neumann: bool, peak: float) -> Model:
    cells = 100 if axes == 1 else 25
    x, weights, laplacian = box(cells, axes, neumann)
    if axes == 1:
        kappa = peak * (0.2 + 0.8 * np.maximum(1 - abs(x[0] - 0.5) / 0.2, 0) ** 2)
        solution = 2 * x[0] ** 2 - x[0] ** 4 if neumann else x[0] - x[0] ** 2
    else:
        kappa = np.where(np.all([(axis > 0.4) & (axis < 0.6) for axis in x], axis=0), peak, peak / 5)
        solution = np.prod(
            [(np.cos if neumann else np.sin)(2 * pi * axis) ** (k + 1) for k, axis in enumerate(x)], axis=0
        )
    steps, scale = int(np.ceil(2 * axes * (peak * cells) ** 2 - 1e-9)), np.sqrt(weights) / kappa
    step = symmetrised(sp.eye(len(kappa)) + sp.diags(kappa**2 / steps) @ laplacian, scale)

    def evolve(q: Vector) -> Vector:
        return reduce(lambda u, _: step @ u, range(steps), q)

    # In 1-D the peer does best with the whole map as a small dense matrix, made before its clock starts, like ours.
    whole = (
        np.linalg.matrix_power(step.toarray(), steps)
        if axes == 1
        else LinearOperator(step.shape, evolve, evolve, dtype=float)
    )
    return Model(whole, solution, scale, weights)


def thermoacoustic(walls: int) -> Model:
    (x, y), weights, laplacian = box(50, 2, neumann=True)
    steps, scale = 250, np.sqrt(weights)
    twice = symmetrised(2 * sp.eye(len(x)) + laplacian / steps**2, scale)
    nodes = np.concatenate([np.flatnonzero(wall) for wall in (x == 0, x == 1, y == 1)[:walls]])
    gains = np.sqrt(np.outer(box(steps, 1, True)[1], np.tile(box(50, 1, True)[1], walls))) / scale[nodes]

    def forward(q: Vector) -> Vector:
        older, u, record = twice @ q / 2, q, np.empty(gains.shape)
        for level in range(steps + 1):
            record[level], older, u = u[nodes], u, twice @ u - older
        return np.asarray(gains * record).ravel()

    def backward(p: Vector) -> Vector:
        later, u, sources = np.zeros(len(x)), np.zeros(len(x)), gains * p.reshape(gains.shape)
        for level in range(steps, -1, -1):
            later, u = u, twice @ u / (1 if level else 2) - later + np.bincount(nodes, sources[level], len(x))
        return u

    bumps = [(1 + np.cos(8 * pi * axis)) * (abs(abs(axis - 0.5) - 0.25) <= 0.125) for axis in (x, y)]
    return Model(
        LinearOperator((gains.size, len(x)), forward, backward, dtype=float),
        0.1 + bumps[0] * bumps[1] / 32,
        scale,
        weights,
    )


def fredholm(number: int) -> Model:
    (s,), weights, _ = box(1000, 1, neumann=True)
    kernels: dict[int, Callable[[], Any]] = {
        1: lambda: 1 + sum(np.outer(np.sin(pi * k * s), np.sin(pi * k * s)) / 2**k for k in range(1, 11)),
        2: lambda: 1 + sum(np.cos(pi * k * np.subtract.outer(s, s)) / 2**k for k in range(1, 11)),
        3: lambda: np.sin(pi * np.outer(s, s)),
    }
    scale = np.sqrt(weights)
    return Model(scale[:, None] * kernels[number]() * scale, s, scale, weights)


def helmholtz() -> Model:
    (y,), weights, second = box(100, 1, neumann=False)
    across = second.tolil()
    across[0, 0] /= 2
    factors = splu((sp.kronsum(second, across) + sp.eye(99**2)).tocsc())
    return Model(factors.solve(-(100.0**2) * np.eye(99**2, 99, -98 * 99))[:99], y - y**2, np.sqrt(weights), weights)


def build(name: str) -> Model:
    kind, *rest = name.split("-")
    if kind.startswith("heat"):
        return heat(int(kind[4]), rest[0] == "neumann", float(rest[1]))
    if kind == "helmholtz":
        return helmholtz()
    return (thermoacoustic if kind == "thermoacoustic" else fredholm)(int(rest[0][-1]))
