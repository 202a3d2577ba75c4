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
    /// For [`columns`](super::Input::columns): which each one is.
    pub headings: Vec<Heading>,
    /// For the columns of a text table or a sheet: the line of each row, counted from 1. Empty for an array.
    pub lines: Vec<usize>,
    pub(crate) storage: Storage,
}

/// What a file tells of its array, besides the values.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only an inversion asks"))]
pub(crate) struct Storage {
    /// Those of one entry.
    pub bits: Option<usize>,
    /// Its users keep a stack's frames along the last axis.
    pub is_matlab: bool,
}

/// Which column of a file was read. It is displayed as its name, or else as "column 3".
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Heading {
    /// Its number, counted from 1.
    pub number: usize,
    /// Its name in the header, if it has one.
    pub name: Option<String>,
}

impl std::fmt::Display for Heading {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match &self.name {
            Some(name) => f.write_str(name),
            None => write!(f, "column {}", self.number),
        }
    }
}

impl<T> Loaded<T> {
    pub(super) fn new(content: T, summary: String) -> Self {
        Self {
            content,
            summary,
            warnings: Vec::new(),
            headings: Vec::new(),
            lines: Vec::new(),
            storage: Storage::default(),
        }
    }

    pub(super) fn of_bits(mut self, bits: usize) -> Self {
        self.storage.bits = Some(bits);
        self
    }

    pub(super) fn of_matlab(mut self) -> Self {
        self.storage.is_matlab = true;
        self
    }

    pub(super) fn bare(content: T) -> Self {
        Self::new(content, String::new())
    }

    /// Names what the content was wrapped in, ahead of the summary.
    pub(super) fn within(self, wrapping: &str) -> Self {
        let parts: Vec<&str> = [wrapping, &self.summary].into_iter().filter(|part| !part.is_empty()).collect();
        Self { summary: parts.join(", "), ..self }
    }

    /// Says that the content is these columns, counted from 0, of a file without a header.
    pub(super) fn numbered(self, places: &[usize]) -> Self {
        Self { headings: places.iter().map(|j| Heading { number: j + 1, name: None }).collect(), ..self }
    }

    pub(super) fn and_then<U>(self, convert: impl FnOnce(T) -> Result<U>) -> Result<Loaded<U>> {
        let Self { content, summary, warnings, headings, lines, storage } = self;
        Ok(Loaded { content: convert(content)?, summary, warnings, headings, lines, storage })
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
