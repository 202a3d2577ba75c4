//! Tikhonov's problem with q ≥ 0 at a λ that the user has fixed.

use super::krylov::newton::{Newton, least_damping};
use super::watch::{Status, Watch};
use crate::error::Result;
use crate::functional::{Oracle, Quadratic};
use crate::method::Stop;
use crate::operator::LinearOperator;
use crate::solve::Outcome;
use crate::space::{Real, Space, VectorOf, precision};
use crate::spectrum::operator_norm;
use std::ops::ControlFlow;

/// The minimiser, and the λ used: the one asked for, unless the arithmetic cannot resolve so small a one.
pub(crate) fn nonnegative<P: Quadratic>(
    problem: &P,
    lambda: f64,
    start: &VectorOf<P::Domain>,
    max_steps: usize,
    observer: &mut dyn FnMut(usize, f64) -> ControlFlow<()>,
) -> Result<(Outcome<VectorOf<P::Domain>>, f64)> {
    let oracle = Oracle::new(problem);
    let (space, range) = (oracle.domain(), oracle.range());
    let misfit = |q| oracle.image(q).map(|image| range.distance(&image, oracle.data()).to_f64());
    let norm = operator_norm(&oracle)?;
    let lambda = lambda.max(least_damping(norm, precision::<P::Domain>()).powi(2)).max(f64::MIN_POSITIVE);
    let mut show = |sight: Status| {
        let wants_to_stop = observer(sight.step, sight.residual).is_break();
        oracle.check_alive().is_err() || space.any(wants_to_stop || sight.step > max_steps)
    };
    let mut watch = Watch::new(&mut show);
    // The solve hears of an interruption at its first step.
    let _ = watch.begin(misfit(start)?, 0.0);
    let (solution, stop) = Newton { a: &oracle, data: oracle.data(), start }.solve(norm, lambda.sqrt(), &mut watch);
    let residual_norm = misfit(&solution)?;
    let steps = watch.steps().min(max_steps);
    let outcome = Outcome {
        solution,
        stop: if watch.steps() > max_steps { Stop::StepLimit } else { stop },
        steps,
        solution_step: steps,
        value: 0.5 * residual_norm * residual_norm,
        residual_norm,
        counts: oracle.counts(),
    };
    Ok((outcome, lambda))
}
