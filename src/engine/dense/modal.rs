//! A prior in the form that gives its posterior at any strength.

use super::comparison::Comparison;
use super::scored::ScoredPrior;
use crate::infer::{Change, Gaussian, Moments};
use crate::machine::dense::times;
use crate::statement::Field;
use faer::Mat;
use std::sync::Arc;

/// The prior's covariance is a base, with the variance along each of the model's lines replaced by that line's own.
#[derive(Clone)]
pub(super) struct Modal {
    pub base: Field,
    /// For each line, the z that the prior infers from a unit of signal along it.
    pub directions: Arc<Mat<f64>>,
    /// The gain that the base alone has on each line.
    base_gains: Vec<f64>,
    /// The data along the lines.
    pub coefficients: Vec<f64>,
    /// The squared norm of the data that A reaches, and no line does.
    pub beyond: f64,
}

impl Modal {
    /// A field is its own base.
    pub fn of_field(field: &ScoredPrior) -> Option<Self> {
        Some(Self {
            base: field.family.field(field.prior),
            directions: field.directions()?,
            base_gains: field.model.lines.iter().map(|line| line.gain).collect(),
            coefficients: field.coefficients.clone(),
            beyond: field.beyond,
        })
    }

    /// The plain priors are diagonal in the singular vectors, and white with this `variance` in the null space.
    pub fn of_plain(comparison: &Comparison, variance: f64) -> Self {
        Self {
            base: Field::white(comparison.problem.unknowns(), variance),
            directions: comparison.plain_directions(),
            base_gains: comparison.whitened.svd.values.iter().map(|value| variance * value * value).collect(),
            coefficients: comparison.seen.coefficients.clone(),
            beyond: 0.0,
        }
    }

    /// The z that keeps these shares of the data along the lines.
    pub fn estimate(&self, filter: &[f64]) -> Vec<f64> {
        let kept: Vec<f64> = self.coefficients.iter().zip(filter).map(|(c, share)| c * share).collect();
        times(Mat::as_ref(&self.directions), &kept)
    }

    /// The Gaussian about that z, with the base times `scale`, and these `variances` of the signal along the lines.
    pub fn posterior(&self, filter: &[f64], variances: &[f64], scale: f64) -> Gaussian {
        let weights = variances.iter().zip(&self.base_gains).map(|(variance, gain)| variance - scale * gain).collect();
        let changes = vec![Change { directions: self.directions.clone(), weights }];
        Gaussian { mean: self.estimate(filter), prior: self.base.clone(), scale, changes }
    }

    /// The posterior with the strength averaged over, and its probability.
    pub fn averaged(&self, moments: &Moments) -> Option<(f64, Gaussian)> {
        let belief = Some(moments.belief).filter(|belief| belief.is_normal())?;
        let filter: Vec<f64> = moments.believed_filter.iter().map(|sum| sum / belief).collect();
        let variance = |(j, c): (usize, &f64)| {
            let between = (moments.believed_square[j] / belief - filter[j].powi(2)).max(0.0);
            moments.variance[j] / belief + between * c * c
        };
        let variances: Vec<f64> = self.coefficients.iter().enumerate().map(variance).collect();
        Some((belief, self.posterior(&filter, &variances, moments.scale / belief)))
    }
}
