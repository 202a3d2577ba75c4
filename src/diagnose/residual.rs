//! What speaks against the model, once the data have been fitted.

use super::warning::Warning;
use super::whiteness::Correlations;
use crate::space::{Real, Space};

/// A σ within 20% is as good as people know it.
const KNOWN_TO: f64 = 1.2;
/// Noise under this share of the data is their rounding, or the error of a quadrature, and has no pattern to speak of.
pub(crate) const NEGLIGIBLE: f64 = 1e-5;
/// Exact data that bounds leave unexplained to this share are just not on the grid's nodes.
const OFF_THE_GRID: f64 = 0.01;
/// Regularising correlates even white residuals a little, so it takes this much, and this chance, to count.
const CORRELATED: f64 = 0.4;
const BY_CHANCE: f64 = 1e-4;
/// A misfit of this share of the data leaves next to nothing explained.
const UNEXPLAINED: f64 = 0.95;

/// A fit, with everything whitened. Levels are standard deviations along a unit vector.
pub(crate) struct Fit<'a, S: Space> {
    pub space: &'a S,
    pub residual: &'a S::Vector,
    pub data_norm: f64,
    pub samples: f64,
    /// 0 if the data were taken as exact.
    pub level: f64,
    /// The level that the data show without bounds, if they show one.
    pub free_level: Option<f64>,
    pub stated: Option<f64>,
}

impl<S: Space> Fit<'_, S> {
    pub fn doubts(&self) -> Vec<Warning> {
        let misfit = self.space.norm(self.residual).to_f64();
        let share = misfit / self.data_norm;
        let root = self.samples.sqrt();
        let exact =
            self.level == 0.0 || self.free_level.is_some_and(|level| level * root <= NEGLIGIBLE * self.data_norm);
        let mut doubts = Vec::new();
        // The rest of the margin is three standard errors of a level.
        let margin = KNOWN_TO + 3.0 / (2f64.sqrt() * root);
        if let Some(allowed) = self.stated.or(self.free_level.filter(|_| !exact)) {
            if misfit / root > margin * allowed && share > 0.01 * NEGLIGIBLE {
                doubts.push(Warning::Misfit(misfit / root / allowed));
            }
        } else if exact && share > OFF_THE_GRID {
            doubts.push(Warning::OutOfReach(share));
        }
        if exact || share <= NEGLIGIBLE {
            return doubts;
        }
        if let Some(ratio) = self.stated.map(|stated| self.level / stated).filter(|ratio| ratio * margin < 0.9) {
            doubts.push(Warning::Overstated(ratio));
        }
        let correlations = Correlations::of(self.space, self.residual);
        let nearest = correlations.by_lag.iter().copied().take(2).fold(0.0, f64::max);
        if nearest > CORRELATED && correlations.p_value() < BY_CHANCE {
            doubts.push(Warning::Correlated(nearest));
        }
        if share > UNEXPLAINED {
            doubts.push(Warning::NoSignal);
        }
        doubts
    }
}

#[cfg(test)]
mod tests {
    use super::{Fit, Warning};
    use crate::space::Euclidean;

    /// A level from 200 samples has a standard error of 5%, so 20% and three of those are allowed.
    #[test]
    fn a_misfit_is_told_once_chance_cannot_explain_it() {
        let warns = |level: f64| {
            let residual = (0..200).map(|i| if i % 4 < 2 { level } else { -level }).collect();
            let space = &Euclidean::<f64>::new(200);
            let fit = Fit {
                space,
                residual: &residual,
                data_norm: 1e3,
                samples: 200.0,
                level,
                free_level: None,
                stated: Some(1.0),
            };
            matches!(fit.doubts()[..], [Warning::Misfit(_)])
        };
        assert!(!warns(1.34) && warns(1.36));
    }
}
