//! The level that a measured response, or a sparse image, stands on.

use crate::infer::odds::{FEWEST_SAMPLES, MEDIAN_SIZE, OUTLIER};
use crate::statistics::{mean, median, quantile};

#[derive(Clone, Copy, Default)]
pub(crate) struct Pedestal {
    pub level: f64,
    /// The standard deviation of the samples about it.
    pub noise: f64,
}

impl Pedestal {
    /// It is the most common of the low values, where the median would lie on the flank of a pulse that fills its record.
    /// None if too few samples share it.
    pub fn of(values: &[f64]) -> Option<Self> {
        let half = quantile(values.iter().copied(), 0.0).midpoint(quantile(values.iter().copied(), 1.0));
        let mode = mode(values.iter().copied().filter(|&value| value < half).collect())?;
        // A slope adds nothing to second differences.
        let low = values.windows(3).filter(|three| three.iter().all(|&value| value < half));
        let roughness =
            median(low.map(|three| (three[0] - 2.0 * three[1] + three[2]).abs())) / (6f64.sqrt() * MEDIAN_SIZE);
        // Counts of mostly zero are not rough at all.
        let are_whole = values.iter().all(|value| value.fract() == 0.0);
        let reach = OUTLIER * roughness.max(f64::from(are_whole));
        let quiet: Vec<f64> =
            values.iter().copied().filter(|&value| value < half && (value - mode).abs() <= reach).collect();
        let level = mean(quiet.iter().copied());
        let noise = mean(quiet.iter().map(|value| (value - level).powi(2))).sqrt();
        (quiet.len() >= FEWEST_SAMPLES).then_some(Self { level, noise })
    }
}

/// The half-sample mode: the shortest half of the shortest half, and so on (Robertson and Cryer).
fn mode(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    let mut rest = &values[..];
    while rest.len() > 2 {
        let width = |half: &[f64]| half[half.len() - 1] - half[0];
        rest = rest.windows(rest.len().div_ceil(2)).min_by(|a, b| width(a).total_cmp(&width(b)))?;
    }
    rest.first().copied()
}
