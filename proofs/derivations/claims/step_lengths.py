"""The two step lengths of §2.1. Here e = q − q*, r = Aq − f, g = ∇J and s is the direction."""

import sympy as sp

from ..check import Defects, check
from ..gram import Span, minimiser

alpha, es, gs = sp.symbols("alpha es gs")
ee, ss, rr, image2 = sp.symbols("ee ss rr image2", positive=True)


@check(-gs / image2, gs**2 / (2 * image2))
def least_value(length: sp.Expr, gain: sp.Expr) -> Defects:
    """(2.1.1.1), and the fall of J. By the adjoint identity ⟨r, A₀s⟩ = ⟨g, s⟩."""
    space = Span(sp.Matrix([[rr, gs], [gs, image2]]))
    r, image = space.generators
    value = space.norm2(r + alpha * image) / 2
    yield minimiser(value, alpha)[0] - length
    yield value.subs(alpha, 0) - value.subs(alpha, length) - gain


@check(-es / ss, wrong={"half the length": [-es / (2 * ss)]})
def least_distance(length: sp.Expr) -> Defects:
    """(2.1.2.1), and the distance identity."""
    space = Span(sp.Matrix([[ee, es], [es, ss]]))
    e, s = space.generators
    yield minimiser(space.norm2(e + alpha * s), alpha)[0] - length
    yield space.norm2(e + length * s) - (space.norm2(e) - space.norm2(length * s))
