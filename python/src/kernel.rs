//! A kernel of Python's, as one of the library's.

use crate::arrays::entries;
use crate::caller::Caller;
use illposed::Complex;
use illposed::inversion::Kernel;
use numpy::PyArray1;
use pyo3::prelude::*;
use std::sync::Arc;

/// A formula, or a function that gives the complex row K(x, s) for a number x and an array s.
#[derive(FromPyObject)]
pub enum KernelSource {
    Formula(String),
    Function(Py<PyAny>),
}

impl KernelSource {
    pub fn kernel(self, caller: &Arc<Caller>) -> illposed::Result<Kernel> {
        match self {
            Self::Formula(text) => text.parse(),
            Self::Function(function) => Ok(from_rows(function, caller.clone())),
        }
    }
}

pub fn from_rows(function: Py<PyAny>, caller: Arc<Caller>) -> Kernel {
    Kernel::from_rows(move |x, s, row| {
        match caller.call(|py| entries(&function.bind(py).call1((x, PyArray1::from_slice(py, s)))?)) {
            Some(values) => row.copy_from_slice(&values),
            None => row.fill(Complex::from(f64::NAN)),
        }
    })
}
