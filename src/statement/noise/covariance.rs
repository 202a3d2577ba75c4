//! One model of the noise, up to its size s.

use super::NoiseKind;
use std::sync::Arc;

/// Sample i has the standard deviation s·sizeᵢ, and samples k apart have the k-th correlation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Covariance {
    pub kind: NoiseKind,
    /// That of its model.
    pub name: String,
    pub sizes: Arc<[f64]>,
    /// Whether a σ that the user has stated is the s of this model.
    pub has_stated_sizes: bool,
    /// From a lag of 1 on. Empty for independent samples.
    pub correlations: Vec<f64>,
    /// The samples that are left out, rising.
    pub outliers: Vec<usize>,
    /// If some samples are copies of others: for each, how many share its noise, itself included.
    pub copies: Option<Arc<[usize]>>,
}

impl Covariance {
    /// Independent samples. The sizes are scaled to a root mean square of 1 in the metric whose roots are given,
    /// so that s means the same for all models.
    pub fn independent(kind: NoiseKind, sizes: &[f64], roots: &[f64]) -> Self {
        let top = sizes.iter().zip(roots).fold(0.0, |top: f64, (size, root)| top.max(size * root));
        let squares: f64 = sizes.iter().zip(roots).map(|(size, root)| (size * root / top).powi(2)).sum();
        let rms = top * (squares / sizes.len() as f64).sqrt();
        let sizes = sizes.iter().map(|size| size / rms).collect();
        Self {
            kind,
            name: kind.to_string(),
            sizes,
            has_stated_sizes: kind == NoiseKind::White,
            correlations: Vec::new(),
            outliers: Vec::new(),
            copies: None,
        }
    }

    /// The same for least squares, in which a copy counts as any other sample does.
    pub fn for_every_sample(&self) -> Self {
        Self { copies: None, ..self.clone() }
    }

    /// The samples that are not outliers.
    pub fn kept(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.sizes.len()).filter(|i| self.outliers.binary_search(i).is_err())
    }
}
