//! The operator's SVD once a model's noise is white.

use super::memo::Memo;
use crate::error::Result;
use crate::infer::{Likelihood, NoiseFit, StatedLevel};
use crate::machine::dense::{Svd, axpy, copy, dot, minus, times};
use crate::machine::tall;
use crate::precision::least_singular_value;
use crate::statement::{Covariance, ScaledProblem, Smooth, Whitener};
use faer::{Mat, MatRef};

/// WM = UΣVᵀ for a matrix M from some unknowns to the samples. It does not depend on the data.
pub(super) struct WhitenedSvd {
    pub noise: Covariance,
    pub whitener: Whitener,
    pub svd: Svd,
    /// The SVDs that smooth priors have in it, by the prior and whether it is resolved to rounding.
    pub modes: Memo<(Smooth, bool), Svd>,
}

/// The data in the basis of a whitened SVD.
pub(super) struct Projected {
    /// Along the left singular vectors.
    pub coefficients: Vec<f64>,
    pub likelihood: Likelihood,
}

/// A fit that keeps the share `filter` of the whitened data along each column of `left`.
pub(super) struct Filtered<'a> {
    pub left: MatRef<'a, f64>,
    pub filter: &'a [f64],
    /// The samples of Az for its z.
    pub image: Vec<f64>,
    pub score: f64,
    pub level: f64,
}

impl WhitenedSvd {
    pub fn new(matrix: MatRef<f64>, noise: &Covariance, problem: &ScaledProblem) -> Result<Self> {
        let whitener = Whitener::new(noise, &problem.terms)?;
        // Smaller values are the operator's rounding errors, and the data along them are not signal.
        let rounding = least_singular_value(matrix.nrows().max(matrix.ncols()), problem.precision);
        let svd = tall::svd(whitened(matrix, &whitener), rounding)?;
        Ok(Self { noise: noise.clone(), whitener, svd, modes: Memo::new() })
    }

    /// So many of its triples, for unknowns that are the coordinates along their right vectors.
    pub fn leading(&self, rank: usize) -> Self {
        let (left, values) = (self.svd.left.subcols(0, rank).to_owned(), self.svd.values[..rank].to_vec());
        let svd = Svd { left, values, right: Mat::identity(rank, rank) };
        Self { noise: self.noise.clone(), whitener: self.whitener.clone(), svd, modes: Memo::new() }
    }

    pub fn rank(&self) -> usize {
        self.svd.values.len()
    }

    pub fn project(&self, problem: &ScaledProblem) -> Projected {
        let data = self.whitener.whitened(&problem.data);
        let coefficients = times(self.svd.left.transpose(), &data);
        let beyond = minus(&data, &times(self.svd.left.as_ref(), &coefficients));
        let size =
            |values: &[f64]| self.noise.kept().map(|i| (values[i] / self.noise.sizes[i]).powi(2)).sum::<f64>().sqrt();
        let likelihood = Likelihood {
            samples: self.whitener.samples as f64,
            floor: dot(&beyond, &beyond),
            rounding: problem.precision * size(&problem.data).max(size(&problem.measured)),
            least: problem.least_level(&self.noise),
            stated: StatedLevel::about(problem.stated_level(&self.noise)),
        };
        Projected { coefficients, likelihood }
    }

    /// The least-squares solution for data with these coefficients.
    pub fn invert(&self, coefficients: &[f64]) -> Vec<f64> {
        let divided: Vec<f64> = coefficients.iter().zip(&self.svd.values).map(|(c, value)| c / value).collect();
        times(self.svd.right.as_ref(), &divided)
    }

    pub fn noise_fit(&self, problem: &ScaledProblem, fit: &Filtered) -> NoiseFit {
        let mut followed = vec![0.0; problem.data.len()];
        for (column, &filter) in fit.left.col_iter().zip(fit.filter) {
            let mut back: Vec<f64> = column.iter().copied().collect();
            self.whitener.apply_transpose(&mut back);
            let squares: Vec<f64> = back.iter().map(|entry| entry * entry).collect();
            axpy(filter, &squares, &mut followed);
        }
        let leverage = |i: usize, whole: f64| followed[i] / whole;
        NoiseFit::new(problem, (&self.noise, &self.whitener), &fit.image, fit.score, fit.level, leverage)
    }
}

pub(super) fn whitened(matrix: MatRef<f64>, whitener: &Whitener) -> Mat<f64> {
    whiten(copy(matrix), whitener)
}

pub(super) fn whiten(mut matrix: Mat<f64>, whitener: &Whitener) -> Mat<f64> {
    for j in 0..matrix.ncols() {
        whitener.apply(matrix.col_as_slice_mut(j));
    }
    matrix
}
