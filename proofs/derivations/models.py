"""The formulas of the model problems. `claims.model_solutions` checks them, and `model_values` tabulates them."""

import sympy as sp

x, y, s = sp.symbols("x y s", real=True)
m = sp.Symbol("m", integer=True, positive=True)
TERMS = range(1, 11)

HELMHOLTZ = y - y**2
HELMHOLTZ_KAPPA = sp.Integer(1)
HELMHOLTZ_COEFFICIENT = 4 * (1 - (-1) ** m) / (sp.pi * m) ** 3

# For Dirichlet walls, then for Neumann walls.
HEAT_1D = (x - x**2, 2 * x**2 - x**4)
HEAT_3D = (sp.sin(2 * sp.pi * x), sp.cos(2 * sp.pi * x))
HEAT_3D_POWERS = (1, 2, 3)

BUMP_FREQUENCY = 8 * sp.pi
BUMP_SPANS = [(sp.Rational(start, 8), sp.Rational(start + 2, 8)) for start in (1, 5)]


def bump(frequency: sp.Expr) -> sp.Expr:
    """What the thermoacoustic source adds to its background where x and y both lie in a span."""
    return (1 + sp.cos(frequency * x)) * (1 + sp.cos(frequency * y)) / 32


def first_moment(kernel: sp.Expr) -> sp.Expr:
    """∫₀¹ s·kernel ds, for a kernel with kernel″ = −ω²·kernel in s, by parts."""
    omega2 = sp.cancel(-kernel.diff(s, 2) / kernel)
    primitive = (kernel - s * kernel.diff(s)) / omega2
    if sp.expand(primitive.diff(s) - s * kernel) != 0:
        raise ValueError(f"{kernel} is not harmonic in s")
    return primitive.subs(s, 1) - primitive.subs(s, 0)


def fredholm_data() -> list[sp.Expr]:
    """Aq* for q* = x and the three kernels."""
    mean = sp.integrate(s, (s, 0, 1))
    return [
        mean + sum(sp.sin(sp.pi * k * x) * first_moment(sp.sin(sp.pi * k * s)) / 2**k for k in TERMS),
        mean + sum(first_moment(sp.cos(sp.pi * k * (x - s))) / 2**k for k in TERMS),
        first_moment(sp.sin(sp.pi * x * s)),
    ]
