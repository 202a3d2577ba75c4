//! The second moments of an estimate's error.

use super::{Change, Gaussian};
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
    /// The variance of each entry, and the Gaussians whose covariances add up to the whole.
    Sum(Vec<f64>, Arc<AssertUnwindSafe<Vec<Gaussian>>>),
    /// The variance of each entry, and a way to get that of any functional. It changes nothing, so a panic spoils nothing.
    Implicit(Vec<f64>, Arc<AssertUnwindSafe<Box<VarianceOf>>>),
}

crate::opaque::debug_by_name!([] Spread);

impl Spread {
    pub fn implicit(variances: Vec<f64>, variance_of: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        Self::Implicit(variances, Arc::new(AssertUnwindSafe(Box::new(variance_of))))
    }

    pub fn sum(variances: Vec<f64>, parts: Vec<Gaussian>) -> Self {
        Self::Sum(variances, Arc::new(AssertUnwindSafe(parts)))
    }

    /// The standard deviation of ⟨functional, z⟩.
    pub fn of(&self, functional: &[f64]) -> f64 {
        let variance = match self {
            Self::Covariance(covariance) => dot(functional, &times(covariance.as_ref(), functional)),
            Self::Factor(factor) => {
                let parts = times(factor.transpose(), functional);
                dot(&parts, &parts)
            }
            Self::Sum(_, parts) => parts.iter().map(|part| dot(functional, &part.apply(functional))).sum(),
            Self::Implicit(_, variance_of) => (variance_of.0)(functional),
        };
        variance.max(0.0).sqrt()
    }

    /// The standard deviation of one entry.
    pub fn at(&self, j: usize) -> f64 {
        match self {
            Self::Covariance(covariance) => covariance[(j, j)].max(0.0).sqrt(),
            Self::Factor(factor) => factor.row(j).norm_l2(),
            Self::Sum(variances, _) | Self::Implicit(variances, _) => variances[j].sqrt(),
        }
    }

    /// The spread of some of the entries.
    pub fn only(self, entries: &[usize]) -> Self {
        match &self {
            Self::Covariance(all) => {
                Self::Covariance(Mat::from_fn(entries.len(), entries.len(), |i, j| all[(entries[i], entries[j])]))
            }
            Self::Factor(all) => Self::Factor(Mat::from_fn(entries.len(), all.ncols(), |i, j| all[(entries[i], j)])),
            Self::Sum(all, _) | Self::Implicit(all, _) => {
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
        let by_rows = |size: usize, variance_of: &dyn Fn(&[f64]) -> f64| -> Vec<f64> {
            let of_entry = |j: usize| {
                let mut row: Vec<f64> = (0..size).map(|i| f64::from(i == j)).collect();
                transpose(&mut row);
                variance_of(&row)
            };
            (0..size).map(of_entry).collect()
        };
        let variances = match self {
            Self::Covariance(covariance) => {
                return Self::Covariance(columns(columns(covariance).transpose().to_owned()));
            }
            Self::Factor(factor) => return Self::Factor(columns(factor)),
            // The changes have far fewer directions than M has rows, so only the priors go row by row.
            Self::Sum(ref all, ref parts) => {
                let of_priors = |row: &[f64]| parts.iter().map(|part| part.prior_variance_of(row)).sum();
                let mut variances = by_rows(all.len(), &of_priors);
                for change in parts.iter().flat_map(|part| &part.changes) {
                    let directions = Arc::new(columns(Mat::clone(&change.directions)));
                    Change { directions, weights: change.weights.clone() }.add_to(&mut variances);
                }
                variances.iter().map(|variance| variance.max(0.0)).collect()
            }
            Self::Implicit(ref all, _) => by_rows(all.len(), &|row| self.of(row).powi(2)),
        };
        Self::implicit(variances, move |functional| {
            let mut functional = functional.to_vec();
            transpose(&mut functional);
            self.of(&functional).powi(2)
        })
    }
}
