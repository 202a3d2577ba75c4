//! The classical rules for Tikhonov's λ.

use super::gcv::Gcv;
use crate::diagnose::Correlations;
use crate::error::{Result, non_negative};
use crate::infer::{Factors, factors, least, residual};
use crate::operator::LinearOperator;
use crate::space::{Scalar, Space};
use crate::spectrum::krylov::{Krylov, Projection};
use crate::statistics::turning_point;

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

impl Choice {
    pub(crate) fn validate(self) -> Result<()> {
        match self {
            Self::Fixed(lambda) => non_negative("λ", lambda).map(drop),
            Self::Discrepancy(level) => non_negative("the discrepancy level", level).map(drop),
            _ => Ok(()),
        }
    }

    /// √λ for a basis of at least one step.
    pub(crate) fn damping<A: LinearOperator>(
        self,
        a: &A,
        krylov: &Krylov<A::Domain, A::Range>,
        gcv: &mut Gcv,
    ) -> Result<f64> {
        if let Self::Fixed(lambda) = self {
            return Ok(lambda.sqrt());
        }
        let ritz = &krylov.project()?;
        let high = ritz.values[0];
        let low = ritz.values[ritz.values.len() - 1].max(1e-15 * high);
        Ok(match self {
            Self::Discrepancy(level) => {
                let damping = |share: f64| (1e8 * high).powf(1.0 - share) * (1e-8 * low).powf(share);
                damping(turning_point(|share| residual(ritz, damping(share)) * krylov.first_residual() <= level))
            }
            Self::LCurve => least(low, high, |damping| -curvature(ritz, damping)),
            Self::QuasiOptimality => {
                least(low, high, |damping| norm(ritz, damping, |Factors { kept, cut }| kept * cut))
            }
            Self::Whiteness => least(0.1 * low, high, |damping| correlation(a.range(), krylov, ritz, damping)),
            Self::Gcv | Self::Fixed(_) => gcv.damping(a, krylov, ritz)?,
        })
    }
}

/// The norm of the least-squares solution under a filter, up to a constant factor.
fn norm(ritz: &Projection, damping: f64, filter: impl Fn(Factors) -> f64) -> f64 {
    let square = |(&sigma, c): (&f64, &f64)| {
        (filter(factors(sigma, damping)) * c / (sigma / ritz.values[0]).max(1e-100)).powi(2)
    };
    ritz.values.iter().zip(&ritz.coefficients).map(square).sum::<f64>().sqrt()
}

/// The curvature of (ln ‖r‖, ln ‖q − q₀‖), by central differences.
fn curvature(ritz: &Projection, damping: f64) -> f64 {
    let around = [damping / 1.1, damping, damping * 1.1];
    let x = around.map(|damping| residual(ritz, damping).ln());
    let y = around.map(|damping| norm(ritz, damping, |factors| factors.kept).ln());
    let slope = |v: [f64; 3]| (v[2] - v[0]) / 2.0;
    let bend = |v: [f64; 3]| v[0] - 2.0 * v[1] + v[2];
    // The floor on the speed keeps a bend too small to see from counting as the corner.
    let speed = slope(x).hypot(slope(y)) + 1e-3;
    (slope(x) * bend(y) - slope(y) * bend(x)) / speed.powi(3)
}

/// The Ljung–Box statistic of the residual.
fn correlation<D: Space, R: Space<Scalar = D::Scalar>>(
    range: &R,
    krylov: &Krylov<D, R>,
    ritz: &Projection,
    damping: f64,
) -> f64 {
    let fit = ritz.svd.left(|j| factors(ritz.values[j], damping).kept * ritz.coefficients[j]);
    let mut residual = krylov.us[0].clone();
    for (u, fitted) in krylov.us.iter().zip(fit) {
        range.axpy(Scalar::of(-fitted), u, &mut residual);
    }
    Correlations::of(range, &residual).statistic()
}
