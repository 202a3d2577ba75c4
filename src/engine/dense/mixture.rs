//! Mixtures of Gaussians, and their second moments.

use super::family::Family;
use crate::machine::dense::{add_product, minus, scale_columns};
use crate::statement::prior::smooth::Smooth;
use faer::{ColRef, Mat, Scale};
use std::sync::Arc;

/// A Gaussian of some probability.
pub(super) struct Component {
    pub belief: f64,
    pub mean: Vec<f64>,
    /// The covariance times the belief.
    pub covariance: Mat<f64>,
}

/// A component whose covariance is `base` + D·diag(`weights`)·Dᵀ. Most are asked only for its diagonal.
pub(super) struct Part {
    pub belief: f64,
    pub mean: Vec<f64>,
    pub base: Base,
    /// D.
    pub directions: Mat<f64>,
    pub weights: Vec<f64>,
}

/// A prior's covariance, times a scale.
pub(super) enum Base {
    White { scale: f64 },
    Smooth { scale: f64, family: Arc<Family>, prior: Smooth },
}

impl Part {
    fn base(&self) -> Mat<f64> {
        let size = self.mean.len();
        match &self.base {
            Base::White { scale } => Mat::<f64>::identity(size, size) * Scale(*scale),
            Base::Smooth { scale, family, prior } => scale_columns(family.covariance(*prior).as_ref(), |_| *scale),
        }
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

    pub fn component(&self) -> Component {
        let mut covariance = self.base();
        let weighted = scale_columns(self.directions.as_ref(), |j| self.weights[j]);
        add_product(covariance.as_mut(), weighted.as_ref(), self.directions.transpose());
        Component { belief: self.belief, mean: self.mean.clone(), covariance }
    }
}

/// E(z − about)(z − about)ᵀ for a mixture.
pub(super) fn second_moments(components: &[Component], about: &[f64]) -> Mat<f64> {
    let mut sum = Mat::zeros(about.len(), about.len());
    for Component { belief, mean, covariance } in components {
        sum += covariance;
        let offset: Vec<f64> = minus(mean, about).iter().map(|gap| gap * belief.sqrt()).collect();
        let offset = ColRef::from_slice(&offset).as_mat();
        add_product(sum.as_mut(), offset, offset.transpose());
    }
    sum
}
