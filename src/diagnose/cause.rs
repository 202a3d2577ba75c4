//! Whether a mended problem explains the data clearly better than the one that was stated.

use super::Warning;
use super::residual::margin;
use crate::infer::Estimate;
use crate::infer::odds::DECISIVE;
use crate::precision::MINOR;

/// How well a problem explains the data.
#[derive(Clone, Copy)]
pub(crate) struct Explanation {
    /// What it leaves unexplained in a typical sample, over the data's rms.
    misfit: f64,
    /// Whether its fit has no symptom of a wrong model.
    is_sound: bool,
    samples: f64,
}

impl Explanation {
    pub fn is_in_doubt<V>(estimate: &Estimate<V>, has_bad_end: bool) -> bool {
        has_bad_end || estimate.warnings.iter().any(is_symptom)
    }

    /// That of a fit to `samples` real numbers of this norm.
    pub fn new<V>(estimate: &Estimate<V>, has_bad_end: bool, samples: usize, data_norm: f64) -> Self {
        let samples = samples as f64;
        // Unlike the residual, σ counts the noise that a fit has followed.
        let left = if estimate.sigma > 0.0 { estimate.sigma * samples.sqrt() } else { estimate.outcome.residual_norm };
        let is_sound = !Self::is_in_doubt(estimate, has_bad_end);
        Self { misfit: (left / data_norm).max(f64::EPSILON), is_sound, samples }
    }

    /// How many times smaller its misfit is.
    pub fn gain_on(&self, other: &Self) -> f64 {
        other.misfit / self.misfit
    }

    /// More freedom absorbs a part of any misfit, and of correlated noise. So a mending must leave a sound fit, or else
    /// remove all but a minor part of a misfit that was not minor.
    pub fn mends(&self, stated: &Self) -> bool {
        let gain = self.gain_on(stated);
        if self.is_sound { gain > margin(self.samples) } else { stated.misfit > MINOR && gain.powi(-2) < MINOR }
    }

    /// Whether it takes the place of a likelier mending.
    pub fn displaces(&self, likelier: &Self) -> bool {
        match self.is_sound == likelier.is_sound {
            true => 2.0 * self.samples * self.gain_on(likelier).ln() > DECISIVE,
            false => self.is_sound,
        }
    }
}

fn is_symptom(warning: &Warning) -> bool {
    use Warning::*;
    matches!(warning, Misfit(_) | Correlated(_) | NoSignal | OutOfReach(_) | NotExact | NotWhite(_))
}
