//! Dense matrices, stored by rows.

use super::LinearOperator;
use super::matrix::{Frame, Numbering, matrix_operator};
use crate::error::{Error, Result, same_size};
use crate::machine::memory::Buffer;
use crate::machine::sweep::{DenseRows, Rows};
use crate::machine::team;
use crate::space::{Euclidean, Scalar, Space};
use faer::MatRef;

/// A dense matrix. The residual and the gradient come from one threaded pass over it.
///
/// ```
/// use illposed::{DenseMatrix, LinearOperator};
///
/// let a = DenseMatrix::from_faer(faer::mat![[1.0, 2.0], [3.0, 4.0]].as_ref())?;
/// assert_eq!(a.image(&vec![1.0, 1.0])?, [3.0, 7.0]);
/// assert_eq!(a.as_faer()[(1, 0)], 3.0);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct DenseMatrix<T: Scalar = f64> {
    entries: Buffer<T>,
    frame: Frame<T>,
}

impl<T: Scalar> DenseMatrix<T> {
    /// The matrix with entries `entry(i, j)`, computed on all threads.
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> T + Sync) -> Result<Self> {
        let fill = |i: usize, row: &mut [T]| {
            row.iter_mut().enumerate().for_each(|(j, a)| *a = entry(i, j));
            Ok(())
        };
        Self::filled(rows, columns, Numbering::Code, |entries| team::fill_rows(entries, columns, fill))
    }

    /// The matrix with these rows.
    pub fn from_rows(rows: &[impl AsRef<[T]> + Sync]) -> Result<Self> {
        let columns = rows.first().map_or(0, |row| row.as_ref().len());
        rows.iter().try_for_each(|row| same_size("a row of the matrix", columns, row.as_ref().len()))?;
        Self::from_fn(rows.len(), columns, |i, j| rows[i].as_ref()[j])
    }

    /// A copy of a faer matrix.
    pub fn from_faer(matrix: MatRef<T>) -> Result<Self> {
        Self::from_fn(matrix.nrows(), matrix.ncols(), |i, j| matrix[(i, j)])
    }

    /// A faer view of the entries.
    pub fn as_faer(&self) -> MatRef<'_, T> {
        let (rows, columns) = self.rows().shape();
        MatRef::from_row_major_slice(&self.entries, rows, columns)
    }

    /// The matrix that `fill` writes, by rows, over zeros: a reader needs no second copy.
    pub(crate) fn filled(
        rows: usize,
        columns: usize,
        numbering: Numbering,
        fill: impl FnOnce(&mut [T]) -> Result<()>,
    ) -> Result<Self> {
        let bytes = rows as f64 * columns as f64 * size_of::<T>() as f64;
        crate::machine::memory::fits(format_args!("a dense {rows} × {columns} matrix"), bytes)?;
        let mut entries = Buffer::try_zeros(rows * columns)?;
        fill(&mut entries)?;
        Self { entries, frame: Frame::new(rows, columns) }.checked(numbering)
    }

    /// The matrix that owns these entries, by rows.
    #[cfg(feature = "io")]
    pub(crate) fn from_vec(rows: usize, columns: usize, entries: Vec<T>) -> Result<Self> {
        same_size("the matrix's entries", rows * columns, entries.len())?;
        Self { entries: Buffer::Heap(entries, 0), frame: Frame::new(rows, columns) }
            .checked(Numbering::File { skipped_rows: 0 })
    }

    fn checked(self, numbering: Numbering) -> Result<Self> {
        let columns = self.frame.domain.dimension();
        match self.entries.iter().position(|a| !a.is_finite()) {
            Some(k) => Err(Error::not_finite(numbering.entry(k / columns, k % columns))),
            None => Ok(self),
        }
    }

    fn rows(&self) -> impl Rows<T> {
        let (entries, columns) = (&*self.entries, self.frame.domain.dimension());
        DenseRows {
            shape: (self.frame.range.dimension(), columns),
            row: move |i: usize| &entries[i * columns..][..columns],
        }
    }
}

matrix_operator!(DenseMatrix);
