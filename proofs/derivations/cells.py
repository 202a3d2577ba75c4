"""Kernels that no grid resolves, each with a second antiderivative G in s, from which its cell integrals follow."""

from dataclasses import dataclass

import sympy as sp

x, s = sp.symbols("x s", real=True)
# The distance |s − x|, and the width of a narrow kernel.
d, width = sp.symbols("d w", positive=True)


@dataclass(frozen=True)
class Side:
    """K and G on one side of the diagonal, as functions of the distance d. G and G' vanish as d → 0."""

    kernel: sp.Expr
    antiderivative: sp.Expr


NOTHING = Side(sp.Integer(0), sp.Integer(0))
STEP = Side(sp.Integer(1), d**2 / 2)
LOGARITHM = Side(sp.log(d), d**2 * (2 * sp.log(d) - 3) / 4)
GAUSSIAN = Side(
    sp.exp(-((d / width) ** 2)),
    width * (sp.sqrt(sp.pi) * d * sp.erf(d / width) + width * (sp.exp(-((d / width) ** 2)) - 1)) / 2,
)
LORENTZIAN = Side(1 / (d**2 + width**2), d * sp.atan(d / width) / width - sp.log(1 + (d / width) ** 2) / 2)
# Abel's kernel for s > x > 0, with s = x + d.
ROOT = sp.sqrt(d * (2 * x + d))
ABEL = Side(2 * (x + d) / ROOT, (x + d) * ROOT - x**2 * sp.log((x + d + ROOT) / x))


def power(alpha: sp.Expr) -> Side:
    """d to the power −α, for α < 1."""
    return Side(d**-alpha, d ** (2 - alpha) / ((1 - alpha) * (2 - alpha)))


def inner_weight(before: sp.Expr, at: sp.Expr, after: sp.Expr, step: sp.Expr) -> sp.Expr:
    """∫Kφ for a whole hat, from G at its three nodes."""
    return (before - 2 * at + after) / step


def end_weight(at: sp.Expr, neighbour: sp.Expr, inward_slope: sp.Expr, step: sp.Expr) -> sp.Expr:
    """∫Kφ for the half hat at an end of the grid, from G there and at the next node, and G' there."""
    return (neighbour - at) / step - inward_slope
