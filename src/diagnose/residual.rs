//! What speaks against the model, once the data have been fitted.

use super::Warning;
use crate::infer::odds::{OUTLIER, SIGNIFICANT};
use crate::precision::{MINOR, NEGLIGIBLE};
use crate::statement::Layout;
use crate::statistics::{norm, spread};

/// A σ within 20% is as good as people know it.
pub(crate) const KNOWN_TO: f64 = 1.2;
/// A model on a grid may miss this share of the data, since the true q is not on its nodes.
pub(crate) const OFF_THE_GRID: f64 = 0.01;
/// Regularising correlates even white residuals a little, so it takes this much to count.
const CORRELATED: f64 = 0.4;
/// A misfit of this share of the data leaves next to nothing explained.
pub(crate) const UNEXPLAINED: f64 = 0.95;

/// A fit, with everything whitened. Levels are standard deviations along a unit vector.
pub(crate) struct Fit<'a> {
    pub residual: &'a [f64],
    pub data: &'a [f64],
    pub data_norm: f64,
    pub layout: &'a Layout,
    pub samples: f64,
    /// 0 if the data were taken as exact.
    pub level: f64,
    /// The level that the data show without bounds, if they show one.
    pub free_level: Option<f64>,
    pub stated: Option<f64>,
    /// Whether the fit was chosen in a way that counts the model's error, and what neighbours share, as noise.
    pub allows_for_the_model: bool,
}

impl Fit<'_> {
    pub fn doubts(&self) -> Vec<Warning> {
        // Constraints can keep a fit from data that are all zero.
        let data_norm = if self.data_norm > 0.0 { self.data_norm } else { norm(self.residual) };
        let share = norm(self.residual) / data_norm;
        let is_rounding = |level: f64| level * self.samples.sqrt() <= NEGLIGIBLE * data_norm;
        let is_exact = self.level == 0.0 || self.free_level.is_some_and(is_rounding);
        let mut doubts = Vec::new();
        if let Some(allowed) = self.stated.or(self.free_level.filter(|_| !is_exact)) {
            let ratio = norm(self.residual) / self.samples.sqrt() / allowed;
            doubts
                .extend((ratio > margin(self.samples) && share > 0.01 * NEGLIGIBLE).then_some(Warning::Misfit(ratio)));
        } else if is_exact && share > OFF_THE_GRID {
            doubts.push(Warning::OutOfReach(share));
        }
        if is_exact || share <= NEGLIGIBLE {
            return doubts;
        }
        let ratio = self.stated.map(|stated| self.level / stated);
        doubts.extend(ratio.filter(|ratio| ratio * margin(self.samples) < 0.9).map(Warning::Overstated));
        doubts.extend(self.pattern().map(Warning::Correlated));
        doubts.extend(self.far_samples());
        doubts.extend((share > UNEXPLAINED).then_some(Warning::NoSignal));
        doubts
    }

    fn pattern(&self) -> Option<f64> {
        let at_lag = |lag| neighbour_correlation(self.residual, self.layout, lag);
        if self.allows_for_the_model {
            // Next neighbours may share their noise, and a faint pattern is only the error of the pixels.
            at_lag(2).filter(|_| spread(self.residual) > MINOR * spread(self.data))
        } else {
            [1, 2].into_iter().filter_map(at_lag).reduce(f64::max)
        }
    }

    /// Samples that are still in the fit, and twice as far from it as an outlier need be.
    fn far_samples(&self) -> Option<Warning> {
        // Most of a run of zero counts have no error at all, which makes the others no larger.
        let rms = (norm(self.residual) / self.samples.sqrt()).max(self.level);
        let least = if self.allows_for_the_model { spread(self.data) } else { 0.0 };
        let is_far = |&sample: &usize| self.residual[sample].abs() > (2.0 * OUTLIER * rms).max(least);
        let far: Vec<usize> = (0..self.residual.len()).filter(is_far).collect();
        let worst = far.iter().copied().max_by(|&i, &j| self.residual[i].abs().total_cmp(&self.residual[j].abs()))?;
        Some(Warning::FarSamples { count: far.len(), worst: self.layout.places[worst] })
    }
}

/// The factor by which a level from so many samples may be off: as well as people know it, and what chance adds.
pub(super) fn margin(samples: f64) -> f64 {
    KNOWN_TO + SIGNIFICANT / (2.0 * samples).sqrt()
}

/// The greatest correlation of samples that are `lag` apart along an axis, if it is large and no chance.
pub(crate) fn neighbour_correlation(residual: &[f64], layout: &Layout, lag: usize) -> Option<f64> {
    // Axes whose samples are held out one at a time, such as a scan's views, share the model's error by design.
    let axes = (0..3).filter(|&axis| layout.patch[axis] == layout.patch[2]);
    let by_chance = OUTLIER / (residual.len() as f64).sqrt();
    axes.map(|axis| layout.correlation(residual, axis, lag))
        .filter(|&correlation| correlation > CORRELATED.max(by_chance))
        .reduce(f64::max)
}

#[cfg(test)]
mod tests {
    use super::{Fit, Layout, Warning};

    /// A level from 200 samples has a standard error of 5%, so 20% and three of those are allowed.
    #[test]
    fn a_misfit_is_told_once_chance_cannot_explain_it() {
        let warns = |level: f64| {
            let residual: Vec<f64> = (0..200).map(|i| if i % 4 < 2 { level } else { -level }).collect();
            let fit = Fit {
                residual: &residual,
                data: &residual,
                data_norm: 1e3,
                layout: &Layout::row(200),
                samples: 200.0,
                level,
                free_level: None,
                stated: Some(1.0),
                allows_for_the_model: false,
            };
            matches!(fit.doubts()[..], [Warning::Misfit(_)])
        };
        assert!(!warns(1.34) && warns(1.36));
    }
}
