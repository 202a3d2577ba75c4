"""Each scheme's order: the leading term of its truncation error, for any smooth function."""

from itertools import product

import sympy as sp

from ..check import Defects, check

h, kappa, ratio = sp.symbols("h kappa ratio", positive=True)
DEGREE = 5


def d(x: int = 0, y: int = 0, z: int = 0, t: int = 0) -> sp.Symbol:
    """A partial derivative of u at the node, by its orders."""
    return sp.Symbol("u_" + "x" * x + "y" * y + "z" * z + "t" * t)


def u(x: sp.Expr = 0, y: sp.Expr = 0, z: sp.Expr = 0, t: sp.Expr = 0) -> sp.Expr:
    """The Taylor polynomial of u at an offset from the node."""
    offset = (x, y, z, t)
    return sum(
        d(*orders) * sp.prod(a**n / sp.factorial(n) for a, n in zip(offset, orders, strict=True))
        for orders in product(*(range(DEGREE + 1 if a != 0 else 1) for a in offset))
        if sum(orders) <= DEGREE
    )


def grid_laplacian(axes: str) -> sp.Expr:
    return sum(u(**{axis: h}) - 2 * u() + u(**{axis: -h}) for axis in axes) / h**2


def derivatives(axes: str, order: int) -> sp.Expr:
    return sum(d(**{axis: order}) for axis in axes)


def leads(error: sp.Expr, term: sp.Expr) -> Defects:
    """error = term + higher powers of h."""
    rest = sp.expand(error - term)
    yield from (rest.coeff(h, power) for power in range(-2, sp.degree(term, h) + 1))


@check(h**2 * derivatives("xy", 4) / 12)
def helmholtz_interior(term: sp.Expr) -> Defects:
    """(3.1.4.1). The term κ²u is exact."""
    return leads(grid_laplacian("xy") - derivatives("xy", 2), term)


@check(h * d(x=2) / 2)
def helmholtz_one_sided_wall(term: sp.Expr) -> Defects:
    """(3.1.4.1) is of first order at x = 0."""
    return leads((u(x=h) - u()) / h - d(x=1), term)


@check(h**2 * d(x=3) / 6)
def mirror_wall(term: sp.Expr) -> Defects:
    """The mirror node u₋₁ = u₁ − 2h·uₓ of all three equations, in a row with its trapezoid weight h/2."""
    mirror = u(x=h) - 2 * h * d(x=1)
    return leads(h / 2 * ((u(x=h) - 2 * u() + mirror) / h**2 - d(x=2)), term)


gamma, omega = sp.symbols("gamma omega", positive=True)


@check(
    h * gamma * sp.tanh(gamma) / 2,
    h**2 * (omega**4 + gamma**4) * sp.tanh(gamma) / (24 * gamma),
)
def helmholtz_mode_error(one_sided: sp.Expr, mirrored: sp.Expr) -> Defects:
    """The relative error of the discrete A₀ on sin ωy, with γ² = ω² − κ² > 0, under either wall."""

    def taylor(f: sp.Expr, degree: int) -> sp.Expr:
        return sum(f.diff(h, n).subs(h, 0) * h**n / sp.factorial(n) for n in range(degree + 1))

    # cosh(rate·(x − centre))·sin ωy solves the interior rows when this vanishes. It is even in h.
    c = sp.Symbol("c")
    rate = gamma + c * h**2
    dispersion = 2 * sp.cosh(rate * h) + 2 * sp.cos(omega * h) - 4 + (omega**2 - gamma**2) * h**2
    (correction,) = sp.solve(sp.expand(taylor(dispersion, 4) / h**4), c)
    yield correction.diff(h)
    rate = rate.subs(c, correction)
    # u₁ = u₀ centres the solution at h/2, and u₁ = u₋₁ at 0.
    for centre, term in ((h / 2, one_sided), (0, mirrored)):
        factor = sp.cosh(rate * centre) / sp.cosh(rate * (1 - centre))
        yield from leads(taylor(factor * sp.cosh(gamma) - 1, 2), term)


@check(h**2 * (ratio * d(t=2) / 2 - kappa**2 * derivatives("xyz", 4) / 12))
def explicit_heat(term: sp.Expr) -> Defects:
    """(3.2.4.1) and its 3-D form, with τ = ratio·h²."""
    tau = ratio * h**2
    scheme = (u(t=tau) - u()) / tau - kappa**2 * grid_laplacian("xyz")
    return leads(scheme - (d(t=1) - kappa**2 * derivatives("xyz", 2)), term)


@check(-d(x=1), wrong={"(3.2.4.2), which takes it for +uₓ": [d(x=1)]})
def thesis_right_wall(limit: sp.Expr) -> Defects:
    """What the right-hand formula of (3.2.4.2) approximates, to second order."""
    return leads((-3 * u() + 4 * u(x=-h) - u(x=-2 * h)) / (2 * h) - limit, h**2 * d(x=3) / 3)


@check(h**2 * (ratio**2 * d(t=4) - derivatives("xy", 4)) / 12)
def leapfrog(term: sp.Expr) -> Defects:
    """(3.4.3.1), with τ = ratio·h."""
    tau = ratio * h
    scheme = (u(t=tau) - 2 * u() + u(t=-tau)) / tau**2 - grid_laplacian("xy")
    return leads(scheme - (d(t=2) - derivatives("xy", 2)), term)


@check(sp.Rational(1, 2), wrong={"u¹ = u⁰ of (3.4.3.1)": [0]})
def leapfrog_first_step(weight: sp.Expr) -> Defects:
    """u¹ = u⁰ + weight·τ²Δₕu⁰ is off by O(h⁴), like every later step."""
    tau = ratio * h
    # uₜ = 0 at the start, hence uₜₜₜ = Δuₜ = 0.
    exact = u(t=tau).subs({d(t=1): 0, d(t=2): derivatives("xy", 2), d(t=3): 0})
    error = exact - (u() + weight * tau**2 * grid_laplacian("xy"))
    return leads(error, tau**2 * (tau**2 * d(t=4) - h**2 * derivatives("xy", 4)) / 24)


@check(h**3 * d(x=2) / 12)
def trapezoid(term: sp.Expr) -> Defects:
    """The error on one of the 1/h cells, so the rule is of second order."""
    x = sp.Symbol("x")
    return leads(h * (u() + u(x=h)) / 2 - sp.integrate(u(x=x), (x, 0, h)), term)
