//! The way from the engine's strengths and residuals to those of the user's objective.

use crate::statement::{CandidatePenalty, Covariance, ScaledProblem, Tuning};
use crate::statistics::{largest_size, quantile};

/// What 1 stands for in the user's objective, whose greatest weight is that of the samples' space.
pub(super) struct Units {
    pub residual: f64,
    /// For each penalty.
    strengths: Vec<f64>,
}

impl Units {
    pub fn new(problem: &ScaledProblem, noise: &Covariance, penalties: &[CandidatePenalty]) -> Self {
        let least_size = quantile(noise.sizes.iter().copied(), 0.0);
        let residual = problem.units.sample * least_size * largest_size(problem.sample_roots);
        let per_unknown = residual / problem.units.unknown;
        let strength = |penalty: &CandidatePenalty| match penalty.degree() {
            Some(2) => per_unknown * per_unknown,
            Some(_) => residual * per_unknown,
            None => residual * residual,
        };
        Self { residual, strengths: penalties.iter().map(strength).collect() }
    }

    /// From the engine's units to the user's for a `power` of 1, and back for −1.
    pub fn convert(&self, tuning: Tuning, power: i32) -> Tuning {
        let strength = tuning.strength * self.strengths[tuning.penalty].powi(power);
        Tuning { strength, outlier: tuning.outlier * self.residual.powi(power), ..tuning }
    }
}
