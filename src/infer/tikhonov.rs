//! Tikhonov's filter on a spectrum. A damping is √λ.

use crate::spectrum::krylov::Projection;

/// The shares of the data along a singular vector that the filter keeps and cuts.
pub(crate) struct Factors {
    pub kept: f64,
    pub cut: f64,
}

/// σ²/(σ² + λ) and its complement.
pub(crate) fn factors(sigma: f64, damping: f64) -> Factors {
    let length = sigma.hypot(damping).max(f64::MIN_POSITIVE);
    Factors { kept: (sigma / length).powi(2), cut: (damping / length).powi(2) }
}

/// ‖r‖ over the first residual.
pub(crate) fn residual(ritz: &Projection, damping: f64) -> f64 {
    let left = |(&sigma, c): (&f64, &f64)| (factors(sigma, damping).cut * c).powi(2);
    (ritz.floor.powi(2) + ritz.values.iter().zip(&ritz.coefficients).map(left).sum::<f64>()).sqrt()
}

/// Twenty dampings a decade, from `high` down to `low`.
pub(crate) fn dampings(low: f64, high: f64) -> impl Iterator<Item = f64> {
    (0..)
        .map(move |i| high * 10f64.powf(-0.05 * f64::from(i)))
        .take_while(move |&damping| damping >= low && damping > 0.0)
}

/// The one of those dampings with the least `score`.
pub(crate) fn least(low: f64, high: f64, mut score: impl FnMut(f64) -> f64) -> f64 {
    let mut best = high;
    let mut best_score = f64::INFINITY;
    for damping in dampings(low, high) {
        let score = score(damping);
        if score < best_score {
            best = damping;
            best_score = score;
        }
    }
    best
}

/// The λ whose solution is nearest the one with these `coordinates`, for data with these `coefficients`.
pub(crate) fn nearest_lambda(values: &[f64], coefficients: &[f64], coordinates: &[f64]) -> f64 {
    let high = values[0];
    let low = values[values.len() - 1].max(1e-15 * high);
    let distance = |damping: f64| {
        let gap = |j: usize| factors(values[j], damping).kept * coefficients[j] / values[j] - coordinates[j];
        (0..values.len()).map(|j| gap(j).powi(2)).sum()
    };
    least(1e-4 * low, 1e3 * high, distance).powi(2)
}
