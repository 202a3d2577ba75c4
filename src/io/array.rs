//! Arrays of any shape, as binary files hold them.

use super::loaded::{Loaded, Share};
use super::table::Keeps;
use super::table::pick::{Pick, numbered_columns};
use super::{Matrix, Values, malformed};
use crate::error::{Error, Result, same_size};
use crate::machine::memory;
use crate::operator::{DenseMatrix, Numbering};
use crate::space::Scalar;

/// Numbers with the last axis fastest. They may be NaN or infinite.
pub(crate) struct Array {
    pub shape: Vec<usize>,
    pub values: Values,
}

/// The rows and columns of an array of this shape. One of a single dimension is a column.
pub(super) fn rows_and_columns(shape: &[usize]) -> Result<(usize, usize)> {
    match *shape {
        [rows] => Ok((rows, 1)),
        [rows, columns] => Ok((rows, columns)),
        _ => Err(malformed(
            None,
            format_args!("the array has {} dimensions, shape {shape:?}: it is no matrix or vector", shape.len()),
        )),
    }
}

impl Array {
    pub(super) fn is_vector(&self) -> bool {
        self.shape.iter().filter(|&&length| length > 1).count() <= 1
    }

    /// From values with the first axis fastest, as MATLAB has them.
    pub(super) fn by_columns(shape: Vec<usize>, values: Values) -> Result<Self> {
        let values = match values {
            Values::Real(values) => Values::Real(by_rows(&values, &shape)?),
            Values::Complex(values) => Values::Complex(by_rows(&values, &shape)?),
        };
        Ok(Self { shape, values })
    }

    /// The table that has these columns, of which there is one at least.
    pub(super) fn side_by_side(columns: &[Values]) -> Result<Self> {
        let rows = columns[0].len();
        columns.iter().try_for_each(|column| same_size("a vector beside the first", rows, column.len()))?;
        let mut values = Values::Real(Vec::new());
        for i in 0..rows {
            values.reserve("the table", columns.len())?;
            for (re, im) in columns.iter().map(|column| column.parts(i)) {
                values.push(re, im);
            }
        }
        Ok(Self { shape: vec![rows, columns.len()], values })
    }

    pub(super) fn matrix(&self, share: &Share) -> Result<Matrix> {
        match &self.values {
            Values::Real(entries) => self.dense(entries, share).map(Matrix::Dense),
            Values::Complex(entries) => self.dense(entries, share).map(Matrix::ComplexDense),
        }
    }

    fn dense<T: Scalar>(&self, entries: &[T], share: &Share) -> Result<DenseMatrix<T>> {
        let (rows, columns) = rows_and_columns(&self.shape)?;
        let wanted = share.of(rows)?;
        DenseMatrix::filled(wanted.len(), columns, Numbering::File { skipped_rows: wanted.start }, |kept| {
            kept.copy_from_slice(&entries[wanted.start * columns..][..kept.len()]);
            Ok(())
        })
    }
}

fn by_rows<T: Scalar>(by_columns: &[T], shape: &[usize]) -> Result<Vec<T>> {
    memory::fits("the variable", size_of_val(by_columns) as f64)?;
    let mut places = Places::new(shape, true);
    let mut entries = vec![T::ZERO; by_columns.len()];
    for &value in by_columns {
        entries[places.advance()] = value;
    }
    Ok(entries)
}

impl Loaded<Array> {
    /// The columns that `pick` names by number. A single row counts as a single column.
    pub(super) fn columns(self, pick: &Pick, keeps: Keeps) -> Result<Loaded<Vec<Values>>> {
        let (rows, columns) = rows_and_columns(&self.content.shape)?;
        let width = if rows == 1 && pick.wants_one() { 1 } else { columns };
        let places = numbered_columns(pick, width)?;
        let picked = self.and_then(|array| match &array.values {
            Values::Real(entries) => take(entries, width, &places, keeps),
            Values::Complex(entries) => take(entries, width, &places, keeps),
        });
        Ok(picked?.numbered(&places))
    }
}

fn take<T: Scalar<Real = f64>>(entries: &[T], width: usize, places: &[usize], keeps: Keeps) -> Result<Vec<Values>> {
    let rows = entries.len() / width;
    memory::fits("the columns", (places.len() + 1) as f64 * rows as f64 * size_of::<T>() as f64)?;
    let is_missing = |entry: &T| bytemuck::cast_slice::<T, f64>(&[*entry]).iter().any(|part| part.is_nan());
    let is_kept = |entry: &T| entry.is_finite() || if is_missing(entry) { keeps.missing } else { keeps.infinite };
    let mut columns = Vec::new();
    for &j in places {
        let column: Vec<T> = entries.iter().skip(j).step_by(width).copied().collect();
        if let Some(i) = column.iter().position(|entry| !is_kept(entry)) {
            return Err(Error::not_finite(format_args!("entry ({}, {}), counted from 1,", i + 1, j + 1)));
        }
        columns.push(Values::from_slice(&column));
    }
    Ok(columns)
}

/// Counts through an array in its file's order, and gives each place with the last axis fastest.
pub(super) struct Places {
    /// The fastest in the file comes first.
    axes: Vec<Axis>,
    place: usize,
}

struct Axis {
    length: usize,
    stride: usize,
    index: usize,
}

impl Places {
    pub(super) fn new(shape: &[usize], first_axis_fastest: bool) -> Self {
        let stride = |k: usize| shape[k + 1..].iter().product();
        let mut axes: Vec<Axis> =
            (0..shape.len()).map(|k| Axis { length: shape[k], stride: stride(k), index: 0 }).collect();
        if !first_axis_fastest {
            axes.reverse();
        }
        Self { axes, place: 0 }
    }

    /// The place of the file's next value.
    pub(super) fn advance(&mut self) -> usize {
        let current = self.place;
        for axis in &mut self.axes {
            axis.index += 1;
            self.place += axis.stride;
            if axis.index < axis.length {
                break;
            }
            axis.index = 0;
            self.place -= axis.length * axis.stride;
        }
        current
    }
}
