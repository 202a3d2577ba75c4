//! The variant of a noise whose sizes suit a fit's residuals.
//!
//! The sizes depend on the signal, which is the latest fit, so a few rounds of fitting settle both.

use super::NoiseFit;
use crate::error::Result;
use crate::statement::{CandidateNoise, Covariance, ScaledProblem};
use crate::statistics::mean;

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
    let least_size = problem.least_size();
    let mut best: Option<(f64, usize, Vec<f64>)> = None;
    let mut tried = Vec::new();
    let mut waiting = candidate.near(candidate.first);
    while !waiting.is_empty() {
        for &variant in &waiting {
            let Some(sizes) = candidate.sizes(variant, &signal, problem)? else { continue };
            let sizes = fitted(&sizes, &errors, least_size, current);
            let score = score(&errors, &sizes, current);
            if score.is_finite() && best.as_ref().is_none_or(|(least, ..)| score < *least) {
                best = Some((score, variant, sizes));
            }
        }
        tried.append(&mut waiting);
        if let Some((_, variant, _)) = best {
            waiting = candidate.near(variant);
            waiting.retain(|variant| !tried.contains(variant));
        }
    }
    Ok(best.map(|(least, variant, sizes)| Proposal {
        noise: Covariance {
            outliers: current.outliers.clone(),
            ..candidate.covariance(variant, Some(&sizes), problem)
        },
        gain: score(&errors, &fitted(&current.sizes, &errors, least_size, current), current) - least,
    }))
}

/// The `sizes` at the level that suits independent errors, and none under the `least`. Samples that are held at that
/// say nothing of the level.
fn fitted(sizes: &[f64], errors: &[f64], least: f64, noise: &Covariance) -> Vec<f64> {
    let level_from = |counts: &dyn Fn(&usize) -> bool| {
        mean(noise.kept().filter(counts).map(|i| (errors[i] / sizes[i]).powi(2))).sqrt()
    };
    let first = level_from(&|_| true);
    let level = Some(level_from(&|&i| first * sizes[i] > least)).filter(|level| level.is_finite()).unwrap_or(first);
    sizes.iter().map(|size| (size * level).max(least)).collect()
}

fn score(errors: &[f64], sizes: &[f64], noise: &Covariance) -> f64 {
    noise.kept().map(|i| 2.0 * sizes[i].ln() + (errors[i] / sizes[i]).powi(2)).sum()
}
