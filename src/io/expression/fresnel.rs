//! Fresnel's integrals.

use crate::space::Complex;
use std::f64::consts::{FRAC_PI_2, PI};

/// Below this the power series loses under a digit to cancellation, and above it the continued fraction is quick.
const SERIES_LIMIT: f64 = 1.5;
/// At that limit the last term is below 1e-19.
const SERIES_TERMS: u32 = 34;
/// From here on the integrals are ½ to rounding.
const FLAT: f64 = 1e17;

/// C(x) + iS(x) = ∫₀ˣ exp(iπt²/2) dt.
pub(super) fn fresnel(x: f64) -> Complex<f64> {
    let size = x.abs();
    let value = if size < SERIES_LIMIT {
        series(size)
    } else if size > FLAT {
        Complex::new(0.5, 0.5)
    } else {
        Complex::new(0.5, 0.5) - tail(size)
    };
    value * x.signum()
}

/// Σ x·(iπx²/2)ᵏ/(k!·(2k + 1)).
fn series(x: f64) -> Complex<f64> {
    let ratio = Complex::new(0.0, FRAC_PI_2 * x * x);
    let mut power = Complex::from(x);
    let mut sum = power;
    for k in (1..=SERIES_TERMS).map(f64::from) {
        power *= ratio / k;
        sum += power / (2.0 * k + 1.0);
    }
    sum
}

/// The integral from x on, by the continued fraction of erfc: x·exp(iπx²/2)/(b + 1 − 1·2/(b + 5 − 3·4/(b + 9 − …))),
/// with b = −iπx².
fn tail(x: f64) -> Complex<f64> {
    let b = Complex::new(0.0, -PI * x * x);
    // The error falls as exp(−x√(8π·levels)).
    let levels = 6 + (120.0 / (x * x)) as u32;
    let mut denominator = b + f64::from(4 * levels + 1);
    for k in (1..=levels).rev().map(f64::from) {
        denominator = b + (4.0 * k - 3.0) - (2.0 * k - 1.0) * (2.0 * k) / denominator;
    }
    x * Complex::cis(FRAC_PI_2 * (x * x % 4.0)) / denominator
}
