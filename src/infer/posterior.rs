//! What an engine found, still in the units of the scaled problem.

use super::{Alternative, Spread, Tuned};
use crate::diagnose::Warning;
use crate::method::Stop;
use crate::solve::Outcome;
use crate::statement::{Covariance, Prior, ScaledProblem};
use crate::statistics::{norm, times_each};

pub(crate) struct Posterior {
    pub z: Vec<f64>,
    pub basis: Basis,
    pub stop: Stop,
    pub noise: Covariance,
    /// s, or 0 if the data were taken as exact.
    pub level: f64,
    /// The s that the data show without the constraints, if they have enough samples to spare.
    pub free_level: Option<f64>,
    /// The score of the scaled samples, if the engine has reckoned one that holds against other operators'.
    pub score: Option<f64>,
    /// The Tikhonov λ whose solution is nearest.
    pub lambda: f64,
    pub prior: Prior,
    /// What the prior of most weight expects.
    pub expects: String,
    pub spread: Option<Spread>,
    pub alternatives: Vec<Alternative>,
    /// The degrees of freedom with which the size of the spread is known.
    pub freedom: f64,
    /// The norm of the whitened residual, as the engine reckons it.
    pub claimed: Option<f64>,
    /// The data less the fit, if the engine has fitted the terms in its own way.
    pub residual: Option<Vec<f64>>,
    /// Whether the data leave no doubt that the noise is not white.
    pub is_clear_choice: bool,
    /// Those that only the engine can see.
    pub warnings: Vec<Warning>,
    /// What ran, where the method's name does not say.
    pub algorithm: Option<&'static str>,
    /// The engine, if the one that was chosen has handed the problem on.
    pub engine: Option<&'static str>,
    /// The steps and the work, if they are those of one method.
    pub run: Option<Outcome<()>>,
}

/// What has decided how closely the data are fitted.
pub(crate) enum Basis {
    /// The evidence of Gaussian models.
    Evidence,
    /// A penalty, whose strength was given or chosen on held-out samples.
    Penalty(Tuned),
    /// The steps and the stop of a named method.
    Method,
}

impl Posterior {
    /// The start, where there is nothing to infer or no time to.
    pub fn nothing(problem: &ScaledProblem) -> Self {
        let mut z = vec![0.0; problem.unknowns()];
        if let Some(constraints) = &problem.constraints {
            z = constraints.nearest(z);
        }
        Self {
            z,
            basis: Basis::Evidence,
            stop: Stop::Converged,
            noise: problem.white_noise(),
            level: norm(&times_each(&problem.data, problem.sample_roots)) / (problem.data.len() as f64).sqrt(),
            free_level: None,
            score: None,
            lambda: 0.0,
            prior: Prior::Plain,
            expects: "the start".into(),
            spread: None,
            alternatives: Vec::new(),
            freedom: f64::INFINITY,
            claimed: None,
            residual: None,
            is_clear_choice: false,
            warnings: Vec::new(),
            algorithm: None,
            engine: None,
            run: None,
        }
    }

    /// The samples that were set aside. A complex one counts once, whichever part is off.
    pub fn outliers(&self, problem: &ScaledProblem) -> Vec<usize> {
        let samples = problem.data.len() / if problem.complex_samples { 2 } else { 1 };
        let mut outliers: Vec<usize> = self.noise.outliers.iter().map(|k| k % samples).collect();
        outliers.sort_unstable();
        outliers.dedup();
        outliers
    }
}
