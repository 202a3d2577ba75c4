//! Cholesky's factorisation of a band matrix. faer's sparse one would add a minute to every build.

use super::dense::{axpy, dot};
use crate::error::Result;

/// The lower half of a symmetric matrix, and then its factor L. Row i holds the columns from i − `width` to i.
pub(crate) struct Banded {
    width: usize,
    entries: Vec<f64>,
}

impl Banded {
    pub fn zeros(size: usize, width: usize) -> Result<Self> {
        super::memory::fits("the equation's factors", 8.0 * size as f64 * (width + 1) as f64)?;
        Ok(Self { width, entries: vec![0.0; size * (width + 1)] })
    }

    /// Where the entry of row i and column j ≤ i is kept.
    fn place(&self, i: usize, j: usize) -> usize {
        (i + 1) * self.width + j
    }

    /// The entries of row i in the columns from `first` up to `end`.
    fn row(&self, i: usize, first: usize, end: usize) -> &[f64] {
        &self.entries[self.place(i, first)..self.place(i, end)]
    }

    pub fn add(&mut self, i: usize, j: usize, value: f64) {
        let place = self.place(i.max(j), i.min(j));
        self.entries[place] += value;
    }

    /// A matrix that is not positive definite leaves NaN.
    pub fn factorised(mut self) -> Self {
        for i in 0..self.entries.len() / (self.width + 1) {
            let first = i.saturating_sub(self.width);
            for j in first..=i {
                let place = self.place(i, j);
                let rest = self.entries[place] - dot(self.row(i, first, j), self.row(j, first, j));
                self.entries[place] = if j == i { rest.sqrt() } else { rest / self.entries[self.place(j, j)] };
            }
        }
        self
    }

    /// b ← (LLᵀ)⁻¹b.
    pub fn solve(&self, b: &mut [f64]) {
        for i in 0..b.len() {
            let first = i.saturating_sub(self.width);
            b[i] = (b[i] - dot(self.row(i, first, i), &b[first..i])) / self.entries[self.place(i, i)];
        }
        for i in (0..b.len()).rev() {
            let first = i.saturating_sub(self.width);
            b[i] /= self.entries[self.place(i, i)];
            axpy(-b[i], self.row(i, first, i), &mut b[first..i]);
        }
    }
}
