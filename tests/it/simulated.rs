//! Data with a known answer.

use illposed::{Euclidean, Space};

pub fn bell(x: f64, centre: f64, width: f64) -> f64 {
    (-0.5 * ((x - centre) / width).powi(2)).exp()
}

pub fn spaced(from: f64, to: f64, count: usize) -> Vec<f64> {
    (0..count).map(|k| from + (to - from) * k as f64 / (count - 1) as f64).collect()
}

pub fn noisy(exact: impl Iterator<Item = f64>, sigma: f64, seed: u64) -> Vec<f64> {
    let exact: Vec<f64> = exact.collect();
    Euclidean::<f64>::new(exact.len()).random(seed).iter().zip(exact).map(|(z, f)| f + sigma * z).collect()
}

/// ∫K(s)q d(ln s) for Gaussian peaks (position, area) that are 0.3 wide in ln s.
pub fn log_peaks(peaks: &[(f64, f64)], kernel: impl Fn(f64) -> f64) -> f64 {
    let mean = |position: f64| {
        (-8..=8)
            .map(|k| 0.5 * f64::from(k))
            .map(|z| 0.5 * bell(z, 0.0, 1.0) * kernel(position * (0.3 * z).exp()))
            .sum::<f64>()
    };
    peaks.iter().map(|&(position, area)| area * mean(position) / std::f64::consts::TAU.sqrt()).sum()
}

#[track_caller]
pub fn near(found: &serde_json::Value, expected: f64, tolerance: f64) {
    assert!((found.as_f64().unwrap() - expected).abs() <= tolerance, "{found} is not {expected} to {tolerance}");
}
