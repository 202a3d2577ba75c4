//! Sparse matrices, as SciPy and MATLAB store them.

use super::loaded::Share;
use super::{Matrix, Values, malformed};
use crate::error::Result;
use crate::machine::memory;
use crate::operator::{Numbering, SparseMatrix};
use crate::space::Scalar;

/// Each entry's row, column and value, counted from 0. Duplicates are summed.
pub(super) struct Triplets {
    pub shape: [usize; 2],
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    pub values: Values,
}

/// Whole numbers up to here are exact in an f64.
const LARGEST_INDEX: f64 = (1u64 << 53) as f64;

/// Numbers that must be places or sizes.
pub(super) fn indices(numbers: Vec<f64>) -> Result<Vec<usize>> {
    match numbers.iter().find(|&&number| !((0.0..LARGEST_INDEX).contains(&number) && number.fract() == 0.0)) {
        Some(bad) => Err(malformed(None, format_args!("the file has {bad:?} for an index or a size"))),
        None => Ok(numbers.into_iter().map(|number| number as usize).collect()),
    }
}

/// The row of each entry of a compressed matrix, from where each of its `rows` starts. The same goes for columns.
/// No more than `most` entries are stored.
pub(super) fn expand(starts: &[usize], rows: usize, most: usize) -> Result<Vec<usize>> {
    if starts.len() != rows + 1 || starts[0] != 0 || !starts.is_sorted() || starts[rows] > most {
        return Err(malformed(None, "the sparse matrix's pointers do not fit its shape and its entries"));
    }
    memory::fits("the sparse matrix", 8.0 * starts[rows] as f64)?;
    let mut expanded = Vec::with_capacity(starts[rows]);
    for (row, &end) in starts[1..].iter().enumerate() {
        expanded.resize(end, row);
    }
    Ok(expanded)
}

impl Triplets {
    /// Takes the first `count` entries. Both formats may keep spare room after them.
    pub(super) fn first(mut self, count: usize) -> Result<Self> {
        if self.rows.len().min(self.columns.len()).min(self.values.len()) < count {
            return Err(malformed(None, "the sparse matrix has more places than values, or fewer"));
        }
        self.rows.truncate(count);
        self.columns.truncate(count);
        match &mut self.values {
            Values::Real(values) => values.truncate(count),
            Values::Complex(values) => values.truncate(count),
        }
        Ok(self)
    }

    pub(super) fn matrix(&self, share: &Share) -> Result<Matrix> {
        match &self.values {
            Values::Real(values) => self.sparse(values, share).map(Matrix::Sparse),
            Values::Complex(values) => self.sparse(values, share).map(Matrix::ComplexSparse),
        }
    }

    fn sparse<T: Scalar<Real = f64>>(&self, values: &[T], share: &Share) -> Result<SparseMatrix<T>> {
        let [rows, columns] = self.shape;
        if rows == 0 || columns == 0 {
            return Err(malformed(None, "the matrix is empty"));
        }
        if self.rows.iter().any(|&i| i >= rows) || self.columns.iter().any(|&j| j >= columns) {
            return Err(malformed(None, format_args!("an entry lies outside the {rows} × {columns} matrix")));
        }
        let wanted = share.of(rows)?;
        SparseMatrix::from_passes(wanted.len(), columns, Numbering::File { skipped_rows: wanted.start }, |put| {
            for ((&i, &j), &value) in self.rows.iter().zip(&self.columns).zip(values) {
                if wanted.contains(&i) {
                    put(i - wanted.start, j, value)?;
                }
            }
            Ok(())
        })
    }
}
