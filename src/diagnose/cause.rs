//! Whether a mended problem explains the data clearly better than the one that was stated.

use super::Warning;
use super::residual::margin;
use crate::infer::Estimate;
use crate::infer::odds::DECISIVE;
use crate::precision::MINOR;
use crate::statistics::norm;

/// How well a problem explains the data. Sizes are shares of the data's.
#[derive(Clone, Copy)]
pub(crate) struct Explanation {
    residual: f64,
    noise: f64,
    /// Whether its fit has no symptom of a wrong model.
    is_sound: bool,
    samples: f64,
}

pub(crate) fn is_in_doubt<V>(estimate: &Estimate<V>, has_bad_end: bool) -> bool {
    use Warning::*;
    let is_symptom = |warning: &Warning| {
        matches!(warning, Misfit(_) | Correlated(_) | NoSignal | OutOfReach(_) | NotExact | NotWhite(_))
    };
    has_bad_end || estimate.warnings.iter().any(is_symptom)
}

impl Explanation {
    pub fn new<V>(estimate: &Estimate<V>, has_bad_end: bool, data: &[f64]) -> Self {
        let (samples, residual) = (data.len() as f64, estimate.outcome.residual_norm);
        let noise = if estimate.sigma > 0.0 { estimate.sigma * samples.sqrt() } else { residual };
        let [residual, noise] = [residual, noise].map(|size| (size / norm(data)).max(f64::EPSILON));
        Self { residual, noise, is_sound: !is_in_doubt(estimate, has_bad_end), samples }
    }

    /// How many times smaller its misfit is. The residual alone falls when a fit follows the noise, and the noise alone
    /// when it is taken to be less correlated, so both must.
    pub fn gain_on(&self, other: &Self) -> f64 {
        (other.residual / self.residual).min(other.noise / self.noise)
    }

    /// That gain as a difference of scores, if the samples are independent.
    pub fn score_on(&self, other: &Self) -> f64 {
        2.0 * self.samples * self.gain_on(other).ln()
    }

    /// Whether the gain is more than a level may be off by.
    pub fn clearly_gains_on(&self, other: &Self) -> bool {
        self.gain_on(other) > margin(self.samples)
    }

    pub fn fits_closer_than(&self, other: &Self) -> bool {
        other.residual / self.residual > margin(self.samples)
    }

    /// More freedom absorbs a part of any misfit, and of correlated noise. So a mending must leave a sound fit, or else
    /// remove all but a minor part of a misfit that was not minor.
    pub fn mends(&self, stated: &Self) -> bool {
        let gain = self.gain_on(stated);
        if self.is_sound { self.clearly_gains_on(stated) } else { stated.noise > MINOR && gain.powi(-2) < MINOR }
    }

    /// Whether it takes the place of a likelier mending. Only the samples of sound fits count as independent.
    pub fn displaces(&self, likelier: &Self) -> bool {
        match (self.is_sound, likelier.is_sound) {
            (true, true) => self.score_on(likelier) > DECISIVE,
            (false, false) => self.clearly_gains_on(likelier),
            (is_sound, _) => is_sound,
        }
    }
}
