//! Forward maps with sources or boundary data.

use super::LinearOperator;
use crate::error::Result;
use crate::space::{Scalar, Space, VectorOf};

/// Aq = A₀q + offset. It is no [`LinearOperator`], so using it as one does not compile:
///
/// ```compile_fail
/// use illposed::{AffineForward, DenseMatrix, LeastSquares};
///
/// let forward = AffineForward::new(DenseMatrix::from_rows(&[[2.0]]).unwrap(), vec![1.0]).unwrap();
/// LeastSquares::new(forward, vec![7.0]);
/// ```
///
/// Solve with [`least_squares`](AffineForward::least_squares):
///
/// ```
/// use illposed::{AffineForward, DenseMatrix, Mem, Solver};
///
/// let forward = AffineForward::new(DenseMatrix::from_rows(&[[2.0]])?, vec![1.0])?;
/// let outcome = Solver::new(&forward.least_squares(vec![7.0])?, Mem::full()).run()?;
/// assert_eq!(outcome.solution, [3.0]);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct AffineForward<A: LinearOperator> {
    pub(crate) linear: A,
    pub(crate) offset: VectorOf<A::Range>,
}

impl<A: LinearOperator> AffineForward<A> {
    /// The map with this linear part A₀, and this image of zero.
    pub fn new(linear: A, offset: VectorOf<A::Range>) -> Result<Self> {
        linear.range().check("the offset", &offset)?;
        Ok(Self { linear, offset })
    }

    /// A₀.
    pub fn linear(&self) -> &A {
        &self.linear
    }

    /// The image of zero.
    pub fn offset(&self) -> &VectorOf<A::Range> {
        &self.offset
    }

    /// A₀q + offset as a new vector, after a check of `q`.
    pub fn image(&self, q: &VectorOf<A::Domain>) -> Result<VectorOf<A::Range>> {
        let mut out = self.linear.image(q)?;
        self.linear.range().axpy(Scalar::ONE, &self.offset, &mut out);
        Ok(out)
    }
}

crate::opaque::debug_by_name!([A: LinearOperator] AffineForward<A>);
