//! Noise that is alike in neighbouring samples.

use super::{CandidateNoise, NoiseKind, NoiseModel};
use std::f64::consts::PI;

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

const FAMILIES: [Family; 5] = [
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
    // Smoothing with a bell, or linear interpolation.
    Family { widths: &BELLS, first: 3, correlations: |width| with_white(3e-3, |lag| bell(lag / width)) },
    Family { widths: &BELLS, first: 3, correlations: |width| with_white(1e-6, |lag| bell(lag / width)) },
    // Interpolation by splines, or a sharp low-pass filter: white up to a cut-off.
    Family {
        widths: &[1.4, 2.0, 2.5, 3.0, 4.0, 5.0, 6.5, 8.0, 10.0, 14.0],
        first: 3,
        correlations: |width| {
            with_white(1e-4, |lag| (PI * lag / width).sin() / (PI * lag / width) * bell(lag / width / 2.0))
        },
    },
];

const BELLS: [f64; 9] = [0.7, 1.0, 1.4, 2.0, 2.8, 4.0, 5.6, 8.0, 11.0];

fn bell(x: f64) -> f64 {
    (-0.5 * x * x).exp()
}

/// The correlations if this share of the variance is white. No filter is perfect, and the share keeps the model from
/// taking the frequencies that it removes for exact.
fn with_white(share: f64, correlation: impl Fn(f64) -> f64) -> Vec<f64> {
    (1..=LAGS).map(|lag| (1.0 - share) * correlation(lag as f64)).collect()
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
