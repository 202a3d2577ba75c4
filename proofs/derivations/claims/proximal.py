"""The proximal maps of the penalties (src/functional/penalty), and their step (src/method/composite.rs)."""

import sympy as sp

from ..check import Defects, Scope, check

t, step, excess = sp.symbols("t step excess", positive=True)
v, x, p, r = sp.symbols("v x p r", real=True)


def differences(size: int) -> sp.Matrix:
    """Forward differences, with none past the last node."""
    return sp.Matrix(size, size, lambda i, j: 0 if i == size - 1 else int(j == i + 1) - int(j == i))


@check(v - t, v + t)
def shrinkage(above: sp.Expr, below: sp.Expr) -> Defects:
    """½(x − v)² + t|x| is stationary at v − t where that is positive, and at v + t where that is negative."""
    yield sp.diff((x - v) ** 2 / 2 + t * x, x).subs(x, above)
    yield sp.diff((x - v) ** 2 / 2 - t * x, x).subs(x, below)


@check((x**2) / 2 + excess * x)
def dead_zone(rise: sp.Expr) -> Defects:
    """For |v| = t − excess, a move of x ≥ 0 from zero towards v raises the cost by this, which is never negative."""
    cost = (x - (t - excess)) ** 2 / 2 + t * x
    yield cost - cost.subs(x, 0) - rise


@check(v - t * p)
def primal_point(centre: sp.Expr) -> Defects:
    """With p for an entry of Dᵀp, the Lagrangian is a parabola about v − tp: within bounds, clip its centre."""
    lagrangian = (x - v) ** 2 / 2 + t * p * x
    yield lagrangian - lagrangian.subs(x, centre) - (x - centre) ** 2 / 2


@check(t, scope=Scope.SIZES)
def dual_gradient(factor: sp.Expr) -> Defects:
    """The dual's gradient is tDx, so its Lipschitz constant is t²‖D‖²."""
    d = differences(4)
    point, dual = (sp.Matrix(sp.symbols(f"{name}:4", real=True)) for name in "vp")
    primal = point - t * d.T * dual
    value = (primal - point).dot(primal - point) / 2 + t * dual.dot(d * primal)
    yield sp.Matrix([value]).jacobian(dual).T - factor * d * primal


@check(sp.Integer(4), scope=Scope.SIZES)
def norm_of_differences(bound: sp.Expr) -> Defects:
    """4‖q‖² − ‖Dq‖² is a sum of squares, so ‖D‖² ≤ 4 for each axis."""
    q = sp.Matrix(sp.symbols("q:5", real=True))
    slopes = differences(5) * q
    squares = sum((q[i] + q[i + 1]) ** 2 for i in range(4)) + 2 * q[0] ** 2 + 2 * q[4] ** 2
    yield bound * q.dot(q) - slopes.dot(slopes) - squares


@check(r / (1 + step))
def dual_map_of_roughness(shrunk: sp.Expr) -> Defects:
    """½s² is its own conjugate, and its proximal map divides."""
    yield sp.diff((p - r) ** 2 / 2 + step * p**2 / 2, p).subs(p, shrunk)


a, b = sp.symbols("a b", real=True)


@check(1 / sp.sqrt(a**2 + b**2))
def dual_map_of_variation(factor: sp.Expr) -> Defects:
    """|s| is the largest ⟨p, s⟩ over the unit ball, and s scaled onto its sphere attains it."""
    yield (factor * a) ** 2 + (factor * b) ** 2 - 1
    yield factor * (a**2 + b**2) - sp.sqrt(a**2 + b**2)


weight, last = sp.symbols("A alpha_last", positive=True)
alpha = sp.Symbol("alpha", positive=True)


@check(alpha / (weight + alpha) * (weight - last) / last)
def momentum_of_similar_triangles(momentum: sp.Expr) -> Defects:
    """STM's y = (αu + Aq)/(A + α) is q carried on along its last move, so u need not be kept."""
    before, q = sp.symbols("before q", real=True)
    u = sp.solve(q - (last * x + (weight - last) * before) / weight, x)[0]
    yield (alpha * u + weight * q) / (weight + alpha) - (q + momentum * (q - before))
