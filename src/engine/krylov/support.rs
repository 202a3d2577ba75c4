//! The entries where a vector is positive, and an operator that sees only those.

use crate::operator::LinearOperator;
use crate::space::{RealOf, Scalar, Space, VectorOf};

pub(super) struct Support(Vec<bool>);

impl Support {
    pub fn of<S: Space>(space: &S, z: &S::Vector) -> Self {
        let mut inside = vec![false; space.dimension()];
        space.map(&mut z.clone(), &mut |i, z| {
            inside[i] = z.re() > Scalar::ZERO;
            z
        });
        Self(inside)
    }

    pub fn contains(&self, entry: usize) -> bool {
        self.0[entry]
    }

    fn mask<S: Space>(&self, space: &S, x: &mut S::Vector) {
        space.map(x, &mut |i, x| if self.0[i] { x } else { Scalar::ZERO });
    }

    /// `x` on the support, and zero elsewhere.
    pub fn inside<S: Space>(&self, space: &S, x: &S::Vector) -> S::Vector {
        let mut part = x.clone();
        self.mask(space, &mut part);
        part
    }

    /// `x` off the support, and zero on it.
    pub fn outside<S: Space>(&self, space: &S, x: &S::Vector) -> S::Vector {
        let mut part = x.clone();
        space.map(&mut part, &mut |i, x| if self.0[i] { Scalar::ZERO } else { x });
        part
    }
}

pub(super) fn positive_part<S: Space>(space: &S, z: &S::Vector) -> S::Vector {
    Support::of(space, z).inside(space, z)
}

/// A on the vectors of a support. Only such vectors reach `apply`.
pub(super) struct Restricted<'a, A> {
    pub whole: &'a A,
    pub support: &'a Support,
}

impl<A: LinearOperator> LinearOperator for Restricted<'_, A> {
    type Domain = A::Domain;
    type Range = A::Range;

    fn domain(&self) -> &A::Domain {
        self.whole.domain()
    }
    fn range(&self) -> &A::Range {
        self.whole.range()
    }
    fn apply(&self, q: &VectorOf<A::Domain>, out: &mut VectorOf<A::Range>) {
        self.whole.apply(q, out);
    }
    fn apply_adjoint(&self, p: &VectorOf<A::Range>, out: &mut VectorOf<A::Domain>) {
        self.whole.apply_adjoint(p, out);
        self.support.mask(self.domain(), out);
    }
    fn residual_and_gradient(
        &self,
        q: &VectorOf<A::Domain>,
        beta: RealOf<A::Domain>,
        f: &VectorOf<A::Range>,
        r: &mut VectorOf<A::Range>,
        g: &mut VectorOf<A::Domain>,
    ) {
        self.whole.residual_and_gradient(q, beta, f, r, g);
        self.support.mask(self.domain(), g);
    }
}
