//! The lines of a table, with those joined that a quoted cell runs over.

use super::cell;
use super::layout::Layout;
use super::notes::Notes;
use crate::error::Result;
use crate::io::lines::Lines;
use crate::io::source::Source;
use std::collections::VecDeque;

/// A quote that is not closed within so many lines is taken for a stray one.
const MOST_BREAKS: usize = 20;
const DELIMITERS: [char; 4] = [',', ';', '\t', '|'];

pub(super) struct Records<'a> {
    lines: Lines<'a>,
    /// Those that were read in search of a closing quote.
    ahead: VecDeque<(usize, String)>,
    record: String,
    notes: Option<Notes>,
}

impl<'a> Records<'a> {
    pub fn new(source: &'a Source, layout: &Layout) -> Result<Self> {
        Ok(Self { lines: Lines::new(source)?, ahead: VecDeque::new(), record: String::new(), notes: layout.notes })
    }

    /// The next record, with a blank for each break, and the number of its first line.
    pub fn next(&mut self) -> Result<Option<(usize, &str)>> {
        let number = if let Some((number, text)) = self.ahead.pop_front() {
            self.record = text;
            number
        } else {
            let Some((number, text)) = self.lines.next()? else { return Ok(None) };
            text.clone_into(&mut self.record);
            number
        };
        let mut is_open = is_left_open(&self.record);
        while is_open && let Some(count) = self.lines_to_the_closing_quote()? {
            let joined: String = self.ahead.drain(..count).map(|(_, text)| format!(" {text}")).collect();
            is_open = is_left_open(&format!("\"{joined}"));
            crate::machine::memory::fits("a row of the table", 4.0 * self.record.len() as f64)?;
            self.record += &joined;
        }
        if let Some(notes) = self.notes {
            notes.blank(&mut self.record);
        }
        Ok(Some((number, &self.record)))
    }

    /// None unless that quote ends a cell, and no row of numbers lies before it.
    fn lines_to_the_closing_quote(&mut self) -> Result<Option<usize>> {
        for count in 1..=MOST_BREAKS {
            if self.ahead.len() < count {
                let Some((number, text)) = self.lines.next()? else { break };
                self.ahead.push_back((number, text.into()));
            }
            let text = &self.ahead[count - 1].1;
            let quote = cell::closing(text, '"');
            if is_a_row(&text[..quote.unwrap_or(text.len())], quote.is_some()) {
                break;
            }
            if let Some(quote) = quote {
                let after = text[quote + 1..].trim_start_matches(' ');
                return Ok((after.is_empty() || after.starts_with(DELIMITERS)).then_some(count));
            }
        }
        Ok(None)
    }
}

/// Whether a text begins with a number that is a cell of its own. Before a quote it may be the end of a name.
fn is_a_row(text: &str, ends_in_a_quote: bool) -> bool {
    let mut cells = text.split(DELIMITERS);
    let is_numbers = |text: &str| cell::kind(text.trim()) == cell::Kind::Number || cell::is_several(text.trim());
    cells.next().is_some_and(is_numbers) && (cells.next().is_some() || !ends_in_a_quote)
}

/// Whether the line ends within a cell that begins with a quote.
fn is_left_open(line: &str) -> bool {
    let mut rest = line;
    while let Some((before, inside)) = rest.split_once('"') {
        let read = line[..line.len() - rest.len() + before.len()].trim_end_matches(' ');
        let opens = read.is_empty() || read.ends_with(DELIMITERS);
        rest = match cell::closing(inside, '"') {
            _ if !opens => inside,
            Some(at) => &inside[at + 1..],
            None => return !line.starts_with(['#', '%', '!', '/']),
        };
    }
    false
}
