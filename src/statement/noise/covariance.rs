//! One model of the noise, up to its size s.

use std::sync::Arc;

crate::named::named! {
    /// The kinds of noise that [`Auto`](super::super::Auto) compares. As text each has the name that `--noise` takes.
    pub enum NoiseKind as "noise" {
        /// All the others, and a search for outliers.
        Auto = "auto",
        /// Independent, and of one size or of the stated σ for each sample.
        White = "white",
        /// Independent, and in proportion to the signal.
        Relative = "relative",
        /// Independent, with a variance in proportion to the signal.
        Counts = "counts",
        /// Alike in neighbouring samples, as after smoothing or resampling.
        Correlated = "correlated",
    }
}

/// Sample i has the standard deviation s·sizeᵢ, and samples k apart have the k-th correlation.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Covariance {
    pub kind: NoiseKind,
    pub sizes: Arc<[f64]>,
    /// From a lag of 1 on. Empty for independent samples.
    pub correlations: Vec<f64>,
    /// The samples that are left out, rising.
    pub outliers: Vec<usize>,
}

impl Covariance {
    /// Independent samples. The sizes are scaled to a root mean square of 1 in the metric whose roots are given,
    /// so that s means the same for all models.
    pub fn independent(kind: NoiseKind, sizes: &[f64], roots: &[f64]) -> Self {
        let top = sizes.iter().zip(roots).fold(0.0, |top: f64, (size, root)| top.max(size * root));
        let squares: f64 = sizes.iter().zip(roots).map(|(size, root)| (size * root / top).powi(2)).sum();
        let rms = top * (squares / sizes.len() as f64).sqrt();
        let sizes = sizes.iter().map(|size| size / rms).collect();
        Self { kind, sizes, correlations: Vec::new(), outliers: Vec::new() }
    }

    /// Whether a σ that the user has stated is the s of this model.
    pub fn keeps_stated_sizes(&self) -> bool {
        matches!(self.kind, NoiseKind::White | NoiseKind::Correlated)
    }

    /// The samples that are not outliers.
    pub fn kept(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.sizes.len()).filter(|i| self.outliers.binary_search(i).is_err())
    }
}
