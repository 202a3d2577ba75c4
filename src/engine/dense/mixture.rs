//! Mixtures of Gaussians, and their second moments.

use super::comparison::CandidatePrior;
use super::propagation::Gaussian;
use crate::machine::dense::{add_product, minus, scale_columns};
use faer::{ColRef, Mat, Scale};

/// A Gaussian of some probability, whose covariance times that is `base` + D·diag(`weights`)·Dᵀ.
/// Most are asked only for its diagonal.
pub(super) struct Part {
    pub belief: f64,
    pub mean: Vec<f64>,
    /// The base is this prior's covariance, or else the identity, times the scale.
    pub prior: Option<CandidatePrior>,
    pub scale: f64,
    /// D.
    pub directions: Mat<f64>,
    pub weights: Vec<f64>,
}

impl Part {
    fn base(&self) -> Mat<f64> {
        let white = || Mat::identity(self.mean.len(), self.mean.len());
        self.prior.as_ref().map_or_else(white, |(family, prior)| family.covariance(*prior)) * Scale(self.scale)
    }

    pub fn variances(&self) -> Vec<f64> {
        let mut variances: Vec<f64> = self.base().diagonal().column_vector().iter().copied().collect();
        for (j, weight) in self.weights.iter().enumerate() {
            for (variance, entry) in variances.iter_mut().zip(self.directions.col_as_slice(j)) {
                *variance += weight * entry * entry;
            }
        }
        variances
    }

    pub fn component(&self) -> (f64, Gaussian) {
        let mut covariance = self.base();
        let weighted = scale_columns(self.directions.as_ref(), |j| self.weights[j]);
        add_product(covariance.as_mut(), weighted.as_ref(), self.directions.transpose());
        (self.belief, Gaussian { mean: self.mean.clone(), covariance: covariance / Scale(self.belief) })
    }
}

/// E(z − about)(z − about)ᵀ for Gaussians of these probabilities.
pub(super) fn second_moments(components: &[(f64, Gaussian)], about: &[f64]) -> Mat<f64> {
    let mut sum = Mat::zeros(about.len(), about.len());
    for (belief, Gaussian { mean, covariance }) in components {
        sum += covariance * Scale(*belief);
        let offset: Vec<f64> = minus(mean, about).iter().map(|gap| gap * belief.sqrt()).collect();
        let offset = ColRef::from_slice(&offset).as_mat();
        add_product(sum.as_mut(), offset, offset.transpose());
    }
    sum
}
