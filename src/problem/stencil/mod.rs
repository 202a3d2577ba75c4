//! The layout of the arrays that heat and waves step in time, with a layer of ghost nodes.
//!
//! Rows start on a cache line and are computed in whole SIMD vectors. A coefficient of zero past a row's end
//! keeps the ghosts of a Dirichlet wall at zero; those of a Neumann wall are mirrored in after each step.
//! Along the third axis a Neumann wall needs none: its plane reads the one next to it twice.

mod march;
mod tile;
mod timing;

pub(super) use tile::Rule;
pub(super) use timing::Timing;

use super::grid::{Boundary, Grid};
use crate::machine::kernel::LANES;

/// A padded array.
pub(super) type Array = crate::machine::memory::Buffer<f64>;

#[derive(Clone, Debug)]
pub(super) struct Stencil {
    /// The fastest axis first. One that the grid lacks has a single node, and no ghosts.
    pub axes: [Line; 3],
    pub dimension: usize,
    /// Where each row of unknowns begins.
    rows: Vec<usize>,
    size: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Line {
    pub unknowns: usize,
    pub stride: usize,
    pub mirrored: [bool; 2],
    /// 1/h².
    pub coupling: f64,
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

    pub(super) fn zeros(&self) -> Array {
        Array::zeros(self.size)
    }

    /// Σ 1/h², which is ‖Δ‖/4.
    pub(super) fn stiffness(&self) -> f64 {
        self.axes.iter().map(|line| line.coupling).sum()
    }

    /// 1 or −1 for each unknown, and never the same for two neighbours.
    pub(super) fn chequerboard(&self) -> Vec<f64> {
        let [x, y, z] = self.axes.map(|line| line.unknowns);
        let sign = |k: usize| if (k % x + k / x % y + k / x / y).is_multiple_of(2) { 1.0 } else { -1.0 };
        (0..x * y * z).map(sign).collect()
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

    /// The length of a row of coefficients. They have no ghosts, since those of κ(x, t) stream from memory.
    pub(super) fn table_width(&self) -> usize {
        self.axes[0].unknowns.next_multiple_of(LANES)
    }

    /// The length of one level's coefficients.
    pub(super) fn table_size(&self) -> usize {
        self.table_width() * self.rows.len()
    }

    /// Writes a coefficient for each unknown into a `table` of zeros. It takes over the first axis's 1/h² from Δ.
    pub(super) fn tabulate(&self, c: &[f64], table: &mut [f64]) {
        let rows = table.chunks_mut(self.table_width()).zip(c.chunks(self.axes[0].unknowns));
        rows.flat_map(|(row, c)| row.iter_mut().zip(c)).for_each(|(entry, c)| *entry = c * self.axes[0].coupling);
    }

    pub(super) fn table(&self, c: &[f64]) -> Array {
        let mut table = Array::zeros(self.table_size());
        self.tabulate(c, &mut table);
        table
    }

    pub(super) fn unpad(&self, padded: &[f64], x: &mut [f64]) {
        let width = self.axes[0].unknowns;
        self.rows.iter().zip(x.chunks_mut(width)).for_each(|(&row, x)| x.copy_from_slice(&padded[row..row + width]));
    }

    /// Fills the ghosts of the Neumann walls.
    pub(super) fn mirror(&self, u: &mut [f64]) {
        let [_, _, z] = self.axes;
        (1..=z.unknowns).for_each(|k| self.mirror_plane(u, LANES + k * z.stride));
    }

    /// The same within the plane that begins at `first`.
    #[inline(always)]
    pub(super) fn mirror_plane(&self, u: &mut [f64], first: usize) {
        let ([x, y, _], row) = (self.axes, |j: usize| first + j * self.axes[1].stride);
        for row in (1..y.unknowns + 1).map(row).take_while(|_| x.mirrored != [false; 2]) {
            if x.mirrored[0] {
                u[row - 1] = u[row + 1];
            }
            if x.mirrored[1] {
                u[row + x.unknowns] = u[row + x.unknowns - 2];
            }
        }
        for (mirrored, from, to) in [(y.mirrored[0], 2, 0), (y.mirrored[1], y.unknowns - 1, y.unknowns + 1)] {
            if mirrored {
                u.copy_within(row(from)..row(from) + x.unknowns, row(to));
            }
        }
    }
}
