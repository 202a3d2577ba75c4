//! The second moments of an estimate's error.

use crate::machine::dense::{dot, times};
use faer::Mat;
use std::panic::AssertUnwindSafe;
use std::sync::Arc;

type VarianceOf = dyn Fn(&[f64]) -> f64 + Send + Sync;

#[derive(Clone)]
pub(crate) enum Spread {
    Covariance(Mat<f64>),
    /// F, where the covariance is FFᵀ.
    Factor(Mat<f64>),
    /// The variance of each entry, and a way to get that of any functional. It changes nothing, so a panic spoils nothing.
    Implicit(Vec<f64>, Arc<AssertUnwindSafe<Box<VarianceOf>>>),
}

crate::opaque::debug_by_name!([] Spread);

impl Spread {
    pub fn implicit(variances: Vec<f64>, variance_of: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        Self::Implicit(variances, Arc::new(AssertUnwindSafe(Box::new(variance_of))))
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

    /// The standard deviation of one entry.
    pub fn at(&self, j: usize) -> f64 {
        match self {
            Self::Covariance(covariance) => covariance[(j, j)].max(0.0).sqrt(),
            Self::Factor(factor) => factor.row(j).norm_l2(),
            Self::Implicit(variances, _) => variances[j].sqrt(),
        }
    }

    /// The spread of some of the entries.
    pub fn only(self, entries: &[usize]) -> Self {
        match &self {
            Self::Covariance(all) => {
                Self::Covariance(Mat::from_fn(entries.len(), entries.len(), |i, j| all[(entries[i], entries[j])]))
            }
            Self::Factor(all) => Self::Factor(Mat::from_fn(entries.len(), all.ncols(), |i, j| all[(entries[i], j)])),
            Self::Implicit(all, _) => {
                let (size, entries) = (all.len(), entries.to_vec());
                Self::implicit(entries.iter().map(|&j| all[j]).collect(), move |functional| {
                    let mut padded = vec![0.0; size];
                    entries.iter().zip(functional).for_each(|(&j, c)| padded[j] += c);
                    self.of(&padded).powi(2)
                })
            }
        }
    }

    /// The spread of Mz, for the linear `map` M and its `transpose`.
    pub fn through(self, map: &dyn Fn(&mut [f64]), transpose: impl Fn(&mut [f64]) + Send + Sync + 'static) -> Self {
        let columns = |mut matrix: Mat<f64>| {
            (0..matrix.ncols()).for_each(|j| map(matrix.col_as_slice_mut(j)));
            matrix
        };
        let size = match self {
            Self::Covariance(covariance) => {
                return Self::Covariance(columns(columns(covariance).transpose().to_owned()));
            }
            Self::Factor(factor) => return Self::Factor(columns(factor)),
            Self::Implicit(ref variances, _) => variances.len(),
        };
        let variance_of = move |functional: &[f64]| {
            let mut functional = functional.to_vec();
            transpose(&mut functional);
            self.of(&functional).powi(2)
        };
        let of_entry = |j: usize| variance_of(&(0..size).map(|i| f64::from(i == j)).collect::<Vec<_>>());
        Self::implicit((0..size).map(of_entry).collect(), variance_of)
    }
}
