"""Methods that give the same iterates in exact arithmetic."""

from itertools import islice

import sympy as sp

from ..check import Defects, Scope, check
from ..gram import Span
from ..methods import METHODS
from ..problems import PROBLEMS, Problem

# J and old_J are the values now and a step ago; cross is the product of the two gradients.
J, old_J, gg, old_gg, ss = sp.symbols("J old_J gg old_gg ss", positive=True)
cross = sp.Symbol("cross")


def mem_after_a_step() -> tuple[Span, sp.Matrix, sp.Matrix, sp.Matrix]:
    """The span of g, the last gradient and the last direction s; then g, the last step and the next."""
    # The last direction is −old g + βh, with h orthogonal to it (Lemma 1) and to g (Krylov.v).
    space = Span(sp.Matrix([[gg, cross, -cross], [cross, old_gg, -ss], [-cross, -ss, ss]]))
    g, _, s = space.generators
    last = 2 * old_J / ss * s
    # ⟨g, last⟩ = 2J is `gradient_last_step` of Krylov.v.
    (size,) = sp.solve(space.dot(g, last) - 2 * J, ss)
    direction = -g + space.dot(g, last) / space.norm2(last) * last
    step = 2 * J / space.norm2(direction) * direction
    return Span(space.gram.subs(ss, size)), g, last.subs(ss, size), step.subs(ss, size)


@check(2 * J / gg, -J * cross / (old_J * gg + J * cross))
def heavy_ball_is_mem(length: sp.Expr, momentum: sp.Expr) -> Defects:
    """The inductive step for §2.2.5. The first steps agree by definition."""
    _, g, last, step = mem_after_a_step()
    yield -(1 + momentum) * length * g + momentum * last - step


@check(2 * J / ss, J / old_J)
def craig_is_mem(length: sp.Expr, beta: sp.Expr) -> Defects:
    """The inductive step for Craig's method: β = ‖r‖²/‖old r‖², length ‖r‖²/‖s‖²."""
    space, g, _, step = mem_after_a_step()
    s = -g + beta * space.generators[2]
    yield length.subs(ss, space.norm2(s)) * s - step


def iterates(problem: Problem, method: str) -> list[sp.Matrix]:
    """No more steps than a Krylov method needs."""
    return list(islice(METHODS[method](problem), sp.Matrix(problem.matrix).rank()))


@check(2 * J / ss, J / old_J, scope=Scope.INSTANCE)
def whole_runs_are_craig(length: sp.Expr, beta: sp.Expr) -> Defects:
    """MEM with m ≥ 1 and the heavy ball follow Craig's method to the solution."""
    for problem in PROBLEMS:
        runs = [iterates(problem, method) for method in ("mem-1", "mem-2", "mem-all", "heavy-ball")]
        q = sp.Matrix(problem.start)
        s = -problem.gradient(q)
        for points in zip(*runs, strict=True):
            value = problem.value(q)
            q = q + length.subs({J: value, ss: problem.domain.norm2(s)}) * s
            s = -problem.gradient(q) + beta.subs({J: problem.value(q), old_J: value}) * s
            yield from (point - q for point in points)
        yield problem.residual(q)


@check(gg / old_gg, scope=Scope.INSTANCE)
def cgls_is_least_residual(beta: sp.Expr) -> Defects:
    """Fletcher–Reeves, Polak–Ribière and the least residual over the Krylov space agree."""
    for problem in PROBLEMS:
        runs = [iterates(problem, method) for method in ("cgls", "cg-pr", "lsqr")]
        q = sp.Matrix(problem.start)
        g = problem.gradient(q)
        s = -g
        for points in zip(*runs, strict=True):
            q = q + problem.domain.norm2(g) / problem.range.norm2(problem.apply(s)) * s
            g, old = problem.gradient(q), g
            s = -g + beta.subs({gg: problem.domain.norm2(g), old_gg: problem.domain.norm2(old)}) * s
            yield from (point - q for point in points)


@check(0)
def orthogonal_cg_is_steepest_descent(beta: sp.Expr) -> Defects:
    """After the step (2.1.1.1) along s, the third β of §2.2.2, ⟨∇J, s⟩/‖s‖², is zero."""
    rr, gs, image2 = sp.symbols("rr gs image2")
    space = Span(sp.Matrix([[rr, gs], [gs, image2]]))
    r, image = space.generators
    yield space.dot(r - gs / image2 * image, image) / ss - beta
