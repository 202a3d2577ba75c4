//! The operator of a model: its unknown is white under the prior, and its samples are white under the noise.

use crate::error::{Failure, Result};
use crate::operator::{LinearOperator, StepLength};
use crate::precision::RESOLVED;
use crate::space::Space;
use crate::statement::{Covariance, Face, Root, ScaledProblem, Shares, Whitener};

/// x ↦ WALx, where z = Lx. It maps shares, so that a history of its vectors is split over any ranks.
#[derive(Clone)]
pub(super) struct Preconditioned<'a> {
    pub problem: &'a ScaledProblem<'a>,
    pub whitener: Whitener,
    /// With none, z is white itself.
    pub prior: Option<&'a Root>,
    /// That of x, which has as many entries as z for each of the prior's fields.
    pub domain: Shares<'a>,
    /// If z is to move only along this.
    pub face: Option<&'a Face>,
    /// Whether W only weighs the samples as the operator itself does, so that its one-pass products serve.
    pub has_own_weights: bool,
}

impl<'a> Preconditioned<'a> {
    pub fn new(problem: &'a ScaledProblem<'a>, prior: Option<&'a Root>, noise: &Covariance) -> Result<Self> {
        let is_diagonal = noise.correlations.is_empty()
            && noise.outliers.is_empty()
            && problem.terms.is_empty()
            && noise.copies.is_none();
        let is_own = |(size, root): (&f64, &f64)| (size * root - 1.0).abs() < RESOLVED;
        let has_own_weights = is_diagonal && noise.sizes.iter().zip(problem.sample_roots).all(is_own);
        let domain = problem.domain.repeated(prior.map_or(1, Root::fields));
        Ok(Self {
            problem,
            whitener: Whitener::new(noise, &problem.terms)?,
            prior,
            domain,
            face: None,
            has_own_weights,
        })
    }

    /// This process's share of W·samples.
    pub fn whitened(&self, samples: &[f64]) -> Vec<f64> {
        self.problem.range.share(self.whitener.whitened(samples))
    }

    /// The whole of Lx.
    pub fn field(&self, x: &[f64]) -> Vec<f64> {
        let x = self.domain.whole(x.to_vec());
        self.hold(if let Some(prior) = self.prior { prior.apply(&x) } else { x })
    }

    /// The share of Lᵀz.
    pub fn field_transpose(&self, z: Vec<f64>) -> Vec<f64> {
        let z = self.hold(z);
        self.domain.share(if let Some(prior) = self.prior { prior.apply_transpose(&z) } else { z })
    }

    fn hold(&self, z: Vec<f64>) -> Vec<f64> {
        if let Some(face) = self.face { face.along(z) } else { z }
    }

    /// Whether this is the problem's operator itself.
    fn is_direct(&self) -> bool {
        self.has_own_weights && self.prior.is_none() && self.face.is_none()
    }
}

impl<'a> LinearOperator for Preconditioned<'a> {
    type Domain = Shares<'a>;
    type Range = Shares<'a>;

    fn domain(&self) -> &Shares<'a> {
        &self.domain
    }
    fn range(&self) -> &Shares<'a> {
        &self.problem.range
    }
    fn apply(&self, x: &Vec<f64>, out: &mut Vec<f64>) {
        if self.is_direct() {
            return self.problem.operator.apply(x, out);
        }
        *out = self.whitened(&self.problem.image(&self.field(x)));
    }
    fn apply_adjoint(&self, y: &Vec<f64>, out: &mut Vec<f64>) {
        if self.is_direct() {
            return self.problem.operator.apply_adjoint(y, out);
        }
        let mut samples = self.range().whole(y.clone());
        self.whitener.apply_transpose(&mut samples);
        *out = self.field_transpose(self.problem.preimage(&samples));
    }
    fn residual_and_gradient(&self, x: &Vec<f64>, beta: f64, f: &Vec<f64>, r: &mut Vec<f64>, g: &mut Vec<f64>) {
        if self.is_direct() {
            self.problem.operator.residual_and_gradient(x, beta, f, r, g);
        } else if self.has_own_weights {
            let ScaledProblem { operator, domain, .. } = self.problem;
            let mut gradient = domain.zeros();
            operator.residual_and_gradient(&domain.share(self.field(x)), beta, f, r, &mut gradient);
            *g = self.field_transpose(domain.whole(gradient));
        } else {
            self.apply(x, r);
            self.range().axpy(-beta, f, r);
            self.apply_adjoint(r, g);
        }
    }
    fn line_step(
        &self,
        p: &Vec<f64>,
        length: StepLength<Shares<'a>>,
        w: &mut Vec<f64>,
        r: &mut Vec<f64>,
        g: &mut Vec<f64>,
    ) {
        if self.is_direct() {
            return self.problem.operator.line_step(p, length, w, r, g);
        }
        self.apply(p, w);
        self.range().axpy(length(w), w, r);
        self.apply_adjoint(r, g);
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.problem.operator.check_alive()
    }
}
