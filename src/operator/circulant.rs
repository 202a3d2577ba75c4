//! A convolution S on the unknown's grid that is about as large as A*A at each frequency, and hardly anywhere smaller.
//!
//! A method that divides its steps by S settles fine detail as soon as coarse. It changes no answer, so single precision will do.

use crate::machine::fourier::{Fourier, Window};
use crate::space::Complex;

pub(crate) struct Circulant {
    fourier: Fourier<f32>,
    grid: Window,
    /// The transform of S, over its greatest entry.
    shares: Vec<f32>,
    pub greatest: f64,
    /// Only the coarsest hundredth of all detail has more than this.
    pub coarse: f64,
    pub least: f64,
}

impl Circulant {
    /// From S at the sizes of a frequency along each axis, in cycles a node.
    #[cfg(feature = "inversion")]
    pub fn new(shape: [usize; 3], at: impl Fn([f64; 3]) -> f64) -> Self {
        Self::in_the_order_of_a_spectrum(shape, Fourier::<f32>::covering(shape).frequencies().map(at))
    }

    #[cfg(feature = "inversion")]
    pub fn in_the_order_of_a_spectrum(shape: [usize; 3], values: impl Iterator<Item = f64>) -> Self {
        use crate::statistics::quantile;

        let values: Vec<f64> = values.collect();
        let greatest = values.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        Self {
            fourier: Fourier::covering(shape),
            grid: Window::in_the_corner(shape),
            shares: values.iter().map(|value| (value / greatest) as f32).collect(),
            greatest,
            least: quantile(values.iter().copied(), 0.0),
            coarse: quantile(values, 0.99),
        }
    }

    /// out ← (weight·S + shift)⁻¹ values.
    pub fn solve(&self, weight: f64, shift: f64, values: &[f64], out: &mut [f64]) {
        let [weight, shift] = [weight * self.greatest, shift].map(|term| (term * self.fourier.gain()) as f32);
        let divide = |first: usize, values: &mut [Complex<f32>]| {
            for (value, share) in values.iter_mut().zip(&self.shares[first..]) {
                *value *= (weight * share + shift).recip();
            }
        };
        self.fourier.filter((values, self.grid), &divide, (out, self.grid));
    }
}
