"""The least residual over q₀ + Kₖ is (Σⱼ ‖rⱼ‖⁻²)^(−1/2), over MEM's residuals r₀, …, rₖ."""

import sympy as sp

from ..check import Defects, Scope, check
from ..gram import Span, minimiser
from ..methods import mem
from ..problems import PROBLEMS

least2, rr = sp.symbols("least2 rr", positive=True)
# The square of the least residual, from the one before it and the new ‖r‖².
UPDATE = 1 / (1 / least2 + 1 / rr)


@check(UPDATE)
def inductive_step(update: sp.Expr) -> Defects:
    """q₀ + Kₖ is the affine hull of MEM's iterates, whose residuals are orthogonal (Krylov.v)."""
    space = Span(sp.diag(least2, rr))
    best, r = space.generators
    t = sp.Symbol("t")
    size = space.norm2((1 - t) * best + t * r)
    yield size.subs(t, minimiser(size, t)[0]) - update


@check(UPDATE, scope=Scope.INSTANCE)
def against_normal_equations(update: sp.Expr) -> Defects:
    for problem in PROBLEMS:
        least = 2 * problem.value(sp.Matrix(problem.start))
        for k, q in enumerate(mem(problem, None), start=1):
            least = sp.together(update).subs({least2: least, rr: 2 * problem.value(q)})
            yield least - 2 * problem.value(problem.least_residual_point(k))
