//! An operator whose samples have other weights than it gives them.

use super::system::{Number, Operator};
use crate::error::{Failure, Result, same_size};
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Space};

/// The same map, with the adjoint that the new weights call for.
pub(crate) struct Reweighted<'a, T: Number> {
    operator: Operator<'a, T>,
    range: Euclidean<T>,
}

impl<'a, T: Number> Reweighted<'a, T> {
    pub fn new(operator: Operator<'a, T>, range: Euclidean<T>) -> Result<Self> {
        same_size("the data", operator.range().dimension(), range.dimension())?;
        Ok(Self { operator, range })
    }
}

impl<T: Number> LinearOperator for Reweighted<'_, T> {
    type Domain = Euclidean<T>;
    type Range = Euclidean<T>;

    fn domain(&self) -> &Euclidean<T> {
        self.operator.domain()
    }
    fn range(&self) -> &Euclidean<T> {
        &self.range
    }
    fn apply(&self, q: &Vec<T>, out: &mut Vec<T>) {
        self.operator.apply(q, out);
    }
    fn apply_adjoint(&self, p: &Vec<T>, out: &mut Vec<T>) {
        let own = self.operator.range();
        self.operator.apply_adjoint(&own.vector(|i| p[i].times(self.range.weight(i) / own.weight(i))), out);
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.operator.check_alive()
    }
}
