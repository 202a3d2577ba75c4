//! Rescaling the samples so that their noise is alike.

use crate::machine::memory::Scratch;
use crate::noise::{Sigma, parts, unit_norm};
use crate::operator::LinearOperator;
use crate::space::{Real, RealOf, Scalar, Space, VectorOf};

/// DA, for the diagonal D that makes noise of the stated σ white in the range's inner product.
/// Without a σ the noise is taken to be white there already.
pub(super) struct Whitened<'a, A: LinearOperator> {
    operator: &'a A,
    sigma: &'a Sigma,
    /// D = `factor`/(σᵢ√wᵢ); none where D is so near 1 that the operator's fast path is worth more.
    factor: Option<f64>,
    /// The standard deviation along a unit vector of the range, if the stated σ is right.
    pub stated: Option<f64>,
    work: Scratch<VectorOf<A::Range>>,
}

impl<'a, A: LinearOperator> Whitened<'a, A> {
    pub(super) fn new(operator: &'a A, sigma: &'a Sigma) -> Self {
        let mut whitened = Self { operator, sigma, factor: None, stated: None, work: Scratch::default() };
        if matches!(sigma, Sigma::Uniform(_) | Sigma::PerSample(_)) {
            let range = operator.range();
            let typical =
                range.norm(&range.vector(|i| Scalar::of(sigma.of(i)))).to_f64() / (range.dimension() as f64).sqrt();
            whitened.factor = Some(typical / unit_norm(range));
            let ones = range.vector(|_| Scalar::ONE);
            if range.distance(&ones, &whitened.whiten(ones.clone())).to_f64() <= 0.1 * range.norm(&ones).to_f64() {
                whitened.factor = None;
            }
            whitened.stated = Some(typical * parts::<A::Range>().sqrt());
        }
        whitened
    }

    pub(super) fn whiten(&self, mut y: VectorOf<A::Range>) -> VectorOf<A::Range> {
        self.rescale(&mut y);
        y
    }

    fn rescale(&self, y: &mut VectorOf<A::Range>) {
        if let Some(factor) = self.factor {
            let range = self.range();
            range.map(y, &mut |i, y| y.times(Scalar::of(factor / (self.sigma.of(i) * range.weight(i).sqrt()))));
        }
    }
}

impl<A: LinearOperator> LinearOperator for Whitened<'_, A> {
    type Domain = A::Domain;
    type Range = A::Range;

    fn domain(&self) -> &A::Domain {
        self.operator.domain()
    }
    fn range(&self) -> &A::Range {
        self.operator.range()
    }
    fn apply(&self, q: &VectorOf<A::Domain>, out: &mut VectorOf<A::Range>) {
        self.operator.apply(q, out);
        self.rescale(out);
    }
    fn apply_adjoint(&self, p: &VectorOf<A::Range>, out: &mut VectorOf<A::Domain>) {
        self.work.with(
            || self.range().zeros(),
            |scaled| {
                self.range().copy(p, scaled);
                self.rescale(scaled);
                self.operator.apply_adjoint(scaled, out);
            },
        );
    }
    fn residual_and_gradient(
        &self,
        q: &VectorOf<A::Domain>,
        beta: RealOf<A::Domain>,
        f: &VectorOf<A::Range>,
        r: &mut VectorOf<A::Range>,
        g: &mut VectorOf<A::Domain>,
    ) {
        if self.factor.is_none() {
            return self.operator.residual_and_gradient(q, beta, f, r, g);
        }
        self.apply(q, r);
        self.range().axpy(-beta, f, r);
        self.apply_adjoint(r, g);
    }
}
