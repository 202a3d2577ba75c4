//! The plain priors with white noise, in the problem's own spaces. It asks nothing of them, so it serves vectors that
//! are split over ranks, and inner products such as Sobolev's.

use super::inference::{Task, step_limit};
use super::nonnegative;
use super::unexplored::Side;
use super::whitened::Whitened;
use crate::diagnose::operator;
use crate::diagnose::residual::Fit;
use crate::diagnose::warning::Warning;
use crate::engine::watch::Watch;
use crate::error::Result;
use crate::functional::{Oracle, Quadratic};
use crate::infer::estimate::{Estimate, Words};
use crate::method::Stop;
use crate::noise::{Sigma, parts};
use crate::operator::LinearOperator;
use crate::solve::Outcome;
use crate::space::{Real, Scalar, Space, VectorOf, precision};
use crate::statement::assumptions::Assumptions;
use crate::statement::prior::plain;
use crate::words::digits;

pub(crate) fn basic<P: Quadratic>(
    oracle: &Oracle<P>,
    assumptions: &Assumptions,
    start: &VectorOf<P::Domain>,
    max_steps: Option<usize>,
    watch: &mut Watch,
    offer: &mut dyn FnMut(&VectorOf<P::Domain>),
) -> Result<Estimate<VectorOf<P::Domain>>> {
    let range = oracle.range();
    let a = Whitened::new(oracle, &assumptions.sigma);
    let data = a.whiten(oracle.data().clone());
    let task = Task {
        a: &a,
        data: &data,
        start,
        samples: range.dimension(),
        stated: a.stated,
        precision: precision::<P::Domain>().max(f64::EPSILON),
        knows_grid: false,
        probe_from: Side::Range,
        limit: step_limit(&a, max_steps),
    };
    let mut found = task.infer(watch, offer)?;
    let free_level = (found.noise > 0.0).then_some(found.noise);
    let claimed = (!assumptions.has_bounds()).then_some(found.misfit);
    if assumptions.has_bounds() {
        found = nonnegative::constrain(&task, found, assumptions.sigma == Sigma::Exact, watch)?;
    }

    let mut residual = oracle.image(&found.q)?;
    range.axpy(Scalar::of(-1.0), oracle.data(), &mut residual);
    let residual_norm = range.norm(&residual).to_f64();
    let residual = a.whiten(residual);
    let data_norm = range.norm(&data).to_f64();
    let misfit = range.norm(&residual).to_f64();
    let unconfirmed =
        claimed.and_then(|claimed| operator::confirm(claimed, misfit, data_norm.max(claimed), task.precision));
    let samples = range.dimension() as f64;
    let fit =
        Fit { space: range, residual: &residual, data_norm, samples, level: found.noise, free_level, stated: a.stated };
    let mut warnings = unconfirmed.map_or_else(|| fit.doubts(), |warning| vec![warning]);
    warnings.extend(found.fragile.then_some(Warning::TakenAsExact(found.condition)));
    warnings.extend((found.stop == Stop::StepLimit).then_some(Warning::Unsettled));

    let ones = range.norm(&range.vector(|_| Scalar::ONE)).to_f64();
    let sigma = found.noise * (samples / parts::<P::Range>()).sqrt() / ones;
    let outcome = Outcome {
        solution: found.q,
        stop: if unconfirmed.is_some() { operator::failed(found.stop) } else { found.stop },
        steps: 0,
        solution_step: 0,
        value: 0.5 * residual_norm * residual_norm,
        residual_norm,
        counts: oracle.counts(),
    };
    let noise = format!("taken to be independent, with sigma {}", digits(sigma, 3));
    let words = Words { prior: plain::EXPECTS.into(), noise };
    Ok(Estimate { warnings, ..Estimate::plain(outcome, sigma, found.damping.powi(2), words) })
}
