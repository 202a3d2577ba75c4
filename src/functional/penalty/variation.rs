//! The penalties on a grid's gradient.

use super::Penalty;
use super::differences::{Differences, Growth};
use super::interval::Interval;
use crate::error::Result;

/// R(q) = Σ|∇q|, with differences of unit spacing and the Euclidean length. It keeps edges.
///
/// The differences look forward. Along the last axis they also look backward, and R is the mean of both sums.
/// On one axis the proximal map is exact, and needs no sweeps.
///
/// ```
/// use illposed::functional::{Penalty, TotalVariation};
///
/// // Each side of a step moves by the length over its width.
/// let mut out = [0.0; 4];
/// TotalVariation::new(&[4])?.proximal(1.0, &[0.0, 0.0, 3.0, 3.0], 1, &mut out);
/// assert!((out[0] - 0.5).abs() < 1e-9 && (out[3] - 2.5).abs() < 1e-9);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct TotalVariation(Differences);

/// R(q) = ½Σ|∇q|², with the differences of [`TotalVariation`]. It favours smooth functions.
#[derive(Clone)]
pub struct Roughness(Differences);

macro_rules! on_differences {
    ($Penalty:ident, $growth:expr) => {
        impl $Penalty {
            /// On a grid of 1 to 3 axes, the last running fastest, with no bounds.
            pub fn new(shape: &[usize]) -> Result<Self> {
                Differences::new(shape, $growth).map(Self)
            }

            /// Keeps lower ≤ qᵢ ≤ upper. A bound may be infinite.
            pub fn within(mut self, lower: f64, upper: f64) -> Result<Self> {
                self.0.bounds = Interval::new(lower, upper)?;
                Ok(self)
            }
        }

        impl Penalty for $Penalty {
            fn dimension(&self) -> usize {
                self.0.dimension()
            }
            fn value(&self, q: &[f64]) -> f64 {
                self.0.value(q)
            }
            fn proximal(&mut self, length: f64, point: &[f64], sweeps: usize, out: &mut [f64]) {
                self.0.proximal(length, point, sweeps, out);
            }
            fn scale_dual(&mut self, factor: f64) {
                self.0.dual.scale(factor);
            }
        }

        crate::opaque::debug_by_name!([] $Penalty);
    };
}
on_differences!(TotalVariation, Growth::Linear);
on_differences!(Roughness, Growth::Quadratic);

impl TotalVariation {
    /// For a solve that needs few digits.
    pub(crate) fn in_single_precision(mut self) -> Self {
        self.0.dual = self.0.dual.in_single_precision();
        self
    }
}
