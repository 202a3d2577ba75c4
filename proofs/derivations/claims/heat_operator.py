"""The explicit heat step: its symmetry, its spectrum, and its powers as Chebyshev sums."""

import sympy as sp

from ..check import Defects, Scope, check

x, h, kappa, dimension, cell = sp.symbols("x h kappa dimension cell", positive=True)
T, j, n = sp.symbols("T j n", integer=True, positive=True)
# For j of the parity of T, and halved for j = 0.
COEFFICIENT = 2 ** (1 - T) * sp.binomial(T, (T - j) / 2)


@check(COEFFICIENT, sp.Rational(1, 2), scope=Scope.SIZES)
def chebyshev_powers(coefficient: sp.Expr, share_of_first: sp.Expr) -> Defects:
    """xᵀ = Σ cⱼTⱼ(x), for T up to 24."""
    for power in range(25):
        terms = (
            coefficient.subs({T: power, j: i}) * (1 if i else share_of_first) * sp.chebyshevt_poly(i, x)
            for i in range(power % 2, power + 1, 2)
        )
        yield sum(terms) - x**power


@check(COEFFICIENT)
def chebyshev_induction(coefficient: sp.Expr) -> Defects:
    """For every T: with x = cos θ, xᵀ = ½ Σ cⱼ cos jθ over −T ≤ j ≤ T, and x·cos jθ splits into two halves."""

    def c(power: sp.Expr, index: sp.Expr) -> sp.Expr:
        return coefficient.subs({T: power, j: index}, simultaneous=True)

    theta = sp.Symbol("theta")
    yield c(0, 0) / 2 - 1
    yield 2 * sp.cos(theta) * sp.cos(j * theta) - sp.cos((j + 1) * theta) - sp.cos((j - 1) * theta)
    yield sp.gammasimp(c(T, -j) / c(T, j)) - 1
    yield c(T + 1, T + 1) - c(T, T) / 2
    index = T + 1 - 2 * n
    yield sp.gammasimp((c(T, index - 1) + c(T, index + 1)) / (2 * c(T + 1, index))) - 1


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
