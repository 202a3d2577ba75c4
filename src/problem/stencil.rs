//! The discrete Laplacian on an array with a layer of ghost nodes, which heat and waves share.
//!
//! Rows start on a cache line and are computed in whole SIMD vectors. A coefficient of zero past a row's end
//! keeps the ghosts of a Dirichlet wall at zero; those of a Neumann wall are mirrored in after each step.

use super::grid::{Boundary, Grid};
use crate::space::kernel::LANES;
use crate::space::team;
use pulp::{Arch, Simd, WithSimd};
use std::ops::Range;

/// A padded array.
pub(super) type Array = aligned_vec::AVec<f64>;

/// Nodes for each thread, below which sharing a step costs more than it saves.
const NODES_PER_THREAD: usize = 5_000;

#[derive(Clone, Debug)]
pub(super) struct Stencil {
    /// The fastest axis first. One that the grid lacks has a single node, and no ghosts.
    axes: [Line; 3],
    dimension: usize,
    /// Where each row of unknowns begins.
    rows: Vec<usize>,
    size: usize,
}

#[derive(Clone, Copy, Debug)]
struct Line {
    unknowns: usize,
    stride: usize,
    mirrored: [bool; 2],
    /// 1/h².
    coupling: f64,
}

/// out ← own·u + bend·c·Δu + old·out.
#[derive(Clone, Copy)]
pub(super) struct Rule {
    pub own: f64,
    pub bend: f64,
    pub old: f64,
}

impl Stencil {
    pub(super) fn new(grid: &Grid) -> Self {
        let (mut axes, mut size, mut rows) =
            ([Line { unknowns: 1, stride: 0, mirrored: [false; 2], coupling: 0.0 }; 3], 1, vec![LANES]);
        for (k, axis) in grid.axes.iter().rev().enumerate() {
            let (unknowns, mirrored) = (axis.unknowns().len(), axis.walls.map(|wall| wall == Boundary::Neumann));
            axes[k] = Line { unknowns, stride: size, mirrored, coupling: axis.step().powi(-2) };
            if k > 0 {
                rows = (1..=unknowns).flat_map(|i| rows.iter().map(move |row| row + i * size)).collect();
            }
            // A row's low ghost is the last place of the row before.
            size = (size * (unknowns + 2)).next_multiple_of(LANES);
        }
        Self { axes, dimension: grid.axes.len(), rows, size: size + 2 * LANES }
    }

    /// The length of a padded array.
    pub(super) fn size(&self) -> usize {
        self.size
    }

    pub(super) fn zeros(&self) -> Array {
        aligned_vec::avec![0.0; self.size]
    }

    /// Σ 1/h², which is ‖Δ‖/4.
    pub(super) fn stiffness(&self) -> f64 {
        self.axes.iter().map(|line| line.coupling).sum()
    }

    /// The place of an unknown in a padded array.
    pub(super) fn place(&self, unknown: usize) -> usize {
        self.rows[unknown / self.axes[0].unknowns] + unknown % self.axes[0].unknowns
    }

    /// Copies the unknowns in, with zero ghosts.
    pub(super) fn pad(&self, x: &[f64], padded: &mut [f64]) {
        let width = self.axes[0].unknowns;
        assert_eq!(x.len(), width * self.rows.len(), "a vector of another space");
        padded.fill(0.0);
        self.rows.iter().zip(x.chunks(width)).for_each(|(&row, x)| padded[row..row + width].copy_from_slice(x));
    }

    pub(super) fn padded(&self, x: &[f64]) -> Array {
        let mut padded = self.zeros();
        self.pad(x, &mut padded);
        padded
    }

    pub(super) fn unpad(&self, padded: &[f64], x: &mut [f64]) {
        let width = self.axes[0].unknowns;
        self.rows.iter().zip(x.chunks_mut(width)).for_each(|(&row, x)| x.copy_from_slice(&padded[row..row + width]));
    }

    /// Fills the ghosts of the Neumann walls.
    pub(super) fn mirror(&self, u: &mut [f64]) {
        let [_, _, z] = self.axes;
        (1..=z.unknowns).for_each(|k| self.mirror_plane(u, LANES + k * z.stride));
        z.mirror(u, LANES);
    }

    /// The same within the plane that begins at `first`.
    fn mirror_plane(&self, u: &mut [f64], first: usize) {
        let [x, y, _] = self.axes;
        // First, since a row's copy includes the low ghost of the row after it.
        y.mirror(u, first);
        for row in (1..=y.unknowns).map(|j| first + j * y.stride).take_while(|_| x.mirrored != [false; 2]) {
            if x.mirrored[0] {
                u[row - 1] = u[row + 1];
            }
            if x.mirrored[1] {
                u[row + x.unknowns] = u[row + x.unknowns - 2];
            }
        }
    }

    /// Applies `rule` to a `u` whose ghosts are filled, and fills those of `out`. With a `sum`, adds a multiple of `out` to it.
    pub(super) fn step(&self, rule: Rule, u: &[f64], c: &[f64], out: &mut [f64], sum: Option<(f64, &mut [f64])>) {
        // Threads share out the layers of the slowest axis. In 1-D there is one.
        let layer = if self.dimension > 1 {
            self.axes[self.dimension - 1]
        } else {
            Line { stride: self.size - LANES, ..self.axes[1] }
        };
        let first = LANES + if self.dimension > 1 { layer.stride } else { 0 };
        let inner = first..first + layer.unknowns * layer.stride;
        let threads = match self.rows.len() * self.axes[0].unknowns / NODES_PER_THREAD {
            0 | 1 => 1,
            most => most.min(team::threads()),
        };
        let length = layer.unknowns.div_ceil(threads) * layer.stride;
        let (factor, sum) = sum.map_or((0.0, &mut [][..]), |(factor, sum)| (factor, &mut sum[inner.clone()]));
        let mut sums = sum.chunks_mut(length);
        let pieces =
            out[inner].chunks_mut(length).enumerate().map(move |(k, out)| (first + k * length, out, sums.next()));
        team::for_each(pieces, |(first, out, sum)| {
            Arch::new().dispatch(Piece { stencil: self, rule, u, c, first, out, factor, sum })
        });
        if self.dimension == 3 { self.axes[2].mirror(out, LANES) } else { self.mirror(out) }
    }
}

impl Line {
    /// Mirrors whole layers along this axis, in the block that begins at `first`.
    fn mirror(&self, u: &mut [f64], first: usize) {
        let layer = |i: usize| -> Range<usize> { first + i * self.stride..first + (i + 1) * self.stride };
        let pairs = [(2, 0), (self.unknowns.saturating_sub(1), self.unknowns + 1)];
        pairs
            .into_iter()
            .zip(self.mirrored)
            .filter(|pair| pair.1)
            .for_each(|((from, to), _)| u.copy_within(layer(from), layer(to).start));
    }
}

/// One thread's layers of a step. `out` and `sum` begin at the place `first`.
struct Piece<'a> {
    stencil: &'a Stencil,
    rule: Rule,
    u: &'a [f64],
    c: &'a [f64],
    first: usize,
    out: &'a mut [f64],
    factor: f64,
    sum: Option<&'a mut [f64]>,
}

impl WithSimd for Piece<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        let [x, y, z] = self.stencil.axes;
        match self.stencil.dimension {
            1 => self.rows::<S, 1>(simd, 0..x.unknowns.next_multiple_of(LANES)),
            2 => self.rows::<S, 2>(simd, 0..self.out.len()),
            _ => {
                // A plane is mirrored while it is still in this core's cache.
                for plane in (0..self.out.len()).step_by(z.stride) {
                    self.rows::<S, 3>(simd, plane + y.stride..plane + z.stride - y.stride);
                    self.stencil.mirror_plane(self.out, plane);
                }
            }
        }
    }
}

impl Piece<'_> {
    /// The whole rows in `span`. All streams have one length, so that one bounds check serves them all.
    #[inline(always)]
    fn rows<S: Simd, const D: usize>(&mut self, simd: S, span: Range<usize>) {
        let ([x, y, z], Rule { own, bend, old }, lanes) = (self.stencil.axes, self.rule, S::F64_LANES);
        let (at, n) = (self.first + span.start, span.len() / lanes);
        macro_rules! stream {
            ($array:expr, $from:expr) => {
                &S::as_simd_f64s(&$array[$from..]).0[..n]
            };
        }
        let (centre, c, west, east) =
            (stream!(self.u, at), stream!(self.c, at), stream!(self.u, at - 1), stream!(self.u, at + 1));
        let (south, north) = (stream!(self.u, at - y.stride), stream!(self.u, at + y.stride));
        let (below, above) = (stream!(self.u, at - z.stride), stream!(self.u, at + z.stride));
        let out = &mut S::as_mut_simd_f64s(&mut self.out[span.start..]).0[..n];
        let mut sum = self.sum.as_mut().map(|sum| &mut S::as_mut_simd_f64s(&mut sum[span.start..]).0[..n]);
        macro_rules! times {
            ($factor:expr, $vector:expr) => {
                simd.mul_f64s(simd.splat_f64s($factor), $vector)
            };
        }
        let (kx, ky, kz, factor) = (bend * x.coupling, bend * y.coupling, bend * z.coupling, self.factor);
        let (width, pitch) = (x.unknowns.div_ceil(lanes), if D > 1 { y.stride / lanes } else { n });
        for row in (0..n).step_by(pitch) {
            for i in row..(row + width).min(n) {
                let mut around = times!(kx, simd.add_f64s(west[i], east[i]));
                if D > 1 {
                    around = simd.add_f64s(around, times!(ky, simd.add_f64s(south[i], north[i])));
                }
                if D > 2 {
                    around = simd.add_f64s(around, times!(kz, simd.add_f64s(below[i], above[i])));
                }
                let laplacian = simd.sub_f64s(around, times!(2.0 * (kx + ky + kz), centre[i]));
                let mut value = times!(own, centre[i]);
                if old != 0.0 {
                    value = simd.add_f64s(value, times!(old, out[i]));
                }
                out[i] = simd.add_f64s(value, simd.mul_f64s(c[i], laplacian));
                if let Some(sum) = &mut sum {
                    sum[i] = simd.add_f64s(sum[i], times!(factor, out[i]));
                }
            }
        }
    }
}
