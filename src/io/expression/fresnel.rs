//! Fresnel's integrals.

use crate::space::Complex;
use std::cell::Cell;
use std::f64::consts::{FRAC_PI_2, PI, TAU};

/// Below this the power series loses under a digit to cancellation, and above it the continued fraction is quick.
const SERIES_LIMIT: f64 = 1.5;
/// At that limit the last term is below 1e-19.
const SERIES_TERMS: u32 = 34;
/// From here on the integrals are ½ to rounding.
const FLAT: f64 = 1e17;

thread_local! {
    /// The last x with its value, since a formula that asks for C(x) as a rule asks for S(x) next.
    static LAST: Cell<(f64, Complex<f64>)> = const { Cell::new((f64::NAN, Complex::ZERO)) };
}

/// C(x) + iS(x) = ∫₀ˣ exp(iπt²/2) dt.
pub(super) fn fresnel(x: f64) -> Complex<f64> {
    if LAST.get().0 != x {
        LAST.set((x, integral(x)));
    }
    LAST.get().1
}

fn integral(x: f64) -> Complex<f64> {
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
    // The error falls as exp(−x√(8π·levels)).
    let levels = 6 + (120.0 / (x * x)) as u32;
    // Each level is in units of |b|, and is kept as a fraction, which spares it a division.
    let unit = (PI * x * x).recip();
    let (mut above, mut below) = (Complex::new(f64::from(4 * levels + 1) * unit, -1.0), Complex::ONE);
    for k in (1..=levels).rev().map(f64::from) {
        let (own, link) = (Complex::new((4.0 * k - 3.0) * unit, -1.0), (2.0 * k - 1.0) * (2.0 * k) * unit * unit);
        (above, below) = (own * above - link * below, above);
    }
    let turns = x * x / 4.0;
    x * unit * Complex::cis(TAU * turns.fract()) * below / above
}
