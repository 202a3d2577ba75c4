"""Prints tests/data/cell_values.json: rows of matrices, and Fresnel's integrals, which the Rust is held to."""

import json
from collections.abc import Iterator

import sympy as sp

from . import cells
from .cells import Side, d, width, x

CELLS = 8
STEP = sp.Rational(1, CELLS)
# On a node, within a printed table's rounding of one, inside a cell, at the grid's end, and past it.
POINTS = ["0.25", "0.3750000001", "0.53", "1", "1.02"]


def row(below: Side, above: Side, point: sp.Expr) -> list[float]:
    """∫Kφⱼ over [0, 1] for each node, where K is `below` for s < x and `above` for s > x."""

    def antiderivative(node: sp.Expr, order: int = 0) -> sp.Expr:
        if node == point:
            return sp.Integer(0)
        side, direction = (above, 1) if node > point else (below, -1)
        return direction**order * side.antiderivative.diff(d, order).subs({d: abs(node - point), x: point})

    g = [antiderivative(j * STEP) for j in range(CELLS + 1)]
    first = cells.end_weight(g[0], g[1], antiderivative(sp.Integer(0), 1), STEP)
    last = cells.end_weight(g[-1], g[-2], -antiderivative(sp.Integer(1), 1), STEP)
    inner = [cells.inner_weight(g[j - 1], g[j], g[j + 1], STEP) for j in range(1, CELLS)]
    return [round(float(sp.N(weight, 30)), 15) for weight in [first, *inner, last]]


def narrow(side: Side, size: str) -> Side:
    """The same kernel with this width."""
    return Side(side.kernel.subs(width, sp.Rational(size)), side.antiderivative.subs(width, sp.Rational(size)))


def matrices() -> Iterator[str]:
    """Each kernel as the command takes it, with its rows."""
    half, steep = cells.power(sp.Rational(1, 2)), cells.power(sp.Rational(9, 10))
    gaussian, lorentzian = narrow(cells.GAUSSIAN, "0.0002"), narrow(cells.LORENTZIAN, "0.001")
    kernels = {
        "s<x": (cells.STEP, cells.NOTHING),
        "if(s<x, 1/sqrt(x-s), 0)": (half, cells.NOTHING),
        "abs(x-s)^-0.9": (steep, steep),
        "ln(abs(x-s))": (cells.LOGARITHM, cells.LOGARITHM),
        "(s>x)*2*s/sqrt(s^2-x^2)": (cells.NOTHING, cells.ABEL),
        "exp(-((x-s)/0.0002)^2)": (gaussian, gaussian),
        "1/((x-s)^2+0.001^2)": (lorentzian, lorentzian),
    }
    for formula, (below, above) in kernels.items():
        rows = [row(below, above, sp.Rational(point)) for point in POINTS]
        yield "  " + json.dumps({"kernel": formula, "x": [float(point) for point in POINTS], "rows": rows})


def fresnel() -> str:
    """x, C(x) and S(x), on both sides of where the Rust changes its method."""
    points = map(sp.Rational, ["-2.25", "0.001", "0.5", "1.4990234375", "1.5", "2", "3.75", "10.5", "1000.25"])
    return json.dumps([[float(sp.N(f, 30)) for f in (t, sp.fresnelc(t), sp.fresnels(t))] for t in points])


if __name__ == "__main__":
    print('{"matrices": [', ",\n".join(matrices()), f'], "fresnel": {fresnel()}}}', sep="\n")
