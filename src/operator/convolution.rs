//! Toeplitz matrices by FFT.

use super::LinearOperator;
use super::matrix::Frame;
use crate::error::{Result, ensure, finite};
use crate::machine::kernel::update;
use crate::machine::memory::Scratch;
use crate::space::{Complex, Euclidean, Space};
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use std::sync::Arc;

/// (Aq)ᵢ = Σⱼ kernel(i − j)·qⱼ in O(n log n) time and O(n) memory, without wrap-around.
///
/// ```
/// use illposed::{LinearOperator, operator::Convolution};
///
/// let running_sum = Convolution::new(3, 3, |lag| if lag >= 0 { 1.0 } else { 0.0 })?;
/// assert!((running_sum.image(&vec![1.0, 2.0, 3.0])?[2] - 6.0).abs() < 1e-14);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct Convolution {
    frame: Frame<f64>,
    /// The transform of the kernel, wrapped around a circle, over the circle's length.
    symbol: Vec<Complex<f64>>,
    forward: Arc<dyn RealToComplex<f64>>,
    inverse: Arc<dyn ComplexToReal<f64>>,
    work: Scratch<Buffers>,
}

/// The circle, its transform, and the FFT's own scratch.
type Buffers = (Vec<f64>, [Vec<Complex<f64>>; 2]);

impl Convolution {
    /// The `rows` × `columns` matrix with entries `kernel(i − j)`.
    pub fn new(rows: usize, columns: usize, kernel: impl Fn(isize) -> f64) -> Result<Self> {
        ensure(rows > 0 && columns > 0, "a convolution", "needs at least one row and one column")?;
        crate::machine::memory::fits("the convolution", 128.0 * (rows as f64 + columns as f64))?;
        let mut taps = Vec::new();
        for lag in 1 - columns as isize..rows as isize {
            let value = finite(format_args!("the kernel at lag {lag}"), kernel(lag))?;
            taps.extend((value != 0.0).then_some((lag, value)));
        }
        // The circle need only be so long that no tap reaches an entry from the other side.
        let (back, ahead) = taps.iter().fold((0, 0), |(back, ahead), tap| (back.max(-tap.0), ahead.max(tap.0)));
        let length = smooth_length((rows + back as usize).max(columns + ahead as usize));
        let mut planner = RealFftPlanner::new();
        let (forward, inverse) = (planner.plan_fft_forward(length), planner.plan_fft_inverse(length));
        let (mut circle, mut symbol) = (forward.make_input_vec(), forward.make_output_vec());
        for (lag, value) in taps {
            circle[lag.rem_euclid(length as isize) as usize] += value / length as f64;
        }
        forward.process(&mut circle, &mut symbol).expect("the buffers come from the plan");
        Ok(Self { frame: Frame::new(rows, columns), symbol, forward, inverse, work: Scratch::default() })
    }

    /// The same map between weighted spaces, with the adjoint that their weights call for.
    pub fn between(mut self, domain: Euclidean, range: Euclidean) -> Result<Self> {
        self.frame.set_spaces(domain, range).map(|()| self)
    }

    fn filter(&self, x: impl Iterator<Item = f64>, out: &mut [f64], factor: fn(Complex<f64>) -> Complex<f64>) {
        let make = || {
            let scratch = self.forward.get_scratch_len().max(self.inverse.get_scratch_len());
            (self.forward.make_input_vec(), [self.forward.make_output_vec(), vec![Complex::ZERO; scratch]])
        };
        self.work.with(make, |(circle, [spectrum, scratch])| {
            circle.iter_mut().zip(x.chain(std::iter::repeat(0.0))).for_each(|(c, x)| *c = x);
            self.forward.process_with_scratch(circle, spectrum, scratch).expect("the buffers come from the plan");
            update(&self.symbol, spectrum, move |symbol, x| factor(symbol) * x);
            // Its one complaint is an end of the spectrum that is not real, which takes a NaN; that passes through.
            self.inverse.process_with_scratch(spectrum, circle, scratch).ok();
            out.copy_from_slice(&circle[..out.len()]);
        });
    }
}

/// The least even number from `least` on with no prime factor but 2, 3 and 5.
fn smooth_length(least: usize) -> usize {
    let odd_parts = (0..8).flat_map(|threes| (0..3).map(move |fives| 3usize.pow(threes) * 5usize.pow(fives)));
    odd_parts.map(|odd| odd * least.div_ceil(odd).max(2).next_power_of_two()).min().unwrap_or(2)
}

impl LinearOperator for Convolution {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.frame.domain
    }
    fn range(&self) -> &Euclidean {
        &self.frame.range
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        assert_eq!(q.len(), self.domain().dimension(), "a vector of another space");
        self.filter(q.iter().copied(), out, |symbol| symbol);
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        assert_eq!(p.len(), self.range().dimension(), "a vector of another space");
        self.filter(p.iter().enumerate().map(|(i, &p)| self.range().weigh(i, p)), out, |symbol| symbol.conj());
        self.domain().unweigh(out);
    }
}

crate::opaque::debug_by_name!([] Convolution);
