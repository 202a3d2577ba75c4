//! One pass over the rows of a matrix M that gives both Mx and Mᴴc, where cᵢ may depend on (Mx)ᵢ.
//!
//! Krylov steps are bound by memory traffic, so reading each row once instead of twice halves them.

use super::kernel::{LANES, add_lanes, for_pieces, simd, threads_for};
use super::overlap::{self, Entry};
use super::team;
use crate::scalar::Scalar;
use bytemuck::{Pod, cast, cast_slice, cast_slice_mut};
use std::any::TypeId;
use std::array::from_fn;
use std::ops::Range;

/// Storage that can be swept. `DOT` asks for Mx, and `K` is the number of sums Mᴴc.
pub(crate) trait Rows<T: Scalar>: Sync {
    fn shape(&self) -> (usize, usize);
    /// How many threads a sweep can use.
    fn parts(&self) -> usize;
    /// The first row of `part`, for equal work in each.
    fn first_row(&self, part: usize, parts: usize) -> usize {
        self.shape().0 * part / parts
    }
    /// The length of one part's workspace.
    fn workspace(&self, sums: usize) -> usize;
    /// Fills `sums`, calling `row(i, (Mx)ᵢ)` for each cᵢ.
    fn sweep<const DOT: bool, const K: usize>(
        &self,
        rows: Range<usize>,
        x: &[T],
        sums: &mut [T],
        row: impl FnMut(usize, T) -> [T; K],
    );
    /// The K sums of each column from `first` on.
    fn sums<const K: usize>(&self, sums: &[T], first: usize) -> impl Iterator<Item = [T; K]>;
}

/// A sweep split over threads by rows, each thread with sums of its own.
pub(crate) struct Pass<'a, T, M, const K: usize> {
    matrix: &'a M,
    sums: &'a mut [T],
    parts: usize,
}

impl<'a, T: Scalar, M: Rows<T>, const K: usize> Pass<'a, T, M, K> {
    pub(crate) fn new(matrix: &'a M, workspace: &'a mut Vec<T>) -> Self {
        let parts = matrix.parts().min(matrix.shape().0).max(1);
        let length = parts * matrix.workspace(K);
        workspace.resize(workspace.len().max(length + LANES), T::ZERO);
        let aligned = workspace.as_ptr().align_offset(64).min(LANES);
        Self { matrix, sums: &mut workspace[aligned..][..length], parts }
    }

    /// Sweeps with cᵢ = `row(i, (Mx)ᵢ, &mut yᵢ)`.
    pub(crate) fn run<const DOT: bool, Y: Send>(
        self,
        x: &[T],
        y: &mut [Y],
        row: impl Fn(usize, T, &mut Y) -> [T; K] + Sync,
    ) -> Self {
        let (rows, columns) = self.matrix.shape();
        assert!(y.len() == rows && (!DOT || x.len() == columns), "a vector of another space");
        let (matrix, parts, mut rest) = (self.matrix, self.parts, (y, &mut *self.sums));
        let shares = (0..parts).map(move |part| {
            let rows =
                matrix.first_row(part, parts)..if part + 1 < parts { matrix.first_row(part + 1, parts) } else { rows };
            let y = rest.0.split_off_mut(..rows.len()).unwrap_or_default();
            (rows, y, rest.1.split_off_mut(..matrix.workspace(K)).unwrap_or_default())
        });
        team::for_each(shares, |(rows, y, sums)| {
            matrix.sweep::<DOT, K>(rows.clone(), x, sums, |i, dot| row(i, dot, &mut y[i - rows.start]));
        });
        self
    }

    /// zⱼ ← Σ combine(the K sums of column j) over the parts, in a fixed order.
    pub(crate) fn gather(&self, z: &mut [T], combine: impl Fn([T; K]) -> T + Sync) {
        assert_eq!(z.len(), self.matrix.shape().1, "a vector of another space");
        for_pieces(
            z,
            #[inline(always)]
            |first, z| {
                z.fill(T::ZERO);
                for part in self.sums.chunks(self.matrix.workspace(K).max(1)) {
                    z.iter_mut().zip(self.matrix.sums(part, first)).for_each(|(z, s)| *z += combine(s));
                }
            },
        );
    }
}

/// How an entry of a dense matrix of `T` is stored.
pub(crate) trait Stored<T>: Pod + Sync {
    fn widen(self) -> T;
}

impl<T: Scalar> Stored<T> for T {
    #[inline(always)]
    fn widen(self) -> T {
        self
    }
}

impl Stored<f64> for f32 {
    #[inline(always)]
    fn widen(self) -> f64 {
        self.into()
    }
}

/// Dense rows, wherever each is kept.
pub(crate) struct DenseRows<F> {
    pub shape: (usize, usize),
    pub row: F,
}

impl<'a, T: Scalar, E: Stored<T>, F: Fn(usize) -> &'a [E] + Sync> Rows<T> for DenseRows<F> {
    fn shape(&self) -> (usize, usize) {
        self.shape
    }
    fn parts(&self) -> usize {
        threads_for(self.shape.0 * self.shape.1).min(self.shape.0.div_ceil(4))
    }
    fn workspace(&self, sums: usize) -> usize {
        sums * self.shape.1.next_multiple_of(LANES)
    }

    fn sweep<const DOT: bool, const K: usize>(
        &self,
        rows: Range<usize>,
        x: &[T],
        sums: &mut [T],
        mut row: impl FnMut(usize, T) -> [T; K],
    ) {
        sums.fill(T::ZERO);
        if DOT && K > 0 && rows.len() >= 32 && TypeId::of::<T>() == TypeId::of::<f64>() {
            return match size_of::<E>() == size_of::<f64>() {
                true => self.overlapped::<T, E, f64, K>(rows, x, sums, row),
                false => self.overlapped::<T, E, f32, K>(rows, x, sums, row),
            };
        }
        // Rows go in blocks, which share the loads of x and of the sums. A block is read twice, so it must stay in cache.
        let mut first = rows.start;
        while rows.end - first >= 8 && self.shape.1 * size_of::<E>() <= 72 << 10 {
            first = self.block::<T, E, DOT, K, 8>(first..rows.end, x, sums, &mut row);
        }
        while first < rows.end {
            first = self.block::<T, E, DOT, K, 4>(first..rows.end, x, sums, &mut row);
        }
    }

    #[inline(always)]
    fn sums<const K: usize>(&self, sums: &[T], first: usize) -> impl Iterator<Item = [T; K]> {
        let last = &sums[(K - 1) * sums.len() / K..];
        sums[first..].iter().zip(&last[first..]).map(|(&a, &b)| from_fn(|k| if k == 0 { a } else { b }))
    }
}

impl<F> DenseRows<F> {
    /// For a `T` that is `f64`, and an `E` that is `Same`.
    fn overlapped<'a, T: Scalar, E: Stored<T>, Same: Entry, const K: usize>(
        &self,
        rows: Range<usize>,
        x: &[T],
        sums: &mut [T],
        mut row: impl FnMut(usize, T) -> [T; K],
    ) where
        F: Fn(usize) -> &'a [E],
    {
        let entries = |i| cast_slice((self.row)(i));
        let weights = |i, dot: f64| row(i, cast(dot)).map(cast);
        overlap::sweep::<Same, K>(rows, entries, cast_slice(x), cast_slice_mut(sums), weights);
    }

    /// Sweeps the first B of `rows`, and returns the next. A short block repeats its last row, with c = 0.
    fn block<'a, T: Scalar, E: Stored<T>, const DOT: bool, const K: usize, const B: usize>(
        &self,
        rows: Range<usize>,
        x: &[T],
        sums: &mut [T],
        row: &mut impl FnMut(usize, T) -> [T; K],
    ) -> usize
    where
        F: Fn(usize) -> &'a [E],
    {
        let block: [_; B] = from_fn(|r| (self.row)((rows.start + r).min(rows.end - 1)));
        let dots = if DOT { dots(block.map(<[E]>::as_chunks), x.as_chunks()) } else { [T::ZERO; B] };
        let c = from_fn(|r| if r < rows.len() { row(rows.start + r, dots[r]) } else { [T::ZERO; K] });
        if K > 0 {
            let (first, second) = sums.split_at_mut(self.shape.1.next_multiple_of(LANES));
            simd(
                #[inline(always)]
                move || add_rows(block, c, &mut first[..block[0].len()], second),
            );
        }
        rows.start + B
    }
}

/// A row's whole lanes, and its last few entries.
type Lanes<'a, T> = (&'a [[T; LANES]], &'a [T]);

/// Slices of one known length need no bounds checks in a loop.
#[inline(always)]
fn trimmed<T, const B: usize>(mut rows: [&[T]; B], length: usize) -> [&[T]; B] {
    for row in &mut rows {
        *row = &row[..length];
    }
    rows
}

/// Each row's product with x.
#[inline(never)]
fn dots<T: Scalar, E: Stored<T>, const B: usize>(block: [Lanes<E>; B], (x, x_rest): Lanes<T>) -> [T; B] {
    let whole = block.map(|row| row.0);
    let lanes = simd(
        #[inline(always)]
        move || {
            let (rows, mut dots) = (trimmed(whole, x.len()), [[T::ZERO; LANES]; B]);
            for j in 0..x.len() {
                for r in 0..B {
                    for l in 0..LANES {
                        dots[r][l] += rows[r][j][l].widen() * x[j][l];
                    }
                }
            }
            dots
        },
    );
    from_fn(|r| block[r].1.iter().zip(x_rest).fold(add_lanes(lanes[r]), |dot, (&a, &x)| dot + a.widen() * x))
}

/// Adds Σᵣ conj(rowᵣ)·cᵣₖ to sum k, for K of 1 or 2. As arguments of their own, the sums are known not to overlap the rows.
#[inline(always)]
fn add_rows<T: Scalar, E: Stored<T>, const K: usize, const B: usize>(
    block: [&[E]; B],
    c: [[T; K]; B],
    first: &mut [T],
    second: &mut [T],
) {
    let rows = trimmed(block, first.len());
    let second = if K > 1 { &mut second[..first.len()] } else { second };
    for j in 0..first.len() {
        let mut sums = [first[j], if K > 1 { second[j] } else { T::ZERO }];
        for r in 0..B {
            for k in 0..K {
                sums[k] += rows[r][j].widen().conjugate() * c[r][k];
            }
        }
        first[j] = sums[0];
        if K > 1 {
            second[j] = sums[1];
        }
    }
}
