//! What an engine found, still in the units of the scaled problem.

use super::Tuned;
use crate::diagnose::Warning;
use crate::machine::dense::{dot, times};
use crate::method::Stop;
use crate::solve::Outcome;
use crate::statement::{Covariance, Prior, ScaledProblem};
use crate::statistics::{norm, times_each};
use faer::Mat;

pub(crate) struct Posterior {
    pub z: Vec<f64>,
    pub basis: Basis,
    pub stop: Stop,
    pub noise: Covariance,
    /// s, or 0 if the data were taken as exact.
    pub level: f64,
    /// The s that the data show without the constraints, if they have enough samples to spare.
    pub free_level: Option<f64>,
    /// The Tikhonov λ whose solution is nearest.
    pub lambda: f64,
    pub prior: Prior,
    /// What the prior of most weight expects.
    pub expects: String,
    pub spread: Option<Spread>,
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
            level: norm(&times_each(&problem.data, &problem.sample_roots)) / (problem.data.len() as f64).sqrt(),
            free_level: None,
            lambda: 0.0,
            prior: Prior::Plain,
            expects: "the start".into(),
            spread: None,
            freedom: f64::INFINITY,
            claimed: None,
            residual: None,
            is_clear_choice: false,
            warnings: Vec::new(),
            algorithm: None,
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

/// The second moments of the error.
#[derive(Clone)]
pub(crate) enum Spread {
    Covariance(Mat<f64>),
    /// F, where the covariance is FFᵀ.
    Factor(Mat<f64>),
    /// The variance of each entry, and a way to get that of any functional.
    Implicit(Vec<f64>, std::sync::Arc<std::panic::AssertUnwindSafe<Box<VarianceOf>>>),
}

type VarianceOf = dyn Fn(&[f64]) -> f64 + Send + Sync;

crate::opaque::debug_by_name!([] Spread);

impl Spread {
    pub fn implicit(variances: Vec<f64>, variance_of: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        Self::Implicit(variances, std::sync::Arc::new(std::panic::AssertUnwindSafe(Box::new(variance_of))))
    }

    /// The standard deviation of ⟨functional, z⟩.
    pub fn of(&self, functional: &[f64]) -> f64 {
        let variance = match self {
            Self::Covariance(covariance) => dot(functional, &times(covariance.as_ref(), functional)),
            Self::Factor(factor) => {
                let parts = times(factor.transpose(), functional);
                dot(&parts, &parts)
            }
            Self::Implicit(_, variance_of) => (variance_of.0)(functional),
        };
        variance.max(0.0).sqrt()
    }

    /// The spread of Mz, for the linear `map` M.
    pub fn through(&self, map: &dyn Fn(&mut [f64])) -> Self {
        let columns = |mut matrix: Mat<f64>| {
            (0..matrix.ncols()).for_each(|j| map(matrix.col_as_slice_mut(j)));
            matrix
        };
        match self {
            Self::Covariance(covariance) => {
                Self::Covariance(columns(columns(covariance.clone()).transpose().to_owned()))
            }
            Self::Factor(factor) => Self::Factor(columns(factor.clone())),
            Self::Implicit(..) => unreachable!("planes are joined last"),
        }
    }

    /// The standard deviation of one entry.
    pub fn at(&self, j: usize) -> f64 {
        match self {
            Self::Covariance(covariance) => covariance[(j, j)].max(0.0).sqrt(),
            Self::Factor(factor) => factor.row(j).norm_l2(),
            Self::Implicit(variances, _) => variances[j].sqrt(),
        }
    }
}
