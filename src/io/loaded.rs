//! What every reader is asked for, and what it returns.

use crate::error::Result;
use std::ops::Range;

/// What a file held, and an account of how it was read.
#[derive(Clone, Debug)]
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
    pub(super) fn new(content: T, summary: String) -> Self {
        Self { content, summary, warnings: Vec::new() }
    }

    pub(super) fn and_then<U>(self, convert: impl FnOnce(T) -> Result<U>) -> Result<Loaded<U>> {
        Ok(Loaded { content: convert(self.content)?, summary: self.summary, warnings: self.warnings })
    }
}

/// The rows of a matrix that the caller expects, and those that it wants.
#[derive(Clone, Default)]
pub(super) struct Share(pub Option<(usize, Range<usize>)>);

impl Share {
    pub(super) fn of(&self, rows: usize) -> Result<Range<usize>> {
        let Some((expected, wanted)) = &self.0 else { return Ok(0..rows) };
        let why = format_args!("has {rows} rows, but the data have {expected} values");
        crate::error::ensure(*expected == rows, "the matrix", why)
            .map(|()| wanted.start.min(rows)..wanted.end.min(rows))
    }
}
