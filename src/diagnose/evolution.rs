//! Whether heat has had the time to do anything.
//!
//! A diffusivity in the place of its root may still smooth the grid's finest features, so that no probe with noise shows
//! the mistake. It shows in the answer, which is the data over again.

use super::Warning;
use crate::error::Result;
use crate::infer::Estimate;
use crate::instrument::{DataSet, Origin};
use crate::machine::dense::minus;
use crate::precision::{MINOR, NEGLIGIBLE};
use crate::statistics::{mean, norm};

/// A warning if the initial temperature that was found is about the same at the last reading.
pub(crate) fn is_slight(set: &DataSet, estimate: &Estimate<Vec<f64>>) -> Result<Option<Warning>> {
    let (Origin::Grid(on_grid), q) = (&set.origin, &estimate.outcome.solution) else { return Ok(None) };
    let Some(later) = on_grid.map.evolved(q)? else { return Ok(None) };
    // The zero of a scale of temperature is arbitrary, and a level one never changes.
    let level = mean(q.iter().copied());
    let variation = norm(&q.iter().map(|q| q - level).collect::<Vec<_>>());
    let change = norm(&minus(&later, q)) / variation;
    Ok((change < MINOR && variation > NEGLIGIBLE * norm(q)).then_some(Warning::NearIdentity(change)))
}
