"""The Gaussian linear model f = Aq + noise, with q ~ N(0, s²tK) and noise ~ N(0, s²I).

With AKAᵀ = U diag(λ) Uᵀ and z = Uᵀf, one decomposition serves every strength t and every noise scale s.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache

import sympy as sp

from ..check import Defects, Scope, check

t, s, lam, misfit, determinant, samples = sp.symbols("t s lambda misfit determinant samples", positive=True)
SPREAD = 1 + t * lam


def rotation(size: int) -> sp.Matrix:
    """A full orthogonal matrix in rationals, by Cayley's transform."""
    skew = sp.Matrix(size, size, lambda i, j: (i - j) * (i + j + 1))
    return (sp.eye(size) - skew) * (sp.eye(size) + skew).inv()


@dataclass(frozen=True)
class Model:
    """The factors of AKAᵀ, and what Bayes's rule gives without them.

    s²·(−2 ln of the joint density) is, up to its constant, the energy ‖Aq − f‖² + qᵀ(tK)⁻¹q.
    """

    a: sp.Matrix
    k: sp.Matrix
    u: sp.Matrix
    eigenvalues: list[sp.Expr]
    f: sp.Matrix

    def in_eigenbasis(self, function: sp.Expr) -> sp.Matrix:
        """U diag(function(λ)) Uᵀ."""
        return self.u * sp.diag(*(function.subs(lam, value) for value in self.eigenvalues)) * self.u.T

    def precision(self) -> sp.Matrix:
        """Half the Hessian of the energy."""
        return self.a.T * self.a + self.k.inv() / t

    def mean(self, gain: sp.Expr) -> sp.Matrix:
        """KAᵀU diag(gain) z."""
        return (self.k * self.a.T * self.in_eigenbasis(gain) * self.f).applyfunc(sp.cancel)


@cache
def model(rows: int, columns: int) -> Model:
    """K = CCᵀ and AC = UΣVᵀ, with symbolic Σ and f."""
    root = sp.Matrix(columns, columns, lambda i, j: i + 2 * j + 1 if j <= i else 0)
    sigma = sp.Matrix(rows, columns, lambda i, j: sp.Symbol(f"sigma{i}", positive=True) if i == j else 0)
    u, f = rotation(rows), sp.Matrix(sp.symbols(f"f:{rows}", real=True))
    a = u * sigma * rotation(columns).T * root.inv()
    return Model(a, root * root.T, u, list((sigma * sigma.T).diagonal()), f)


def tall_and_wide() -> Iterator[Model]:
    """A tall A has data that are pure noise, with λ = 0. A wide one has unknowns that keep their prior."""
    yield from (model(3, 2), model(2, 3))


@check(s**2 * SPREAD, wrong={"no noise": [s**2 * t * lam]})
def one_coefficient(variance: sp.Expr) -> Defects:
    """Integrating the signal out of z = signal + noise leaves a Gaussian of this variance."""
    z, signal = sp.symbols("z signal", real=True)

    def density(value: sp.Expr, spread: sp.Expr) -> sp.Expr:
        return sp.exp(-(value**2) / (2 * spread)) / sp.sqrt(2 * sp.pi * spread)

    joint = density(z - signal, s**2) * density(signal, s**2 * t * lam)
    # The joint density is a Gaussian in the signal, so its integral is its peak times √(2π/curvature).
    slope = sp.cancel(joint.diff(signal) / joint)
    (peak,) = sp.solve(slope, signal)
    marginal = joint.subs(signal, peak) * sp.sqrt(2 * sp.pi / sp.factor(-slope.diff(signal)))
    yield sp.simplify((marginal / density(z, variance)) ** 2) - 1


@check(t / SPREAD, scope=Scope.SIZES, wrong={"Tikhonov's filter": [t * lam / SPREAD]})
def posterior_mean(gain: sp.Expr) -> Defects:
    """KAᵀU diag(gain) z is where the energy is stationary. It does not depend on s."""
    for case in tall_and_wide():
        yield case.precision() * case.mean(gain) - case.a.T * case.f


@check(s**2 * t, s**2 * t**2 / SPREAD, scope=Scope.SIZES)
def posterior_covariance(prior: sp.Expr, learnt: sp.Expr) -> Defects:
    """prior·K − KAᵀU diag(learnt) UᵀAK is the inverse of the Hessian of −ln of the density."""
    for case in tall_and_wide():
        covariance = prior * case.k - case.k * case.a.T * case.in_eigenbasis(learnt) * case.a * case.k
        yield case.precision() / s**2 * covariance.applyfunc(sp.cancel) - sp.eye(case.k.rows)


@check(1 / SPREAD, SPREAD, scope=Scope.SIZES)
def marginal_likelihood(weight: sp.Expr, factor: sp.Expr) -> Defects:
    """−2 ln p(f) = samples·ln 2πs² + ln determinant + misfit/s², for misfit = Σ weight·z² and determinant = Π factor.

    Integrating q out leaves the least energy as the misfit, and det(tK)·det(precision) as the determinant.
    """
    for case in tall_and_wide():
        q = case.mean(t / SPREAD)
        energy = (case.a * q - case.f).T * (case.a * q - case.f) + q.T * case.k.inv() * q / t
        yield (energy - case.f.T * case.in_eigenbasis(weight) * case.f).applyfunc(sp.cancel)
        volume = (t * case.k * case.precision()).expand().det(method="berkowitz")
        yield volume - sp.prod(factor.subs(lam, value) for value in case.eigenvalues)


@check(
    misfit / samples,
    samples * sp.log(misfit) + sp.log(determinant) + samples * (1 + sp.log(2 * sp.pi / samples)),
)
def noise_profiled_out(variance: sp.Expr, deviance: sp.Expr) -> Defects:
    """The most likely s², and −2 ln p(f) there. Only the first two terms depend on the prior."""
    unprofiled = samples * sp.log(2 * sp.pi * s**2) + sp.log(determinant) + misfit / s**2
    (best,) = sp.solve(unprofiled.diff(s), s)
    yield best**2 - variance
    yield 0 if unprofiled.diff(s, 2).subs(s, best).is_positive else 1
    yield sp.expand_log(unprofiled.subs(s, best) - deviance)
