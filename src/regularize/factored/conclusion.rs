//! From the priors under one model of the noise to the estimate: exact, averaged, or within limits.

use super::comparison::Comparison;
use super::limited::Limited;
use super::posterior::Posterior;
use crate::machine::dense::{axpy, dot, minus, times};
use crate::method::Stop;
use crate::regularize::doubts::NEGLIGIBLE;
use crate::regularize::evidence::Stated;
use crate::regularize::exactness::{Solvable, WELL_CONDITIONED};
use crate::regularize::finding::{Finding, Remark, Spread};
use crate::regularize::prior::envelope::Envelope;
use crate::regularize::prior::{Prior, plain};
use crate::regularize::question::Limits;
use crate::regularize::tikhonov::nearest_lambda;
use faer::Mat;

/// A misfit under this share of the data is what the least regularisation leaves.
const MET: f64 = 1e-6;
/// Limits that raise the noise by this factor do not go with the model that was chosen without them.
const SPOILT: f64 = 1.5;
/// Correlated noise that is this many times the misfit of a plain fit within the limits is an error of the model.
const EXCUSED: f64 = 5.0;
/// With fewer samples to spare, a misfit says too little of the noise.
const SPARE: f64 = 5.0;
/// Up to this condition the spectrum is too flat for the likelihood to tell signal from noise.
const FLAT: f64 = 100.0;
/// Each envelope shrinks the last one's empty stretches further, and more rounds would hide faint features there.
const ENVELOPES: usize = 2;
/// Where a bound holds the estimate, its error is at most about this share of its greatest value.
const HELD: f64 = 0.05;

pub(super) struct Conclusion {
    pub finding: Finding,
    /// If the limits have changed the estimate.
    limited: Option<Effect>,
}

/// What the limits have done.
#[derive(Clone, Copy)]
struct Effect {
    score: f64,
    /// The level over the free one.
    growth: f64,
}

impl Conclusion {
    /// Whether the limits cast doubt on the kind of noise, which was chosen without them.
    pub fn is_in_doubt(&self) -> bool {
        self.limited.is_some_and(|effect| effect.growth > SPOILT || self.is_correlated())
    }

    fn is_correlated(&self) -> bool {
        !self.finding.noise.correlations.is_empty()
    }

    /// Whether the conclusion under `white` noise is the sounder one. Correlated noise would excuse any misfit, so its
    /// score is no argument. Limits keep a fit from following noise far, so a much closer fit has found signal.
    pub fn yields_to(&self, white: &Self) -> bool {
        let (Some(mine), Some(other)) = (self.limited, white.limited) else {
            return self.limited.is_some_and(|effect| effect.growth > SPOILT);
        };
        if self.is_correlated() {
            mine.growth > SPOILT || self.finding.level > EXCUSED * white.finding.level
        } else {
            other.score <= mine.score
        }
    }
}

/// `entries` has the samples of each unknown's image.
pub(super) fn conclude(mut comparison: Comparison, entries: &Mat<f64>, solvable: Option<Solvable>) -> Conclusion {
    let question = comparison.question;
    // A σ stated for computed data stands for the model's error, which leaves no misfit to show its size.
    if let (Stated::About(level), true) =
        (comparison.seen.likelihood.stated, solvable.is_some() || comparison.is_computed())
    {
        comparison.fix_the_noise(level);
    }
    let mut posterior = Posterior::new(&comparison);
    if let Some(solvable) = solvable.filter(|_| question.stated.is_none())
        && let Some(finding) = exactly(&comparison, entries, &posterior, solvable)
    {
        return Conclusion { finding, limited: None };
    }
    if let Some(level) =
        level_within_limits(&comparison, entries, &posterior, solvable.is_some()).filter(|_| question.stated.is_none())
    {
        comparison.fix_the_noise(level);
        posterior = Posterior::new(&comparison);
    }
    // The latest estimate within the limits. A search that begins there has few bounds to change.
    let mut pilot = None;
    for _ in 0..ENVELOPES {
        let Some(envelope) = envelope(&comparison, &posterior, &mut pilot) else { break };
        let leads = comparison.explore_under(&envelope);
        posterior = Posterior::new(&comparison);
        if !leads || comparison.is_slow() {
            break;
        }
    }

    let mut finding = averaged(&comparison, &posterior);
    let mut limited = None;
    if let Some(limits) = broken_limits(&comparison, &finding.z) {
        let found = Limited::new(&comparison, limits, pilot.as_ref().unwrap_or(&finding.z));
        limited = Some(Effect { score: found.score, growth: found.level / finding.level });
        finding = within_limits(&comparison, finding, found);
    }
    finding.spread.get_or_insert_with(|| Spread::Covariance(posterior.second_moments(&finding.z)));
    Conclusion { finding, limited }
}

fn broken_limits<'a>(comparison: &Comparison<'a>, z: &[f64]) -> Option<&'a Limits> {
    comparison.question.limits.as_ref().filter(|limits| !limits.admit(z))
}

/// The noise that the closest fit within the limits leaves, where too few samples are spare for a free fit to show it.
fn level_within_limits(
    comparison: &Comparison,
    entries: &Mat<f64>,
    posterior: &Posterior,
    looks_exact: bool,
) -> Option<f64> {
    let likelihood = &comparison.seen.likelihood;
    let has_spare = likelihood.samples >= comparison.whitened.frame.rank() as f64 + SPARE;
    let limits =
        broken_limits(comparison, &posterior.estimate).filter(|_| !has_spare && comparison.condition() <= FLAT)?;
    let z = Limited::least_squares(comparison, limits, &posterior.estimate).z;
    let free = (0..z.len()).filter(|&j| limits.lower[j] < z[j] && z[j] < limits.upper[j]).count();
    let missed = unfitted(comparison, entries, &z);
    let misfit = (likelihood.floor + dot(&missed, &missed)).sqrt();
    let spare = likelihood.samples - free as f64;
    let level = misfit / spare.max(1.0).sqrt();
    // A greater level than the free fit has shown means that the limits are wrong, which must not be hidden.
    let is_news = posterior.fitted > 0.5 * likelihood.samples || level < 0.5 * posterior.level;
    ((looks_exact || spare >= SPARE) && misfit > MET * comparison.data_norm() && is_news).then_some(level)
}

fn envelope(comparison: &Comparison, posterior: &Posterior, pilot: &mut Option<Vec<f64>>) -> Option<Envelope> {
    let question = comparison.question;
    let grid = question.smooth_grid()?;
    let mut z = posterior.estimate.clone();
    let mut variance = posterior.variances();
    if let Some(limits) = broken_limits(comparison, &z) {
        z = Limited::pilot(comparison, limits, pilot.as_ref().unwrap_or(&z));
        *pilot = Some(z.clone());
        let held = HELD * z.iter().fold(0.0, |top, z| z.abs().max(top));
        variance.iter_mut().for_each(|variance| *variance = variance.min(held * held));
    }
    let field = |values: &[f64], power: i32| -> Vec<f64> {
        values.iter().zip(&question.node_roots).map(|(value, root)| value / root.powi(power)).collect()
    };
    Envelope::new(grid, &field(&z, 1), &field(&variance, 2))
}

fn averaged(comparison: &Comparison, posterior: &Posterior) -> Finding {
    let likelihood = &comparison.seen.likelihood;
    let is_clean = posterior.level * likelihood.samples.sqrt() <= NEGLIGIBLE * comparison.data_norm();
    let has_spare = likelihood.samples > comparison.whitened.frame.rank() as f64;
    let is_shown = posterior.fitted <= 0.5 * likelihood.samples || (is_clean && has_spare);
    Finding {
        z: posterior.estimate.clone(),
        stop: Stop::Converged,
        noise: comparison.whitened.frame.noise.clone(),
        level: posterior.level,
        free_level: is_shown.then_some(posterior.level),
        lambda: nearest(comparison, &posterior.estimate),
        prior: posterior.prior,
        expects: posterior.expects.clone(),
        spread: None,
        freedom: likelihood.samples,
        claimed: None,
        remarks: Vec::new(),
    }
}

fn within_limits(comparison: &Comparison, free: Finding, limited: Limited) -> Finding {
    Finding {
        lambda: limited.lambda.unwrap_or_else(|| nearest(comparison, &limited.z)),
        z: limited.z,
        level: limited.level,
        stop: if limited.settled { Stop::Converged } else { Stop::StepLimit },
        spread: limited.second_moments.map(Spread::Covariance),
        prior: if limited.smooth.is_some() { Prior::Smooth } else { Prior::Plain },
        expects: limited.smooth.unwrap_or(plain::SMALL.into()),
        remarks: Vec::new(),
        ..free
    }
}

/// None if the limits keep the fit from the data. They are then noisy after all, which matters unless the system is well
/// conditioned and has no grid.
fn exactly(comparison: &Comparison, entries: &Mat<f64>, posterior: &Posterior, solvable: Solvable) -> Option<Finding> {
    let mut finding = Finding { level: 0.0, lambda: 0.0, ..averaged(comparison, posterior) };
    finding.remarks.extend(solvable.is_fragile(posterior.least_filter).then_some(Remark::Fragile(solvable.condition)));
    // The least change that fits the data. A second pass takes out the first one's rounding.
    for _ in 0..2 {
        let change = comparison.whitened.frame.invert(&unfitted(comparison, entries, &finding.z));
        axpy(1.0, &times(comparison.matrix.basis(), &change), &mut finding.z);
    }
    if let Some(limits) = broken_limits(comparison, &finding.z) {
        let fitted = Limited::least_squares(comparison, limits, &finding.z);
        let missed = unfitted(comparison, entries, &fitted.z);
        let determined = solvable.condition <= WELL_CONDITIONED && comparison.matrix.rank() == fitted.z.len();
        let is_harmless = determined && comparison.fields.is_empty();
        if !is_harmless && dot(&missed, &missed).sqrt() > MET * comparison.data_norm() {
            return None;
        }
        finding = within_limits(comparison, finding, fitted);
    }
    finding.spread = Some(Spread::Covariance(posterior.second_moments(&finding.z)));
    Some(finding)
}

/// The whitened data less the image of z, along the singular vectors.
fn unfitted(comparison: &Comparison, entries: &Mat<f64>, z: &[f64]) -> Vec<f64> {
    let frame = &comparison.whitened.frame;
    let mut residual = minus(&comparison.question.data, &times(entries.as_ref(), z));
    frame.whitener.apply(&mut residual);
    times(frame.svd.left.transpose(), &residual)
}

/// The λ whose Tikhonov solution is nearest z.
fn nearest(comparison: &Comparison, z: &[f64]) -> f64 {
    let svd = &comparison.whitened.frame.svd;
    let coordinates = times(svd.right.transpose(), &times(comparison.matrix.basis().transpose(), z));
    nearest_lambda(&svd.values, &comparison.seen.coefficients, &coordinates)
}
