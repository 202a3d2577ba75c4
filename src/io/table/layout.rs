//! What a text table leaves open.

use std::ops::RangeInclusive;

/// What the user can say about a text table. Whatever is left out is worked out from the file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Layout {
    /// The lines to look at, counted from 1. Empty means all.
    pub lines: Vec<RangeInclusive<usize>>,
    /// `','`, `';'`, `'\t'`, `'|'`, or `' '` for any run of blanks.
    pub delimiter: Option<char>,
    /// `'.'` or `','`.
    pub decimal: Option<char>,
    /// Set by [`Input::keep_missing`](crate::io::Input::keep_missing).
    pub(in crate::io) keeps_missing: bool,
}

impl Layout {
    pub(super) fn includes(&self, line: usize) -> bool {
        self.lines.is_empty() || self.lines.iter().any(|range| range.contains(&line))
    }
}
