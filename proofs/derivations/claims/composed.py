"""A sum of affine least-squares terms in weighted spaces (§2.3.4)."""

import sympy as sp

from ..check import Defects, Scope, check

entry, domain_weight, range_weight, J = sp.symbols("entry domain_weight range_weight J")


@check(
    entry * range_weight / domain_weight,
    2 * J,
    scope=Scope.SIZES,
    wrong={"a missing weight": [entry * range_weight, 2 * J]},
)
def identity(adjoint_entry: sp.Expr, product: sp.Expr) -> Defects:
    """∇J = Σ Aₗ*(Aₗq − fₗ), and ⟨q − q*, ∇J⟩ = 2J when q* solves every term."""
    q, solution, w = (sp.Matrix(sp.symbols(f"{name}:2")) for name in ("q", "z", "w"))
    value, gradient = sp.Integer(0), sp.zeros(2, 1)
    for term, rows in enumerate([1, 2, 3]):
        matrix = sp.Matrix(rows, 2, sp.symbols(f"a{term}_:{2 * rows}"))
        offset, v = (sp.Matrix(sp.symbols(f"{name}{term}_:{rows}")) for name in ("c", "v"))
        data = matrix * solution + offset
        for i, r in enumerate(matrix * q + offset - data):
            value += v[i] * r**2 / 2
            for j in range(2):
                weights = {entry: matrix[i, j], range_weight: v[i], domain_weight: w[j]}
                gradient[j] += adjoint_entry.subs(weights) * r
    yield sp.Matrix([value]).jacobian(q).T - sp.diag(*w) * gradient
    yield (q - solution).dot(sp.diag(*w) * gradient) - product.subs(J, value)
