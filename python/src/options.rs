//! The library's table of options for the package, and the package's values for the library.

use crate::arrays::Doubles;
use crate::caller::Caller;
use crate::kernel::family;
use illposed::options::{Front, Setting};
use illposed::request::{Request, Value, choices};
use illposed::{Error, Result};
use pyo3::prelude::*;
use std::ffi::OsString;
use std::sync::Arc;

/// A row of the table.
#[pyclass(frozen, get_all, module = "illposed._core")]
pub struct Declaration {
    keyword: String,
    kind: String,
    help: String,
    choices: Vec<&'static str>,
    is_for_spectrum: bool,
    is_of_a_set: bool,
}

#[pyfunction]
pub fn declarations() -> Vec<Declaration> {
    let row = |&setting: &Setting| {
        let declared = setting.declaration()?;
        Some(Declaration {
            keyword: setting.keyword()?,
            kind: format!("{:?}", declared.kind),
            help: Front::Python.spell(&declared.help),
            choices: choices(setting),
            is_for_spectrum: declared.is_for_spectrum,
            is_of_a_set: Setting::OF_A_SET.contains(&setting),
        })
    };
    Setting::OPTIONS.iter().filter_map(row).collect()
}

/// A `Value` of `_values.py`, taken out of Python so that the GIL can be released.
#[derive(FromPyObject)]
pub enum Given {
    Text(OsString),
    Array(Doubles),
    Operator { unknowns: Vec<usize>, samples: Vec<usize>, places: Vec<f64> },
    On(#[allow(dead_code, reason = "a flag that is off is not given")] bool),
    Kernel { row: Py<PyAny>, names: Vec<String> },
}

/// Each keyword that was given, once for each of its values.
pub type Options = Vec<(String, Given)>;

pub fn request(options: Options, caller: &Arc<Caller>) -> Result<Request> {
    let mut values = Vec::new();
    for (keyword, given) in options {
        let value = match given {
            Given::Text(text) => Value::Text(text),
            Given::Array(Doubles(array)) => Value::Array(array),
            Given::Operator { unknowns, samples, places } => Value::Operator { unknowns, samples, places },
            Given::Kernel { row, names } => Value::Kernel(family(row, names, caller.clone())),
            Given::On(_) => Value::On,
        };
        values.push((setting(&keyword)?, value));
    }
    Request::new(Front::Python, values)
}

fn setting(keyword: &str) -> Result<Setting> {
    let found = Setting::OPTIONS.iter().find(|setting| setting.keyword().as_deref() == Some(keyword));
    found.copied().ok_or_else(|| Error::invalid(keyword, "is no option"))
}
