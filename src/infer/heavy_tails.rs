//! Noise with heavy tails: Student's t, as Gaussian noise in which each sample has a weight of its own.
//!
//! For any weights λ, −2·ln(likelihood) is at most that of the Gaussian, and Σ ν(λ − 1 − ln λ) and a constant for each
//! sample. The two are equal at λ = (ν + 1)/(ν + error²). See Lange, Little and Taylor, *Robust statistical modeling using
//! the t distribution*.

use super::NoiseFit;
use crate::statement::{Covariance, NoiseKind, ScaledProblem};
use crate::statistics::mean;
use statrs::function::gamma::ln_gamma;

/// ν. The weights of this one lose little for any tail from Cauchy's to Laplace's.
const FREEDOM: f64 = 4.0;

/// The noise whose weights suit the errors of a `fit` under the `current` one, and the score that it is expected to gain.
pub(super) fn propose(problem: &ScaledProblem, current: &Covariance, fit: &NoiseFit) -> (Covariance, f64) {
    let white = problem.white_noise();
    // The part of a surprise that a sharp feature of q would explain as well is no error of the sample.
    let is_signal = |i: usize| fit.surprise[i].abs() <= fit.as_signal[i];
    let error = |i: usize| fit.surprise[i] * current.sizes[i] / white.sizes[i];
    let squares: Vec<f64> = (0..white.sizes.len()).map(|i| error(i).powi(2)).collect();
    let weight = |square: f64, scale: f64| (FREEDOM + 1.0) / (FREEDOM + square / scale);
    let gaussian = mean(squares.iter().copied()).max(f64::MIN_POSITIVE);
    let mut scale = gaussian;
    for _ in 0..crate::precision::SHORT_RUN {
        scale = mean(squares.iter().map(|&square| weight(square, scale) * square)).max(f64::MIN_POSITIVE);
    }
    let size = |i: usize| white.sizes[i] / if is_signal(i) { 1.0 } else { weight(squares[i], scale).sqrt() };
    let sizes: Vec<f64> = (0..squares.len()).map(size).collect();
    let noise = problem.independent_noise(NoiseKind::HeavyTailed, &sizes);

    let weights = weights(&noise, &white);
    let level = mean(squares.iter().zip(&weights).map(|(square, weight)| square * weight));
    let gain: f64 = weights.iter().map(|weight| (gaussian * weight / level).ln()).sum();
    let gain = gain - score(&noise, problem);
    (noise, gain)
}

/// λ for each sample, with a mean of 1.
fn weights(noise: &Covariance, white: &Covariance) -> Vec<f64> {
    let weights = || white.sizes.iter().zip(noise.sizes.iter()).map(|(white, size)| (white / size).powi(2));
    let mean = mean(weights());
    weights().map(|weight| weight / mean).collect()
}

/// What the weights of such a noise add to the Gaussian's score.
pub(super) fn score(noise: &Covariance, problem: &ScaledProblem) -> f64 {
    let nu = FREEDOM;
    let constant =
        2.0 * (ln_gamma(nu / 2.0) - ln_gamma((nu + 1.0) / 2.0)) + (nu / 2.0).ln() + (nu + 1.0) * nu.recip().ln_1p()
            - 1.0;
    weights(noise, &problem.white_noise()).iter().map(|weight| nu * (weight - 1.0 - weight.ln()) + constant).sum()
}
