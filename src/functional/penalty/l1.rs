//! The penalty that favours few entries.

use super::Penalty;
use super::interval::Interval;
use crate::error::Result;
use crate::machine::kernel::{sum, update};

/// R(q) = Σ|qᵢ|. Its proximal map shrinks each entry towards zero, and then clips it to the bounds.
#[derive(Clone, Debug)]
pub struct L1 {
    dimension: usize,
    bounds: Interval,
}

impl L1 {
    /// For so many entries, with no bounds.
    pub fn new(dimension: usize) -> Self {
        Self { dimension, bounds: Interval::ALL }
    }

    /// Keeps lower ≤ qᵢ ≤ upper. A bound may be infinite.
    pub fn within(self, lower: f64, upper: f64) -> Result<Self> {
        Ok(Self { bounds: Interval::new(lower, upper)?, ..self })
    }
}

impl Penalty for L1 {
    fn dimension(&self) -> usize {
        self.dimension
    }
    fn value(&self, q: &[f64]) -> f64 {
        sum((q, q, q), |q, _, _| q.abs()) + self.bounds.indicator(q)
    }
    fn proximal(&mut self, length: f64, point: &[f64], _: usize, out: &mut [f64]) {
        let bounds = self.bounds;
        update(point, out, move |v, _| bounds.clip(v - v.max(-length).min(length)));
    }
}
