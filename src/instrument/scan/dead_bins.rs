//! The bins of one row that say nothing.

use crate::infer::odds::FEWEST_SAMPLES;
use crate::statistics::{column, median};

/// A beam under this share of the typical one is none.
pub(super) const FAINTEST_BEAM: f64 = 0.02;

/// From each bin's flat less its dark.
pub(super) fn unlit_bins(beam: &[f64]) -> Vec<bool> {
    let typical = median(beam.iter().copied());
    beam.iter().map(|&beam| typical > 0.0 && beam >= FAINTEST_BEAM * typical).map(|is_lit| !is_lit).collect()
}

/// The bins that hold one value in every view, between bins that change. Air at the ends may be constant too.
pub(super) fn stuck_bins(values: &[f64], bins: usize) -> Vec<bool> {
    let is_constant = |bin: usize| column(values, bins, bin).all(|value| value == values[bin]);
    let mut stuck: Vec<bool> = (0..bins).map(is_constant).collect();
    let first = stuck.iter().position(|stuck| !stuck);
    let last = stuck.iter().rposition(|stuck| !stuck);
    match first.zip(last).filter(|_| values.len() >= FEWEST_SAMPLES * bins) {
        Some((first, last)) => {
            stuck[..first].fill(false);
            stuck[last..].fill(false);
        }
        None => stuck.fill(false),
    }
    stuck
}
