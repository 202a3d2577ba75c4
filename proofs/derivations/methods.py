"""The methods in rational arithmetic, as their sources write them. Each yields q₁, q₂, … until J = 0."""

from collections.abc import Callable, Iterator
from itertools import count

import sympy as sp

from .problems import Problem

Iterates = Iterator[sp.Matrix]
# β from the problem, the gradient, the last gradient and the last direction.
Beta = Callable[[Problem, sp.Matrix, sp.Matrix, sp.Matrix], sp.Expr]


def mem(problem: Problem, memory: int | None) -> Iterates:
    """(2.3.3.6) with the step length (2.3.2.5). A memory of None keeps every step."""
    space, q = problem.domain, sp.Matrix(problem.start)
    steps: list[sp.Matrix] = []
    while value := problem.value(q):
        g = problem.gradient(q)
        s = sum((space.dot(g, h) / space.norm2(h) * h for h in steps[:memory]), -g)
        steps.insert(0, 2 * value / space.norm2(s) * s)
        q = q + steps[0]
        yield q


def polyak(problem: Problem) -> Iterates:
    """(2.2.4.1)."""
    q = sp.Matrix(problem.start)
    while value := problem.value(q):
        g = problem.gradient(q)
        q = q - value / problem.domain.norm2(g) * g
        yield q


def heavy_ball(problem: Problem) -> Iterates:
    """§2.2.5."""
    space = problem.domain
    q = old = sp.Matrix(problem.start)
    while value := problem.value(q):
        g = problem.gradient(q)
        cross = value * space.dot(g, problem.gradient(old))
        m = 0 if q is old else -cross / (problem.value(old) * space.norm2(g) + cross)
        q, old = q - (1 + m) * 2 * value / space.norm2(g) * g + m * (q - old), q
        yield q


def conjugate_gradients(problem: Problem, beta: Beta) -> Iterates:
    """(2.2.2.1) with the step length (2.1.1.1)."""
    q = sp.Matrix(problem.start)
    g = problem.gradient(q)
    s = -g
    while problem.value(q):
        q = q - problem.domain.dot(g, s) / problem.range.norm2(problem.apply(s)) * s
        yield q
        g, old = problem.gradient(q), g
        s = -g + beta(problem, g, old, s) * s


def fletcher_reeves(problem: Problem, g: sp.Matrix, old: sp.Matrix, _s: sp.Matrix) -> sp.Expr:
    return problem.domain.norm2(g) / problem.domain.norm2(old)


def polak_ribiere(problem: Problem, g: sp.Matrix, old: sp.Matrix, _s: sp.Matrix) -> sp.Expr:
    return sp.Max(0, problem.domain.dot(g, g - old) / problem.domain.norm2(old))


def orthogonal_steps(problem: Problem, g: sp.Matrix, _old: sp.Matrix, s: sp.Matrix) -> sp.Expr:
    return problem.domain.dot(g, s) / problem.domain.norm2(s)


def lsqr(problem: Problem) -> Iterates:
    """By what LSQR minimises, since its recurrence needs square roots."""
    for k in count(1):
        q = problem.least_residual_point(k)
        yield q
        if not problem.value(q):
            return


METHODS: dict[str, Callable[[Problem], Iterates]] = {
    "mem-0": lambda problem: mem(problem, 0),
    "mem-1": lambda problem: mem(problem, 1),
    "mem-2": lambda problem: mem(problem, 2),
    "mem-all": lambda problem: mem(problem, None),
    "cgls": lambda problem: conjugate_gradients(problem, fletcher_reeves),
    "lsqr": lsqr,
    "cg-pr": lambda problem: conjugate_gradients(problem, polak_ribiere),
    "cg-orthogonal": lambda problem: conjugate_gradients(problem, orthogonal_steps),
    "steepest": lambda problem: conjugate_gradients(problem, lambda *_: 0),
    "polyak": polyak,
    "heavy-ball": heavy_ball,
}
