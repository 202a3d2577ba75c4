//! A kernel of Python's, as one of the library's.

use crate::arrays::entries;
use crate::caller::Caller;
use illposed::Complex;
use illposed::inversion::Kernel;
use numpy::PyArray1;
use pyo3::prelude::*;
use std::sync::Arc;

/// A formula, or the class `Rows` of `_kernel.py`.
#[derive(FromPyObject)]
pub enum KernelSource {
    Formula(String),
    Function { row: Py<PyAny> },
}

impl KernelSource {
    pub fn kernel(self, caller: &Arc<Caller>) -> illposed::Result<Kernel> {
        match self {
            Self::Formula(text) => text.parse(),
            Self::Function { row } => Ok(family(row, Vec::new(), caller.clone())),
        }
    }
}

/// `function` gets the values of the parameters with these `names` after x and s.
pub fn family(function: Py<PyAny>, names: Vec<String>, caller: Arc<Caller>) -> Kernel {
    let function = Arc::new(function);
    if names.is_empty() {
        return from_rows(function, Vec::new(), caller);
    }
    Kernel::family(names, move |values| from_rows(function.clone(), values.to_vec(), caller.clone()))
}

fn from_rows(function: Arc<Py<PyAny>>, values: Vec<f64>, caller: Arc<Caller>) -> Kernel {
    Kernel::from_rows(move |x, s, row| {
        match caller.call(|py| entries(&function.bind(py).call1((x, PyArray1::from_slice(py, s), &values))?)) {
            Some(values) => row.copy_from_slice(&values),
            None => row.fill(Complex::from(f64::NAN)),
        }
    })
}
