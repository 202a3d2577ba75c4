//! Noticing that the survey ended within a long header, and took that for the table.

use super::cell::{self, Kind};
use super::layout::Layout;
use super::survey::{Block, Line, SAMPLE_BYTES, TOO_LONG};
use crate::error::Result;
use crate::io::malformed;

/// Enough lines to show a table.
const LINES: usize = 1000;

/// The lines past the survey that are not like the rows that it found.
#[derive(Default)]
pub(super) struct Overrun {
    lines: Vec<Line>,
    bytes: usize,
}

impl Overrun {
    /// `is_row` says whether the line could be read as a row of `block`.
    pub(super) fn see(&mut self, block: &Block, number: usize, text: &str, is_row: bool) {
        if self.lines.len() >= LINES || self.bytes >= SAMPLE_BYTES {
            return;
        }
        let has_number_for_text = || {
            let mut cells = cell::split(text, block.delimiter).into_iter().zip(&block.columns);
            cells.any(|(text, &column)| column == Kind::Text && cell::kind(text) == Kind::Number)
        };
        let is_unlike = !is_row || (block.columns.contains(&Kind::Text) && has_number_for_text());
        if is_unlike && text.contains(|c: char| c.is_ascii_digit()) {
            self.bytes += text.len();
            self.lines.push(Line { number, text: text.into(), counts: true });
        }
    }

    /// Refuses the file if those lines make a better table than `block`.
    pub(super) fn check(&self, block: &Block, layout: &Layout) -> Result<()> {
        match Block::find(&self.lines, layout, false, &mut Vec::new()) {
            Ok(later) if later.rows > 1 && later.score_of_a_row() > block.score_of_a_row() => {
                let line = self.lines[later.lines.start].number;
                let why = format_args!("the table seems to begin here, but {TOO_LONG}");
                let (from_here, all) = (layout.way_to_lines.to(format_args!("{line}-")), layout.way_to_lines.to("1-"));
                Err(malformed(line, format_args!("{why}. Go on with {from_here}, or with {all} if all above are rows")))
            }
            _ => Ok(()),
        }
    }
}
