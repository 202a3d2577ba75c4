//! A complex space seen as a real one.

use super::{RealOf, Scalar, Space};
use crate::error::Result;

/// A complex space with Re⟨·,·⟩, so a real space of twice the dimension.
/// It is the range of [`RealUnknown`](crate::operator::RealUnknown).
#[derive(Clone, Debug)]
pub struct RealView<S>(pub S);

impl<S: Space> RealView<S> {
    const PARTS: usize = 1 + S::Scalar::COMPLEX as usize;
}

impl<S: Space> Space for RealView<S> {
    type Scalar = RealOf<S>;
    type Vector = S::Vector;

    fn dimension(&self) -> usize {
        Self::PARTS * self.0.dimension()
    }
    fn zeros(&self) -> S::Vector {
        self.0.zeros()
    }
    fn dot(&self, x: &S::Vector, y: &S::Vector) -> RealOf<S> {
        self.0.dot(x, y).re()
    }
    fn axpby(&self, a: RealOf<S>, x: &S::Vector, b: RealOf<S>, y: &mut S::Vector) {
        self.0.mix(a, x, b, y);
    }
    fn map(&self, x: &mut S::Vector, f: &mut dyn FnMut(usize, RealOf<S>) -> RealOf<S>) {
        self.0.map(x, &mut |i, z| {
            let re = f(Self::PARTS * i, z.re());
            Scalar::from_parts(re, if S::Scalar::COMPLEX { f(2 * i + 1, z.im()) } else { z.im() })
        });
    }

    fn norm(&self, x: &S::Vector) -> RealOf<S> {
        self.0.norm(x)
    }
    fn weight(&self, index: usize) -> f64 {
        self.0.weight(index / Self::PARTS)
    }
    fn local_dimension(&self) -> usize {
        Self::PARTS * self.0.local_dimension()
    }
    fn any(&self, flag: bool) -> bool {
        self.0.any(flag)
    }
    fn halo(&self, x: &S::Vector, count: usize) -> Vec<(usize, RealOf<S>)> {
        let parts = |(i, z): (usize, S::Scalar)| (Self::PARTS * i..).zip([z.re(), z.im()]).take(Self::PARTS);
        self.0.halo(x, count.div_ceil(Self::PARTS)).into_iter().flat_map(parts).collect()
    }
    fn check(&self, what: &str, x: &S::Vector) -> Result<()> {
        self.0.check(what, x)
    }
}
