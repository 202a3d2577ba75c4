//! The data's part of a penalised objective.
//!
//! The unknown x is q less the start, in one unit for all nodes, and then a coefficient for each whitened term. Huber's
//! loss and saturation do not commute with projecting the terms out, so those coefficients are solved for. So are the
//! instrument's offsets, which come last. An image of x has the samples, and then a row for each offset's prior.

use super::offsets::WhitenedOffsets;
use crate::error::Result;
use crate::machine::dense::{axpy, dot};
use crate::machine::kernel::sum;
use crate::method::composite::{Misfit, Point};
use crate::statement::{Covariance, ScaledProblem, Whitener};
use crate::statistics::times_each;

/// The whitened problem.
pub(super) struct Whitened<'a> {
    pub problem: &'a ScaledProblem<'a>,
    whitener: Whitener,
    pub offsets: WhitenedOffsets,
    /// For every row.
    pub data: Vec<f64>,
    /// The largest residual that counts: 0 for a saturated sample, which any higher fit agrees with, and else ∞.
    caps: Vec<f64>,
}

impl<'a> Whitened<'a> {
    pub fn new(problem: &'a ScaledProblem<'a>, noise: &Covariance) -> Result<Self> {
        let whitener = Whitener::new(noise, &problem.terms)?;
        let offsets = WhitenedOffsets::new(problem, noise);
        let mut data = whitener.whitened(&problem.data);
        data.resize(data.len() + offsets.count(), 0.0);
        let mut caps = vec![f64::INFINITY; data.len()];
        problem.assumptions.saturated.iter().for_each(|&sample| caps[sample] = 0.0);
        Ok(Self { problem, data, whitener, offsets, caps })
    }

    /// The same problem with other whitened `data`. Saturated samples stay at their ceiling.
    pub fn with_data(&self, mut data: Vec<f64>) -> Self {
        self.problem.assumptions.saturated.iter().for_each(|&sample| data[sample] = self.data[sample]);
        let (whitener, offsets, caps) = (self.whitener.clone(), self.offsets.clone(), self.caps.clone());
        Self { problem: self.problem, whitener, offsets, data, caps }
    }

    pub fn samples(&self) -> usize {
        self.problem.data.len()
    }

    pub fn rows(&self) -> usize {
        self.data.len()
    }

    /// The part of x that is for the offsets.
    pub fn offsets_of<'x>(&self, x: &'x [f64]) -> &'x [f64] {
        &x[x.len() - self.offsets.count()..]
    }

    /// The z of x.
    pub fn z(&self, x: &[f64]) -> Vec<f64> {
        times_each(x, &self.problem.node_roots)
    }

    pub fn image(&self, x: &[f64]) -> Vec<f64> {
        let mut image = self.problem.image(&self.z(x));
        self.offsets.add(self.offsets_of(x), &mut image);
        self.whitener.apply(&mut image);
        for (coefficient, term) in x[self.problem.unknowns()..].iter().zip(self.whitener.basis()) {
            axpy(*coefficient, term, &mut image);
        }
        image.extend(self.offsets.priors(self.offsets_of(x)));
        image
    }

    /// The transpose of [`image`](Self::image).
    pub fn preimage(&self, mut forces: Vec<f64>) -> Vec<f64> {
        let on_priors = forces.split_off(self.samples());
        let of_terms: Vec<f64> = self.whitener.basis().iter().map(|term| dot(term, &forces)).collect();
        self.whitener.apply_transpose(&mut forces);
        let mut x = times_each(&self.problem.preimage(&forces), &self.problem.node_roots);
        x.extend(of_terms);
        x.extend(self.offsets.transposed(&forces, &on_priors));
        x
    }

    /// The fit less the data, as far as that counts.
    pub fn residual(&self, image: &[f64], sample: usize) -> f64 {
        let residual = image[sample] - self.data[sample];
        if residual > self.caps[sample] { self.caps[sample] } else { residual }
    }
}

/// Huber's loss of the residuals that are seen, and the offsets' priors.
pub(super) struct Loss<'a> {
    pub whitened: &'a Whitened<'a>,
    /// 1 for each sample that is seen, and 0 for the others.
    pub seen: &'a [f64],
    pub outlier: f64,
}

impl Misfit for Loss<'_> {
    fn update(&self, point: &mut Point) {
        point.image = self.whitened.image(&point.q);
    }
    fn misfit(&self, image: &[f64]) -> f64 {
        let loss = |i: usize| self.seen[i] * huber(self.whitened.residual(image, i), self.outlier);
        let of_priors = (self.seen.len()..image.len()).map(|row| self.whitened.residual(image, row).powi(2) / 2.0);
        (0..self.seen.len()).map(loss).chain(of_priors).sum()
    }
    fn gradient(&self, image: &[f64], out: &mut Vec<f64>) {
        let force = |i: usize| self.seen[i] * self.whitened.residual(image, i).clamp(-self.outlier, self.outlier);
        let of_priors = (self.seen.len()..image.len()).map(|row| self.whitened.residual(image, row));
        *out = self.whitened.preimage((0..self.seen.len()).map(force).chain(of_priors).collect());
    }
    fn curvature(&self, from: &[f64], to: &[f64]) -> f64 {
        let samples = self.seen.len();
        let of_priors: f64 = (samples..from.len()).map(|row| (to[row] - from[row]).powi(2)).sum();
        of_priors
            + sum((&from[..samples], &to[..samples], self.seen), |from, to, seen| seen * (to - from) * (to - from))
    }
}

/// ½r² up to `outlier`, and its tangent from there on.
pub(super) fn huber(residual: f64, outlier: f64) -> f64 {
    let pull = residual.clamp(-outlier, outlier);
    pull * (residual - pull / 2.0)
}
