//! The keywords of our forward models, taken out of Python so that the GIL can be released.

use pyo3::exceptions::{PyOverflowError, PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;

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
