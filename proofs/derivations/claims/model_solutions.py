"""The solutions of the model problems, and figures that the thesis reports for them."""

import math

import sympy as sp
from mpmath import quad

from ..check import Defects, Scope, check

x, y, s = sp.symbols("x y s", real=True)
m = sp.Symbol("m", integer=True, positive=True)
TERMS = range(1, 11)


def off_by(value: sp.Expr, figure: sp.Expr) -> sp.Expr:
    """The difference from a figure of three significant digits."""
    return sp.Rational(f"{float(value):.2e}") - figure


@check(y - y**2, 1, wrong={"κ = 0": [y - y**2, 0]})
def helmholtz(solution: sp.Expr, kappa: sp.Expr) -> Defects:
    """§3.1.5: u = x·q*(y) has the model's r, g and f = 0. The thesis does not state κ."""
    u = x * solution
    yield u.diff(x, 2) + u.diff(y, 2) + kappa**2 * u + x * (2 - y + y**2)
    yield u.diff(x).subs(x, 0) - (y - y**2)
    yield from (u.subs(x, 0), u.subs(y, 0), u.subs(y, 1))


@check(4 * (1 - (-1) ** m) / (sp.pi * m) ** 3)
def helmholtz_sine_series(coefficient: sp.Expr) -> Defects:
    """With the spectrum, this gives the data of the homogeneous and Laplace models."""
    yield 2 * sp.integrate(sp.expand((y - y**2) * sp.sin(sp.pi * m * y)), (y, 0, 1)) - coefficient


def fits_walls(factors: list[sp.Expr], order: int, norm: sp.Rational) -> Defects:
    """For a product of one factor an axis: the walls, and the reported distance from zero."""
    yield from (factor.diff(x, order).subs(x, wall) for factor in factors for wall in (0, 1))
    yield off_by(sp.sqrt(sp.prod(sp.integrate(factor**2, (x, 0, 1)) for factor in factors)), norm)


@check(x - x**2, 2 * x**2 - x**4, scope=Scope.INSTANCE)
def heat_1d(dirichlet: sp.Expr, neumann: sp.Expr) -> Defects:
    """§3.2.5."""
    yield from fits_walls([dirichlet], 0, sp.Rational("0.183"))
    yield from fits_walls([neumann], 1, sp.Rational("0.583"))


@check(sp.sin(2 * sp.pi * x), sp.cos(2 * sp.pi * x), scope=Scope.INSTANCE)
def heat_3d(dirichlet: sp.Expr, neumann: sp.Expr) -> Defects:
    """§3.3.5: the powers 1, 2 and 3 along the three axes."""
    for order, factor in enumerate([dirichlet, neumann]):
        yield from fits_walls([factor**power for power in (1, 2, 3)], order, sp.Rational("0.242"))


@check(8 * sp.pi)
def thermoacoustic(frequency: sp.Expr) -> Defects:
    """§3.4.4: the four bumps join the background with a continuous slope."""
    bump = (1 + sp.cos(frequency * x)) * (1 + sp.cos(frequency * y)) / 32
    for axis in (x, y):
        for edge in (1, 3, 5, 7):
            yield from (bump.diff(axis, order).subs(axis, sp.Rational(edge, 8)) for order in (0, 1))


def integral(f: sp.Expr) -> sp.Expr:
    """∫₀¹ f dx by quadrature, for figures of three digits."""
    return sp.Float(quad(sp.lambdify(x, f, "mpmath"), [0, 0.5, 1], method="gauss-legendre"))


def first_moment(kernel: sp.Expr) -> sp.Expr:
    """∫₀¹ s·kernel ds, for a kernel with kernel″ = −ω²·kernel in s, by parts."""
    omega2 = sp.cancel(-kernel.diff(s, 2) / kernel)
    primitive = (kernel - s * kernel.diff(s)) / omega2
    if sp.expand(primitive.diff(s) - s * kernel) != 0:
        raise ValueError(f"{kernel} is not harmonic in s")
    return primitive.subs(s, 1) - primitive.subs(s, 0)


@check(sp.Rational("0.184"), sp.Rational("0.188"), sp.Rational("5.83e-2"), scope=Scope.INSTANCE)
def fredholm_start_values(*values: sp.Expr) -> Defects:
    """§3.5.3: J(0) = ½‖Aq*‖² for q* = x and the three kernels."""
    mean = sp.integrate(s, (s, 0, 1))
    data = [
        mean + sum(sp.sin(sp.pi * k * x) * first_moment(sp.sin(sp.pi * k * s)) / 2**k for k in TERMS),
        mean + sum(first_moment(sp.cos(sp.pi * k * (x - s))) / 2**k for k in TERMS),
        first_moment(sp.sin(sp.pi * x * s)),
    ]
    yield from (off_by(integral(f**2) / 2, value) for f, value in zip(data, values, strict=True))


@check(sp.Rational("9.59e-2"), scope=Scope.INSTANCE)
def fredholm_null_space(distance: sp.Expr) -> Defects:
    """The distance from q* = x to the first kernel's range, the span of 1 and ten sines, on 1000 cells."""
    cells = 1000
    nodes = [i / cells for i in range(cells + 1)]
    ones = [1.0] * len(nodes)
    # The trapezoid rule keeps these orthonormal.
    sines = [[math.sqrt(2) * math.sin(math.pi * k * node) for node in nodes] for k in TERMS]

    def dot(f: list[float], g: list[float]) -> float:
        products = [a * b for a, b in zip(f, g, strict=True)]
        return (sum(products) - (products[0] + products[-1]) / 2) / cells

    def beyond_sines(f: list[float], g: list[float]) -> float:
        return dot(f, g) - sum(dot(f, sine) * dot(g, sine) for sine in sines)

    along_ones = beyond_sines(nodes, ones) ** 2 / beyond_sines(ones, ones)
    yield off_by(math.sqrt(beyond_sines(nodes, nodes) - along_ones), distance)
