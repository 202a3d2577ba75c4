//! The operator of a model: its unknown is white under the prior, and its samples are white under the noise.

use crate::error::Result;
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Space};
use crate::statement::noise::{Covariance, Whitener};
use crate::statement::prior::smoothing::Smoothing;
use crate::statement::scaled::ScaledProblem;

/// x ↦ WALx, where z = Lx.
pub(super) struct Preconditioned<'a> {
    pub problem: &'a ScaledProblem<'a>,
    pub smoothing: Option<&'a Smoothing<'a>>,
    pub whitener: Whitener,
    /// Whether W only weighs the samples as the operator itself does, so that its one-pass product serves.
    direct: bool,
}

impl<'a> Preconditioned<'a> {
    pub fn new(
        problem: &'a ScaledProblem<'a>,
        smoothing: Option<&'a Smoothing<'a>>,
        noise: &Covariance,
    ) -> Result<Self> {
        let own_weights =
            noise.sizes.iter().zip(&problem.sample_roots).all(|(size, root)| (size * root - 1.0).abs() < 1e-12);
        let direct =
            own_weights && noise.correlations.is_empty() && noise.outliers.is_empty() && problem.terms.is_empty();
        Ok(Self { problem, smoothing, whitener: Whitener::new(noise, &problem.terms)?, direct })
    }

    pub fn data(&self) -> Vec<f64> {
        let mut data = self.problem.data.clone();
        self.whitener.apply(&mut data);
        data
    }

    /// Lx.
    pub fn field(&self, x: &[f64]) -> Vec<f64> {
        let mut z = x.to_vec();
        if let Some(smoothing) = self.smoothing {
            smoothing.apply(&mut z);
            z.iter_mut().zip(&self.problem.node_roots).for_each(|(z, root)| *z *= root);
        }
        z
    }

    /// z ← Lᵀz.
    pub fn field_transpose(&self, z: &mut [f64]) {
        if let Some(smoothing) = self.smoothing {
            z.iter_mut().zip(&self.problem.node_roots).for_each(|(z, root)| *z *= root);
            smoothing.apply_transpose(z);
        }
    }
}

impl LinearOperator for Preconditioned<'_> {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        self.problem.operator.domain()
    }
    fn range(&self) -> &Euclidean {
        self.problem.operator.range()
    }
    fn apply(&self, x: &Vec<f64>, out: &mut Vec<f64>) {
        *out = self.problem.image(&self.field(x));
        self.whitener.apply(out);
    }
    fn apply_adjoint(&self, y: &Vec<f64>, out: &mut Vec<f64>) {
        let mut samples = y.clone();
        self.whitener.apply_transpose(&mut samples);
        *out = self.problem.preimage(&samples);
        self.field_transpose(out);
    }
    fn residual_and_gradient(&self, x: &Vec<f64>, beta: f64, f: &Vec<f64>, r: &mut Vec<f64>, g: &mut Vec<f64>) {
        if self.direct {
            self.problem.operator.residual_and_gradient(&self.field(x), beta, f, r, g);
            self.field_transpose(g);
        } else {
            self.apply(x, r);
            self.range().axpy(-beta, f, r);
            self.apply_adjoint(r, g);
        }
    }
}
