//! Objectives that are only computed approximately.

use super::{Objective, same_objective};
use crate::error::{Result, non_negative};
use crate::space::{RealOf, VectorOf};

/// An objective whose values and gradients are known to within δ, for example on a grid:
/// 0 ≤ J(x) − J^δ(y) − ⟨∇J^δ(y), x − y⟩ ≤ ½L‖x − y‖² + δ (Gasnikov et al., Remark 3).
///
/// Methods that search for L then forgive 2δ, where they would otherwise raise L without end.
/// Gradient descent ends within O(δ) of the minimum, and STM within O(Nδ).
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Solver, functional::InexactOracle, method::Stm};
///
/// let rough = InexactOracle::new(LeastSquares::new(DenseMatrix::from_rows(&[[1.0]])?, vec![3.0])?, 1e-9)?;
/// assert!(Solver::new(&rough, Stm::adaptive()).max_steps(20).run()?.value < 1e-7);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct InexactOracle<P> {
    objective: P,
    delta: f64,
}

impl<P: Objective> InexactOracle<P> {
    /// Declares `objective` accurate to `delta`.
    pub fn new(objective: P, delta: f64) -> Result<Self> {
        Ok(Self { objective, delta: non_negative("the oracle's δ", delta)? })
    }
}

impl<P: Objective> Objective for InexactOracle<P> {
    type Domain = P::Domain;
    same_objective!(self => self.objective);
    fn inexactness(&self) -> f64 {
        self.delta
    }
}
