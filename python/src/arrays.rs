//! NumPy's arrays, in and out.

use illposed::Complex;
use illposed::io::{Image, Values};
use numpy::{Element, IntoPyArray, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use std::path::PathBuf;

/// A copy of an array's entries, the last axis fastest.
pub fn entries<T: Element + Copy>(array: &Bound<PyAny>) -> PyResult<Vec<T>> {
    Ok(array.extract::<PyReadonlyArrayDyn<T>>()?.as_array().iter().copied().collect())
}

pub fn array<'py>(py: Python<'py>, values: &Values) -> Bound<'py, PyAny> {
    match values.clone() {
        Values::Real(values) => values.into_pyarray(py).into_any(),
        Values::Complex(values) => values.into_pyarray(py).into_any(),
    }
}

/// A copy of an array of `float64`.
pub struct Reals(pub Vec<f64>);

impl FromPyObject<'_, '_> for Reals {
    type Error = PyErr;

    fn extract(array: Borrowed<PyAny>) -> PyResult<Self> {
        entries(&array).map(Self)
    }
}

/// Numbers, or the file that holds them.
pub enum Source {
    Array { shape: Vec<usize>, values: Values },
    File(PathBuf),
}

impl FromPyObject<'_, '_> for Source {
    type Error = PyErr;

    fn extract(given: Borrowed<PyAny>) -> PyResult<Self> {
        if let Ok(array) = given.extract::<PyReadonlyArrayDyn<f64>>() {
            Ok(Self::Array { shape: array.shape().to_vec(), values: Values::Real(entries(&given)?) })
        } else if let Ok(array) = given.extract::<PyReadonlyArrayDyn<Complex<f64>>>() {
            Ok(Self::Array { shape: array.shape().to_vec(), values: Values::Complex(entries(&given)?) })
        } else {
            given.extract().map(Self::File)
        }
    }
}

/// A single number is an image of one entry.
pub fn image(shape: Vec<usize>, values: &Values) -> illposed::Result<Image> {
    Image::new(if shape.is_empty() { vec![1] } else { shape }, values.to_vec())
}
