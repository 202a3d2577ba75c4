"""The explicit heat step: its symmetry, its spectrum, and its powers as Chebyshev sums."""

import sympy as sp

from ..check import Defects, Scope, check

x, h, kappa, dimension, cell = sp.symbols("x h kappa dimension cell", positive=True)
N, j = sp.symbols("N j", integer=True, positive=True)
s = sp.Symbol("s", positive=True)
# cⱼ₋₁ is the first times cⱼ₊₁, plus the second times cⱼ.
RECURRENCE = (N + j + 1) / (N - j + 1), 2 * (s - 1) * j / (N - j + 1)


@check(*RECURRENCE, sp.Rational(1, 2), scope=Scope.SIZES)
def chebyshev_sum(of_next: sp.Expr, of_own: sp.Expr, share_of_first: sp.Expr) -> Defects:
    """(1 + (x − 1)/s)ᴺ = Σ cⱼTⱼ(x) for any s, with the cⱼ scaled to sum 1, for N up to 8."""
    for power in range(9):
        c = {power + 1: sp.Integer(0), power: sp.Integer(1)}
        for i in range(power, 0, -1):
            c[i - 1] = sp.expand((of_next * c[i + 1] + of_own * c[i]).subs({N: power, j: i}))
        c[0] *= share_of_first
        yield sum(c[i] * sp.chebyshevt_poly(i, x) for i in c) / sum(c.values()) - (1 + (x - 1) / s) ** power


@check(*RECURRENCE)
def chebyshev_recurrence(of_next: sp.Expr, of_own: sp.Expr) -> Defects:
    """For every N: with x = (z + 1/z)/2 the power is ½ Σ cⱼzʲ over −N ≤ j ≤ N, and its equation in z links the cⱼ."""
    z = sp.Symbol("z", positive=True)
    base = 2 * (s - 1) + z + 1 / z

    def equation(power: sp.Expr) -> sp.Expr:
        return base * z * power.diff(z) - N * (z - 1 / z) * power

    yield sp.simplify(equation(base**N) / base**N)
    own, following = sp.symbols("own following")
    terms = (of_next * following + of_own * own) * z ** (j - 1) + own * z**j + following * z ** (j + 1)
    yield sp.expand(equation(terms) / z**j).coeff(z, 0)


@check(h**2 / (2 * dimension * kappa**2), scope=Scope.SIZES)
def stability_limit(tau: sp.Expr) -> Defects:
    """At this τ a step multiplies a Fourier mode by a mean of cosines, which fills [−1, 1]; 1 to 3 axes."""
    for axes in (1, 2, 3):
        angles = sp.symbols(f"theta:{axes}", real=True)
        symbol = sum(sp.exp(sp.I * a) - 2 + sp.exp(-sp.I * a) for a in angles) / h**2
        mean = sum(sp.cos(a).rewrite(sp.exp) for a in angles) / axes
        yield 1 + tau.subs(dimension, axes) * kappa**2 * symbol - mean


@check(cell / kappa**2, scope=Scope.SIZES, wrong={"plain L2": [cell], "no trapezoid": [1 / kappa**2]})
def step_self_adjoint(weight: sp.Expr) -> Defects:
    """With mirror nodes, on five nodes; also two steps with a separable κ = a(x)·b(t)."""
    nodes = 5
    kappas = sp.symbols(f"kappa:{nodes}")
    difference = sp.Matrix(nodes, nodes, lambda a, b: {0: -2, 1: 1}.get(abs(a - b), 0))
    difference[0, 1] = difference[-1, -2] = 2
    cells = [h / 2, *[h] * (nodes - 2), h / 2]
    gram = sp.diag(*(weight.subs({cell: w, kappa: k}) for w, k in zip(cells, kappas, strict=True)))
    # Symmetry leaves the scale free: with κ = 1 the weights sum to the length.
    yield gram.trace().subs(dict.fromkeys(kappas, 1)) - (nodes - 1) * h
    first, second = (sp.eye(nodes) + b * sp.diag(*kappas) ** 2 * difference for b in sp.symbols("b:2"))
    for steps in (first, second * first):
        yield gram * steps - steps.T * gram
