//! Bounds and a known total, for the unknown of a scaled problem.

use crate::machine::dense::{axpy, dot};

/// lower ≤ z ≤ upper, and perhaps a known sum.
#[derive(Clone)]
pub(crate) struct Constraints {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub total: Option<Total>,
}

/// ⟨direction, z⟩ = value, for a direction of unit length.
#[derive(Clone)]
pub(crate) struct Total {
    pub direction: Vec<f64>,
    pub value: f64,
}

impl Total {
    /// ⟨weights, z⟩ = value.
    pub fn new(weights: Vec<f64>, value: f64) -> Self {
        let length = crate::statistics::norm(&weights);
        Self { direction: weights.iter().map(|weight| weight / length).collect(), value: value / length }
    }
}

impl Constraints {
    /// The same constraints on x, where z = scales·x.
    pub fn for_scaled(&self, scales: &[f64]) -> Self {
        let divided = |bounds: &[f64]| bounds.iter().zip(scales).map(|(bound, scale)| bound / scale).collect();
        let weights = |total: &Total| total.direction.iter().zip(scales).map(|(d, scale)| d * scale).collect();
        let total = self.total.as_ref().map(|total| Total::new(weights(total), total.value));
        Self { lower: divided(&self.lower), upper: divided(&self.upper), total }
    }

    pub fn has_bounds(&self) -> bool {
        self.lower.iter().chain(&self.upper).any(|bound| bound.is_finite())
    }

    /// Whether entry j is strictly between its bounds.
    pub fn is_free(&self, j: usize, z: &[f64]) -> bool {
        self.lower[j] < z[j] && z[j] < self.upper[j]
    }

    pub fn clamp(&self, z: &mut [f64]) {
        for (j, z) in z.iter_mut().enumerate() {
            *z = z.clamp(self.lower[j], self.upper[j]);
        }
    }

    /// The point within the constraints that is nearest z: z moved along the total's direction, and clamped.
    pub fn nearest(&self, mut z: Vec<f64>) -> Vec<f64> {
        let Some(Total { direction, value }) = &self.total else {
            self.clamp(&mut z);
            return z;
        };
        // The total rises with the shift, piece by linear piece, so Newton's method ends exactly. The bracket keeps it
        // from going round in circles, and where all entries are at a bound the step doubles.
        let (mut below, mut above) = (f64::NEG_INFINITY, f64::INFINITY);
        let mut shift = 0.0;
        loop {
            let mut moved = z.clone();
            axpy(shift, direction, &mut moved);
            self.clamp(&mut moved);
            let gap = value - dot(direction, &moved);
            *(if gap > 0.0 { &mut below } else { &mut above }) = shift;
            let slope: f64 = (0..z.len()).filter(|&j| self.is_free(j, &moved)).map(|j| direction[j].powi(2)).sum();
            let newton = shift + if slope > 0.0 { gap / slope } else { gap + shift.abs().copysign(gap) };
            shift = if below < newton && newton < above { newton } else { (below + above) / 2.0 };
            let is_met = gap.abs() <= crate::precision::ROUNDING * dot(&moved, &moved).sqrt();
            if is_met || !(below < shift && shift < above) {
                return moved;
            }
        }
    }

    pub fn admit(&self, z: &[f64]) -> bool {
        self.total.is_none() && z.iter().enumerate().all(|(j, z)| (self.lower[j]..=self.upper[j]).contains(z))
    }
}
