//! Sparse matrices, stored in panels of rows.
//!
//! Row by row, a sweep would jump all over x and the sums. Within a panel the entries go by column instead,
//! so both stream past, and only the panel's short piece of Mx is visited at random.

mod entries;

use super::LinearOperator;
use super::matrix::{Frame, Numbering, matrix_operator};
use crate::error::{Error, Result, at_most};
use crate::machine::kernel::threads_for;
use crate::machine::memory::Buffer;
use crate::machine::sweep::Rows;
use crate::machine::team;
use crate::space::{Euclidean, Scalar, Space};
use entries::{Entries, Place};
use faer::sparse::{SparseColMatRef, SparseRowMat, SymbolicSparseRowMat};
use std::ops::Range;

/// A sparse matrix. The residual and the gradient come from one threaded pass over it.
///
/// ```
/// use illposed::{LinearOperator, SparseMatrix};
///
/// let a = SparseMatrix::from_triplets(2, 3, [(0, 2, 1.0), (1, 0, 2.0), (0, 2, 4.0)])?;
/// assert_eq!(a.image(&vec![1.0; 3])?, [5.0, 2.0]);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct SparseMatrix<T: Scalar = f64> {
    /// The first row and first entry of each panel, and of one past the last.
    panels: Vec<(usize, usize)>,
    /// The most rows in a panel.
    height: usize,
    /// Each entry's row within its panel.
    rows: Buffer<u16>,
    columns: Buffer<u32>,
    values: Buffer<T>,
    frame: Frame<T>,
}

impl<T: Scalar> SparseMatrix<T> {
    /// The matrix with these (row, column, value), counted from 0, in any order. Duplicates are summed.
    pub fn from_triplets(
        rows: usize,
        columns: usize,
        triplets: impl IntoIterator<Item = (usize, usize, T), IntoIter: Clone>,
    ) -> Result<Self> {
        let triplets = triplets.into_iter();
        Self::from_passes(rows, columns, Numbering::Code, |put| triplets.clone().try_for_each(|(i, j, a)| put(i, j, a)))
    }

    /// A copy of a faer matrix.
    pub fn from_faer<I: faer::Index>(matrix: SparseColMatRef<I, T>) -> Result<Self> {
        Self::from_passes(matrix.nrows(), matrix.ncols(), Numbering::Code, |put| {
            matrix.triplet_iter().try_for_each(|entry| put(entry.row, entry.col, *entry.val))
        })
    }

    /// A copy as a faer matrix.
    pub fn to_faer(&self) -> SparseRowMat<usize, T> {
        let (rows, columns) = self.rows().shape();
        let entries = |ends: &[(usize, usize)]| (ends[0].1..ends[1].1).zip(std::iter::repeat(ends[0].0));
        let place =
            |(k, first): (usize, usize)| (first + usize::from(self.rows[k]), self.columns[k] as usize, self.values[k]);
        let mut triplets: Vec<_> = self.panels.windows(2).flat_map(entries).map(place).collect();
        triplets.sort_unstable_by_key(|&(i, j, _)| (i, j));
        let starts = (0..=rows).map(|i| triplets.partition_point(|entry| entry.0 < i)).collect();
        let (indices, values) = triplets.into_iter().map(|(_, j, value)| (j, value)).unzip();
        SparseRowMat::new(SymbolicSparseRowMat::new_checked(rows, columns, starts, None, indices), values)
    }

    /// Goes through the entries twice, to count and to place them, so that no list of triplets is kept.
    pub(crate) fn from_passes(
        rows: usize,
        columns: usize,
        numbering: Numbering,
        mut pass: impl FnMut(&mut dyn FnMut(usize, usize, T) -> Result<()>) -> Result<()>,
    ) -> Result<Self> {
        let what = format!("a sparse {rows} × {columns} matrix");
        at_most(&what, columns as f64, u32::MAX.into(), "columns")?;
        // A solver keeps about this many vectors of each length.
        crate::machine::memory::fits(&what, 16.0 * (rows as f64 + columns as f64) * size_of::<T>() as f64)?;
        let mut counts = vec![0; rows];
        pass(&mut |i, j, _| {
            if i >= rows || j >= columns {
                let why = format_args!("{} lies outside it", numbering.entry(i, j));
                return Err(Error::invalid(&what, why));
            }
            counts[i] += 1;
            Ok(())
        })?;
        let total: usize = counts.iter().sum();
        crate::machine::memory::fits(&what, total as f64 * (size_of::<T>() + 6) as f64)?;

        // A panel should stay in cache. But each streams all of x, so once x outgrows the cache there must be few.
        // Threads need several to share.
        let wanted = if columns > 1 << 18 { 2 * columns } else { (columns / 4).max(40_000) };
        let (wanted, mut panels, mut entries) = (wanted.min(total / 16).max(1 << 13), vec![(0, 0)], 0);
        for (i, count) in counts.iter_mut().enumerate() {
            let (first_row, first_entry) = panels[panels.len() - 1];
            entries += std::mem::replace(count, panels.len() - 1);
            if entries - first_entry >= wanted || i - first_row == usize::from(u16::MAX) || i + 1 == rows {
                panels.push((i + 1, entries));
            }
        }
        let (panel_of, mut next): (_, Vec<usize>) = (counts, panels.iter().map(|panel| panel.1).collect());
        let height = panels.windows(2).map(|ends| ends[1].0 - ends[0].0).max().unwrap_or(0);
        let mut matrix = Self {
            panels,
            height,
            rows: Buffer::try_zeros(total)?,
            columns: Buffer::try_zeros(total)?,
            values: Buffer::try_zeros(total)?,
            frame: Frame::new(rows, columns),
        };
        let changed = || Error::invalid(&what, "changed while it was read");
        let panels = &matrix.panels[..];
        let mut all = Entries { rows: &mut matrix.rows, columns: &mut matrix.columns, values: &mut matrix.values };
        pass(&mut |i, j, value| {
            let panel = panel_of.get(i).copied().filter(|&panel| j < columns && next[panel] < panels[panel + 1].1);
            let panel = panel.ok_or_else(changed)?;
            all.set(next[panel], ((i - panels[panel].0) as u16, j as u32, value));
            next[panel] += 1;
            Ok(())
        })?;
        let all_placed = next.iter().zip(&panels[1..]).all(|(&next, &(_, end))| next == end);
        if !all_placed {
            return Err(changed());
        }
        let lengths = matrix.order_panels(numbering)?;
        matrix.close_gaps(&lengths);
        Ok(matrix)
    }

    /// Orders each panel and sums its duplicates. Returns how many entries each has left, at its front.
    fn order_panels(&mut self, numbering: Numbering) -> Result<Vec<usize>> {
        let width = self.rows().shape().1;
        let mut rest = Entries { rows: &mut self.rows, columns: &mut self.columns, values: &mut self.values };
        let mut lengths = vec![Ok(0); self.panels.len() - 1];
        let panels = self.panels.windows(2).map(|ends| rest.split_off(ends[1].1 - ends[0].1));
        team::for_each(panels.zip(&mut lengths), |(panel, length)| *length = panel.order(width));
        let not_finite = |first_row: usize, (i, j): Place| {
            Error::not_finite(numbering.entry(first_row + usize::from(i), j as usize))
        };
        let checked = lengths.into_iter().zip(&self.panels);
        checked.map(|(length, panel)| length.map_err(|place| not_finite(panel.0, place))).collect()
    }

    /// Moves the panels together, where duplicates have left them shorter.
    fn close_gaps(&mut self, lengths: &[usize]) {
        let mut kept = 0;
        for ((_, first), length) in self.panels.iter_mut().zip(lengths) {
            if *first > kept {
                self.rows.copy_within(*first..*first + length, kept);
                self.columns.copy_within(*first..*first + length, kept);
                self.values.copy_within(*first..*first + length, kept);
            }
            *first = kept;
            kept += length;
        }
        self.panels[lengths.len()].1 = kept;
    }

    fn entries(&self) -> usize {
        self.panels[self.panels.len() - 1].1
    }

    fn rows(&self) -> &Self {
        self
    }
}

matrix_operator!(SparseMatrix);

/// A part's workspace holds the K sums of each column, then the K coefficients and the dot of each row of a panel.
impl<T: Scalar> Rows<T> for &SparseMatrix<T> {
    fn shape(&self) -> (usize, usize) {
        (self.frame.range.dimension(), self.frame.domain.dimension())
    }
    fn parts(&self) -> usize {
        // Each part clears and adds up a workspace as long as a row, which its entries must pay for.
        threads_for(4 * self.entries()).min(self.entries() / self.shape().1.max(1)).min(self.panels.len() - 1)
    }
    fn first_row(&self, part: usize, parts: usize) -> usize {
        let share = self.entries() * part / parts;
        self.panels.iter().min_by_key(|panel| panel.1.abs_diff(share)).map_or(0, |panel| panel.0)
    }
    fn workspace(&self, sums: usize) -> usize {
        sums * self.shape().1 + (sums + 1) * self.height
    }

    fn sweep<const DOT: bool, const K: usize>(
        &self,
        rows: Range<usize>,
        x: &[T],
        workspace: &mut [T],
        mut row: impl FnMut(usize, T) -> [T; K],
    ) {
        let (sums, rest) = workspace.split_at_mut(K * self.shape().1);
        let (c, dots) = rest.split_at_mut(K * self.height);
        sums.fill(T::ZERO);
        for ends in self.panels.windows(2).filter(|ends| rows.contains(&ends[0].0)) {
            let (dots, span) = (&mut dots[..ends[1].0 - ends[0].0], ends[0].1..ends[1].1);
            let (values, places, columns) = (&self.values[span.clone()], &self.rows[span.clone()], &self.columns[span]);
            dots.fill(T::ZERO);
            if DOT {
                scatter::<T, _, _, 1>((values, columns, places), x.as_chunks().0, dots.as_chunks_mut().0, |a, x| a * x);
            }
            for (i, &dot) in dots.iter().enumerate() {
                c[K * i..][..K].copy_from_slice(&row(ends[0].0 + i, dot));
            }
            if K > 0 {
                scatter::<T, _, _, K>((values, places, columns), c.as_chunks().0, sums.as_chunks_mut().0, |a, c| {
                    a.conjugate() * c
                });
            }
        }
    }

    #[inline(always)]
    fn sums<const K: usize>(&self, sums: &[T], first: usize) -> impl Iterator<Item = [T; K]> {
        sums[K * first..].as_chunks().0.iter().copied()
    }
}

/// out[to] += times(a, x[from]) for each entry a.
#[inline(never)]
fn scatter<T: Scalar, F: Copy + Into<u32>, I: Copy + Into<u32>, const K: usize>(
    (values, from, to): (&[T], &[F], &[I]),
    x: &[[T; K]],
    out: &mut [[T; K]],
    times: impl Fn(T, T) -> T,
) {
    let term = |a: T, from: F| x[from.into() as usize].map(|x| times(a, x));
    let mut add = |to: I, term: [T; K]| out[to.into() as usize].iter_mut().zip(term).for_each(|(sum, t)| *sum += t);
    // Four terms are read before any is added, so that the loads need not wait for the stores.
    let (values, from, to) = (values.as_chunks::<4>(), from.as_chunks::<4>(), to.as_chunks::<4>());
    for ((a, from), &to) in values.0.iter().zip(from.0).zip(to.0) {
        let terms = [term(a[0], from[0]), term(a[1], from[1]), term(a[2], from[2]), term(a[3], from[3])];
        (0..4).for_each(|k| add(to[k], terms[k]));
    }
    values.1.iter().zip(from.1).zip(to.1).for_each(|((&a, &from), &to)| add(to, term(a, from)));
}
