//! Numbers whose kind the file decides.

use super::loaded::Loaded;
use super::table::pick::{Pick, numbered_columns};
use crate::error::Result;
use crate::machine::memory;
use crate::operator::{DenseMatrix, LinearOperator, SparseMatrix};
use crate::space::{Complex, Euclidean, Scalar, Space};

/// A real or complex vector.
#[derive(Clone, Debug, PartialEq)]
pub enum Values {
    /// Real numbers.
    Real(Vec<f64>),
    /// Complex numbers.
    Complex(Vec<Complex<f64>>),
}

impl Values {
    /// How many there are.
    pub fn len(&self) -> usize {
        match self {
            Self::Real(values) => values.len(),
            Self::Complex(values) => values.len(),
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The values as `T`. A real `T` drops imaginary parts.
    pub fn to_vec<T: Scalar<Real = f64>>(&self) -> Vec<T> {
        match self {
            Self::Real(values) => values.iter().map(|&value| T::from_real(value)).collect(),
            Self::Complex(values) => values.iter().map(|value| T::from_parts(value.re, value.im)).collect(),
        }
    }

    /// The values themselves with no name, or else their parts `re` and `im`.
    #[cfg(feature = "inversion")]
    pub(crate) fn named_parts(&self) -> Vec<(&'static str, Vec<f64>)> {
        match self {
            Self::Real(values) => vec![("", values.clone())],
            Self::Complex(values) => vec![("re", self.to_vec()), ("im", values.iter().map(|value| value.im).collect())],
        }
    }

    /// `values`, as the kind that `T` is.
    pub fn from_slice<T: Scalar<Real = f64>>(values: &[T]) -> Self {
        if T::COMPLEX {
            Self::Complex(bytemuck::cast_slice(values).to_vec())
        } else {
            Self::Real(bytemuck::cast_slice(values).to_vec())
        }
    }

    /// The real part of a value, and its imaginary part if all are complex.
    pub(super) fn parts(&self, place: usize) -> (f64, Option<f64>) {
        match self {
            Self::Real(values) => (values[place], None),
            Self::Complex(values) => (values[place].re, Some(values[place].im)),
        }
    }

    /// Makes room for `more` values, or refuses `what` as too large.
    pub(super) fn reserve(&mut self, what: &str, more: usize) -> Result<()> {
        match self {
            Self::Real(values) => memory::reserve(what, values, more),
            Self::Complex(values) => memory::reserve(what, values, more),
        }
    }

    /// Appends a value. The first with an imaginary part makes all complex.
    pub(super) fn push(&mut self, re: f64, im: Option<f64>) {
        match (&mut *self, im) {
            (Self::Real(values), None) => values.push(re),
            (Self::Complex(values), _) => values.push(Complex::new(re, im.unwrap_or(0.0))),
            (Self::Real(_), Some(im)) => *self = Self::Complex([self.to_vec(), vec![Complex::new(re, im)]].concat()),
        }
    }
}

impl From<Vec<f64>> for Values {
    fn from(values: Vec<f64>) -> Self {
        Self::Real(values)
    }
}

impl From<Vec<Complex<f64>>> for Values {
    fn from(values: Vec<Complex<f64>>) -> Self {
        Self::Complex(values)
    }
}

/// A matrix, stored as its file suggests.
#[derive(Clone, Debug)]
pub enum Matrix {
    /// Real and dense.
    Dense(DenseMatrix),
    /// Real and sparse.
    Sparse(SparseMatrix),
    /// Complex and dense.
    ComplexDense(DenseMatrix<Complex<f64>>),
    /// Complex and sparse.
    ComplexSparse(SparseMatrix<Complex<f64>>),
}

/// A file's matrix, in no more memory than its precision needs.
#[cfg(feature = "inversion")]
pub(crate) enum Compact {
    Wide(Matrix),
    Narrow(crate::operator::MatrixView<'static>),
}

impl Loaded<Matrix> {
    /// The columns that `pick` names by number. A single row counts as a single column.
    pub(super) fn columns(self, pick: &Pick) -> Result<Loaded<Vec<Values>>> {
        let (places, content) = match &self.content {
            Matrix::Dense(matrix) => columns(matrix, pick),
            Matrix::Sparse(matrix) => columns(matrix, pick),
            Matrix::ComplexDense(matrix) => columns(matrix, pick),
            Matrix::ComplexSparse(matrix) => columns(matrix, pick),
        }?;
        Ok(self.and_then(|_| Ok(content))?.numbered(&places))
    }
}

/// The places of the columns picked, and their values.
fn columns<T: Scalar<Real = f64>>(
    a: &impl LinearOperator<Domain = Euclidean<T>, Range = Euclidean<T>>,
    pick: &Pick,
) -> Result<(Vec<usize>, Vec<Values>)> {
    if a.range().dimension() == 1 && pick.wants_one() {
        let row: Vec<T> = a.adjoint().image(&vec![T::ONE])?.into_iter().map(T::conjugate).collect();
        return Ok((vec![0], vec![Values::from_slice(&row)]));
    }
    let places = numbered_columns(pick, a.domain().dimension())?;
    memory::fits("the columns", places.len() as f64 * a.range().dimension() as f64 * size_of::<T>() as f64)?;
    let mut columns = Vec::new();
    for &j in &places {
        let unit = a.domain().vector(|k| if k == j { T::ONE } else { T::ZERO });
        columns.push(Values::from_slice(&a.image(&unit)?));
    }
    Ok((places, columns))
}
