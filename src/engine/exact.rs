//! Exact data, by the minimal error method in the problem's own spaces.

use super::krylov::STEPS;
use super::{Computation, Observer, Status};
use crate::error::Result;
use crate::functional::Quadratic;
use crate::method::{Mem, Stop};
use crate::solve::{Outcome, Solver, default_tolerance};
use crate::space::VectorOf;
use crate::statement::Problem;

pub(crate) fn run<P: Quadratic>(
    problem: &Problem<P>,
    computation: &Computation,
    observer: &mut Observer<VectorOf<P::Domain>>,
) -> Result<Outcome<VectorOf<P::Domain>>> {
    Solver::new(problem.system, Mem::capped(problem.system.space()))
        .start(problem.start.clone())
        .tolerance(computation.tolerance.unwrap_or(default_tolerance::<P::Domain>()))
        .max_steps(computation.max_steps.unwrap_or(STEPS))
        .observe(|at| {
            let status = Status { step: at.step, residual: at.residual_norm, gradient: at.gradient_norm };
            observer(status, at.counts, &|| at.q.clone())
        })
        .run()
}

/// Whether the run has shown that no q of a plausible size fits the data.
pub(crate) fn is_refuted<V>(outcome: &Outcome<V>) -> bool {
    let ran_away = outcome.stop == Stop::StepLimit && outcome.solution_step < outcome.steps;
    outcome.stop == Stop::Inconsistent || ran_away
}
