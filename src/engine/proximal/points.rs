//! Points on a background, in units that give each pixel the same curvature.
//!
//! Counts weigh a bright star far less than the sky, and it would settle as much more slowly. The sparse penalty treats
//! each pixel alone, so there each can have a step of its own.

use super::misfit::Loss;
use super::penalty::constraints;
use crate::functional::Penalty;
use crate::method::composite::{Misfit, Point};
use crate::statement::Floor;
use crate::statistics::{largest_size, times_each};

/// The loss of y, where x = scale·y.
pub(super) struct ScaledLoss<'a> {
    pub loss: &'a Loss<'a>,
    pub scales: &'a [f64],
}

/// Σ scale·y over the background.
pub(super) struct ScaledSum<'a> {
    scales: &'a [f64],
    lower: Vec<f64>,
}

/// 1/√(AᵀWA1) bounds the curvature for a blur, whose entries are positive. The least is 1.
pub(super) fn scales(loss: &Loss, count: usize) -> Vec<f64> {
    let (whitened, pixels) = (loss.whitened, loss.whitened.problem.unknowns());
    let ones: Vec<f64> = (0..count).map(|j| f64::from(j < pixels)).collect();
    let curvatures = whitened.preimage(whitened.image(&ones));
    let most = largest_size(&curvatures[..pixels]);
    // The rim is hardly seen, and long steps there would only chase the noise.
    let least = most / crate::statement::noise::WIDEST_RATIO;
    (0..count)
        .map(|j| {
            if j < pixels && whitened.problem.terms.is_empty() { (most / curvatures[j].max(least)).sqrt() } else { 1.0 }
        })
        .collect()
}

impl<'a> ScaledSum<'a> {
    pub fn new(loss: &Loss, scales: &'a [f64]) -> Self {
        let lower = constraints(loss.whitened.problem, Floor::Background).lower;
        Self { scales, lower: lower.iter().zip(scales).map(|(lower, scale)| lower / scale).collect() }
    }
}

impl Misfit for ScaledLoss<'_> {
    fn update(&self, point: &mut Point) {
        point.image = self.loss.whitened.image(&times_each(&point.q, self.scales));
    }
    fn misfit(&self, image: &[f64]) -> f64 {
        self.loss.misfit(image)
    }
    fn gradient(&self, image: &[f64], out: &mut Vec<f64>) {
        self.loss.gradient(image, out);
        out.iter_mut().zip(self.scales).for_each(|(gradient, scale)| *gradient *= scale);
    }
    fn curvature(&self, from: &[f64], to: &[f64]) -> f64 {
        self.loss.curvature(from, to)
    }
}

impl Penalty for ScaledSum<'_> {
    fn dimension(&self) -> usize {
        self.lower.len()
    }
    fn value(&self, y: &[f64]) -> f64 {
        self.lower.iter().zip(y).zip(self.scales).map(|((lower, y), scale)| scale * (y - lower)).sum()
    }
    fn proximal(&mut self, length: f64, point: &[f64], _: usize, out: &mut [f64]) {
        out.copy_from_slice(point);
        for ((y, lower), scale) in out.iter_mut().zip(&self.lower).zip(self.scales) {
            *y = (*y - length * scale).max(*lower);
        }
    }
}
