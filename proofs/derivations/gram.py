"""Vectors known only through their inner products, so that the dimension is arbitrary."""

import sympy as sp


class Span:
    """The span of some vectors. A vector is its column of coefficients."""

    def __init__(self, gram: sp.Matrix) -> None:
        if not gram.is_symmetric():
            raise ValueError("a Gram matrix is symmetric")
        self.gram = gram
        self.generators = [sp.eye(gram.rows).col(i) for i in range(gram.rows)]

    def dot(self, u: sp.Matrix, v: sp.Matrix) -> sp.Expr:
        return (u.T * self.gram * v)[0]

    def norm2(self, u: sp.Matrix) -> sp.Expr:
        return self.dot(u, u)


def minimiser(quadratic: sp.Expr, *unknowns: sp.Symbol) -> sp.Matrix:
    """The one stationary point of a squared norm."""
    (point,) = sp.linsolve([sp.expand(quadratic.diff(x)) for x in unknowns], unknowns)
    return sp.Matrix(point)
