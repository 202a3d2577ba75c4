//! What a text table leaves open.

use super::notes::Notes;
use crate::options::Setting;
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
    pub(in crate::io) keeps: Keeps,
    /// The rows and columns that are expected, which tell whether empty ones belong to the table.
    pub(in crate::io) shape: Option<[usize; 2]>,
    /// `lines` are those of the table that the names chose.
    pub(in crate::io) is_narrowed: bool,
    pub(in crate::io) is_a_sheet: bool,
    pub(in crate::io) notes: Option<Notes>,
    pub(crate) way_to_lines: WayToLines,
}

/// How the user can say which lines of a file to read.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only a request has other ways"))]
pub(crate) enum WayToLines {
    #[default]
    Usual,
    OfTheMatrix,
    None,
}

impl WayToLines {
    /// What to go on with, so that these `lines` are read.
    pub(super) fn to(self, lines: impl std::fmt::Display) -> String {
        match self {
            Self::Usual => Setting::Lines.with(lines),
            Self::OfTheMatrix => Setting::MatrixLines.with(lines),
            Self::None => format!("a file that has only lines {lines}"),
        }
    }
}

/// The cells that are read although they are no finite numbers.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::io) struct Keeps {
    pub missing: bool,
    pub infinite: bool,
}

impl Layout {
    /// For a sheet that was written out with tabs.
    pub(in crate::io) fn of_sheet(&self) -> Self {
        Self { delimiter: Some('\t'), is_a_sheet: true, ..self.clone() }
    }

    /// The same, with no line outside `bounds`. They must have a line in common.
    pub(super) fn within(&self, bounds: RangeInclusive<usize>) -> Self {
        let common =
            |range: &RangeInclusive<usize>| *range.start().max(bounds.start())..=*range.end().min(bounds.end());
        let lines = if self.lines.is_empty() { vec![bounds.clone()] } else { self.lines.iter().map(common).collect() };
        Self { lines, is_narrowed: self.lines.is_empty(), ..self.clone() }
    }

    /// Whether the user has said which lines are the table.
    pub(super) fn has_given_lines(&self) -> bool {
        !self.lines.is_empty() && !self.is_narrowed
    }

    pub(super) fn includes(&self, line: usize) -> bool {
        self.lines.is_empty() || self.lines.iter().any(|range| range.contains(&line))
    }
}
