//! Filters on a real array of up to three axes, by FFT, in double or single precision.
//!
//! The lines along the last axis are transformed first. Each of their frequencies then has a plane of the other axes, which
//! is transformed, multiplied and transformed back while it is in the cache. So a spectrum has its own order of entries.

use crate::machine::memory::Scratch;
use crate::machine::team;
use crate::space::Complex;
use num_traits::AsPrimitive;
use realfft::{ComplexToReal, RealFftPlanner, RealToComplex};
use rustfft::{Fft, FftNum, FftPlanner};
use std::sync::Arc;

/// The lines that a thread takes at a time.
const LINES: usize = 16;
/// A thread takes planes with about so many entries at a time, and enough of them to use up a line of the cache.
const ENTRIES: usize = 8192;
const FEWEST_PLANES: usize = 4;
const FROM_THE_PLAN: &str = "the buffers come from the plan";

/// The complex transforms of one length.
#[derive(Clone)]
pub(crate) struct Transforms<T> {
    pub forward: Arc<dyn Fft<T>>,
    pub inverse: Arc<dyn Fft<T>>,
}

#[derive(Clone)]
pub(crate) struct Fourier<T = f64> {
    shape: [usize; 3],
    forward: Arc<dyn RealToComplex<T>>,
    inverse: Arc<dyn ComplexToReal<T>>,
    /// Those of the first two axes.
    across: [Transforms<T>; 2],
    /// The transformed lines of the input, line by line, and those of the output, frequency by frequency.
    halves: Scratch<[Vec<Complex<T>>; 2]>,
    work: Scratch<Work<T>>,
}

/// A thread's own.
struct Work<T> {
    real: Vec<T>,
    bundle: Vec<Complex<T>>,
    plane: Vec<Complex<T>>,
    scratch: Vec<Complex<T>>,
}

/// A box within the transform's array.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Window {
    pub first: [usize; 3],
    pub shape: [usize; 3],
}

impl Window {
    pub fn in_the_corner(shape: [usize; 3]) -> Self {
        Self { first: [0; 3], shape }
    }

    fn lines(&self) -> usize {
        self.shape[0] * self.shape[1]
    }
}

impl<T: FftNum> Transforms<T> {
    pub fn new(length: usize) -> Self {
        let mut planner = FftPlanner::new();
        Self { forward: planner.plan_fft_forward(length), inverse: planner.plan_fft_inverse(length) }
    }

    pub fn scratch_len(&self) -> usize {
        self.forward.get_inplace_scratch_len().max(self.inverse.get_inplace_scratch_len())
    }
}

impl<T: FftNum + AsPrimitive<f64>> Fourier<T>
where
    f64: AsPrimitive<T>,
{
    /// A transform that is at least this large along each axis.
    pub fn covering(least: [usize; 3]) -> Self {
        let shape = least.map(fast_length);
        let mut real = RealFftPlanner::new();
        Self {
            shape,
            forward: real.plan_fft_forward(shape[2]),
            inverse: real.plan_fft_inverse(shape[2]),
            across: [Transforms::new(shape[0]), Transforms::new(shape[1])],
            halves: Scratch::default(),
            work: Scratch::default(),
        }
    }

    /// What a filter of ones multiplies by.
    pub fn gain(&self) -> f64 {
        self.shape.iter().product::<usize>() as f64
    }

    /// The size of the frequency along each axis, in cycles an entry, for each entry of a spectrum.
    #[cfg(feature = "inversion")]
    pub fn frequencies(&self) -> impl Iterator<Item = [f64; 3]> {
        let [slabs, rows, columns] = self.shape;
        let along = |length: usize| (0..length).map(move |k| k.min(length - k) as f64 / length as f64);
        let planes = along(columns).take(self.forward.complex_len());
        planes.flat_map(move |third| {
            along(rows).flat_map(move |second| along(slabs).map(move |first| [first, second, third]))
        })
    }

    /// The transform of the array that holds `values` in `window`, and zeros around it.
    pub fn spectrum(&self, values: &[f64], window: Window) -> Vec<Complex<T>> {
        let (mut lines, mut spectrum) = (Vec::new(), zeros(self.plane() * self.forward.complex_len()));
        self.transform_lines(values, window, &mut lines);
        self.in_bundles(&mut spectrum, self.plane(), self.planes_at_a_time(), |first, planes, work| {
            self.transform_planes(&lines, window, first, planes, &mut work.plane, &mut work.scratch);
        });
        spectrum
    }

    /// Transforms the `values` in the window `from`, lets `multiply` change each run of the spectrum, whose first entry it
    /// is told, and writes what the inverse transform holds in the window `to`.
    pub fn filter(
        &self,
        (values, from): (&[f64], Window),
        multiply: &(dyn Fn(usize, &mut [Complex<T>]) + Sync),
        (out, to): (&mut [f64], Window),
    ) {
        self.halves.with(Default::default, |[lines, filtered]| {
            self.transform_lines(values, from, lines);
            if self.plane() == 1 {
                multiply(0, &mut lines[..self.forward.complex_len()]);
                return self.invert_lines(lines, to, out);
            }
            let filtered = at_least(filtered, to.lines() * self.forward.complex_len());
            self.in_bundles(filtered, to.lines(), self.planes_at_a_time(), |first, kept, work| {
                let Work { bundle, plane, scratch, .. } = work;
                let planes = &mut bundle[..kept.len() / to.lines() * self.plane()];
                self.transform_planes(lines, from, first, planes, plane, scratch);
                multiply(first * self.plane(), planes);
                self.invert_planes(planes, to, kept, plane, scratch);
            });
            self.invert_lines(filtered, to, out);
        });
    }

    fn plane(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    fn planes_at_a_time(&self) -> usize {
        (ENTRIES / self.plane()).max(FEWEST_PLANES)
    }

    fn transform_lines(&self, values: &[f64], window: Window, lines: &mut Vec<Complex<T>>) {
        let (half, width) = (self.forward.complex_len(), window.shape[2]);
        self.in_bundles(at_least(lines, window.lines() * half), half, LINES, |first, bundle, work| {
            for (out, line) in bundle.chunks_mut(half).zip(values[first * width..].chunks(width)) {
                work.real.fill(T::zero());
                work.real[window.first[2]..].iter_mut().zip(line).for_each(|(entry, value)| *entry = value.as_());
                self.forward.process_with_scratch(&mut work.real, out, &mut work.scratch).expect(FROM_THE_PLAN);
            }
        });
    }

    /// Fills `planes` with the spectra at the `lines`' frequencies from the `first` on.
    fn transform_planes(
        &self,
        lines: &[Complex<T>],
        window: Window,
        first: usize,
        planes: &mut [Complex<T>],
        spare: &mut [Complex<T>],
        scratch: &mut [Complex<T>],
    ) {
        let ([slabs, rows, _], half, count) = (self.shape, self.forward.complex_len(), planes.len() / self.plane());
        planes.fill(zero());
        for (slab, lines) in (window.first[0]..).zip(lines[..window.lines() * half].chunks(window.shape[1] * half)) {
            let corner = slab * rows + window.first[1];
            transpose((&lines[first..], half), (&mut planes[corner..], self.plane()), [window.shape[1], count]);
        }
        if slabs == 1 {
            return self.across[1].forward.process_with_scratch(planes, scratch);
        }
        for plane in planes.chunks_mut(self.plane()) {
            let filled = &mut plane[window.first[0] * rows..][..window.shape[0] * rows];
            self.across[1].forward.process_with_scratch(filled, scratch);
            transpose((plane, rows), (spare, slabs), [slabs, rows]);
            self.across[0].forward.process_with_scratch(spare, scratch);
            plane.copy_from_slice(spare);
        }
    }

    /// The way back, which keeps only the `window`'s lines.
    fn invert_planes(
        &self,
        planes: &mut [Complex<T>],
        window: Window,
        kept: &mut [Complex<T>],
        spare: &mut [Complex<T>],
        scratch: &mut [Complex<T>],
    ) {
        let [slabs, rows, _] = self.shape;
        if slabs == 1 {
            self.across[1].inverse.process_with_scratch(planes, scratch);
        }
        for (mut plane, kept) in planes.chunks_mut(self.plane()).zip(kept.chunks_mut(window.lines())) {
            if slabs > 1 {
                self.across[0].inverse.process_with_scratch(plane, scratch);
                transpose((&plane[window.first[0]..], slabs), (spare, rows), [rows, window.shape[0]]);
                plane = &mut spare[..window.shape[0] * rows];
                self.across[1].inverse.process_with_scratch(plane, scratch);
            }
            for (kept, slab) in kept.chunks_mut(window.shape[1]).zip(plane.chunks(rows)) {
                kept.copy_from_slice(&slab[window.first[1]..][..window.shape[1]]);
            }
        }
    }

    fn invert_lines(&self, filtered: &[Complex<T>], window: Window, values: &mut [f64]) {
        let (half, width) = (self.forward.complex_len(), window.shape[2]);
        self.in_bundles(values, width, LINES, |first, bundle, work| {
            let lines = at_least(&mut work.bundle, bundle.len() / width * half);
            transpose((&filtered[first..], window.lines()), (lines, half), [half, bundle.len() / width]);
            for (out, line) in bundle.chunks_mut(width).zip(lines.chunks_mut(half)) {
                // Its one complaint is of rounding in the ends of the spectrum, which must be real. It drops that.
                self.inverse.process_with_scratch(line, &mut work.real, &mut work.scratch).ok();
                out.iter_mut().zip(&work.real[window.first[2]..]).for_each(|(out, value)| *out = value.as_());
            }
        });
    }

    /// Calls `work` with the number of the first part, for bundles of so many parts of this `length` that cover `array`.
    fn in_bundles<E: Send>(
        &self,
        array: &mut [E],
        length: usize,
        parts: usize,
        work: impl Fn(usize, &mut [E], &mut Work<T>) + Sync,
    ) {
        team::for_each(array.chunks_mut(parts * length).enumerate(), |(k, bundle)| {
            self.work.with(|| self.new_work(), |space| work(k * parts, bundle, space));
        });
    }

    fn new_work(&self) -> Work<T> {
        let of_lines = self.forward.get_scratch_len().max(self.inverse.get_scratch_len());
        let lines = LINES.min(self.plane()) * self.forward.complex_len();
        Work {
            real: self.forward.make_input_vec(),
            bundle: zeros(lines.max(self.planes_at_a_time() * self.plane())),
            plane: zeros(self.plane()),
            scratch: zeros(self.across.iter().map(Transforms::scratch_len).fold(of_lines, usize::max)),
        }
    }
}

fn zero<T: FftNum>() -> Complex<T> {
    Complex::new(T::zero(), T::zero())
}

fn zeros<T: FftNum>(count: usize) -> Vec<Complex<T>> {
    vec![zero(); count]
}

/// The first entries of a buffer, which grows if it must.
fn at_least<T: FftNum>(buffer: &mut Vec<Complex<T>>, count: usize) -> &mut [Complex<T>] {
    buffer.resize(count.max(buffer.len()), zero());
    &mut buffer[..count]
}

/// Copies a matrix of so many rows and columns to its transpose. Each comes with the distance between its rows.
pub(crate) fn transpose<E: Copy>(
    (from, from_stride): (&[E], usize),
    (to, to_stride): (&mut [E], usize),
    [rows, columns]: [usize; 2],
) {
    /// So many rows stay in the cache, however far apart they are.
    const TILE: usize = 8;

    if columns == 1 && from_stride == 1 {
        return to[..rows].copy_from_slice(&from[..rows]);
    }
    for first in (0..rows - rows % TILE).step_by(TILE) {
        let tile: [&[E]; TILE] = std::array::from_fn(|k| &from[(first + k) * from_stride..][..columns]);
        for column in 0..columns {
            to[column * to_stride + first..][..TILE]
                .copy_from_slice(&std::array::from_fn::<E, TILE, _>(|k| tile[k][column]));
        }
    }
    for row in rows - rows % TILE..rows {
        (0..columns).for_each(|column| to[column * to_stride + row] = from[row * from_stride + column]);
    }
}

/// The least length from `least` on that is a power of two times a small odd number.
pub(crate) fn fast_length(least: usize) -> usize {
    if least == 1 {
        return 1;
    }
    let lengths = [1, 3, 5, 9, 15, 27].map(|odd| odd * least.div_ceil(odd).max(2).next_power_of_two());
    lengths.into_iter().fold(usize::MAX, usize::min)
}

/// A shape of fewer axes, with axes of one entry before them.
pub(crate) fn three_axes(shape: &[usize]) -> [usize; 3] {
    let mut padded = [1; 3];
    padded[3 - shape.len()..].copy_from_slice(shape);
    padded
}
