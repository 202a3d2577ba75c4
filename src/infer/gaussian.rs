//! Posteriors that are a prior with some directions changed, and mixtures of them.

use super::Spread;
use crate::machine::dense::{add_product, dot, minus, product, scale_columns};
use crate::machine::team;
use crate::statement::Field;
use faer::{ColRef, Mat, MatRef, Scale};
use std::sync::Arc;

/// Its covariance is the prior's times the scale, and the changes.
#[derive(Clone)]
pub(crate) struct Gaussian {
    pub mean: Vec<f64>,
    pub prior: Field,
    pub scale: f64,
    pub changes: Vec<Change>,
}

/// D·diag(weights)·Dᵀ.
#[derive(Clone)]
pub(crate) struct Change {
    pub directions: Arc<Mat<f64>>,
    pub weights: Vec<f64>,
}

impl Change {
    pub fn along(direction: &[f64], weight: f64) -> Self {
        Self { directions: Arc::new(ColRef::from_slice(direction).as_mat().to_owned()), weights: vec![weight] }
    }

    /// Adds its diagonal.
    pub fn add_to(&self, variances: &mut [f64]) {
        for (j, weight) in self.weights.iter().enumerate() {
            for (variance, entry) in variances.iter_mut().zip(self.directions.col_as_slice(j)) {
                *variance += weight * entry * entry;
            }
        }
    }
}

impl Gaussian {
    /// The same mean, with the covariance times this.
    pub fn scaled(mut self, factor: f64) -> Self {
        self.changes.iter_mut().flat_map(|change| &mut change.weights).for_each(|weight| *weight *= factor);
        Self { scale: self.scale * factor, ..self }
    }

    /// The covariance times these columns.
    pub fn times(&self, columns: MatRef<f64>) -> Mat<f64> {
        let mut sum = self.prior.times(columns) * Scale(self.scale);
        for Change { directions, weights } in &self.changes {
            let along = scale_columns(product(columns.transpose(), Mat::as_ref(directions)).as_ref(), |j| weights[j]);
            add_product(sum.as_mut(), Mat::as_ref(directions), along.transpose());
        }
        sum
    }

    pub fn apply(&self, x: &[f64]) -> Vec<f64> {
        self.times(ColRef::from_slice(x).as_mat()).col_as_slice(0).to_vec()
    }

    /// That of ⟨functional, z⟩ without the changes.
    pub fn prior_variance_of(&self, functional: &[f64]) -> f64 {
        self.scale * dot(functional, self.prior.times(ColRef::from_slice(functional).as_mat()).col_as_slice(0))
    }

    /// The covariance of these entries, which must all differ.
    pub fn among(&self, entries: &[usize]) -> Mat<f64> {
        let mut sum = self.prior.among(entries);
        sum *= Scale(self.scale);
        for Change { directions, weights } in &self.changes {
            let rows = Mat::from_fn(entries.len(), weights.len(), |i, j| directions[(entries[i], j)]);
            add_product(sum.as_mut(), scale_columns(rows.as_ref(), |j| weights[j]).as_ref(), rows.transpose());
        }
        sum
    }

    pub fn variances(&self) -> Vec<f64> {
        let mut variances: Vec<f64> = self.prior.diagonal().iter().map(|variance| self.scale * variance).collect();
        self.changes.iter().for_each(|change| change.add_to(&mut variances));
        variances.iter().map(|variance| variance.max(0.0)).collect()
    }

    /// Its second moments about another point, as the covariance of a Gaussian there.
    fn about(mut self, point: &[f64]) -> Self {
        self.changes.push(Change::along(&minus(&self.mean, point), 1.0));
        Self { mean: point.to_vec(), ..self }
    }
}

/// Gaussians, each with its probability.
#[derive(Clone, Default)]
pub(crate) struct Mixture(pub Vec<(f64, Gaussian)>);

impl Mixture {
    /// This, or with some `chance` the other.
    pub fn or(self, other: Self, chance: f64) -> Self {
        let times = |mixture: Self, share: f64| mixture.0.into_iter().map(move |(belief, part)| (share * belief, part));
        Self(times(self, 1.0 - chance).chain(times(other, chance)).collect())
    }

    /// The expected squared error of each entry of an `estimate`.
    pub fn squared_errors(&self, estimate: &[f64]) -> Vec<f64> {
        let each = team::map(&self.0, |(belief, part)| part.clone().about(estimate).scaled(*belief).variances());
        (0..estimate.len()).map(|j| each.iter().map(|variances| variances[j]).sum()).collect()
    }

    /// The second moments of an `estimate`'s error, in whichever form is smaller.
    pub fn spread(&self, estimate: &[f64]) -> Spread {
        let parts: Vec<Gaussian> =
            self.0.iter().map(|(belief, part)| part.clone().about(estimate).scaled(*belief)).collect();
        let directions: usize = parts.iter().flat_map(|part| &part.changes).map(|change| change.weights.len()).sum();
        if estimate.len() <= directions {
            let all = Vec::from_iter(0..estimate.len());
            let mut sum = Mat::zeros(all.len(), all.len());
            parts.iter().for_each(|part| sum += part.among(&all));
            return Spread::Covariance(sum);
        }
        Spread::sum(self.squared_errors(estimate), parts)
    }
}
