//! The product of two spaces.

use super::{RealOf, Space, hypot};
use crate::error::Result;

/// Pairs (x, y), with the sum of the two inner products. Nest it for more than two.
///
/// ```
/// use illposed::space::{Euclidean, Product, Space};
///
/// let space = Product(Euclidean::<f64>::new(1), Euclidean::new(2));
/// assert_eq!(space.norm(&(vec![3.0], vec![0.0, 4.0])), 5.0);
/// ```
#[derive(Clone, Debug)]
pub struct Product<A, B>(pub A, pub B);

impl<A: Space, B: Space<Scalar = A::Scalar>> Space for Product<A, B> {
    type Scalar = A::Scalar;
    type Vector = (A::Vector, B::Vector);

    fn dimension(&self) -> usize {
        self.0.dimension() + self.1.dimension()
    }
    fn zeros(&self) -> Self::Vector {
        (self.0.zeros(), self.1.zeros())
    }
    fn dot(&self, x: &Self::Vector, y: &Self::Vector) -> A::Scalar {
        self.0.dot(&x.0, &y.0) + self.1.dot(&x.1, &y.1)
    }
    fn axpby(&self, a: A::Scalar, x: &Self::Vector, b: A::Scalar, y: &mut Self::Vector) {
        self.0.axpby(a, &x.0, b, &mut y.0);
        self.1.axpby(a, &x.1, b, &mut y.1);
    }
    fn map(&self, x: &mut Self::Vector, f: &mut dyn FnMut(usize, A::Scalar) -> A::Scalar) {
        self.0.map(&mut x.0, f);
        self.1.map(&mut x.1, &mut |i, entry| f(self.0.dimension() + i, entry));
    }

    fn norm(&self, x: &Self::Vector) -> RealOf<A> {
        hypot(self.0.norm(&x.0), self.1.norm(&x.1))
    }
    fn scale(&self, a: RealOf<A>, x: &mut Self::Vector) {
        self.0.scale(a, &mut x.0);
        self.1.scale(a, &mut x.1);
    }
    fn copy(&self, x: &Self::Vector, y: &mut Self::Vector) {
        self.0.copy(&x.0, &mut y.0);
        self.1.copy(&x.1, &mut y.1);
    }
    fn weight(&self, index: usize) -> f64 {
        index.checked_sub(self.0.dimension()).map_or_else(|| self.0.weight(index), |i| self.1.weight(i))
    }
    fn local_dimension(&self) -> usize {
        self.0.local_dimension() + self.1.local_dimension()
    }
    fn any(&self, flag: bool) -> bool {
        self.1.any(self.0.any(flag))
    }
    fn halo(&self, x: &Self::Vector, count: usize) -> Vec<(usize, A::Scalar)> {
        let first = self.0.halo(&x.0, count).into_iter();
        first.chain(self.1.halo(&x.1, count).into_iter().map(|(i, entry)| (self.0.dimension() + i, entry))).collect()
    }
    fn check(&self, what: &str, x: &Self::Vector) -> Result<()> {
        self.0.check(what, &x.0).and(self.1.check(what, &x.1))
    }
}
