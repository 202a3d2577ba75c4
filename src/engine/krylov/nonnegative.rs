//! The plain priors with q ≥ 0: Tikhonov's constrained problem, at the λ that is nearest the free estimate.

use super::inference::{Inference, Task};
use super::newton::{Newton, least_damping};
use super::support::positive_part;
use crate::engine::watch::Watch;
use crate::error::Result;
use crate::infer::exactness::WELL_CONDITIONED;
use crate::method::Stop;
use crate::noise::unit_norm;
use crate::operator::LinearOperator;
use crate::space::{Real, Scalar, Space, VectorOf};

type Found<A> = Inference<VectorOf<<A as LinearOperator>::Domain>>;

/// Makes the free estimate non-negative. `exact` says that the data were stated to be so.
pub(super) fn constrain<A: LinearOperator>(
    task: &Task<A>,
    mut found: Found<A>,
    exact: bool,
    watch: &mut Watch,
) -> Result<Found<A>> {
    found.fragile = false;
    if exact {
        found.noise = 0.0;
        found.damping = 0.0;
    }
    if found.norm == 0.0 {
        found.norm = crate::spectrum::operator_norm(task.a)?;
    }
    let found = with_sign(task, found, exact, watch);

    // Data that no q ≥ 0 fits are not exact after all, and the misfit shows how noisy they are.
    let is_wide = task.samples < task.a.domain().dimension();
    let noise_matters = found.condition > WELL_CONDITIONED || is_wide;
    if found.noise > 0.0 || !noise_matters || found.stop == Stop::Interrupted {
        return Ok(found);
    }
    let Some(noise) = noise_left(task, &found)? else { return Ok(found) };
    let noisy = Task { stated: Some(noise), ..*task };
    let free = noisy.infer(watch, &mut |_| ())?;
    Ok(with_sign(&noisy, free, false, watch))
}

/// An estimate that is non-negative already stands, unless `afresh`.
fn with_sign<A: LinearOperator>(task: &Task<A>, mut found: Found<A>, afresh: bool, watch: &mut Watch) -> Found<A> {
    let space = task.a.domain();
    let clipped = positive_part(space, &found.q);
    let stands = space.distance(&clipped, &found.q) == Scalar::ZERO && !afresh;
    if stands || found.stop == Stop::Interrupted || found.norm == 0.0 {
        return Inference { q: clipped, ..found };
    }
    found.damping = found.damping.max(least_damping(found.norm, task.precision));
    let (q, stop) = Newton { a: task.a, data: task.data, start: task.start }.solve(found.norm, found.damping, watch);
    // A λ that had not settled is no better for having been solved for exactly.
    let unsettled = found.stop == Stop::StepLimit && stop == Stop::Converged && !afresh;
    Inference { q, stop: if unsettled { Stop::StepLimit } else { stop }, ..found }
}

/// The noise along a unit vector that the misfit implies, if the damping does not explain it.
fn noise_left<A: LinearOperator>(task: &Task<A>, found: &Found<A>) -> Result<Option<f64>> {
    let space = task.a.domain();
    let misfit = task.a.range().distance(&task.a.image(&found.q)?, task.data).to_f64();
    let explained = least_damping(found.norm, task.precision) * space.distance(&found.q, task.start).to_f64();
    // Counted by a norm, so that all ranks get the same.
    let mut marks = found.q.clone();
    space.map(&mut marks, &mut |i, q| {
        Scalar::of(if q.re() > Scalar::ZERO { space.weight(i).sqrt().recip() } else { 0.0 })
    });
    let positive = (space.norm(&marks).to_f64() / unit_norm(space)).powi(2);
    Ok((misfit > 2.0 * explained).then(|| misfit / (task.samples as f64 - positive).max(1.0).sqrt()))
}
