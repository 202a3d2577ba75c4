//! Which of the suspect samples are set aside.
//!
//! They have had no say in the tuning. Now they join the fit under Huber's loss, so that a true feature which only they
//! show can grow. Those that still stand out from the residual are no part of any image.

use super::effort::Effort;
use super::minimiser::{Fit, Halt, Minimiser};
use crate::statement::{Neighbours, Tuning};

/// A residual has no features of its own, so a spike need only clear its neighbours' range once more.
const STEEPNESS: f64 = 1.0;

/// The outliers, which may be more than the suspects. There are none without any, or under a given strength.
pub(super) fn find(
    minimiser: &mut Minimiser,
    tuning: Tuning,
    fit: &mut Fit,
    effort: Effort,
) -> Result<Vec<usize>, Halt> {
    let whitened = minimiser.whitened;
    if whitened.problem.assumptions.suspects.is_empty() || tuning.outlier.is_infinite() {
        return Ok(Vec::new());
    }
    minimiser.minimise(tuning, &vec![1.0; whitened.samples()], fit, effort)?;
    let residual: Vec<f64> =
        (0..whitened.samples()).map(|sample| whitened.residual(&fit.point.image, sample)).collect();
    let layout = whitened.problem.layout();
    let places = Neighbours::new(&layout.spread_out(&residual), &layout.shape).spikes(STEEPNESS);
    let samples = places.iter().filter_map(|place| layout.places.binary_search(place).ok());
    Ok(samples.filter(|&sample| residual[sample].abs() > tuning.outlier).collect())
}
