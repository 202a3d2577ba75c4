//! What a solver found, still in the units of its question.

use crate::machine::dense::{dot, times};
use crate::method::Stop;
use crate::statement::noise::Covariance;
use crate::statement::prior::Prior;
use crate::statement::scaled::ScaledProblem;
use faer::Mat;

pub(crate) struct Posterior {
    pub z: Vec<f64>,
    pub stop: Stop,
    pub noise: Covariance,
    /// s, or 0 if the data were taken as exact.
    pub level: f64,
    /// The s that the data show without the limits, if they have enough samples to spare.
    pub free_level: Option<f64>,
    /// The Tikhonov λ whose solution is nearest.
    pub lambda: f64,
    pub prior: Prior,
    /// What the prior of most weight expects.
    pub expects: String,
    pub spread: Option<Spread>,
    /// The degrees of freedom with which the size of the spread is known.
    pub freedom: f64,
    /// The norm of the whitened residual, as the solver reckons it.
    pub claimed: Option<f64>,
    pub remarks: Vec<Remark>,
}

impl Posterior {
    /// The start, where there is nothing to infer or no time to.
    pub fn nothing(problem: &ScaledProblem, stop: Stop) -> Self {
        let mut z = vec![0.0; problem.unknowns()];
        if let Some(constraints) = &problem.constraints {
            z = constraints.nearest(z);
        }
        let weighted: Vec<f64> = problem.data.iter().zip(&problem.sample_roots).map(|(f, root)| f * root).collect();
        Self {
            z,
            stop,
            noise: problem.white_noise(),
            level: (dot(&weighted, &weighted) / weighted.len() as f64).sqrt(),
            free_level: None,
            lambda: 0.0,
            prior: Prior::Plain,
            expects: "the start".into(),
            spread: None,
            freedom: f64::INFINITY,
            claimed: None,
            remarks: Vec::new(),
        }
    }
}

/// What only the solver can see.
#[derive(Clone, Copy)]
pub(crate) enum Remark {
    /// The data were taken as exact, and noise in them would grow by up to this factor.
    Fragile(f64),
    /// The data leave no doubt that the noise is not white.
    ClearChoice,
    /// A regression's standard errors are this share of its solution.
    PoorlyDetermined(f64),
    /// A regression's residuals look like this other kind of noise.
    OtherNoise(crate::statement::noise::NoiseKind),
}

/// The second moments of the error.
#[derive(Clone, Debug)]
pub(crate) enum Spread {
    Covariance(Mat<f64>),
    /// F, where the covariance is FFᵀ.
    Factor(Mat<f64>),
}

impl Spread {
    /// The standard deviation of ⟨functional, z⟩.
    pub fn of(&self, functional: &[f64]) -> f64 {
        let variance = match self {
            Self::Covariance(covariance) => dot(functional, &times(covariance.as_ref(), functional)),
            Self::Factor(factor) => {
                let parts = times(factor.transpose(), functional);
                dot(&parts, &parts)
            }
        };
        variance.max(0.0).sqrt()
    }

    /// The standard deviation of one entry.
    pub fn at(&self, j: usize) -> f64 {
        match self {
            Self::Covariance(covariance) => covariance[(j, j)].max(0.0).sqrt(),
            Self::Factor(factor) => factor.row(j).norm_l2(),
        }
    }
}
