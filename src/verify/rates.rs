//! The rates of convergence, each as the greatest residual that it allows after N steps.

use super::violation::Law;
use crate::error::{Result, ensure};

/// The figures of a problem that the rates are stated in.
#[derive(Clone, Copy)]
pub(super) struct Constants {
    /// L and μ, the extreme eigenvalues off the null space. μ is 0 if the spectrum has not been computed.
    pub l: f64,
    pub mu: f64,
    /// R = ‖q₀ − q*‖.
    pub radius: f64,
    /// R̆ = ‖λ*‖.
    pub dual_radius: f64,
}

impl Constants {
    /// None if the law is no rate.
    pub fn allowed_residual(&self, law: Law, steps: usize) -> Result<Option<f64>> {
        let Self { l, mu, radius, dual_radius } = *self;
        let n = steps as f64;
        let ell = |multiple: usize| multiple as f64 * l;
        let of_value = |over_squared_radius: f64| radius * (2.0 * over_squared_radius).sqrt();
        let allowed = match law {
            Law::DescentRate(k) => return Ok(Some(of_value(ell(k) / (2.0 * n)))),
            Law::AcceleratedRate(k) => return Ok(Some(of_value(2.0 * ell(k) / (n * n)))),
            Law::DescentLinearRate(k) => of_value(0.5 * ell(k) * (-n * mu / (2.0 * ell(k))).exp()),
            Law::AcceleratedLinearRate(k) => of_value(ell(k) * (-0.5 * n * (mu / ell(k)).sqrt()).exp()),
            Law::DualRate(k) => 8.0 * ell(k) * dual_radius / (n * n),
            Law::DualDescentRate(k) => 2.0 * ell(k) * dual_radius / n,
            _ => return Ok(None),
        };
        let why = "needs the whole spectrum, and the problem has too many unknowns for that";
        ensure(mu > 0.0 || l == 0.0, format_args!("{law:?}"), why)?;
        Ok(Some(allowed))
    }
}
