//! What a run leaves.

use crate::functional::Counts;
use crate::method::Stop;

/// The result of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome<V> {
    /// The answer: the last iterate, or the one of least J where the last cannot be trusted.
    pub solution: V,
    /// Why the run ended.
    pub stop: Stop,
    /// Steps taken.
    pub steps: usize,
    /// The step that gave `solution`.
    pub solution_step: usize,
    /// J at `solution`.
    pub value: f64,
    /// √(2J), which for least squares is ‖Aq − f‖.
    pub residual_norm: f64,
    /// The work done.
    pub counts: Counts,
}

impl<V> Outcome<V> {
    /// The same outcome with its solution converted, for a run in other unknowns.
    pub fn map<W>(self, convert: impl FnOnce(V) -> W) -> Outcome<W> {
        let Self { solution, stop, steps, solution_step, value, residual_norm, counts } = self;
        Outcome { solution: convert(solution), stop, steps, solution_step, value, residual_norm, counts }
    }
}
