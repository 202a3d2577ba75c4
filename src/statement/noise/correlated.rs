//! Noise that is alike in neighbouring samples.

use super::{CandidateNoise, NoiseKind, NoiseModel};
use crate::statistics::bell;
use std::f64::consts::{PI, TAU};

/// The lags that a prediction looks back over. Longer ones follow from these, as in any autoregression.
const LAGS: usize = 48;

/// A way for noise to become correlated, at a ladder of widths in samples.
struct Family {
    widths: &'static [f64],
    /// The width to try first.
    first: usize,
    /// The correlations from a lag of 1 on.
    correlations: fn(f64) -> Vec<f64>,
}

/// The likeliest first.
const FAMILIES: [Family; 9] = [
    // A drift, or an instrument with a time constant.
    Family {
        widths: &[0.55, 0.9, 1.45, 2.4, 4.5, 9.5, 20.0, 50.0],
        first: 2,
        correlations: |width| vec![(-1.0 / width).exp()],
    },
    // The mean of neighbours.
    Family {
        widths: &[2.0, 3.0, 4.0, 5.0, 7.0, 9.0, 11.0, 15.0, 21.0],
        first: 1,
        correlations: |width| with_white(3e-3, |lag| (1.0 - lag / width).max(0.0)),
    },
    // Smoothing with a bell.
    Family { widths: &BELLS, first: 3, correlations: |width| with_white(3e-3, |lag| bell(lag / width)) },
    // A sharp low-pass filter: white up to a cut-off.
    Family {
        widths: &[1.4, 2.0, 2.5, 3.0, 4.0, 5.0, 6.5, 8.0, 10.0, 14.0],
        first: 3,
        correlations: |width| {
            with_white(1e-4, |lag| (PI * lag / width).sin() / (PI * lag / width) * bell(lag / width / 2.0))
        },
    },
    // The rest differ only at high frequencies. Resampled data have next to nothing there, and a model that expects
    // more takes the noise for smaller than it is, so that the fit follows it.
    Family { widths: &BELLS, first: 3, correlations: |width| with_white(1e-6, |lag| bell(lag / width)) },
    Family { widths: &RATIOS, first: 4, correlations: |ratio| of_spectrum(1e-3, |w| resampled(ratio, w, line)) },
    Family { widths: &RATIOS, first: 4, correlations: |ratio| of_spectrum(1e-5, |w| resampled(ratio, w, spline)) },
    // Butterworth's filters, which are near any other interpolation.
    Family { widths: &RATIOS, first: 4, correlations: |ratio| of_spectrum(1e-6, |w| butterworth(2, ratio * w)) },
    Family { widths: &RATIOS, first: 4, correlations: |ratio| of_spectrum(1e-6, |w| butterworth(4, ratio * w)) },
];

/// The samples for each one that was measured.
const RATIOS: [f64; 13] = [1.5, 1.75, 2.0, 2.5, 3.0, 3.5, 4.0, 5.0, 6.0, 7.0, 8.0, 10.0, 12.0];

const BELLS: [f64; 9] = [0.7, 1.0, 1.4, 2.0, 2.8, 4.0, 5.6, 8.0, 11.0];

/// The correlations if this share of the variance is white. No filter is perfect, and the share keeps the model from
/// taking the frequencies that it removes for exact.
fn with_white(share: f64, correlation: impl Fn(f64) -> f64) -> Vec<f64> {
    (1..=LAGS).map(|lag| (1.0 - share) * correlation(lag as f64)).collect()
}

/// The same from the power at each frequency up to π.
fn of_spectrum(white: f64, power: impl Fn(f64) -> f64) -> Vec<f64> {
    let frequencies = (0..8 * LAGS).map(|k| PI * (k as f64 + 0.5) / (8 * LAGS) as f64);
    let spectrum: Vec<(f64, f64)> = frequencies.map(|w| (w, power(w))).collect();
    let covariance = |lag: f64| spectrum.iter().map(|(w, power)| power * (lag * w).cos()).sum::<f64>();
    let variance = covariance(0.0);
    with_white(white, |lag| covariance(lag) / variance)
}

/// The power of white noise that is interpolated to `ratio` times as many samples, by a kernel with this `transform`.
fn resampled(ratio: f64, frequency: f64, transform: fn(f64) -> f64) -> f64 {
    [-TAU, 0.0, TAU].into_iter().map(|alias| transform(ratio * (frequency + alias))).sum::<f64>().powi(2)
}

fn line(frequency: f64) -> f64 {
    (2.0 * (frequency / 2.0).sin() / frequency).powi(2)
}

/// The cubic one.
fn spline(frequency: f64) -> f64 {
    3.0 * line(frequency).powi(2) / (2.0 + frequency.cos())
}

fn butterworth(order: i32, frequency: f64) -> f64 {
    (1.0 + (frequency / PI).powi(2 * order)).recip()
}

pub(super) fn candidates() -> impl Iterator<Item = CandidateNoise> {
    let candidate =
        |family: Family| CandidateNoise { first: family.first, ..CandidateNoise::new(NoiseKind::Correlated, family) };
    FAMILIES.into_iter().map(candidate)
}

impl NoiseModel for Family {
    fn name(&self) -> String {
        NoiseKind::Correlated.to_string()
    }

    fn variants(&self) -> usize {
        self.widths.len()
    }

    fn correlations(&self, variant: usize) -> Vec<f64> {
        (self.correlations)(self.widths[variant])
    }
}
