//! The classical rules for Tikhonov's λ.

use super::whiteness::Correlations;
use crate::error::{Result, non_negative};
use crate::space::{Scalar, Space};
use crate::spectrum::krylov::{Krylov, Projection};

/// How [`Hybrid`](super::Hybrid) picks λ. Each rule fails badly on some problems; [`auto`](super::auto()) is the safe default.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Choice {
    /// This λ.
    Fixed(f64),
    /// The largest λ whose residual is at most this, as from [`Sigma::bound`](crate::noise::Sigma::bound).
    Discrepancy(f64),
    /// Generalised cross-validation: the least ‖r‖/(m − trace of the influence matrix).
    Gcv,
    /// The point of greatest curvature of (ln ‖r‖, ln ‖q − q₀‖).
    LCurve,
    /// The least ‖λ·dq/dλ‖.
    QuasiOptimality,
    /// The λ whose residual is least correlated, by the statistic of [`whiteness`](super::whiteness()).
    Whiteness,
}

/// Tikhonov's filter σ²/(σ² + λ) and its complement, for λ = `damping`².
fn factors(sigma: f64, damping: f64) -> (f64, f64) {
    let length = sigma.hypot(damping).max(f64::MIN_POSITIVE);
    ((sigma / length).powi(2), (damping / length).powi(2))
}

pub(super) fn tikhonov_filter(ritz: &Projection, damping: f64) -> Vec<f64> {
    ritz.values.iter().map(|&sigma| factors(sigma, damping).0).collect()
}

/// Σ term(φ, 1 − φ, the data's coefficient, σ/σ₁).
fn total(ritz: &Projection, damping: f64, term: impl Fn(f64, f64, f64, f64) -> f64) -> f64 {
    let each = |(&sigma, &c): (&f64, &f64)| {
        let (kept, cut) = factors(sigma, damping);
        term(kept, cut, c, (sigma / ritz.values[0]).max(1e-100))
    };
    ritz.values.iter().zip(&ritz.coefficients).map(each).sum()
}

/// ‖r‖ over the first residual.
pub(super) fn residual(ritz: &Projection, damping: f64) -> f64 {
    (ritz.floor.powi(2) + total(ritz, damping, |_, cut, c, _| (cut * c).powi(2))).sqrt()
}

/// The damping of least `score`, from 20 a decade between `low` and `high`.
pub(super) fn least(low: f64, high: f64, mut score: impl FnMut(f64) -> f64) -> f64 {
    let grid =
        (0..).map(|i| high * 10f64.powf(-0.05 * f64::from(i))).take_while(|&damping| damping >= low && damping > 0.0);
    grid.map(|damping| (score(damping), damping))
        .fold((f64::INFINITY, high), |best, next| if next.0 < best.0 { next } else { best })
        .1
}

impl Choice {
    pub(super) fn validate(self) -> Result<()> {
        match self {
            Self::Fixed(lambda) => non_negative("λ", lambda).map(drop),
            Self::Discrepancy(level) => non_negative("the discrepancy level", level).map(drop),
            _ => Ok(()),
        }
    }

    /// √λ for a basis of at least one step.
    pub(super) fn damping<D: Space, R: Space<Scalar = D::Scalar>>(
        self,
        range: &R,
        krylov: &Krylov<D, R>,
        ritz: &Projection,
    ) -> f64 {
        let high = ritz.values[0];
        let low = ritz.values[ritz.values.len() - 1].max(1e-15 * high);
        match self {
            Self::Fixed(lambda) => lambda.sqrt(),
            Self::Discrepancy(level) => {
                let fits = |damping| residual(ritz, damping) * krylov.first_residual() <= level;
                let halve = |(fit, misfit): (f64, f64), _| {
                    let middle = fit.sqrt() * misfit.sqrt();
                    if fits(middle) { (middle, misfit) } else { (fit, middle) }
                };
                (0..60).fold((1e-8 * low, 1e8 * high), halve).0
            }
            Self::Gcv => least(1e-8 * low, 10.0 * high, |damping| {
                let unexplored = (range.dimension() - ritz.values.len()) as f64;
                residual(ritz, damping) / (unexplored + total(ritz, damping, |_, cut, _, _| cut))
            }),
            Self::LCurve => least(low, high, |damping| {
                let point = |damping| {
                    let size = total(ritz, damping, |kept, _, c, sigma| (kept * c / sigma).powi(2));
                    (residual(ritz, damping).ln(), 0.5 * size.ln())
                };
                let [a, b, c] = [damping / 1.1, damping, damping * 1.1].map(point);
                let (first, second) =
                    (((c.0 - a.0) / 2.0, (c.1 - a.1) / 2.0), (a.0 - 2.0 * b.0 + c.0, a.1 - 2.0 * b.1 + c.1));
                // The floor on the speed keeps a bend too small to see from counting as the corner.
                -(first.0 * second.1 - first.1 * second.0) / (first.0.hypot(first.1) + 1e-3).powi(3)
            }),
            Self::QuasiOptimality => {
                least(low, high, |damping| total(ritz, damping, |kept, cut, c, sigma| (kept * cut * c / sigma).powi(2)))
            }
            Self::Whiteness => least(0.1 * low, high, |damping| {
                let (filter, mut r) = (tikhonov_filter(ritz, damping), krylov.us[0].clone());
                for (u, fitted) in krylov.us.iter().zip(ritz.svd.left(|j| filter[j] * ritz.coefficients[j])) {
                    range.axpy(Scalar::of(-fitted), u, &mut r);
                }
                Correlations::of(range, &r).statistic()
            }),
        }
    }
}
