"""Prints tests/data/model_values.json, which the Rust models are held to."""

import json
from collections.abc import Iterator, Sequence
from itertools import product

import sympy as sp

from . import models
from .models import m, x, y

z = sp.Symbol("z", real=True)


def table(names: Sequence[str], cells: int, formula: sp.Expr, axes: Sequence[sp.Symbol], nodes: Sequence[int]) -> str:
    """The formula at these nodes of each axis as JSON, with the last axis running fastest."""
    points = product([sp.Rational(node, cells) for node in nodes], repeat=len(axes))
    values = [float(formula.xreplace(dict(zip(axes, point, strict=True))).evalf(30)) for point in points]
    return "  " + json.dumps({"models": names, "cells": cells, "nodes": list(nodes), "values": values})


def solutions() -> Iterator[str]:
    """q* at every unknown of a small grid. With a prime count of cells, no nearby frequency looks the same."""
    yield table(["helmholtz", "helmholtz-homogeneous", "laplace"], 13, models.HELMHOLTZ, [y], range(1, 13))
    for walls, rod, wave, peaks in zip(
        ["dirichlet", "neumann"], models.HEAT_1D, models.HEAT_3D, [(0.4, 0.6), (0.1, 0.2)], strict=True
    ):
        skip = int(walls == "dirichlet")
        cube = sp.prod(
            wave.subs(x, axis) ** power for axis, power in zip((x, y, z), models.HEAT_3D_POWERS, strict=True)
        )
        yield table([f"heat1d-{walls}-{peak}" for peak in (0.4, 0.6)], 13, rod, [x], range(skip, 14 - skip))
        yield table([f"heat3d-{walls}-{peak}" for peak in peaks], 7, cube, [x, y, z], range(skip, 8 - skip))
    inside = sp.And(*(sp.Or(*((low <= axis) & (axis <= high) for low, high in models.BUMP_SPANS)) for axis in (x, y)))
    source = sp.Rational(1, 10) + sp.Piecewise((models.bump(models.BUMP_FREQUENCY), inside), (0, True))
    yield table([f"thermoacoustic-{walls}" for walls in (1, 2, 3)], 19, source, [x, y], range(20))
    yield table([f"fredholm-k{kernel}" for kernel in (1, 2, 3)], 13, x, [x], range(14))


def cauchy_data(kappa: sp.Expr) -> sp.Expr:
    """Each sine of q*, times its singular value (Lemma 2). Those left out are below 1e-20."""
    term = models.HELMHOLTZ_COEFFICIENT * sp.sin(sp.pi * m * y) / sp.cosh(sp.sqrt((sp.pi * m) ** 2 - kappa**2))
    return sum(term.subs(m, mode) for mode in range(1, 14))


def data() -> Iterator[str]:
    """Aq* of the continuous problem, at some nodes of the usual grid."""
    for name, kappa in [("helmholtz-homogeneous", models.HELMHOLTZ_KAPPA), ("laplace", sp.Integer(0))]:
        yield table([name], 100, cauchy_data(kappa), [y], range(7, 100, 13))
    for kernel, image in enumerate(models.fredholm_data(), 1):
        yield table([f"fredholm-k{kernel}"], 1000, image, [x], range(37, 1001, 107))


if __name__ == "__main__":
    print('{"solutions": [', ",\n".join(solutions()), '], "data": [', ",\n".join(data()), "]}", sep="\n")
