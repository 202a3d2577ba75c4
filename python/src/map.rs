//! A matrix or an operator of Python's, as one of the library's.

use crate::arrays::entries;
use crate::caller::Caller;
use crate::operator::Operator;
use illposed::inversion::Forward;
use illposed::io::Matrix;
use illposed::operator::{FallibleOperator, MatrixView, Order};
use illposed::{Complex, DenseMatrix, Euclidean, LinearOperator, Result, Scalar, SparseMatrix};
use numpy::{Element, PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use std::ops::Deref;

pub type Boxed<'a, T> = Box<dyn LinearOperator<Domain = Euclidean<T>, Range = Euclidean<T>> + 'a>;

/// The classes of `_maps.py`, whose arrays stay borrowed for as long as this lives.
#[derive(FromPyObject)]
pub enum Lent<'py> {
    Ours(PyRef<'py, Operator>),
    Dense { entries: Numbers<'py>, shape: [usize; 2], by_columns: bool },
    Sparse { values: Numbers<'py>, shape: [usize; 2], starts: Indices<'py>, columns: Indices<'py> },
    Foreign(Foreign),
}

#[derive(FromPyObject)]
pub enum Numbers<'py> {
    Double(PyReadonlyArray1<'py, f64>),
    Single(PyReadonlyArray1<'py, f32>),
    Complex(PyReadonlyArray1<'py, Complex<f64>>),
}

type Indices<'py> = PyReadonlyArray1<'py, u32>;

/// Someone else's operator. Its maps return an array of the type that they were given.
#[derive(FromPyObject)]
pub struct Foreign {
    shape: [usize; 2],
    pub is_complex: bool,
    pub is_single: bool,
    matvec: Py<PyAny>,
    rmatvec: Py<PyAny>,
}

/// The same without the GIL.
#[derive(Clone, Copy)]
pub enum Map<'a> {
    Ours(&'a Operator),
    Dense { entries: Slice<'a>, shape: [usize; 2], order: Order },
    Sparse { values: Slice<'a>, pattern: Pattern<'a> },
    Foreign(&'a Foreign),
}

#[derive(Clone, Copy)]
pub enum Slice<'a> {
    Double(&'a [f64]),
    Single(&'a [f32]),
    Complex(&'a [Complex<f64>]),
}

/// Compressed rows.
#[derive(Clone, Copy)]
pub struct Pattern<'a> {
    shape: [usize; 2],
    starts: &'a [u32],
    columns: &'a [u32],
}

pub enum Built<'a> {
    View(MatrixView<'a>),
    Matrix(Matrix),
    Real(Boxed<'a, f64>),
    Complex(Boxed<'a, Complex<f64>>),
}

impl Numbers<'_> {
    fn slice(&self) -> PyResult<Slice<'_>> {
        Ok(match self {
            Self::Double(array) => Slice::Double(array.as_slice()?),
            Self::Single(array) => Slice::Single(array.as_slice()?),
            Self::Complex(array) => Slice::Complex(array.as_slice()?),
        })
    }
}

impl Lent<'_> {
    pub fn map(&self) -> PyResult<Map<'_>> {
        Ok(match self {
            Self::Ours(operator) => Map::Ours(operator),
            Self::Foreign(foreign) => Map::Foreign(foreign),
            Self::Dense { entries, shape, by_columns } => {
                let order = if *by_columns { Order::Columns } else { Order::Rows };
                Map::Dense { entries: entries.slice()?, shape: *shape, order }
            }
            Self::Sparse { values, shape, starts, columns } => {
                let pattern = Pattern { shape: *shape, starts: starts.as_slice()?, columns: columns.as_slice()? };
                Map::Sparse { values: values.slice()?, pattern }
            }
        })
    }
}

impl<'a> Map<'a> {
    pub fn build(self, caller: &'a Caller) -> Result<Built<'a>> {
        Ok(match self {
            Self::Ours(operator) => Built::Real(Box::new(operator.linear())),
            Self::Foreign(foreign) if foreign.is_complex => Built::Complex(Foreign::operator(foreign, caller)),
            Self::Foreign(foreign) => Built::Real(Foreign::operator(foreign, caller)),
            Self::Dense { entries: Slice::Double(entries), shape, order } => {
                Built::View(MatrixView::from_f64(entries, shape, order)?)
            }
            Self::Dense { entries: Slice::Single(entries), shape, order } => {
                Built::View(MatrixView::from_f32(entries, shape, order)?)
            }
            Self::Dense { .. } | Self::Sparse { .. } => Built::Matrix(self.copied()?),
        })
    }

    /// A matrix with entries of its own.
    pub fn copied(self) -> Result<Matrix> {
        Ok(match self {
            Self::Dense { entries, shape, order } => match entries {
                Slice::Double(entries) => Matrix::Dense(dense(entries, shape, order)?),
                Slice::Single(entries) => Matrix::Dense(dense(entries, shape, order)?),
                Slice::Complex(entries) => Matrix::ComplexDense(dense(entries, shape, order)?),
            },
            Self::Sparse { values, pattern } => match values {
                Slice::Double(values) => Matrix::Sparse(pattern.with(values)?),
                Slice::Single(values) => Matrix::Sparse(pattern.with(values)?),
                Slice::Complex(values) => Matrix::ComplexSparse(pattern.with(values)?),
            },
            Self::Ours(_) | Self::Foreign(_) => unreachable!("an operator has no entries"),
        })
    }
}

fn dense<V: Copy + Sync + Into<T>, T: Scalar>(
    entries: &[V],
    [rows, columns]: [usize; 2],
    order: Order,
) -> Result<DenseMatrix<T>> {
    let place = |i, j| if order == Order::Rows { i * columns + j } else { j * rows + i };
    DenseMatrix::from_fn(rows, columns, |i, j| entries[place(i, j)].into())
}

impl<'a> Built<'a> {
    pub fn forward(self) -> Forward<'a> {
        match self {
            Self::View(matrix) => Forward::matrix_view(matrix),
            Self::Matrix(matrix) => Forward::matrix(matrix),
            Self::Real(operator) => Forward::operator(operator),
            Self::Complex(operator) => Forward::complex_operator(operator),
        }
    }
}

impl Pattern<'_> {
    fn with<V: Copy + Into<T>, T: Scalar>(self, values: &[V]) -> Result<SparseMatrix<T>> {
        let row = |i: usize| {
            let span = self.starts[i] as usize..self.starts[i + 1] as usize;
            let entries = self.columns[span.clone()].iter().zip(&values[span]);
            entries.map(move |(&j, &value)| (i, j as usize, value.into()))
        };
        SparseMatrix::from_triplets(self.shape[0], self.shape[1], (0..self.shape[0]).flat_map(row))
    }
}

impl Foreign {
    /// Both may be borrowed or shared.
    pub fn operator<'a, T: Scalar + Element>(
        foreign: impl Deref<Target = Self> + Clone + 'a,
        caller: impl Deref<Target = Caller> + Clone + 'a,
    ) -> Boxed<'a, T> {
        let through = |map: fn(&Self) -> &Py<PyAny>| {
            let (foreign, caller) = (foreign.clone(), caller.clone());
            move |x: &Vec<T>, out: &mut Vec<T>| {
                let image = caller.call(|py| entries(&map(&foreign).bind(py).call1((PyArray1::from_slice(py, x),))?));
                image.map(|image| *out = image).ok_or("it has raised an exception")
            }
        };
        let [range, domain] = foreign.shape.map(Euclidean::new);
        Box::new(FallibleOperator::new(domain, range, through(|own| &own.matvec), through(|own| &own.rmatvec)))
    }
}
