//! Choosing how much to regularise.
//!
//! Everywhere in this crate λ means min ½‖Aq − f‖² + ½λ‖q − q₀‖², in the norms of the operator's spaces.
//! It pulls towards the start q₀, which is zero unless one is given.

mod auto;
mod choice;
mod gcv;
mod hybrid;

pub use crate::diagnose::warning::Warning;
pub use crate::diagnose::whiteness::whiteness;
pub use crate::infer::estimate::{Band, Coefficient, Estimate};
pub use crate::statement::noise::{NoiseKind, NoiseModel};
pub use crate::statement::prior::{Prior, PriorModel};
pub use auto::{Auto, auto};
pub use choice::Choice;
pub use hybrid::{Hybrid, HybridState};

use crate::error::{Result, positive};
use crate::functional::{LeastSquares, Quadratic};
use crate::operator::{Identity, LinearOperator};
use crate::space::{Product, Scalar, Space};

/// Tikhonov's problem in the form that MEM needs: Aq + √λ·v = f, which always has solutions. The one
/// nearest (q₀, 0) has the q that minimises ½‖Aq − f‖² + ½λ‖q − q₀‖².
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Mem, Solver, regularize::damped};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0f64]])?, vec![3.0])?;
/// let (q, _) = Solver::new(&damped(&problem, 2.0)?, Mem::full()).run()?.solution;
/// assert!((q[0] - 1.0).abs() < 1e-15);
/// # Ok::<(), illposed::Error>(())
/// ```
pub fn damped<P: Quadratic>(
    problem: &P,
    lambda: f64,
) -> Result<impl Quadratic<Domain = Product<P::Domain, P::Range>, Range = P::Range>> {
    let root = <P::Domain as Space>::Scalar::of(positive("λ", lambda)?.sqrt());
    let slack = Identity(problem.operator().range().clone()).scaled(root)?;
    LeastSquares::new(problem.operator().adjoint().stack(slack)?.adjoint(), problem.data().clone())
}
