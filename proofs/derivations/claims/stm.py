"""The recurrences of the similar triangles method (§2.2.3; the paper, section 2)."""

import sympy as sp

from ..check import Defects, check

L, A, mu, alpha = sp.symbols("L A mu alpha", positive=True)
c = 1 + mu * A


def is_larger_root(root: sp.Expr, quadratic: sp.Expr) -> Defects:
    """The roots have opposite signs, so the positive one is the step."""
    yield quadratic.subs(alpha, root)
    yield 0 if root.is_positive else 1


@check(
    1 / (2 * L) + sp.sqrt(1 / (4 * L**2) + A / L),
    wrong={"Algorithm 1 of the thesis, without 1/L": [1 / (2 * L) + sp.sqrt(1 / (4 * L**2) + A)]},
)
def convex_step(step: sp.Expr) -> Defects:
    return is_larger_root(step, L * alpha**2 - (A + alpha))


@check(
    c / (2 * L) + sp.sqrt(c**2 / (4 * L**2) + A * c / L),
    wrong={"the paper, without the square": [c / (2 * L) + sp.sqrt(c / (4 * L**2) + A * c / L)]},
)
def strongly_convex_step(step: sp.Expr) -> Defects:
    return is_larger_root(step, L * alpha**2 - (A + alpha) * c)


@check((A + alpha) * c / alpha**2)
def estimate_closes(lipschitz: sp.Expr) -> Defects:
    """Why Lα² = (A + α)(1 + μA): the descent lemma's term then equals the proximal term that pays for it."""
    q, u, new_u = sp.symbols("q u new_u")
    y, new_q = ((alpha * point + A * q) / (A + alpha) for point in (u, new_u))
    yield (A + alpha) * lipschitz / 2 * (new_q - y) ** 2 - c / 2 * (new_u - u) ** 2


weight, step = sp.symbols("weight step", positive=True)


@check(weight + step, (weight + step) / (1 + mu * step))
def bounded_form(right_side: sp.Expr, next_weight: sp.Expr) -> Defects:
    """In weight = A/(1 + μA) and step = α/(1 + μA), which cannot overflow, L·step² = weight + step."""
    scaled = {weight: A / c, step: alpha / c}
    yield (L * step**2 - right_side).subs(scaled) - (L * alpha**2 - (A + alpha) * c) / c**2
    yield next_weight.subs(scaled) - (A / c).subs(A, A + alpha)
