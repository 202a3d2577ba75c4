"""The eigenvalues of A*A₀ (Lemmas 2 to 4), for symbolic mode numbers and κ."""

import sympy as sp

from ..check import Defects, check

x, y, t = sp.symbols("x y t", real=True)
gamma, kappa = sp.symbols("gamma kappa", positive=True)
m = sp.Symbol("m", integer=True, positive=True)


def helmholtz(kappa2: sp.Expr, even: sp.Expr, odd: sp.Expr, eigenvalue: sp.Expr) -> Defects:
    """Solves (3.1.2.6) for q = sin πmy, then (3.1.2.4), from two solutions of the equation in x."""
    mode = sp.sin(sp.pi * m * y)
    a, b = sp.symbols("a b")
    general = (a * even + b * odd) * mode
    yield general.diff(x, 2) + general.diff(y, 2) + kappa2 * general
    yield from (general.subs(y, wall) for wall in (0, 1))

    def solve(slope_at_0: sp.Expr, value_at_1: sp.Expr) -> sp.Expr:
        conditions = [general.diff(x).subs(x, 0) - slope_at_0, general.subs(x, 1) - value_at_1]
        (found,) = sp.linsolve([sp.cancel(condition / mode) for condition in conditions], a, b)
        return general.subs(dict(zip((a, b), found, strict=True)))

    u = solve(0, mode)
    psi = solve(u.subs(x, 0), 0)
    yield psi.diff(x).subs(x, 1) / mode - eigenvalue


@check(1 / sp.cosh(gamma) ** 2)
def helmholtz_decaying(eigenvalue: sp.Expr) -> Defects:
    """πm > κ, with γ² = π²m² − κ²."""
    return helmholtz((sp.pi * m) ** 2 - gamma**2, sp.cosh(gamma * x), sp.sinh(gamma * x), eigenvalue)


@check(1)
def helmholtz_critical(eigenvalue: sp.Expr) -> Defects:
    """πm = κ."""
    return helmholtz((sp.pi * m) ** 2, 1, x, eigenvalue)


@check(1 / sp.cos(gamma) ** 2)
def helmholtz_oscillating(eigenvalue: sp.Expr) -> Defects:
    """πm < κ, with γ² = κ² − π²m², away from the resonances cos γ = 0."""
    return helmholtz((sp.pi * m) ** 2 + gamma**2, sp.cos(gamma * x), sp.sin(gamma * x), eigenvalue)


AXES = sp.symbols("x1:4", real=True)
NUMBERS = sp.symbols("k1:4", integer=True, nonnegative=True)


def heat(dimension: int, eigenvalue: sp.Expr) -> Defects:
    """Sines under Dirichlet walls and cosines under Neumann walls. For constant κ, A* = A₀."""
    axes = AXES[:dimension]
    for wave, order in ((sp.sin, 0), (sp.cos, 1)):
        mode = sp.prod(wave(sp.pi * k * axis) for k, axis in zip(NUMBERS, axes, strict=False))
        rate = sp.cancel(kappa**2 * sum(mode.diff(axis, 2) for axis in axes) / mode)
        u = sp.exp(rate * t) * mode
        yield u.diff(t) - kappa**2 * sum(u.diff(axis, 2) for axis in axes)
        yield from (u.diff(axis, order).subs(axis, wall) for axis in axes for wall in (0, 1))
        yield (u.subs(t, 1) / mode) ** 2 / eigenvalue - 1


@check(sp.exp(-2 * (sp.pi * kappa * NUMBERS[0]) ** 2))
def heat_1d(eigenvalue: sp.Expr) -> Defects:
    return heat(1, eigenvalue)


@check(sp.exp(-2 * (sp.pi * kappa) ** 2 * sum(k**2 for k in NUMBERS)))
def heat_3d(eigenvalue: sp.Expr) -> Defects:
    return heat(3, eigenvalue)
