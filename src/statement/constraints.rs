//! Bounds and a known total, for the unknown of a scaled problem.

use crate::machine::dense::{axpy, dot, minus};
use crate::statistics::{norm, times_each};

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
        let length = norm(&weights);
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

    /// The same constraints on z less this `origin`.
    pub fn about(&self, origin: &[f64]) -> Self {
        let total =
            self.total.clone().map(|total| Total { value: total.value - dot(&total.direction, origin), ..total });
        Self { lower: minus(&self.lower, origin), upper: minus(&self.upper, origin), total }
    }

    /// The `origin` and a `change` within the constraints about it. An entry at a bound stays there, despite rounding.
    pub fn moved(&self, origin: &[f64], change: &[f64]) -> Vec<f64> {
        let entry = |j: usize| match change[j] {
            change if change <= self.lower[j] - origin[j] => self.lower[j],
            change if change >= self.upper[j] - origin[j] => self.upper[j],
            change => origin[j] + change,
        };
        (0..origin.len()).map(entry).collect()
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

    /// The face that z lies on.
    pub fn face(&self, z: &[f64]) -> Face {
        let free: Vec<f64> = (0..z.len()).map(|j| f64::from(self.is_free(j, z))).collect();
        let total = self.total.as_ref().map_or(vec![0.0; z.len()], |total| total.direction.clone());
        Face { free, total }
    }

    pub fn admit(&self, z: &[f64]) -> bool {
        self.total.is_none() && z.iter().enumerate().all(|(j, z)| (self.lower[j]..=self.upper[j]).contains(z))
    }
}

/// The points that have the same entries at their bounds, and the same total.
pub(crate) struct Face {
    /// 1 for an entry that is between its bounds, and 0 for the others.
    free: Vec<f64>,
    /// The total's direction, or zeros.
    total: Vec<f64>,
}

impl Face {
    /// The part of a vector that lies along the face.
    pub fn along(&self, vector: Vec<f64>) -> Vec<f64> {
        times_each(&self.less_total(vector), &self.free)
    }

    /// The part that presses on the bounds.
    pub fn across(&self, vector: Vec<f64>) -> Vec<f64> {
        self.less_total(vector).iter().zip(&self.free).map(|(entry, free)| entry * (1.0 - free)).collect()
    }

    /// Takes out the multiple of the total's direction that best fits the free entries.
    pub fn less_total(&self, mut vector: Vec<f64>) -> Vec<f64> {
        let free_part = times_each(&self.total, &self.free);
        let multiple = dot(&free_part, &vector) / dot(&free_part, &free_part).max(f64::MIN_POSITIVE);
        axpy(-multiple, &self.total, &mut vector);
        vector
    }
}
