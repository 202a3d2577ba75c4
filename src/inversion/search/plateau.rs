//! Parameters that only the prior fixes, such as the width of a blur: a broader q under a sharper kernel gives the same data.
//!
//! The linear problem gives such a parameter a small standard deviation, since it holds the prior fixed. A fit at a distant
//! value shows whether the data themselves rule that out.

use super::descent::{Effort, Linear};
use super::model::{Model, Point, unless_undefined};
use crate::error::Result;
use crate::infer::odds::SIGNIFICANT;
use crate::instrument::Log;
use crate::inversion::job::Job;
use crate::precision::{MINOR, VISIBLE};

/// The values that are tried first lie so many standard deviations away, where χ² should have risen by their square.
const DISTANT: f64 = 4.0 * SIGNIFICANT;
/// With less than this share of that rise, the data support under half of the precision that was claimed.
const SUPPORTED: f64 = 0.25;

impl Model<'_> {
    /// The farthest shift of parameter k's place that still fits within the noise. None if the data stop it on either side,
    /// as they do where q ≥ 0 pins a background.
    pub(super) fn plateau(&self, job: &mut Job, end: &Point, linear: &Linear, k: usize) -> Result<Option<f64>> {
        if self.is_nonlinear() || !linear.sds[k].is_finite() {
            return Ok(None);
        }
        let place = end.places[k];
        let sd = linear.sds[k].max(VISIBLE / DISTANT);
        let mut chi_squared = |shift: f64| -> Result<f64> {
            if job.is_interrupted() {
                return Ok(f64::INFINITY);
            }
            let mut there = end.clone();
            there.places[k] += shift;
            let residual = unless_undefined(self.best_residual(job, &there))?;
            Ok(residual.map_or(f64::INFINITY, |residual| linear.in_noise(&residual).powi(2)))
        };
        let within_range = |shift: f64| shift.clamp(-place, 1.0 - place);
        let mut shifts = [-DISTANT, DISTANT].map(|sds| within_range(sds * sd)).to_vec();
        shifts.retain(|shift| shift.abs() > SIGNIFICANT * sd);
        let here = chi_squared(0.0)?;
        for &shift in &shifts {
            if chi_squared(shift)? >= here + SUPPORTED * (shift / sd).powi(2) {
                return Ok(None);
            }
        }

        let samples = linear.residual().len() as f64;
        let of_noise = samples + SIGNIFICANT * (2.0 * samples).sqrt();
        let mut farthest: f64 = 0.0;
        for mut shift in shifts {
            while chi_squared(shift)? <= of_noise {
                farthest = if shift.abs() > farthest.abs() { shift } else { farthest };
                if within_range(2.0 * shift) == shift {
                    break;
                }
                shift = within_range(2.0 * shift);
            }
        }
        Ok(Some(farthest).filter(|shift| shift.abs() > MINOR))
    }

    /// That of a plain fit within the constraints, with the parameters held.
    fn best_residual(&self, job: &mut Job, point: &Point) -> Result<Vec<f64>> {
        let sets = self.sets(point, true, &mut Log::default())?;
        Ok(self.solved(&sets, point, &[], &mut |set| self.fit(job, set, Effort::Rough))?.residual())
    }
}
