"""The adjoint problems, by Green's identity for arbitrary smooth functions.

Each check shows that the two equations combine to a divergence, and evaluates its outward flux on
every face under the boundary conditions. The fluxes integrate to zero, which is ⟨A₀q, p⟩ = ⟨q, A*p⟩.
"""

from collections.abc import Mapping

import sympy as sp

from ..check import Defects, check

x, y, z, t, p, q = sp.symbols("x y z t p q")
u, psi, kappa = (sp.Function(name)(x, y, z, t) for name in ("u", "psi", "kappa"))
SPACE = (x, y, z)
Conditions = Mapping[sp.Expr, sp.Expr]


def laplacian(f: sp.Expr, axes: tuple[sp.Symbol, ...] = SPACE) -> sp.Expr:
    return sum(f.diff(axis, 2) for axis in axes)


def divergence(flux: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    return sum(component.diff(axis) for axis, component in flux.items())


def on_face(flux: sp.Expr, conditions: Conditions) -> sp.Expr:
    """A value given on a face says nothing of the derivatives there, so those stay."""
    return flux.xreplace({d: d for d in flux.atoms(sp.Derivative)} | dict(conditions))


k = sp.Symbol("k")


@check(laplacian(psi, (x, y)) + k**2 * psi, p, psi.diff(x))
def helmholtz(equation: sp.Expr, slope_at_0: sp.Expr, adjoint_at_1: sp.Expr) -> Defects:
    """(3.1.2.3) and (3.1.2.4), with A₀q = u at x = 0."""
    flux = {axis: psi * u.diff(axis) - u * psi.diff(axis) for axis in (x, y)}
    yield psi * (laplacian(u, (x, y)) + k**2 * u) - u * equation - divergence(flux)
    yield on_face(flux[y], {u: 0, psi: 0})
    yield -on_face(flux[x], {u.diff(x): 0, psi.diff(x): slope_at_0}) - u * p
    yield on_face(flux[x], {u: q, psi: 0}) + q * adjoint_at_1


def heat(equation: sp.Expr, adjoint_at_0: sp.Expr, wall: Conditions) -> Defects:
    """For κ(x, y, z, t), with A₀q = u at t = 1. `wall` holds at x = 0 and 1; the axes are alike."""
    flux = {axis: u * (kappa**2 * psi).diff(axis) - kappa**2 * psi * u.diff(axis) for axis in SPACE}
    flux[t] = u * psi
    yield psi * (u.diff(t) - kappa**2 * laplacian(u)) + u * equation - divergence(flux)
    yield on_face(flux[x], wall)
    yield on_face(flux[t], {psi: p}) - u * p
    yield -on_face(flux[t], {u: q}) + q * adjoint_at_0


BACKWARD_HEAT = psi.diff(t) + laplacian(kappa**2 * psi)


@check(
    BACKWARD_HEAT,
    psi,
    0,
    wrong={"the forward equation as adjoint": [psi.diff(t) + kappa**2 * laplacian(psi), psi, 0]},
)
def heat_dirichlet(equation: sp.Expr, adjoint_at_0: sp.Expr, wall_value: sp.Expr) -> Defects:
    """(3.2.2.5) and (3.3.2.5)."""
    return heat(equation, adjoint_at_0, {u: 0, psi: wall_value})


@check(
    BACKWARD_HEAT,
    psi,
    -2 * kappa.diff(x) / kappa * psi,
    wrong={"(3.2.4.4), a condition on ψ alone": [BACKWARD_HEAT, psi, 0]},
)
def heat_neumann(equation: sp.Expr, adjoint_at_0: sp.Expr, wall_slope: sp.Expr) -> Defects:
    """(3.2.2.11): (κ²ψ)ₓ = 0."""
    return heat(equation, adjoint_at_0, {u.diff(x): 0, psi.diff(x): wall_slope})


def weighted_heat(conductivity: sp.Expr, weight: sp.Expr, remainder: sp.Expr) -> Defects:
    """ψ solves the forward equation in reversed time, under the same walls as u."""
    flux = {axis: u * psi.diff(axis) - psi * u.diff(axis) for axis in SPACE}
    flux[t] = weight * u * psi
    forward = u.diff(t) - conductivity**2 * laplacian(u)
    backward = psi.diff(t) + conductivity**2 * laplacian(psi)
    yield weight * (psi * forward + u * backward) + remainder - divergence(flux)
    for axis in SPACE:
        yield on_face(flux[axis], {u: 0, psi: 0})
        yield on_face(flux[axis], {u.diff(axis): 0, psi.diff(axis): 0})


steady = sp.Function("kappa")(*SPACE)


@check(1 / steady**2, wrong={"plain L2": [1]})
def heat_self_adjoint(weight: sp.Expr) -> Defects:
    """For κ(x) the operator is self-adjoint in ∫uv/κ²."""
    return weighted_heat(steady, weight, 0)


@check(-2 * kappa.diff(t) / kappa**3 * u * psi, wrong={"no remainder": [0]})
def heat_weight_fails_in_time(remainder: sp.Expr) -> Defects:
    """For κ(x, t) the same weight leaves a term in the volume."""
    return weighted_heat(kappa, 1 / kappa**2, remainder)


@check(psi.diff(t, 2) - laplacian(psi, (x, y)), p, -p, psi.diff(t))
def wave(equation: sp.Expr, slope_at_0: sp.Expr, slope_at_1: sp.Expr, adjoint_at_0: sp.Expr) -> Defects:
    """§3.4.2, with Aₗq = u on a wall; p = 0 on a wall that is not observed."""
    flux = {axis: u * psi.diff(axis) - psi * u.diff(axis) for axis in (x, y)}
    flux[t] = psi * u.diff(t) - u * psi.diff(t)
    yield psi * (u.diff(t, 2) - laplacian(u, (x, y))) - u * equation - divergence(flux)
    for axis in (x, y):
        yield -on_face(flux[axis], {u.diff(axis): 0, psi.diff(axis): slope_at_0}) + u * p
        yield on_face(flux[axis], {u.diff(axis): 0, psi.diff(axis): slope_at_1}) + u * p
    yield on_face(flux[t], {psi: 0, psi.diff(t): 0})
    yield -on_face(flux[t], {u: q, u.diff(t): 0}) - q * adjoint_at_0
