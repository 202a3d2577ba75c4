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

use crate::error::Result;
use crate::infer::posterior::Posterior;
use crate::statement::scaled::ScaledProblem;
use watch::Watch;

pub(crate) trait Engine {
    /// What the summary calls it.
    fn name(&self) -> &'static str;

    /// Whether a wrong adjoint would spoil its answer.
    fn uses_adjoint(&self) -> bool {
        true
    }

    fn fit(&self, problem: &ScaledProblem, watch: &mut Watch) -> Result<Posterior>;
}
