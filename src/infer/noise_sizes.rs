//! The variant of a noise whose sizes suit a fit's residuals.
//!
//! The sizes depend on the signal, which is the latest fit, so a few rounds of fitting settle both.

use super::NoiseFit;
use crate::error::Result;
use crate::statement::{CandidateNoise, Covariance, ScaledProblem};

/// A value that is rounded to whole quanta has a likelihood of at most 1, as a Gaussian of this many quanta has.
const ROUNDED: f64 = 0.4;

/// A model to try, and the score that it is expected to gain.
pub(crate) struct Proposal {
    pub noise: Covariance,
    pub gain: f64,
}

/// The variant that suits the residuals of `fit`, which was reached under the `current` noise.
pub(crate) fn propose(
    candidate: &CandidateNoise,
    problem: &ScaledProblem,
    current: &Covariance,
    fit: &NoiseFit,
) -> Result<Option<Proposal>> {
    let signal = fit.signal(problem);
    let errors = crate::statistics::times_each(&fit.surprise, &current.sizes);
    let least_size = ROUNDED * quantum(&problem.measured);
    let mut best: Option<(f64, usize, Vec<f64>)> = None;
    for variant in 0..candidate.model.variants() {
        let Some(mut sizes) = candidate.sizes(variant, &signal, problem)? else { continue };
        let level = level_of(&errors, &sizes, current);
        sizes.iter_mut().for_each(|size| *size = (*size * level).max(least_size));
        let score = score(&errors, &sizes, current);
        if score.is_finite() && best.as_ref().is_none_or(|(least, ..)| score < *least) {
            best = Some((score, variant, sizes));
        }
    }
    Ok(best.map(|(least, variant, sizes)| Proposal {
        noise: Covariance {
            outliers: current.outliers.clone(),
            ..candidate.covariance(variant, Some(&sizes), problem)
        },
        gain: score(&errors, &current.sizes, current) - least,
    }))
}

/// The step between possible values, if the data have exact zeros and so show one. Without it, a run of zero counts
/// would pass for samples with no noise at all.
fn quantum(data: &[f64]) -> f64 {
    let least = data.iter().map(|f| f.abs()).filter(|&f| f > 0.0).fold(f64::INFINITY, f64::min);
    if data.contains(&0.0) && least.is_finite() { least } else { 0.0 }
}

/// The s that suits independent errors of these sizes.
fn level_of(errors: &[f64], sizes: &[f64], noise: &Covariance) -> f64 {
    (noise.kept().map(|i| (errors[i] / sizes[i]).powi(2)).sum::<f64>() / noise.kept().count() as f64).sqrt()
}

fn score(errors: &[f64], sizes: &[f64], noise: &Covariance) -> f64 {
    let level = level_of(errors, sizes, noise);
    noise.kept().map(|i| 2.0 * (level * sizes[i]).ln()).sum()
}
