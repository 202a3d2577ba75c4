//! The Fourier transform of a square image at any frequencies, in single precision.
//!
//! The image is transformed on a grid twice as fine as it needs, and each frequency is interpolated from 4 × 4 nodes of that.
//! The image is first divided by the kernel's own transform. The kernel is that of Barnett, Magland and af Klinteberg, *A parallel
//! nonuniform fast Fourier transform library based on an "exponential of semicircle" kernel*. The grid is never stored: a band of
//! its columns is transformed and used while it is in the cache.

use crate::machine::fourier::{Transforms, fast_length, transpose};
use crate::machine::kernel::simd;
use crate::machine::memory::Scratch;
use crate::machine::team;
use std::f64::consts::TAU;

pub(super) type Wave = crate::space::Complex<f32>;

/// The nodes along each axis that a frequency uses, and the kernel's β for so many.
const TAPS: usize = 4;
const STEEPNESS: f64 = 2.3 * TAPS as f64;
/// The kernel is tabulated at so many places between two nodes.
const FRACTIONS: usize = 2048;
/// The columns of a band, and those of them that the next band does not share.
const COLUMNS: usize = 24;
const OWN_COLUMNS: usize = COLUMNS - (TAPS - 1);
/// The rows that a thread takes at a time.
const ROWS: usize = 16;

/// A frequency within its band.
#[derive(Clone, Copy)]
struct Probe {
    /// The first of its nodes.
    node: u32,
    /// Its rows of the kernel's table, across and down.
    fractions: [u16; 2],
    /// Its number among all.
    number: u32,
}

pub(super) struct Gridding {
    size: usize,
    transforms: Transforms<f32>,
    kernel: Vec<[f32; TAPS]>,
    /// One over the kernel's transform, at each pixel of a row.
    corrections: Vec<f32>,
    bands: Vec<Vec<Probe>>,
    /// For each frequency, its place among the probes of all bands.
    pub places: Vec<u32>,
    /// The transformed rows: for each row and band, its columns.
    halfway: Scratch<Vec<Wave>>,
    /// A thread's band, and the FFT's own scratch.
    work: Scratch<[Vec<Wave>; 2]>,
}

fn kernel(distance: f64) -> f64 {
    (STEEPNESS * ((1.0 - (2.0 * distance / TAPS as f64).powi(2)).max(0.0).sqrt() - 1.0)).exp()
}

impl Gridding {
    /// Each frequency is in cycles a pixel: from 0 to ½ across, and from 0 to 1 down. The pixel at ⌊size/2⌋ is the origin.
    pub fn new(size: usize, frequencies: impl Iterator<Item = [f64; 2]>) -> Self {
        let nodes = fast_length((2 * size).max(COLUMNS));
        let distance = |fraction: usize, tap: usize| (fraction as f64 + 0.5) / FRACTIONS as f64 + 1.0 - tap as f64;
        let table = (0..FRACTIONS).map(|fraction| std::array::from_fn(|tap| kernel(distance(fraction, tap)) as f32));
        let quadrature: Vec<(f64, f64)> =
            (0..8 * TAPS).map(|k| (k as f64 + 0.5) / 16.0).map(|d| (d, kernel(d) / 8.0)).collect();
        let correction = |pixel: usize| {
            let turns = (pixel as f64 - (size / 2) as f64) / nodes as f64;
            quadrature.iter().map(|(distance, weight)| weight * (TAU * turns * distance).cos()).sum::<f64>().recip()
                as f32
        };

        // Column 0 and row 0 of the bands are the grid's node −1.
        let mut bands = vec![Vec::new(); nodes / 2 / OWN_COLUMNS + 1];
        let mut count = 0;
        for frequency in frequencies {
            let [across, down] = frequency.map(|cycles| (cycles * (nodes * FRACTIONS) as f64) as usize);
            let (column, row) = (across / FRACTIONS, (down / FRACTIONS).min(nodes - 1));
            let node = (column % OWN_COLUMNS * (nodes + 2 * TAPS) + row) as u32;
            let fractions = [across % FRACTIONS, (down - row * FRACTIONS).min(FRACTIONS - 1)].map(|k| k as u16);
            bands[column / OWN_COLUMNS].push(Probe { node, fractions, number: count });
            count += 1;
        }
        bands.iter_mut().for_each(Vec::shrink_to_fit);
        let mut places = vec![0; count as usize];
        bands.iter().flatten().zip(0..).for_each(|(probe, place)| places[probe.number as usize] = place);
        let (halfway, work) = Default::default();
        let (transforms, corrections) = (Transforms::new(nodes), (0..size).map(correction).collect());
        Self { size, transforms, kernel: table.collect(), corrections, bands, places, halfway, work }
    }

    fn nodes(&self) -> usize {
        self.transforms.forward.len()
    }

    /// The distance between a band's columns. Each has the grid's last node before its first, and its first two after its last.
    fn stride(&self) -> usize {
        self.nodes() + 2 * TAPS
    }

    /// The pixels of a row before the origin and from it on, each with the node where they begin.
    fn halves(&self) -> [(std::ops::Range<usize>, usize); 2] {
        let origin = self.size / 2;
        [(0..origin, self.nodes() - origin), (origin..self.size, 0)]
    }

    /// The grid's node for each column of each band.
    fn columns(&self) -> Vec<usize> {
        let of_band =
            |band: usize| (0..COLUMNS).map(move |k| (band * OWN_COLUMNS + k + self.nodes() - 1) % self.nodes());
        (0..self.bands.len()).flat_map(of_band).collect()
    }

    fn with_halfway(&self, work: impl FnOnce(&mut Vec<Wave>)) {
        self.halfway.with(|| vec![Wave::ZERO; self.size * self.bands.len() * COLUMNS], work);
    }

    fn with_work(&self, work: impl FnOnce(&mut [Vec<Wave>; 2])) {
        self.work.with(|| [COLUMNS * self.stride(), self.transforms.scratch_len()].map(|n| vec![Wave::ZERO; n]), work);
    }

    /// Writes the transform of `factor`·image at each frequency to its place in `values`.
    pub fn transform(&self, image: &[f64], factor: f64, mut values: &mut [Wave]) {
        let (size, nodes, stride, columns) = (self.size, self.nodes(), self.stride(), self.columns());
        self.with_halfway(|halfway| {
            team::for_each(halfway.chunks_mut(ROWS * columns.len()).enumerate(), |(bundle, rows)| {
                self.with_work(|[line, scratch]| {
                    for (out, row) in rows.chunks_mut(columns.len()).zip(bundle * ROWS..) {
                        line[..nodes].fill(Wave::ZERO);
                        for (pixels, first) in self.halves() {
                            let pixels = image[row * size..][pixels.clone()].iter().zip(&self.corrections[pixels]);
                            for (node, (pixel, correction)) in line[first..].iter_mut().zip(pixels) {
                                node.re = (factor * pixel) as f32 * correction * self.corrections[row];
                            }
                        }
                        self.transforms.forward.process_with_scratch(&mut line[..nodes], scratch);
                        out.iter_mut().zip(&columns).for_each(|(out, &node)| *out = line[node]);
                    }
                });
            });
            let shares = self.bands.iter().map(|probes| values.split_off_mut(..probes.len()).unwrap_or_default());
            team::for_each(self.bands.iter().zip(shares).enumerate(), |(number, (probes, values))| {
                self.with_work(|[band, scratch]| {
                    band.fill(Wave::ZERO);
                    for (rows, first) in self.halves() {
                        let from = &halfway[rows.start * columns.len() + number * COLUMNS..];
                        transpose((from, columns.len()), (&mut band[1 + first..], stride), [rows.len(), COLUMNS]);
                    }
                    for column in band.chunks_mut(stride) {
                        self.transforms.forward.process_with_scratch(&mut column[1..=nodes], scratch);
                        column[0] = column[nodes];
                        column.copy_within(1..TAPS - 1, nodes + 1);
                    }
                    simd(
                        #[inline(always)]
                        || self.gather(bytemuck::cast_slice(band), probes, values),
                    );
                });
            });
        });
    }

    /// The transpose of `transform`, from `values` in the order of the frequencies.
    pub fn transpose(&self, values: &[Wave], factor: f64, image: &mut [f64]) {
        let (size, nodes, stride, columns) = (self.size, self.nodes(), self.stride(), self.columns());
        self.with_halfway(|halfway| {
            team::for_each(self.bands.iter().zip(halfway.chunks_mut(size * COLUMNS)), |(probes, out)| {
                self.with_work(|[band, scratch]| {
                    band.fill(Wave::ZERO);
                    simd(
                        #[inline(always)]
                        || self.scatter(bytemuck::cast_slice_mut(band), probes, values),
                    );
                    for column in band.chunks_mut(stride) {
                        for (copy, original) in [(0, nodes), (nodes + 1, 1), (nodes + 2, 2)] {
                            let share = column[copy];
                            column[original] += share;
                        }
                        self.transforms.inverse.process_with_scratch(&mut column[1..=nodes], scratch);
                    }
                    for (rows, first) in self.halves() {
                        let to = &mut out[rows.start * COLUMNS..];
                        transpose((&band[1 + first..], stride), (to, COLUMNS), [COLUMNS, rows.len()]);
                    }
                });
            });
            team::for_each(image.chunks_mut(ROWS * size).enumerate(), |(bundle, rows)| {
                self.with_work(|[line, scratch]| {
                    for (out, row) in rows.chunks_mut(size).zip(bundle * ROWS..) {
                        line[..nodes].fill(Wave::ZERO);
                        for (band, columns) in halfway.chunks(size * COLUMNS).zip(columns.chunks(COLUMNS)) {
                            columns.iter().zip(&band[row * COLUMNS..]).for_each(|(&node, value)| line[node] += value);
                        }
                        self.transforms.inverse.process_with_scratch(&mut line[..nodes], scratch);
                        for (pixels, first) in self.halves() {
                            let pixels = out[pixels.clone()].iter_mut().zip(&self.corrections[pixels]);
                            for (node, (pixel, correction)) in line[first..].iter().zip(pixels) {
                                *pixel = factor * f64::from(node.re * correction * self.corrections[row]);
                            }
                        }
                    }
                });
            });
        });
    }

    /// The four nodes of a column are eight numbers, which fill one vector register.
    #[inline(always)]
    fn gather(&self, band: &[f32], probes: &[Probe], values: &mut [Wave]) {
        let stride = self.stride();
        for (probe, value) in probes.iter().zip(values) {
            let [across, down] =
                [self.kernel[usize::from(probe.fractions[0])], self.kernel[usize::from(probe.fractions[1])]];
            let mut sums = [0.0; 2 * TAPS];
            for (column, weight) in across.into_iter().enumerate() {
                let nodes = &band[2 * (probe.node as usize + column * stride)..][..2 * TAPS];
                sums = std::array::from_fn(|k| sums[k] + weight * nodes[k]);
            }
            let terms: [f32; 2 * TAPS] = std::array::from_fn(|k| sums[k] * down[k / 2]);
            let part = |k: usize| (terms[k] + terms[k + 4]) + (terms[k + 2] + terms[k + 6]);
            *value = Wave::new(part(0), part(1));
        }
    }

    #[inline(always)]
    fn scatter(&self, band: &mut [f32], probes: &[Probe], values: &[Wave]) {
        let stride = self.stride();
        for probe in probes {
            let [across, down] =
                [self.kernel[usize::from(probe.fractions[0])], self.kernel[usize::from(probe.fractions[1])]];
            let Wave { re, im } = values[probe.number as usize];
            let terms: [f32; 2 * TAPS] = std::array::from_fn(|k| [re, im][k % 2] * down[k / 2]);
            for (column, weight) in across.into_iter().enumerate() {
                let nodes = &mut band[2 * (probe.node as usize + column * stride)..][..2 * TAPS];
                let sums: [f32; 2 * TAPS] = std::array::from_fn(|k| nodes[k] + weight * terms[k]);
                nodes.copy_from_slice(&sums);
            }
        }
    }
}
