//! From the priors under one model of the noise to the estimate: exact, averaged, or within constraints.

use super::alternatives;
use super::average::Average;
use super::caution;
use super::comparison::Comparison;
use super::constrained;
use super::two_scales;
use crate::diagnose::Warning;
use crate::error::Result;
use crate::infer::odds::FEWEST_SAMPLES;
use crate::infer::{Mixture, Posterior, Solvable, StatedLevel, WELL_CONDITIONED};
use crate::machine::dense::{axpy, dot, minus, times};
use crate::precision::{MINOR, NEGLIGIBLE, SAVED, VISIBLE};
use crate::statement::{Constraints, Envelope};
use crate::statistics::largest_size;

/// Constraints that raise the noise by this factor do not go with the model that was chosen without them.
const SPOILT: f64 = 1.5;
/// Correlated noise that is this many times the misfit of a plain fit within the constraints is an error of the model.
const EXCUSED: f64 = 5.0;
/// Up to this condition the spectrum is too flat for the likelihood to tell signal from noise.
const FLAT: f64 = 100.0;

/// What is to be found besides the estimate.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub band: bool,
    pub alternatives: bool,
}

pub(super) struct Conclusion {
    /// It has no spread yet.
    pub posterior: Posterior,
    pub mixture: Mixture,
    /// That of all the priors, those that were adapted to the data included.
    pub score: f64,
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
    /// By what score this conclusion, whose noise has this `price`, leads that under `white` noise.
    ///
    /// Constraints keep a fit from following noise far, so their scores count where both have them. Correlated noise
    /// would excuse any misfit, though, so a much closer fit under white noise has found signal, whatever the scores.
    pub fn lead_on(&self, white: &Self, price: f64) -> f64 {
        let is_correlated = !self.posterior.noise.correlations.is_empty();
        let is_spoilt = self.constrained.is_some_and(|effect| effect.growth > SPOILT);
        match (self.constrained, white.constrained) {
            (Some(mine), Some(other)) if is_spoilt && !is_correlated => other.score - mine.score - price,
            _ if is_spoilt => f64::NEG_INFINITY,
            (Some(_), Some(_)) if is_correlated && self.posterior.level > EXCUSED * white.posterior.level => {
                f64::NEG_INFINITY
            }
            _ => white.score - self.score - price,
        }
    }

    /// The same estimate, whose error counts the chance that a `rival` is right, which lags by this score.
    pub fn doubted_by(mut self, rival: Self, lag: f64) -> Self {
        let chance = (1.0 + (0.5 * lag).exp()).recip();
        if chance > VISIBLE {
            self.mixture = self.mixture.or(rival.mixture, chance);
        }
        self
    }

    pub fn into_posterior(self, band: bool) -> Posterior {
        let score = Some(self.constrained.map_or(self.score, |effect| effect.score));
        Posterior { spread: band.then(|| self.mixture.spread(&self.posterior.z)), score, ..self.posterior }
    }
}

/// The priors under one model of the noise, once some have been adapted to the data.
pub(super) struct Adapted<'a> {
    pub comparison: Comparison<'a>,
    average: Average,
    /// The latest estimate within the constraints. A search that begins there has few bounds to change.
    pilot: Option<Vec<f64>>,
}

impl<'a> Adapted<'a> {
    pub fn new(mut comparison: Comparison<'a>) -> Result<Self> {
        let mut average = Average::new(&comparison);
        let two_scales = two_scales::find(&comparison, &average.estimate)?;
        let mut pilot = None;
        for _ in 0..Envelope::ROUNDS {
            let Some(envelope) = envelope(&comparison, &average, &mut pilot) else { break };
            let leads = comparison.explore_under(&envelope);
            if !leads || comparison.is_interrupted() {
                break;
            }
            average = Average::new(&comparison);
        }
        if comparison.problem.smooth_grid().is_some() && !comparison.is_interrupted() {
            comparison.include(two_scales);
            average = Average::new(&comparison);
        }
        Ok(Self { comparison, average, pilot })
    }

    pub fn conclude(self, solvable: Option<Solvable>, wanted: Wanted) -> Conclusion {
        let Self { mut comparison, mut average, pilot } = self;
        let (score, is_open) = (comparison.whole_score(), comparison.problem.stated.is_none());
        let exact = solvable.filter(|_| is_open).and_then(|solvable| exactly(&comparison, &average, solvable));
        let known_level = match comparison.seen.likelihood.stated {
            _ if exact.is_some() => None,
            // A σ stated for computed data stands for the model's error, which leaves no misfit to show its size.
            StatedLevel::About(level) => (solvable.is_some() || comparison.is_computed()).then_some(level),
            _ => level_within_constraints(&comparison, &average, solvable.is_some()).filter(|_| is_open),
        };
        if let Some(level) = known_level.filter(|_| !comparison.is_interrupted()) {
            comparison.fix_the_noise(level);
            average = Average::new(&comparison);
        }

        let mut posterior = exact.unwrap_or_else(|| averaged(&comparison, &average));
        let mut mixture = average.posterior;
        let mut constrained = None;
        if let Some(constraints) = broken_constraints(&comparison, &posterior.z).filter(|_| posterior.level > 0.0) {
            let near = pilot.unwrap_or_else(|| posterior.z.clone());
            match constrained::within(&comparison, constraints, &near, wanted.band) {
                Some(found) => {
                    mixture = found.mixture.unwrap_or(mixture);
                    constrained = Some(Effect { score: found.score, growth: found.posterior.level / posterior.level });
                    posterior = Posterior { free_level: posterior.free_level, ..found.posterior };
                }
                None => posterior.z = constraints.nearest(near),
            }
        }
        let band = wanted.band && !comparison.is_interrupted();
        if let Some((chance, cautious)) = band.then(|| caution::posterior(&comparison, &posterior.z)).flatten() {
            mixture = mixture.or(Mixture(vec![(1.0, cautious)]), chance);
        }
        if wanted.alternatives && posterior.level > 0.0 && !comparison.is_interrupted() {
            posterior.alternatives = alternatives::of_each_kind(&comparison, &posterior.z);
        }
        Conclusion { posterior, mixture, score, constrained }
    }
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
    let grid = problem.smooth_grid().filter(|_| !comparison.is_interrupted())?;
    let mut z = average.estimate.clone();
    let mut variance = average.posterior.squared_errors(&z);
    if let Some(constraints) = broken_constraints(comparison, &z) {
        z = constrained::pilot(comparison, constraints, pilot.as_ref().unwrap_or(&z))?;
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
    Some(posterior)
}

/// The whitened data less the image of z, along the singular vectors.
fn unfitted(comparison: &Comparison, z: &[f64]) -> Vec<f64> {
    let mut residual = minus(&comparison.problem.data, &comparison.matrix.operator.image(z));
    comparison.whitened.whitener.apply(&mut residual);
    times(comparison.whitened.svd.left.transpose(), &residual)
}
