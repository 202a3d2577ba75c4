//! The bounds of a penalty.

use crate::error::{Result, ensure};

#[derive(Clone, Copy, Debug)]
pub(super) struct Interval {
    lower: f64,
    upper: f64,
}

impl Interval {
    pub const ALL: Self = Self { lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    pub fn new(lower: f64, upper: f64) -> Result<Self> {
        ensure(lower <= upper && lower < f64::MAX && upper > f64::MIN, "the bounds", "leave no value between them")?;
        Ok(Self { lower, upper })
    }

    /// The nearest value within. NaN stays NaN.
    #[inline(always)]
    pub fn clip(self, value: f64) -> f64 {
        let raised = if value < self.lower { self.lower } else { value };
        if raised > self.upper { self.upper } else { raised }
    }

    /// 0 if all of q is within, and otherwise ∞.
    pub fn indicator(self, q: &[f64]) -> f64 {
        let outside = q.iter().fold(false, |outside, &q| outside | (q < self.lower) | (q > self.upper));
        if outside { f64::INFINITY } else { 0.0 }
    }
}
