//! The centre of rotation from rays that a scan has measured twice, once each way.

use super::centre::{DECISIVE, FINEST, VIEWS};
use crate::problem::radon::geometry::Geometry;
use crate::statistics::{mean, median};

/// A view stands in for a direction this many of the scan's steps away, so that a half turn's ends make a pair.
const NEAR: f64 = 1.5;

/// The centre about which opposite rays agree best, leaving out this share of the detector at its `ends`.
pub(crate) fn centre(sinogram: &[f64], geometry: &Geometry, ends: f64) -> Option<f64> {
    let mut sorted: Vec<(f64, usize)> = geometry.angles.iter().map(|angle| angle.rem_euclid(360.0)).zip(0..).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let step = median(sorted.windows(2).map(|pair| pair[1].0 - pair[0].0).filter(|&gap| gap > 0.0));
    let view_at = |angle: f64| {
        let after = sorted.partition_point(|view| view.0 < angle.rem_euclid(360.0));
        let off = |view: &(f64, usize)| ((view.0 - angle + 180.0).rem_euclid(360.0) - 180.0).abs();
        let around = [sorted[after % sorted.len()], sorted[(after + sorted.len() - 1) % sorted.len()]];
        let nearest = if off(&around[0]) < off(&around[1]) { around[0] } else { around[1] };
        (off(&nearest) <= NEAR * step).then_some(nearest.1)
    };
    let paired: Vec<usize> =
        (0..sorted.len()).filter(|&view| view_at(geometry.angles[view] + 180.0).is_some()).collect();

    // About the centre c, bin j faces bin 2c − j.
    let mismatch = |twice: usize| {
        let mut pairs = Vec::new();
        for &view in paired.iter().step_by(paired.len().div_ceil(VIEWS).max(1)) {
            for bin in twice.saturating_sub(geometry.bins - 1)..geometry.bins.min(twice + 1) {
                let offset = (bin as f64 - twice as f64 / 2.0) * geometry.bin;
                let tilt = geometry.fan.map_or(0.0, |fan| offset.atan2(fan.detector).to_degrees());
                if let Some(other) = view_at(geometry.angles[view] + 180.0 - 2.0 * tilt) {
                    pairs.push([sinogram[view * geometry.bins + bin], sinogram[other * geometry.bins + twice - bin]]);
                }
            }
        }
        let level = mean(pairs.iter().flatten().copied());
        mean(pairs.iter().map(|[a, b]| (a - b).powi(2))) / mean(pairs.iter().flatten().map(|f| (f - level).powi(2)))
    };
    let first = (2.0 * ends * geometry.bins as f64) as usize;
    let trials = (first..2 * (geometry.bins - 1) - first).step_by(geometry.bins.div_ceil(FINEST));
    let matched = trials.map(|twice| (mismatch(twice), twice)).filter(|trial| trial.0 < DECISIVE);
    matched.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, twice)| twice as f64 / 2.0)
}
