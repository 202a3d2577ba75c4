"""The integrals of singular and narrow kernels against hats, and the rule that the Rust computes them with."""

import sympy as sp

from .. import cells
from ..cells import Side, d, s, x
from ..check import Defects, Scope, check

h = sp.Symbol("h", positive=True)
G = sp.Function("G")


def by_parts(hat: sp.Expr, start: sp.Expr, end: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """∫G''·hat for a linear hat, and the defect of the antiderivative that gives it."""
    antiderivative = G(s).diff(s) * hat - G(s) * hat.diff(s)
    value = antiderivative.subs(s, end) - antiderivative.subs(s, start)
    return value, antiderivative.diff(s) - G(s).diff(s, 2) * hat


@check(cells.inner_weight(G(-h), G(0), G(h), h))
def whole_hat(weight: sp.Expr) -> Defects:
    rising, first = by_parts(1 + s / h, -h, 0)
    falling, second = by_parts(1 - s / h, 0, h)
    return [first, second, rising + falling - weight]


@check(cells.end_weight(G(x), G(x + h), G(x).diff(x), h))
def half_hat(weight: sp.Expr) -> Defects:
    falling, defect = by_parts(1 - (s - x) / h, x, x + h)
    return [defect, falling - weight]


SIDES = [
    cells.STEP,
    cells.LOGARITHM,
    cells.GAUSSIAN,
    cells.LORENTZIAN,
    cells.ABEL,
    cells.power(sp.Rational(1, 2)),
    cells.power(sp.Rational(9, 10)),
]


def is_antiderivative(side: Side, antiderivative: sp.Expr) -> Defects:
    """G'' = K. G and G' vanish on the diagonal, so the two sides join and `by_parts` holds across it."""
    positive = {x: sp.Symbol("x", positive=True)}
    antiderivative = antiderivative.xreplace(positive)
    yield antiderivative.diff(d, 2) - side.kernel.xreplace(positive)
    yield from (sp.limit(antiderivative.diff(d, order), d, 0) for order in (0, 1))


@check(*(side.antiderivative for side in SIDES))
def antiderivatives(*formulas: sp.Expr) -> Defects:
    for side, formula in zip(SIDES, formulas, strict=True):
        yield from is_antiderivative(side, formula)


beta = sp.Symbol("beta", positive=True)


@check(1 - beta, h * h ** (beta - 1) / beta)
def sliver(alpha: sp.Expr, integral: sp.Expr) -> Defects:
    """For K = d^−α with α = 1 − β < 1: α = log₂(K(h/2)/K(h)), and the integral up to h is hK(h)/(1 − α)."""
    kernel = d ** (beta - 1)
    yield sp.simplify(kernel.subs(d, h / 2) / kernel.subs(d, h)) - 2**alpha
    yield sp.integrate(kernel, (d, 0, h)) - integral


def is_exact(points: list[sp.Expr], weights: list[sp.Expr], degree: int) -> Defects:
    """A symmetric rule on [−1, 1], given by its points from 1 down to 0."""
    for power in range(0, degree, 2):
        terms = (
            weight * point**power * (1 if point == 0 else 2) for point, weight in zip(points, weights, strict=True)
        )
        yield sum(terms) - sp.integrate(s**power, (s, -1, 1))


POINTS = [sp.Integer(1), sp.sqrt(sp.Rational(2, 3)), 1 / sp.sqrt(5), sp.Integer(0)]


@check(*map(sp.Rational, ["11/210", "72/245", "125/294", "16/35"]), scope=Scope.INSTANCE)
def kronrod(*weights: sp.Expr) -> Defects:
    return is_exact(POINTS, list(weights), 9)


@check(*map(sp.Rational, ["1/6", "0", "5/6", "0"]), scope=Scope.INSTANCE)
def lobatto(*weights: sp.Expr) -> Defects:
    return is_exact(POINTS, list(weights), 5)
