//! Users' files and formulas: text tables as people save them, Matrix Market, NumPy, MATLAB, HDF5, Excel, and kernels.

mod archive;
mod array;
mod content;
pub(crate) mod drafts;
pub(crate) mod expression;
mod foreign;
mod format;
pub(crate) mod guard;
pub(crate) mod hdf5;
pub(crate) mod image;
mod input;
mod lines;
mod loaded;
mod matlab;
mod matrix_market;
mod npy;
mod npz;
mod output;
mod part;
mod place;
mod source;
mod table;
mod triplets;
mod values;
mod variable;
mod workbook;

pub use expression::Expression;
pub use image::Image;
pub use input::Input;
pub use loaded::{Heading, Loaded};
pub use output::{Output, write_npy};
pub use table::{Column, Layout, Pick};
pub use values::{Matrix, Values};
#[cfg(feature = "inversion")]
pub(crate) use {table::WayToLines, values::Compact};

use crate::error::{Error, Result};
use std::path::Path;

fn in_file<T>(path: &Path, result: Result<T>) -> Result<T> {
    result.map_err(|cause| Error::File { path: path.into(), cause: Box::new(cause) })
}

fn malformed(line: impl Into<Option<usize>>, why: impl std::fmt::Display) -> Error {
    Error::Format { line: line.into(), why: why.to_string() }
}

/// Text from a file, for a message.
fn quoted(text: &str) -> String {
    format!("`{}`", crate::words::shortened(text))
}
