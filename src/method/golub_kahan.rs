//! Golub–Kahan bidiagonalisation: AV = UB with orthonormal U and V, and B lower bidiagonal.

use crate::operator::LinearOperator;
use crate::space::{Real, RealOf, Scalar, Space, normalize, orthogonalize, precision};

/// The latest pair (u, v) of the process, with B's entries β (below the diagonal) and α (on it).
pub(crate) struct GolubKahan<D: Space, R: Space> {
    pub u: R::Vector,
    pub v: D::Vector,
    pub alpha: RealOf<D>,
    pub beta: RealOf<D>,
    next: (R::Vector, D::Vector),
    coefficients: Vec<D::Scalar>,
    /// The Frobenius norm of B so far.
    pub norm: f64,
}

impl<D: Space, R: Space<Scalar = D::Scalar>> GolubKahan<D, R> {
    pub(crate) fn new(a: &(impl LinearOperator<Domain = D, Range = R> + ?Sized)) -> Self {
        let (u, v) = (a.range().zeros(), a.domain().zeros());
        let next = (u.clone(), v.clone());
        Self { u, v, alpha: Scalar::ZERO, beta: Scalar::ZERO, next, coefficients: Vec::new(), norm: 0.0 }
    }

    /// Starts from βu = Aq − f, so that −u is the direction of the data, with v orthogonal to `vs`.
    pub(crate) fn start(
        &mut self,
        a: &(impl LinearOperator<Domain = D, Range = R> + ?Sized),
        q: &D::Vector,
        f: &R::Vector,
        vs: &[D::Vector],
    ) {
        a.residual_and_gradient(q, Scalar::ONE, f, &mut self.next.0, &mut self.next.1);
        self.finish(a, &[], vs, Scalar::ZERO);
    }

    /// βu ← Av − αu and αv ← A*u − βv in one pass, each made orthogonal to the vectors given.
    pub(crate) fn advance(
        &mut self,
        a: &(impl LinearOperator<Domain = D, Range = R> + ?Sized),
        us: &[R::Vector],
        vs: &[D::Vector],
    ) {
        a.residual_and_gradient(&self.v, self.alpha, &self.u, &mut self.next.0, &mut self.next.1);
        self.finish(a, us, vs, Scalar::ONE);
        self.norm = self.norm.hypot(self.beta.to_f64());
    }

    fn finish(
        &mut self,
        a: &(impl LinearOperator<Domain = D, Range = R> + ?Sized),
        us: &[R::Vector],
        vs: &[D::Vector],
        recur: RealOf<D>,
    ) {
        let (domain, range) = (a.domain(), a.range());
        std::mem::swap(&mut self.u, &mut self.next.0);
        // A* saw u before this correction. That changes A*u only along the earlier v, which go too.
        if !us.is_empty() {
            orthogonalize(range, us, &mut self.u, &mut self.coefficients);
        }
        self.beta = normalize(range, &mut self.u);
        let inverse = if self.beta == Scalar::ZERO { self.beta } else { RealOf::<D>::ONE / self.beta };
        domain.mix(inverse, &self.next.1, -self.beta * recur, &mut self.v);
        if !vs.is_empty() {
            orthogonalize(domain, vs, &mut self.v, &mut self.coefficients);
        }
        self.alpha = normalize(domain, &mut self.v);
        self.norm = self.norm.hypot(self.alpha.to_f64());
    }

    /// Whether the latest vectors are rounding noise: the Krylov space is used up.
    pub(crate) fn exhausted(&self, started: bool) -> bool {
        let noise = 2.0 * precision::<D>() * self.norm;
        self.alpha.to_f64() <= noise || (started && self.beta.to_f64() <= noise) || !self.norm.is_finite()
    }
}
