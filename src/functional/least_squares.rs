//! One operator and its data.

use super::{Objective, Quadratic};
use crate::error::{Failure, Result};
use crate::machine::memory::Scratch;
use crate::operator::{AffineForward, LinearOperator};
use crate::space::{Real, RealOf, Scalar, Space, VectorOf};

/// J(q) = ½‖Aq − f‖².
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Objective};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0, 1.0]])?, vec![4.0])?;
/// assert_eq!(problem.value(&vec![1.0, 1.0]), 2.0);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct LeastSquares<A: LinearOperator> {
    pub(super) operator: A,
    pub(super) data: VectorOf<A::Range>,
    data_norm: f64,
    residual: Scratch<VectorOf<A::Range>>,
}

impl<A: LinearOperator> LeastSquares<A> {
    /// The problem Aq = f. Pass `&operator` to keep it.
    pub fn new(operator: A, data: VectorOf<A::Range>) -> Result<Self> {
        operator.range().check("the data", &data)?;
        Ok(Self::unchecked(operator, data))
    }

    pub(super) fn unchecked(operator: A, data: VectorOf<A::Range>) -> Self {
        Self { data_norm: operator.range().norm(&data).to_f64(), operator, data, residual: Scratch::default() }
    }

    /// ½‖r‖² for the r that `write` leaves.
    fn misfit(&self, write: impl FnOnce(&mut VectorOf<A::Range>)) -> RealOf<A::Domain> {
        let range = self.operator.range();
        let norm = self.residual.with(
            || range.zeros(),
            |r| {
                write(r);
                range.norm(r)
            },
        );
        norm * norm * Scalar::of(0.5)
    }
}

impl<A: LinearOperator> AffineForward<A> {
    /// The problem A₀q + offset = f.
    pub fn least_squares(self, mut data: VectorOf<A::Range>) -> Result<LeastSquares<A>> {
        self.linear.range().check("the data", &data)?;
        self.linear.range().axpy(Scalar::of(-1.0), &self.offset, &mut data);
        LeastSquares::new(self.linear, data)
    }
}

impl<A: LinearOperator> Objective for LeastSquares<A> {
    type Domain = A::Domain;

    fn space(&self) -> &A::Domain {
        self.operator.domain()
    }
    fn value(&self, q: &VectorOf<A::Domain>) -> RealOf<A::Domain> {
        self.misfit(|r| {
            self.operator.apply(q, r);
            self.operator.range().axpy(Scalar::of(-1.0), &self.data, r);
        })
    }
    fn value_and_gradient(&self, q: &VectorOf<A::Domain>, gradient: &mut VectorOf<A::Domain>) -> RealOf<A::Domain> {
        self.misfit(|r| self.operator.residual_and_gradient(q, Scalar::ONE, &self.data, r, gradient))
    }
    fn data_norm(&self) -> Option<f64> {
        Some(self.data_norm)
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.operator.check_alive()
    }
}

impl<A: LinearOperator> Quadratic for LeastSquares<A> {
    type Range = A::Range;

    fn operator(&self) -> &dyn LinearOperator<Domain = A::Domain, Range = A::Range> {
        &self.operator
    }
    fn data(&self) -> &VectorOf<A::Range> {
        &self.data
    }
}

crate::opaque::debug_by_name!([A: LinearOperator] LeastSquares<A>);
