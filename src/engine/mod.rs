//! The engines. Each computes the answer to a scaled problem, and assumes nothing that the problem does not state.

pub(crate) mod constrained;
pub(crate) mod dense;
pub(crate) mod exact;
pub(crate) mod krylov;
pub(crate) mod named;
pub(crate) mod plan;
pub(crate) mod preconditioned;
pub(crate) mod proximal;
pub(crate) mod watch;

pub(crate) use krylov::unexplored::{Node, Side, Unexplored};
pub(crate) use plan::Computation;
pub(crate) use watch::{Observer, Show, Status, Watch};

use crate::error::Result;
use crate::infer::Posterior;
use crate::statement::ScaledProblem;

pub(crate) trait Engine {
    /// What the summary calls it.
    fn name(&self) -> &'static str;

    /// Whether a wrong adjoint would spoil its answer.
    fn uses_adjoint(&self) -> bool {
        true
    }

    fn fit(&self, problem: &ScaledProblem, watch: &mut Watch) -> Result<Posterior>;
}
