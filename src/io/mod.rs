//! Users' files and formulas: Matrix Market, `.npy`, text tables as people save them, and kernel expressions.

mod expression;
mod lines;
mod matrix_market;
mod npy;
mod output;
mod source;
mod table;
mod values;

pub use expression::Expression;
pub use output::{Output, write_npy};
pub use table::{Column, Layout, Pick};
pub use values::{Matrix, Values};

use crate::error::{Error, Result};
use source::{Format, Source};
use std::ops::Range;
use std::path::{Path, PathBuf};

/// A file to read. Its format is told by its content, not its name.
///
/// ```
/// use illposed::io::{Input, Pick, Values};
///
/// let file = Input::from_bytes("decay.csv", "Decay\r\nt;signal\r\n0,5;3,25\r\n1;2\r\n".into());
/// let read = file.columns(&Pick::named(&["signal"]))?;
/// assert_eq!(read.content, [Values::Real(vec![3.25, 2.0])]);
/// assert!(read.summary.starts_with("lines 3-4"));
/// # Ok::<(), illposed::Error>(())
/// ```
pub struct Input {
    path: PathBuf,
    source: Source,
    layout: Layout,
}

/// What a file held, and an account of how it was read.
#[derive(Debug)]
#[non_exhaustive]
pub struct Loaded<T> {
    /// The numbers.
    pub content: T,
    /// The format, and for a table its lines and columns.
    pub summary: String,
    /// Choices that the user should check.
    pub warnings: Vec<String>,
}

impl<T> Loaded<T> {
    fn new(content: T, summary: String) -> Self {
        Self { content, summary, warnings: Vec::new() }
    }

    fn and_then<U>(self, convert: impl FnOnce(T) -> Result<U>) -> Result<Loaded<U>> {
        Ok(Loaded { content: convert(self.content)?, summary: self.summary, warnings: self.warnings })
    }
}

/// The rows of a matrix that the caller expects, and those that it wants.
#[derive(Clone, Default)]
struct Share(Option<(usize, Range<usize>)>);

impl Share {
    fn of(&self, rows: usize) -> Result<Range<usize>> {
        let Some((expected, wanted)) = &self.0 else { return Ok(0..rows) };
        let why = format_args!("has {rows} rows, but the data have {expected} values");
        crate::error::ensure(*expected == rows, "the matrix", why)
            .map(|()| wanted.start.min(rows)..wanted.end.min(rows))
    }
}

impl Input {
    /// Opens a file, or reads a pipe to its end.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Ok(Self { source: in_file(path, Source::open(path))?, path: path.into(), layout: Layout::default() })
    }

    /// Bytes in memory, with a name for messages.
    pub fn from_bytes(name: impl Into<PathBuf>, bytes: Vec<u8>) -> Self {
        Self { path: name.into(), source: Source::Bytes(bytes), layout: Layout::default() }
    }

    /// Settles what a text table leaves open.
    pub fn layout(self, layout: Layout) -> Self {
        Self { layout, ..self }
    }

    /// The file as a matrix, held once. Matrix Market coordinates give a sparse one.
    pub fn matrix(&self) -> Result<Loaded<Matrix>> {
        self.share(&Share(None))
    }

    /// Only the rows `wanted` of a matrix that must have `total`. Any other number is refused before much is allocated.
    pub fn matrix_rows(&self, total: usize, wanted: Range<usize>) -> Result<Loaded<Matrix>> {
        self.share(&Share(Some((total, wanted))))
    }

    fn share(&self, share: &Share) -> Result<Loaded<Matrix>> {
        let read = self.source.format().and_then(|format| match format {
            Format::Npy => npy::matrix(&self.source, share),
            Format::MatrixMarket => matrix_market::matrix(&self.source, share),
            Format::Text => table::matrix(&self.source, &self.layout, share),
        });
        in_file(&self.path, read)
    }

    /// Columns of the file, in the order of `pick`.
    pub fn columns(&self, pick: &Pick) -> Result<Loaded<Vec<Values>>> {
        let read = self.source.format().and_then(|format| match format {
            Format::Npy => npy::matrix(&self.source, &Share(None))?.and_then(|matrix| matrix.columns(pick)),
            Format::MatrixMarket => {
                matrix_market::matrix(&self.source, &Share(None))?.and_then(|matrix| matrix.columns(pick))
            }
            Format::Text => table::columns(&self.source, &self.layout, pick),
        });
        in_file(&self.path, read)
    }
}

fn in_file<T>(path: &Path, result: Result<T>) -> Result<T> {
    result.map_err(|cause| Error::File { path: path.into(), cause: Box::new(cause) })
}

fn malformed(line: impl Into<Option<usize>>, why: impl std::fmt::Display) -> Error {
    Error::Format { line: line.into(), why: why.to_string() }
}

/// Text from a file, short and safe for a terminal.
fn quoted(text: &str) -> String {
    let shown: String = text.trim().chars().take(60).map(|c| if c.is_control() { ' ' } else { c }).collect();
    format!("`{shown}{}`", if text.trim().chars().nth(60).is_some() { "…" } else { "" })
}

crate::opaque::debug_by_name!([] Input);
