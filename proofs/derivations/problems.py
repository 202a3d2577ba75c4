"""Small consistent problems in weighted spaces."""

from dataclasses import dataclass

import sympy as sp

from .gram import Span


@dataclass(frozen=True)
class Problem:
    """J(q) = ½‖matrix·q − data‖², with inner products Σ wᵢuᵢvᵢ."""

    name: str
    matrix: list[list[int]]
    domain_weights: list[int]
    range_weights: list[int]
    data: list[int]
    start: list[int]

    @property
    def domain(self) -> Span:
        return Span(sp.diag(*self.domain_weights))

    @property
    def range(self) -> Span:
        return Span(sp.diag(*self.range_weights))

    def apply(self, q: sp.Matrix) -> sp.Matrix:
        return sp.Matrix(self.matrix) * q

    def adjoint(self, p: sp.Matrix) -> sp.Matrix:
        return self.domain.gram.inv() * sp.Matrix(self.matrix).T * self.range.gram * p

    def residual(self, q: sp.Matrix) -> sp.Matrix:
        return self.apply(q) - sp.Matrix(self.data)

    def value(self, q: sp.Matrix) -> sp.Expr:
        return self.range.norm2(self.residual(q)) / 2

    def gradient(self, q: sp.Matrix) -> sp.Matrix:
        return self.adjoint(self.residual(q))

    def krylov_basis(self, k: int) -> sp.Matrix:
        """The columns g, Bg, …, Bᵏ⁻¹g, with g the gradient at the start and B = A*A."""
        columns = [self.gradient(sp.Matrix(self.start))]
        while len(columns) < k:
            columns.append(self.adjoint(self.apply(columns[-1])))
        return sp.Matrix.hstack(*columns)

    def least_residual_point(self, k: int) -> sp.Matrix:
        """The minimiser of J over start + Kₖ, from the normal equations."""
        start, basis = sp.Matrix(self.start), self.krylov_basis(k)
        image = self.apply(basis)
        weighted = image.T * self.range.gram
        return start - basis * (weighted * image).solve(weighted * self.residual(start))


PROBLEMS = [
    Problem(
        name="square",
        matrix=[[3, 1, 0, 0], [0, 2, 1, 0], [1, 0, 3, -1], [0, -1, 0, 2]],
        domain_weights=[1, 1, 1, 1],
        range_weights=[1, 1, 1, 1],
        data=[1, -1, 9, 4],
        start=[0, 0, 0, 0],
    ),
    Problem(
        name="tall-weighted",
        matrix=[[2, 0, 1, 0], [1, 3, 0, 0], [0, -1, 2, 1], [0, 0, -1, 3], [1, 1, 0, -1], [-1, 0, 1, 1]],
        domain_weights=[1, 2, 3, 2],
        range_weights=[2, 1, 3, 1, 2, 1],
        data=[5, -1, 5, 5, -1, 1],
        start=[1, 1, -1, 0],
    ),
    # The last row is the sum of the first two: rank 3.
    Problem(
        name="wide-rank-deficient",
        matrix=[[2, 1, 0, -1, 0], [0, 1, 2, 0, 1], [1, -1, 0, 2, 1], [2, 2, 2, -1, 1]],
        domain_weights=[2, 1, 1, 3, 1],
        range_weights=[1, 2, 1, 1],
        data=[3, -2, 4, 1],
        start=[0, 1, 0, 0, -1],
    ),
]
