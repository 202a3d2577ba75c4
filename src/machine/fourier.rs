//! The Fourier transform of a real array of up to three axes.
//!
//! The last axis is transformed first. Each other axis is then moved to the end and transformed there, so a spectrum
//! has its own order of entries, which a product of two spectra does not mind.

use crate::machine::memory::Scratch;
use crate::machine::team;
use crate::space::Complex;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftPlanner};
use std::sync::Arc;

/// The lines that a thread takes at a time. They are also the tile of a transposition.
const LINES: usize = 16;
const FROM_THE_PLAN: &str = "the buffers come from the plan";

/// An axis before the last.
#[derive(Clone)]
struct Axis {
    forward: Arc<dyn Fft<f64>>,
    inverse: Arc<dyn Fft<f64>>,
}

#[derive(Clone)]
pub(crate) struct Fourier {
    shape: [usize; 3],
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    axes: Vec<Axis>,
    lines: Scratch<LineWork>,
}

struct LineWork {
    real: Vec<f64>,
    scratch: Vec<Complex<f64>>,
}

/// A spectrum, and room to transpose it.
pub(crate) struct Spectrum {
    pub values: Vec<Complex<f64>>,
    spare: Vec<Complex<f64>>,
}

/// A box within the transform's array.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub first: [usize; 3],
    pub shape: [usize; 3],
}

impl Fourier {
    /// A transform that is at least this large along each axis.
    pub fn covering(least: [usize; 3]) -> Self {
        let shape = least.map(fast_length);
        let mut real = RealFftPlanner::new();
        let mut complex = FftPlanner::new();
        let axis =
            |&length| Axis { forward: complex.plan_fft_forward(length), inverse: complex.plan_fft_inverse(length) };
        Self {
            shape,
            forward: real.plan_fft_forward(shape[2]),
            inverse: real.plan_fft_inverse(shape[2]),
            axes: shape[..2].iter().filter(|&&length| length > 1).map(axis).collect(),
            lines: Scratch::default(),
        }
    }

    /// What a transform and its inverse multiply by.
    pub fn gain(&self) -> f64 {
        self.shape.iter().product::<usize>() as f64
    }

    pub fn spectrum(&self) -> Spectrum {
        let values = vec![Complex::ZERO; self.shape[0] * self.shape[1] * self.forward.complex_len()];
        Spectrum { spare: values.clone(), values }
    }

    /// The transform of the array that holds `values` in `window`, and zeros around it.
    pub fn transform(&self, values: &[f64], window: Window, spectrum: &mut Spectrum) {
        let half = self.forward.complex_len();
        let width = window.shape[2];
        self.in_bundles(&mut spectrum.values, half, |first, bundle, work| {
            for (out, line) in bundle.chunks_mut(half).zip(first..) {
                let i = (line / self.shape[1]).wrapping_sub(window.first[0]);
                let j = (line % self.shape[1]).wrapping_sub(window.first[1]);
                if i >= window.shape[0] || j >= window.shape[1] {
                    out.fill(Complex::ZERO);
                    continue;
                }
                work.real.fill(0.0);
                work.real[window.first[2]..][..width]
                    .copy_from_slice(&values[(i * window.shape[1] + j) * width..][..width]);
                self.forward.process_with_scratch(&mut work.real, out, &mut work.scratch).expect(FROM_THE_PLAN);
            }
        });
        for axis in &self.axes {
            let length = axis.forward.len();
            self.in_bundles(&mut spectrum.spare, length, |first, bundle, work| {
                transpose(&spectrum.values, length, first, bundle);
                axis.forward.process_with_scratch(bundle, &mut work.scratch);
            });
            std::mem::swap(&mut spectrum.values, &mut spectrum.spare);
        }
    }

    /// Writes what the inverse transform holds in `window`. It uses up the spectrum.
    pub fn invert(&self, spectrum: &mut Spectrum, window: Window, values: &mut [f64]) {
        for axis in self.axes.iter().rev() {
            let length = axis.inverse.len();
            self.in_bundles(&mut spectrum.values, length, |_, bundle, work| {
                axis.inverse.process_with_scratch(bundle, &mut work.scratch);
            });
            let others = spectrum.values.len() / length;
            self.in_bundles(&mut spectrum.spare, others, |first, bundle, _| {
                transpose(&spectrum.values, others, first, bundle);
            });
            std::mem::swap(&mut spectrum.values, &mut spectrum.spare);
        }
        let half = self.forward.complex_len();
        let width = window.shape[2];
        self.in_bundles(values, width, |first, bundle, work| {
            let (input, scratch) = work.scratch.split_at_mut(half);
            for (out, line) in bundle.chunks_mut(width).zip(first..) {
                let i = window.first[0] + line / window.shape[1];
                let j = window.first[1] + line % window.shape[1];
                input.copy_from_slice(&spectrum.values[(i * self.shape[1] + j) * half..][..half]);
                // Its one complaint is of rounding in the ends of the spectrum, which must be real. It drops that.
                self.inverse.process_with_scratch(input, &mut work.real, scratch).ok();
                out.copy_from_slice(&work.real[window.first[2]..][..width]);
            }
        });
    }

    /// Calls `work` with the number of the first line, for bundles of lines that cover `array`.
    fn in_bundles<T: Send>(
        &self,
        array: &mut [T],
        length: usize,
        work: impl Fn(usize, &mut [T], &mut LineWork) + Sync,
    ) {
        team::for_each(array.chunks_mut(LINES * length).enumerate(), |(k, bundle)| {
            self.lines.with(|| self.line_work(), |space| work(k * LINES, bundle, space));
        });
    }

    fn line_work(&self) -> LineWork {
        let mut most = self.forward.get_scratch_len().max(self.inverse.complex_len() + self.inverse.get_scratch_len());
        for axis in &self.axes {
            most = most.max(axis.forward.get_inplace_scratch_len()).max(axis.inverse.get_inplace_scratch_len());
        }
        LineWork { real: self.forward.make_input_vec(), scratch: vec![Complex::ZERO; most] }
    }
}

/// Fills `lines` with the columns, from `first` on, of a matrix that has so many `rows`.
fn transpose(matrix: &[Complex<f64>], rows: usize, first: usize, lines: &mut [Complex<f64>]) {
    let count = lines.len() / rows;
    for (i, row) in matrix.chunks_exact(matrix.len() / rows).enumerate() {
        for (k, &entry) in row[first..first + count].iter().enumerate() {
            lines[k * rows + i] = entry;
        }
    }
}

/// The least length from `least` on that is a power of two times a small odd number.
fn fast_length(least: usize) -> usize {
    if least == 1 {
        return 1;
    }
    let lengths = [1, 3, 5, 9, 15, 27].map(|odd| odd * least.div_ceil(odd).max(2).next_power_of_two());
    lengths.into_iter().fold(usize::MAX, usize::min)
}
