//! The keywords of `solve` and `spectrum`, taken out of Python so that the GIL can be released.

use crate::arrays::{Reals, Source, entries};
use crate::caller::Caller;
use illposed::Complex;
use illposed::inversion::Kernel;
use numpy::PyArray1;
use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;
use std::sync::Arc;

/// A formula, or a function that gives the complex row K(x, s) for a number x and an array s.
#[derive(FromPyObject)]
pub enum KernelSource {
    Formula(String),
    Function(Py<PyAny>),
}

impl KernelSource {
    pub fn kernel(self, caller: &Arc<Caller>) -> illposed::Result<Kernel> {
        let function = match self {
            Self::Formula(text) => return text.parse(),
            Self::Function(function) => function,
        };
        let caller = caller.clone();
        Ok(Kernel::from_rows(move |x, s, row| {
            match caller.call(|py| entries(&function.bind(py).call1((x, PyArray1::from_slice(py, s)))?)) {
                Some(values) => row.copy_from_slice(&values),
                None => row.fill(Complex::from(f64::NAN)),
            }
        }))
    }
}

#[derive(FromPyObject)]
pub enum Noise {
    Each(Reals),
    Uniform(f64),
}

/// The value of a keyword, if it was given. An error names it.
pub fn keyword<'py, T: FromPyObjectOwned<'py>>(all: &Bound<'py, PyDict>, name: &str) -> PyResult<Option<T>> {
    let Some(value) = all.get_item(name)?.filter(|value| !value.is_none()) else { return Ok(None) };
    value.extract::<T>().map(Some).map_err(|error| {
        let error: PyErr = error.into();
        if error.is_instance_of::<PyOverflowError>(all.py()) {
            PyValueError::new_err(format!("{name}: {value} is negative, or too large"))
        } else {
            PyTypeError::new_err(format!("{name}: {}", error.value(all.py())))
        }
    })
}

/// Defines a struct with an optional field for each keyword.
macro_rules! keywords {
    ($(#[$doc:meta])* $Name:ident { $($name:ident: $Type:ty),* $(,)? }) => {
        $(#[$doc])*
        pub struct $Name {
            $(pub $name: Option<$Type>),*
        }

        impl FromPyObject<'_, '_> for $Name {
            type Error = PyErr;

            fn extract(all: Borrowed<PyAny>) -> PyResult<Self> {
                let all = all.cast::<pyo3::types::PyDict>()?;
                Ok(Self { $($name: $crate::keywords::keyword(&all, stringify!($name))?),* })
            }
        }
    };
}
pub(crate) use keywords;

keywords! {
    /// The forward model, unless it is a matrix or an operator in memory.
    Problem {
        matrix: PathBuf,
        matrix_lines: Vec<(usize, usize)>,
        kernel: KernelSource,
        grid: String,
        axis: Source,
        kernel2: KernelSource,
        grid2: String,
        axis2: Source,
        model: String,
        cells: usize,
        add_noise: f64,
        seed: u64,
        psf: Source,
        sinogram: Source,
        angles: Source,
        centre: f64,
        flat: Source,
        dark: Source,
        bin: f64,
        size: usize,
        pixel: f64,
        fan: (f64, f64),
    }
}

keywords! {
    /// How to read text tables.
    Dialect { delimiter: char, decimal: char }
}

keywords! {
    /// What was measured. `x` is the samples' places, and `x_column` where a file has them.
    Measured {
        data: Source,
        x: Reals,
        x_column: String,
        y: String,
        sigma_column: String,
        lines: Vec<(usize, usize)>,
        each: String,
        skip_missing: bool,
    }
}

keywords! {
    /// What is known, and how to solve.
    Settings {
        sigma: Noise,
        range: Vec<(f64, f64)>,
        skip_missing: bool,
        nonneg: bool,
        bounds: (f64, f64),
        total: f64,
        shape: Vec<usize>,
        prior: String,
        strength: f64,
        noise: String,
        term: Vec<String>,
        method: String,
        memory: usize,
        restart: usize,
        max_iter: usize,
        tol: f64,
        start: Source,
        smooth: f64,
        tikhonov: f64,
        rule: String,
        band: bool,
        picard: bool,
        out: PathBuf,
    }
}
