//! The discrete Laplacian on an array with a layer of ghost nodes, which heat and waves share.
//!
//! With the ghosts in place the whole grid is one flat loop, which vectorises however short its rows are.
//! A coefficient of zero keeps the ghosts of a Dirichlet wall at zero; those of a Neumann wall are mirrored in.

use super::grid::{Boundary, Grid};
use crate::space::kernel::simd;
use crate::space::team;

/// Nodes for each thread, below which waking it costs more than it saves.
const NODES_PER_THREAD: usize = 6_000;

#[derive(Clone, Debug)]
pub(super) struct Stencil {
    axes: Vec<Line>,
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

impl Stencil {
    pub(super) fn new(grid: &Grid) -> Self {
        let (mut axes, mut size) = (Vec::new(), 1);
        for axis in grid.axes.iter().rev() {
            let (unknowns, mirrored) = (axis.unknowns().len(), axis.walls.map(|wall| wall == Boundary::Neumann));
            axes.push(Line { unknowns, stride: size, mirrored, coupling: axis.step().powi(-2) });
            size *= unknowns + 2;
        }
        let spread = |rows: Vec<usize>, line: &Line| {
            (1..=line.unknowns).flat_map(|i| rows.iter().map(move |row| row + i * line.stride)).collect()
        };
        Self { rows: axes[1..].iter().fold(vec![1], spread), axes, size }
    }

    /// The length of a padded array.
    pub(super) fn size(&self) -> usize {
        self.size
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

    pub(super) fn padded(&self, x: &[f64]) -> Vec<f64> {
        let mut padded = vec![0.0; self.size];
        self.pad(x, &mut padded);
        padded
    }

    pub(super) fn unpad(&self, padded: &[f64], x: &mut [f64]) {
        let width = self.axes[0].unknowns;
        self.rows.iter().zip(x.chunks_mut(width)).for_each(|(&row, x)| x.copy_from_slice(&padded[row..row + width]));
    }

    /// Fills the ghosts of the Neumann walls.
    pub(super) fn mirror(&self, u: &mut [f64]) {
        for &Line { unknowns: n, stride, mirrored, .. } in &self.axes {
            let pairs = [(2, 0), (n - 1, n + 1)].into_iter().zip(mirrored).filter(|pair| pair.1);
            for ((from, to), _) in pairs {
                let slabs = u.chunks_exact_mut(stride * (n + 2));
                if stride == 1 {
                    slabs.for_each(|row| row[to] = row[from]);
                } else {
                    slabs.for_each(|slab| slab.copy_within(from * stride..(from + 1) * stride, to * stride));
                }
            }
        }
    }

    /// outᵢ ← rule(uᵢ, cᵢ·(Δu)ᵢ, outᵢ), for a `u` whose ghosts are filled.
    pub(super) fn apply(
        &self,
        u: &[f64],
        c: &[f64],
        out: &mut [f64],
        rule: impl Fn(f64, f64, f64) -> f64 + Copy + Sync,
    ) {
        let margin = self.axes[self.axes.len() - 1].stride;
        let inner = &mut out[margin..self.size - margin];
        let run = |first: usize, out: &mut [f64]| {
            simd(
                #[inline(always)]
                move || match *self.axes {
                    [x] => sweep([x], u, c, first, out, rule),
                    [x, y] => sweep([x, y], u, c, first, out, rule),
                    [x, y, z] => sweep([x, y, z], u, c, first, out, rule),
                    _ => unreachable!("a grid has 1, 2 or 3 axes"),
                },
            )
        };
        if inner.len() < 2 * NODES_PER_THREAD {
            return run(margin, inner);
        }
        let piece = inner.len().div_ceil(team::threads()).max(NODES_PER_THREAD);
        team::for_each(inner.chunks_mut(piece).enumerate(), |(k, out)| run(margin + k * piece, out));
    }
}

/// Each stream is a slice of its own, as long as `out`: that is what lets the loop vectorise.
#[inline(always)]
fn sweep<const D: usize>(
    axes: [Line; D],
    u: &[f64],
    c: &[f64],
    first: usize,
    out: &mut [f64],
    rule: impl Fn(f64, f64, f64) -> f64,
) {
    let n = out.len();
    let (x, y, z) = (axes[0], axes[1 % D], axes[2 % D]);
    let (centre, c) = (&u[first..][..n], &c[first..][..n]);
    let (west, east) = (&u[first - 1..][..n], &u[first + 1..][..n]);
    let (south, north) = (&u[first - y.stride..][..n], &u[first + y.stride..][..n]);
    let (below, above) = (&u[first - z.stride..][..n], &u[first + z.stride..][..n]);
    for i in 0..n {
        let twice = centre[i] + centre[i];
        let mut laplacian = x.coupling * (west[i] + east[i] - twice);
        if D > 1 {
            laplacian += y.coupling * (south[i] + north[i] - twice);
        }
        if D > 2 {
            laplacian += z.coupling * (below[i] + above[i] - twice);
        }
        out[i] = rule(centre[i], c[i] * laplacian, out[i]);
    }
}
