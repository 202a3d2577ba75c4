//! NumPy's arrays, in and out.

use illposed::Complex;
use illposed::io::{Input, Values};
use illposed::request::Array;
use numpy::{Element, IntoPyArray, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;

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

/// A copy of an array of `float64` or `complex128`, with its shape.
pub struct Doubles(pub Array);

impl FromPyObject<'_, '_> for Doubles {
    type Error = PyErr;

    fn extract(given: Borrowed<PyAny>) -> PyResult<Self> {
        if let Ok(array) = given.extract::<PyReadonlyArrayDyn<f64>>() {
            return Ok(Self(Array { shape: array.shape().to_vec(), values: Values::Real(entries(&given)?) }));
        }
        let array = given.extract::<PyReadonlyArrayDyn<Complex<f64>>>()?;
        Ok(Self(Array { shape: array.shape().to_vec(), values: Values::Complex(entries(&given)?) }))
    }
}

/// The entries of a file's array, with NaN where one is missing, and its shape.
#[pyfunction]
pub fn read_array(py: Python<'_>, path: std::path::PathBuf) -> PyResult<(Bound<'_, PyAny>, Vec<usize>)> {
    let image = crate::caller::detached(py, |_| Ok(Input::open(path)?.keep_missing().image()?.content))?;
    let shape = image.shape().to_vec();
    Ok((image.into_values().into_pyarray(py).into_any(), shape))
}
