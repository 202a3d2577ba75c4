//! The user's L and μ, checked against the operator and put in the scale of the method's objective.

use crate::diagnose::Warning;
use crate::engine::Computation;
use crate::engine::preconditioned::Preconditioned;
use crate::error::{Result, ensure};
use crate::options::Setting;
use crate::precision::VISIBLE;
use crate::spectrum::operator_norm;
use crate::words::digits;

/// Those that were given, each with λ added.
#[derive(Clone, Copy, Default)]
pub(super) struct Constants {
    pub lipschitz: Option<f64>,
    pub mu: Option<f64>,
    pub mu_guess: Option<f64>,
}

impl Constants {
    /// A constant in the wrong units makes steps so short that they pass for convergence.
    pub fn new(
        computation: &Computation,
        model: &Preconditioned,
        lambda: f64,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let Computation { lipschitz, mu, mu_guess, .. } = *computation;
        if lipschitz.or(mu).is_some() {
            let greatest = (operator_norm(model)? * model.problem.units.gain).powi(2);
            let eigenvalue = format!("the greatest eigenvalue of A*A, which is {}", digits(greatest, 4));
            // People round the figures that `spectrum` has given them.
            let is_possible = mu.is_none_or(|mu| mu <= greatest * (1.0 + VISIBLE));
            ensure(is_possible, Setting::Mu, format_args!("is a bound from below, and lies above {eigenvalue}"))?;
            // A bound may be loose, but not by so much that no number of steps would do.
            let sound = greatest / (1.0 + VISIBLE)..=greatest / VISIBLE;
            warnings
                .extend(lipschitz.filter(|bound| !sound.contains(bound)).map(|_| Warning::WrongLipschitz(greatest)));
        }
        let gain = model.problem.units.gain;
        let scaled = |constant: Option<f64>| constant.map(|constant| constant / gain / gain + lambda);
        Ok(Self { lipschitz: scaled(lipschitz), mu: scaled(mu), mu_guess: scaled(mu_guess) })
    }
}
