//! The data's part of a penalised objective.
//!
//! The unknown x is q less the start, in one unit for all nodes, and then a coefficient for each whitened term. Huber's
//! loss and saturation do not commute with projecting the terms out, so those coefficients are solved for. So are the
//! instrument's offsets, which come last. An image of x has the samples, and then a row for each offset's prior.

use super::offsets::WhitenedOffsets;
use crate::error::Result;
use crate::machine::dense::{axpy, dot};
use crate::machine::kernel::{sum, update, update_from_two};
use crate::method::composite::{Misfit, Point};
use crate::statement::{Covariance, ScaledProblem, Whitener};
use crate::statistics::times_each;
use std::cell::RefCell;

/// The whitened problem.
#[derive(Clone)]
pub(super) struct Whitened<'a> {
    pub problem: &'a ScaledProblem<'a>,
    whitener: Whitener,
    pub offsets: WhitenedOffsets,
    /// For every row.
    pub data: Vec<f64>,
    /// Any higher fit agrees with a saturated sample.
    is_saturated: Vec<bool>,
    /// Work space.
    z: RefCell<Vec<f64>>,
}

impl<'a> Whitened<'a> {
    pub fn new(problem: &'a ScaledProblem<'a>, noise: &Covariance) -> Result<Self> {
        let whitener = Whitener::new(noise, &problem.terms)?;
        let offsets = WhitenedOffsets::new(problem, noise);
        let mut data = whitener.whitened(&problem.data);
        data.resize(data.len() + offsets.count(), 0.0);
        let mut is_saturated = vec![false; data.len()];
        problem.assumptions.saturated.iter().for_each(|&sample| is_saturated[sample] = true);
        Ok(Self { problem, data, whitener, offsets, is_saturated, z: RefCell::default() })
    }

    /// The same problem with other whitened `data`. Saturated samples stay at their ceiling.
    pub fn with_data(&self, mut data: Vec<f64>) -> Self {
        self.problem.assumptions.saturated.iter().for_each(|&sample| data[sample] = self.data[sample]);
        Self { data, ..self.clone() }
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

    /// The squared length of the image of each entry of x that comes after the nodes.
    pub fn squared_columns(&self) -> impl Iterator<Item = f64> {
        let of_offsets = std::iter::repeat_n(self.offsets.length.powi(2), self.offsets.count());
        std::iter::repeat_n(1.0, self.problem.terms.len()).chain(of_offsets)
    }

    /// The z of x.
    pub fn z(&self, x: &[f64]) -> Vec<f64> {
        times_each(x, &self.problem.node_roots)
    }

    pub fn image(&self, x: &[f64]) -> Vec<f64> {
        let mut image = Vec::with_capacity(self.rows());
        self.write_image(x, &mut image);
        image
    }

    fn write_image(&self, x: &[f64], image: &mut Vec<f64>) {
        let (z, roots) = (&mut *self.z.borrow_mut(), &self.problem.node_roots);
        z.resize(roots.len(), 0.0);
        update_from_two(&x[..roots.len()], roots, z, |x, root, _| x * root);
        self.problem.write_image(z, image);
        self.offsets.add(self.offsets_of(x), image);
        self.whitener.apply(image);
        for (coefficient, term) in x[roots.len()..].iter().zip(self.whitener.basis()) {
            axpy(*coefficient, term, image);
        }
        image.extend(self.offsets.priors(self.offsets_of(x)));
    }

    /// The transpose of [`image`](Self::image).
    pub fn preimage(&self, mut forces: Vec<f64>) -> Vec<f64> {
        let mut x = Vec::new();
        self.write_preimage(&mut forces, &mut x);
        x
    }

    /// It uses up the `forces`.
    pub fn write_preimage(&self, forces: &mut Vec<f64>, x: &mut Vec<f64>) {
        let on_priors = forces.split_off(self.samples());
        let of_terms: Vec<f64> = self.whitener.basis().iter().map(|term| dot(term, forces)).collect();
        self.whitener.apply_transpose(forces);
        let of_offsets = self.offsets.transposed(forces, &on_priors);
        self.problem.write_preimage(forces, x);
        update(&self.problem.node_roots, x, |root, z| root * z);
        x.reserve_exact(of_terms.len() + of_offsets.len());
        x.extend(of_terms.into_iter().chain(of_offsets));
    }

    /// The fit less the data, as far as that counts.
    pub fn residual(&self, image: &[f64], sample: usize) -> f64 {
        let residual = image[sample] - self.data[sample];
        if self.is_saturated[sample] && residual > 0.0 { 0.0 } else { residual }
    }
}

/// Huber's loss of the residuals that are seen, and the offsets' priors.
pub(super) struct Loss<'a> {
    pub whitened: &'a Whitened<'a>,
    /// 1 for each sample that is seen, and 0 for the others.
    pub seen: &'a [f64],
    pub outlier: f64,
}

impl Loss<'_> {
    /// The proximal map of the loss's conjugate: `forces` that have gone part of the way to the gradient at an `image`.
    pub fn forces_towards(&self, image: &[f64], forces: &[f64], length: f64, next: &mut Vec<f64>) {
        let Self { whitened, seen, outlier } = *self;
        let Whitened { data, problem, .. } = whitened;
        next.resize(image.len(), 0.0);
        update_from_two(image, data, next, |fit, data, _| fit - data);
        update(forces, next, move |force, residual| (force + length * residual) / (1.0 + length));
        update(seen, &mut next[..seen.len()], move |seen, force| seen * force.max(-outlier).min(outlier));
        problem.assumptions.saturated.iter().for_each(|&sample| next[sample] = next[sample].min(0.0));
    }
}

impl Misfit for Loss<'_> {
    fn update(&self, point: &mut Point) {
        self.whitened.write_image(&point.q, &mut point.image);
    }
    fn misfit(&self, image: &[f64]) -> f64 {
        let Whitened { data, problem, .. } = self.whitened;
        let samples = self.seen.len();
        let outlier = self.outlier;
        let loss = move |fit: f64, data: f64, seen: f64| seen * huber(fit - data, outlier);
        let of_priors = (samples..image.len()).map(|row| self.whitened.residual(image, row).powi(2) / 2.0);
        if problem.assumptions.saturated.is_empty() {
            return sum((&image[..samples], &data[..samples], self.seen), loss) + of_priors.sum::<f64>();
        }
        (0..samples).map(|i| loss(self.whitened.residual(image, i), 0.0, self.seen[i])).chain(of_priors).sum()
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
    let pull = residual.max(-outlier).min(outlier);
    pull * (residual - pull / 2.0)
}
