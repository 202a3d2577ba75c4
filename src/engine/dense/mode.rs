//! One prior's most probable z within the constraints, and the search for its strength.

use super::active_set::Minimum;
use super::candidates::Candidate;
use super::comparison::Comparison;
use super::held::{Bounded, Hold, most_probable};
use super::tikhonov::Tikhonov;
use super::whitened_svd::Projected;
use crate::infer::Profile;
use crate::infer::odds::EQUAL;
use crate::machine::dense::{dot, minus, scale_columns, times};
use crate::machine::team::IsInterrupted;
use crate::method::Stop;
use crate::precision::{MINOR, VISIBLE};
use crate::statement::Constraints;
use crate::statistics::norm;
use faer::Mat;

/// The step in ln γ of the search for the strength.
const STEP: f64 = 1.5;
/// The steps up after which a prior that is far behind is given up.
const PATIENCE: usize = 3;

/// The whitened data along the singular vectors, and the B that maps z to them.
pub(super) struct Misfit<'a> {
    seen: &'a Projected,
    /// Bᵀ.
    transposed: Mat<f64>,
    pub constraints: &'a Constraints,
    pub is_interrupted: IsInterrupted<'a>,
}

/// The most probable z at one strength.
pub(super) struct Mode {
    pub log_strength: f64,
    pub minimum: Minimum,
    pub profile: Profile,
    holds: Vec<Hold>,
}

impl<'a> Misfit<'a> {
    pub fn new(comparison: &'a Comparison, constraints: &'a Constraints) -> Self {
        let values = &comparison.whitened.svd.values;
        let transposed = scale_columns(Mat::as_ref(&comparison.plain_directions()), |j| values[j] * values[j]);
        Self { seen: &comparison.seen, transposed, constraints, is_interrupted: comparison.is_interrupted }
    }

    /// For a misfit that lacks only the data's floor.
    fn profile(&self, misfit: f64, log_det: f64) -> Profile {
        self.seen.likelihood.profile(self.seen.likelihood.floor + misfit, log_det)
    }

    /// ‖Bz‖.
    fn in_the_data(&self, z: &[f64]) -> f64 {
        norm(&times(self.transposed.transpose(), z))
    }

    pub fn tikhonov(&self, near: &[f64]) -> Tikhonov<'_> {
        Tikhonov::new(self.transposed.as_ref(), &self.seen.coefficients, self.constraints, near, self.is_interrupted)
    }

    /// Walks from the strength that was best without the constraints while the score falls, and ends at a parabola's vertex.
    /// A prior that cannot get under the `limit` is given up, with a score of ∞.
    pub fn best_mode(&self, candidate: &Candidate, near: &[f64], limit: f64) -> Mode {
        let limit = limit + 2.0 * candidate.odds.ln();
        let mut tikhonov = candidate.is_white.then(|| self.tikhonov(near));
        let mut holds = Vec::new();
        let mut mode = |log_strength: f64| {
            let strength = log_strength.exp();
            let log_det = candidate.gains.iter().map(|gain| (strength * gain).ln_1p()).sum();
            let is_hopeless = |misfit: f64| self.profile(misfit, log_det).score > limit;
            let (minimum, misfit) = match &mut tikhonov {
                Some(tikhonov) => self.white_mode(tikhonov, strength),
                None => self.held_mode(candidate, strength, &mut holds, &is_hopeless),
            };
            Mode { log_strength, minimum, profile: self.profile(misfit, log_det), holds: holds.clone() }
        };

        let (least, greatest) = candidate.strengths();
        let mut best = mode(candidate.first.ln().clamp(least, greatest));
        // A greater strength lets the constraints cost less.
        for _ in 0..PATIENCE {
            if best.profile.score > limit && best.log_strength + STEP <= greatest && !(self.is_interrupted)() {
                best = mode(best.log_strength + STEP);
            }
        }
        if best.profile.score > limit {
            best.profile.score = f64::INFINITY;
            return best;
        }
        // The scores one step below and above the best.
        let mut beside = [None, None];
        for (side, step) in [(0, -STEP), (1, STEP)] {
            let may_move =
                |best: &Mode| (least..=greatest).contains(&(best.log_strength + step)) && !(self.is_interrupted)();
            while beside[side].is_none() && may_move(&best) {
                let next = mode(best.log_strength + step);
                if next.profile.score < best.profile.score {
                    beside[1 - side] = Some(best.profile.score);
                    best = next;
                } else {
                    beside[side] = Some(next.profile.score);
                }
            }
        }
        let [Some(below), Some(above)] = beside else { return best };
        let shift = 0.5 * STEP * (below - above) / (below + above - 2.0 * best.profile.score);
        if !shift.is_finite() {
            return best;
        }
        let vertex = mode(best.log_strength + shift);
        if vertex.profile.score < best.profile.score { vertex } else { best }
    }

    /// The mode under Tikhonov's prior, and its misfit with the prior's part.
    fn white_mode(&self, tikhonov: &mut Tikhonov, strength: f64) -> (Minimum, f64) {
        let minimum = tikhonov.solve(strength.recip());
        let residual = minus(&self.seen.coefficients, &times(self.transposed.transpose(), &minimum.z));
        let misfit = dot(&residual, &residual) + dot(&minimum.z, &minimum.z) / strength;
        (minimum, misfit)
    }

    /// The same under any other prior. Its misfit needs only a few of the entries to be held, so its z is still rough.
    pub fn held_mode(
        &self,
        candidate: &Candidate,
        strength: f64,
        holds: &mut Vec<Hold>,
        is_hopeless: &dyn Fn(f64) -> bool,
    ) -> (Minimum, f64) {
        let (gaussian, free) = candidate.posterior(strength, self.constraints.total.as_ref());
        // Once the held entries slip, holding more is futile, and only the misfit of the clamped z is known.
        let slips = |found: &Bounded| self.in_the_data(&found.slipped).powi(2) > MINOR * (free + found.distance);
        let misfit = |found: &Bounded| {
            free + found.distance + if slips(found) { self.in_the_data(&found.clamped).powi(2) } else { 0.0 }
        };
        let has_settled = |found: &Bounded| {
            let noise = self.profile(misfit(found), 0.0).noise;
            found.gained <= (EQUAL / 2.0 * noise).max(MINOR * found.distance)
                || slips(found)
                || is_hopeless(misfit(found))
        };
        let found = most_probable(&gaussian, self.constraints, holds, &has_settled, self.is_interrupted);
        let misfit = misfit(&found);
        (Minimum { z: found.z, stop: Stop::Converged }, misfit)
    }

    /// The z of a mode, with so many entries held that clamping the others shows neither in a plot nor in the residual.
    pub fn polished(&self, candidate: &Candidate, mode: &Mode, weight: f64) -> Minimum {
        if candidate.is_white {
            return mode.minimum.clone();
        }
        let gaussian = candidate.posterior(mode.log_strength.exp(), self.constraints.total.as_ref()).0;
        let is_slight = |found: &Bounded| {
            let in_the_data = self.in_the_data(&found.clamped);
            weight * norm(&found.clamped) <= VISIBLE * norm(&found.z)
                && weight * in_the_data <= EQUAL * mode.profile.noise.sqrt()
        };
        let found =
            most_probable(&gaussian, self.constraints, &mut mode.holds.clone(), &is_slight, self.is_interrupted);
        Minimum { z: found.z, stop: if found.is_cut_short { Stop::StepLimit } else { Stop::Converged } }
    }
}
