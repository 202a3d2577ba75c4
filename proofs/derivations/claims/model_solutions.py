"""The solutions of the model problems, and figures that the thesis reports for them.

Other formulas have the same walls and norms. It is `model_values` that ties these ones to the Rust models.
"""

import math
from itertools import product

import sympy as sp
from mpmath import quad

from .. import models
from ..check import Defects, Scope, check
from ..models import TERMS, m, x, y


def off_by(value: sp.Expr, figure: sp.Expr) -> sp.Expr:
    """The difference from a figure of three significant digits."""
    return sp.Rational(f"{float(value):.2e}") - figure


@check(models.HELMHOLTZ, models.HELMHOLTZ_KAPPA, wrong={"κ = 0": [models.HELMHOLTZ, 0]})
def helmholtz(solution: sp.Expr, kappa: sp.Expr) -> Defects:
    """§3.1.5: u = x·q*(y) has the model's r, g and f = 0. The thesis does not state κ."""
    u = x * solution
    yield u.diff(x, 2) + u.diff(y, 2) + kappa**2 * u + x * (2 - y + y**2)
    yield u.diff(x).subs(x, 0) - (y - y**2)
    yield from (u.subs(x, 0), u.subs(y, 0), u.subs(y, 1))


@check(models.HELMHOLTZ_COEFFICIENT)
def helmholtz_sine_series(coefficient: sp.Expr) -> Defects:
    """With the spectrum, this gives the data of the homogeneous and Laplace models."""
    yield 2 * sp.integrate(sp.expand(models.HELMHOLTZ * sp.sin(sp.pi * m * y)), (y, 0, 1)) - coefficient


def fits_walls(factors: list[sp.Expr], order: int, norm: sp.Rational) -> Defects:
    """For a product of one factor an axis: the walls, and the reported distance from zero."""
    yield from (factor.diff(x, order).subs(x, wall) for factor in factors for wall in (0, 1))
    yield off_by(sp.sqrt(sp.prod(sp.integrate(factor**2, (x, 0, 1)) for factor in factors)), norm)


@check(*models.HEAT_1D, scope=Scope.INSTANCE)
def heat_1d(dirichlet: sp.Expr, neumann: sp.Expr) -> Defects:
    """§3.2.5."""
    yield from fits_walls([dirichlet], 0, sp.Rational("0.183"))
    yield from fits_walls([neumann], 1, sp.Rational("0.583"))


@check(*models.HEAT_3D, scope=Scope.INSTANCE)
def heat_3d(dirichlet: sp.Expr, neumann: sp.Expr) -> Defects:
    """§3.3.5: the powers 1, 2 and 3 along the three axes."""
    for order, factor in enumerate([dirichlet, neumann]):
        yield from fits_walls([factor**power for power in models.HEAT_3D_POWERS], order, sp.Rational("0.242"))


@check(models.BUMP_FREQUENCY)
def thermoacoustic(frequency: sp.Expr) -> Defects:
    """§3.4.4: the four bumps join the background with a continuous slope."""
    for axis, span in product((x, y), models.BUMP_SPANS):
        yield from (models.bump(frequency).diff(axis, order).subs(axis, edge) for edge in span for order in (0, 1))


def integral(f: sp.Expr) -> sp.Expr:
    """∫₀¹ f dx by quadrature, for figures of three digits."""
    return sp.Float(quad(sp.lambdify(x, f, "mpmath"), [0, 0.5, 1], method="gauss-legendre"))


@check(sp.Rational("0.184"), sp.Rational("0.188"), sp.Rational("5.83e-2"), scope=Scope.INSTANCE)
def fredholm_start_values(*values: sp.Expr) -> Defects:
    """§3.5.3: J(0) = ½‖Aq*‖² for q* = x and the three kernels."""
    yield from (off_by(integral(f**2) / 2, value) for f, value in zip(models.fredholm_data(), values, strict=True))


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
