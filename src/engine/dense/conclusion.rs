//! From the priors under one model of the noise to the estimate: exact, averaged, or within constraints.

use super::average::Average;
use super::comparison::Comparison;
use super::constrained;
use crate::diagnose::Warning;
use crate::infer::odds::FEWEST_SAMPLES;
use crate::infer::{Posterior, Solvable, Spread, StatedLevel, WELL_CONDITIONED};
use crate::machine::dense::{axpy, dot, minus, times};
use crate::precision::{MINOR, NEGLIGIBLE, SAVED};
use crate::statement::{Constraints, Envelope};
use crate::statistics::largest_size;
use faer::Mat;

/// Constraints that raise the noise by this factor do not go with the model that was chosen without them.
const SPOILT: f64 = 1.5;
/// Correlated noise that is this many times the misfit of a plain fit within the constraints is an error of the model.
const EXCUSED: f64 = 5.0;
/// Up to this condition the spectrum is too flat for the likelihood to tell signal from noise.
const FLAT: f64 = 100.0;
/// Each envelope shrinks the last one's empty stretches further, and more rounds would hide faint features there.
const ENVELOPES: usize = 2;

pub(super) struct Conclusion {
    pub posterior: Posterior,
    /// If the constraints have changed the estimate.
    constrained: Option<Effect>,
}

/// What the constraints have done.
#[derive(Clone, Copy)]
struct Effect {
    score: f64,
    /// The level over the free one.
    growth: f64,
}

impl Conclusion {
    /// Whether the constraints cast doubt on the kind of noise, which was chosen without them.
    pub fn is_in_doubt(&self) -> bool {
        self.constrained.is_some_and(|effect| effect.growth > SPOILT || self.is_correlated())
    }

    fn is_correlated(&self) -> bool {
        !self.posterior.noise.correlations.is_empty()
    }

    /// Whether the conclusion under `white` noise is the sounder one. Correlated noise would excuse any misfit, so its
    /// score is no argument. Constraints keep a fit from following noise far, so a much closer fit has found signal.
    pub fn yields_to(&self, white: &Self) -> bool {
        let (Some(mine), Some(other)) = (self.constrained, white.constrained) else {
            return self.constrained.is_some_and(|effect| effect.growth > SPOILT);
        };
        if self.is_correlated() {
            mine.growth > SPOILT || self.posterior.level > EXCUSED * white.posterior.level
        } else {
            other.score <= mine.score
        }
    }
}

pub(super) fn conclude(mut comparison: Comparison, solvable: Option<Solvable>) -> Conclusion {
    let problem = comparison.problem;
    // A σ stated for computed data stands for the model's error, which leaves no misfit to show its size.
    if let (StatedLevel::About(level), true) =
        (comparison.seen.likelihood.stated, solvable.is_some() || comparison.is_computed())
    {
        comparison.fix_the_noise(level);
    }
    let mut average = Average::new(&comparison);
    if let Some(solvable) = solvable.filter(|_| problem.stated.is_none())
        && let Some(posterior) = exactly(&comparison, &average, solvable)
    {
        return Conclusion { posterior, constrained: None };
    }
    if let Some(level) =
        level_within_constraints(&comparison, &average, solvable.is_some()).filter(|_| problem.stated.is_none())
    {
        comparison.fix_the_noise(level);
        average = Average::new(&comparison);
    }
    // The latest estimate within the constraints. A search that begins there has few bounds to change.
    let mut pilot = None;
    for _ in 0..ENVELOPES {
        let Some(envelope) = envelope(&comparison, &average, &mut pilot) else { break };
        let leads = comparison.explore_under(&envelope);
        average = Average::new(&comparison);
        if !leads || comparison.is_slow() {
            break;
        }
    }

    let mut posterior = averaged(&comparison, &average);
    let mut constrained = None;
    if let Some(constraints) = broken_constraints(&comparison, &posterior.z) {
        let (found, score) = constrained::within(&comparison, constraints, pilot.as_ref().unwrap_or(&posterior.z));
        constrained = Some(Effect { score, growth: found.level / posterior.level });
        posterior = Posterior { free_level: posterior.free_level, ..found };
    }
    posterior.spread.get_or_insert_with(|| Spread::Covariance(average.second_moments(&posterior.z)));
    Conclusion { posterior, constrained }
}

fn broken_constraints<'a>(comparison: &Comparison<'a>, z: &[f64]) -> Option<&'a Constraints> {
    comparison.problem.constraints.as_ref().filter(|constraints| !constraints.admit(z))
}

/// The noise that the closest fit within the constraints leaves, where too few samples are spare for a free fit to show it.
fn level_within_constraints(comparison: &Comparison, average: &Average, looks_exact: bool) -> Option<f64> {
    let likelihood = &comparison.seen.likelihood;
    let has_spare = likelihood.samples >= comparison.whitened.rank() as f64 + FEWEST_SAMPLES as f64;
    let constraints =
        broken_constraints(comparison, &average.estimate).filter(|_| !has_spare && comparison.condition() <= FLAT)?;
    let z = constrained::least_squares(comparison, constraints, &average.estimate).z;
    let free = (0..z.len()).filter(|&j| constraints.is_free(j, &z)).count();
    let missed = unfitted(comparison, &z);
    let misfit = (likelihood.floor + dot(&missed, &missed)).sqrt();
    let spare = likelihood.samples - free as f64;
    let level = misfit / spare.max(1.0).sqrt();
    // A greater level than the free fit has shown means that the constraints are wrong, which must not be hidden.
    let is_news = average.fitted > 0.5 * likelihood.samples || level < 0.5 * average.level;
    ((looks_exact || spare >= FEWEST_SAMPLES as f64) && misfit > SAVED * comparison.data_norm() && is_news)
        .then_some(level)
}

fn envelope(comparison: &Comparison, average: &Average, pilot: &mut Option<Vec<f64>>) -> Option<Envelope> {
    let problem = comparison.problem;
    let grid = problem.smooth_grid()?;
    let mut z = average.estimate.clone();
    let mut variance = average.variances();
    if let Some(constraints) = broken_constraints(comparison, &z) {
        z = constrained::pilot(comparison, constraints, pilot.as_ref().unwrap_or(&z));
        *pilot = Some(z.clone());
        // Where a bound holds the estimate, its error is a minor share of its greatest value.
        let held = MINOR * largest_size(&z);
        variance.iter_mut().for_each(|variance| *variance = variance.min(held * held));
    }
    let field = |values: &[f64], power: i32| -> Vec<f64> {
        values.iter().zip(&problem.node_roots).map(|(value, root)| value / root.powi(power)).collect()
    };
    Envelope::new(grid, &field(&z, 1), &field(&variance, 2))
}

fn averaged(comparison: &Comparison, average: &Average) -> Posterior {
    let likelihood = &comparison.seen.likelihood;
    let is_clean = average.level * likelihood.samples.sqrt() <= NEGLIGIBLE * comparison.data_norm();
    let has_spare = likelihood.samples > comparison.whitened.rank() as f64;
    let is_shown = average.fitted <= 0.5 * likelihood.samples || (is_clean && has_spare);
    let posterior = comparison.posterior(average.estimate.clone(), average.level, average.prior.clone());
    Posterior { free_level: is_shown.then_some(average.level), ..posterior }
}

/// None if the constraints keep the fit from the data. They are then noisy after all, which matters unless the system is well
/// conditioned and has no grid.
fn exactly(comparison: &Comparison, average: &Average, solvable: Solvable) -> Option<Posterior> {
    let mut posterior = Posterior { level: 0.0, lambda: 0.0, ..averaged(comparison, average) };
    posterior
        .warnings
        .extend(solvable.is_fragile(average.least_filter).then_some(Warning::TakenAsExact(solvable.condition)));
    // The least change that fits the data. A second pass takes out the first one's rounding.
    for _ in 0..2 {
        let change = comparison.whitened.invert(&unfitted(comparison, &posterior.z));
        axpy(1.0, &times(comparison.matrix.basis(), &change), &mut posterior.z);
    }
    if let Some(constraints) = broken_constraints(comparison, &posterior.z) {
        let fitted = constrained::least_squares(comparison, constraints, &posterior.z);
        let missed = unfitted(comparison, &fitted.z);
        let determined = solvable.condition <= WELL_CONDITIONED && comparison.matrix.rank() == fitted.z.len();
        let is_harmless = determined && comparison.fields.is_empty();
        if !is_harmless && dot(&missed, &missed).sqrt() > SAVED * comparison.data_norm() {
            return None;
        }
        posterior = Posterior { free_level: posterior.free_level, ..fitted };
    }
    posterior.spread = Some(Spread::Covariance(average.second_moments(&posterior.z)));
    Some(posterior)
}

/// The whitened data less the image of z, along the singular vectors.
fn unfitted(comparison: &Comparison, z: &[f64]) -> Vec<f64> {
    let mut residual = minus(&comparison.problem.data, &times(Mat::as_ref(&comparison.matrix.entries), z));
    comparison.whitened.whitener.apply(&mut residual);
    times(comparison.whitened.svd.left.transpose(), &residual)
}
