"""The Gram system of MEM and its closed form. Here e = q − q*, g = ∇J, and hᵢ is the step taken i steps ago."""

import sympy as sp

from ..check import Defects, Scope, check
from ..gram import Span, minimiser

J, ee, gg, hh, ss = sp.symbols("J ee gg hh ss", positive=True)
gh, between = sp.symbols("gh between")
MEMORIES = range(1, 5)


def neighbourhood(eh: list[sp.Expr], slopes: list[sp.Expr], steps: sp.Matrix) -> Span:
    """The span of e, g and the steps, with ⟨e, g⟩ = 2J."""
    cross = sp.Matrix([eh, slopes])
    return Span(sp.Matrix([[ee, 2 * J], [2 * J, gg]]).row_join(cross).col_join(cross.T.row_join(steps)))


@check(2 * J / (gg - gh**2 / hh), gh / hh)
def one_moment(length: sp.Expr, beta: sp.Expr) -> Defects:
    """§2.3.2: the best step in the plane of g and h is length·s, with s = −g + βh and length = 2J/‖s‖²."""
    space = neighbourhood([0], [gh], sp.Matrix([hh]))
    e, g, h = space.generators
    a, c = sp.symbols("a c")
    yield minimiser(space.norm2(e - a * g + c * h), a, c) - sp.Matrix([length, length * beta])
    yield length - 2 * J / space.norm2(-g + beta * h)


@check(2 * J, -between, scope=Scope.SIZES)
def system(first: sp.Expr, later: sp.Expr) -> Defects:
    """§2.3.3 before Lemma 1: Gγ = b, with b₀ = `first` and bᵢ the sum of `later` over ⟨hᵢ, hⱼ⟩, j < i."""
    for m in MEMORIES:
        steps = sp.Matrix(m, m, lambda i, j: sp.Symbol(f"hh{min(i, j)}{max(i, j)}"))
        # The error just after a step is orthogonal to that step: (2.3.3.5).
        eh = [sum(steps[i, :i]) for i in range(m)]
        space = neighbourhood(eh, list(sp.symbols(f"gh:{m}")), steps)
        e, g, *hs = space.generators
        basis, gamma = sp.Matrix.hstack(-g, *hs), sp.Matrix(sp.symbols(f"gamma:{m + 1}"))
        b = sp.Matrix([first, *(sum(later.subs(between, x) for x in steps[i, :i]) for i in range(m))])
        slope = sp.Matrix([space.norm2(e + basis * gamma) / 2]).jacobian(gamma).T
        yield slope - (basis.T * space.gram * basis * gamma - b)


@check(2 * J / ss, gh / hh, scope=Scope.SIZES)
def closed_form(length: sp.Expr, beta: sp.Expr) -> Defects:
    """(2.3.3.6): with the orthogonality of Lemma 1, the new error is orthogonal to g and to every hᵢ."""
    for m in MEMORIES:
        slopes, sizes = sp.symbols(f"gh:{m}"), sp.symbols(f"hh:{m}")
        space = neighbourhood([0] * m, list(slopes), sp.diag(*sizes))
        e, g, *hs = space.generators
        s = sum((beta.subs({gh: space.dot(g, h), hh: space.norm2(h)}) * h for h in hs), -g)
        error = e + length.subs(ss, space.norm2(s)) * s
        yield from (space.dot(error, v) for v in [g, *hs])
