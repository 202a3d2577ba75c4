//! Golub–Kahan bidiagonalisation: AV = UB with orthonormal U and V, and B lower bidiagonal.

use crate::operator::LinearOperator;
use crate::space::{Real, RealOf, Scalar, Space, normalize, orthogonalize, precision};

/// The latest pair (u, v) of the process, with B's entries β (below the diagonal) and α (on it).
pub(crate) struct GolubKahan<D: Space, R: Space> {
    pub u: R::Vector,
    pub v: D::Vector,
    pub alpha: RealOf<D>,
    pub beta: RealOf<D>,
    /// The next u before it is scaled, and A* of that.
    next_u: R::Vector,
    pulled_back: D::Vector,
    coefficients: Vec<D::Scalar>,
    /// The Frobenius norm of B so far.
    pub norm: f64,
}

impl<D: Space, R: Space<Scalar = D::Scalar>> GolubKahan<D, R> {
    pub(crate) fn new(a: &(impl LinearOperator<Domain = D, Range = R> + ?Sized)) -> Self {
        Self {
            u: a.range().zeros(),
            v: a.domain().zeros(),
            alpha: Scalar::ZERO,
            beta: Scalar::ZERO,
            next_u: a.range().zeros(),
            pulled_back: a.domain().zeros(),
            coefficients: Vec::new(),
            norm: 0.0,
        }
    }

    /// Starts from βu = Aq − f, so that −u is the direction of the data, with v orthogonal to `vs`.
    pub(crate) fn start(
        &mut self,
        a: &(impl LinearOperator<Domain = D, Range = R> + ?Sized),
        q: &D::Vector,
        f: &R::Vector,
        vs: &[D::Vector],
    ) {
        a.residual_and_gradient(q, Scalar::ONE, f, &mut self.next_u, &mut self.pulled_back);
        self.finish(a, &[], vs, Scalar::ZERO);
    }

    /// βu ← Av − αu and αv ← A*u − βv in one pass, each made orthogonal to the vectors given.
    pub(crate) fn advance(
        &mut self,
        a: &(impl LinearOperator<Domain = D, Range = R> + ?Sized),
        us: &[R::Vector],
        vs: &[D::Vector],
    ) {
        a.residual_and_gradient(&self.v, self.alpha, &self.u, &mut self.next_u, &mut self.pulled_back);
        self.finish(a, us, vs, Scalar::ONE);
        self.norm = self.norm.hypot(self.beta.to_f64());
    }

    /// Makes u and v from the operator's output. `recur` is 1 to take βv off A*u, and 0 at the start.
    fn finish(
        &mut self,
        a: &(impl LinearOperator<Domain = D, Range = R> + ?Sized),
        us: &[R::Vector],
        vs: &[D::Vector],
        recur: RealOf<D>,
    ) {
        let domain = a.domain();
        let range = a.range();
        std::mem::swap(&mut self.u, &mut self.next_u);
        // A* saw u before this correction. That changes A*u only along the earlier v, which go too.
        if !us.is_empty() {
            orthogonalize(range, us, &mut self.u, &mut self.coefficients);
        }
        self.beta = normalize(range, &mut self.u);

        let inverse = if self.beta == Scalar::ZERO { self.beta } else { RealOf::<D>::ONE / self.beta };
        domain.mix(inverse, &self.pulled_back, -self.beta * recur, &mut self.v);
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
