//! Notes that were typed to the left of a table, such as a list of settings. They are blanked before the table is read.

use super::cell::{self, Kind};
use super::layout::Layout;
use super::names;
use super::pick::Pick;
use super::survey::{self, Block, Line};
use crate::io::quoted;
use crate::io::source::Source;

/// So many numbers in a column, one under another and with no label before them, are data wherever they stand.
const RUN_OF_DATA: usize = 3;

/// The first columns of a file.
#[derive(Clone, Copy, Debug)]
pub(in crate::io) struct Notes {
    delimiter: char,
    width: usize,
}

impl Notes {
    /// Empties the notes' cells, and leaves the others in their places.
    pub fn blank(self, line: &mut String) {
        if cell::comment(line).is_some() {
            return;
        }
        let start = line.len() - cell::without_first(line, self.delimiter, self.width).len();
        line.replace_range(..start, &self.delimiter.to_string().repeat(self.width));
    }

    /// A warning if a note such as "# of scans" may have made a comment of its row.
    fn doubt_comments(self, lines: &[Line]) -> Option<String> {
        let has_a_row = |line: &&Line| {
            let beside = cell::split(cell::without_first(&line.text, self.delimiter, self.width), self.delimiter);
            cell::comment(&line.text).is_some() && beside.into_iter().any(|text| cell::kind(text) == Kind::Number)
        };
        let line = lines.iter().find(has_a_row)?;
        Some(format!("line {} begins as a comment does, so its numbers were not read", line.number))
    }
}

/// The layout that passes over the notes, with its warnings. None if there are no notes
/// with a number among them, or if `pick` asks for those columns. In a matrix or an image, gaps may be data.
pub(super) fn set_aside(source: &Source, layout: &Layout, pick: &Pick) -> Option<(Layout, Vec<String>)> {
    if *pick == Pick::All {
        return None;
    }
    let sample = survey::sample(source, layout).ok()?.lines;
    let allowed = |&delimiter: &char| layout.delimiter.is_none_or(|given| given == delimiter);
    let (notes, example) = ['\t', ';', ','].into_iter().filter(allowed).find_map(|mark| find(&sample, mark))?;

    let without = Layout { notes: Some(notes), delimiter: Some(notes.delimiter), ..layout.clone() };
    let sample = survey::sample(source, &without).ok()?.lines;
    let block = Block::find(&sample, &without, pick.wants_one(), &mut Vec::new()).ok()?;
    let headers = names::respelled(block.headers(&sample[..block.lines.start]), pick);
    pick.resolve(&block.columns, &headers).ok()?;

    let columns = if notes.width == 1 { "column 1 was".into() } else { format!("columns 1-{} were", notes.width) };
    let warning = format!("{columns} passed over as notes beside the table, such as {example}");
    let mut warnings = if pick.is_open() { vec![warning] } else { Vec::new() };
    warnings.extend(notes.doubt_comments(&sample));
    Some((without, warnings))
}

/// The first columns that are empty in most rows and hold no run of data, and the first thing written in them.
fn find(sample: &[Line], delimiter: char) -> Option<(Notes, String)> {
    let lines = || sample.iter().filter(|line| line.counts);
    if !lines().any(|line| line.text.starts_with(delimiter)) {
        return None;
    }
    let cells: Vec<Vec<&str>> = lines().map(|line| cell::split(&line.text, delimiter)).collect();
    let rows: Vec<Row> = cells.iter().map(|cells| Row::of(cells)).collect();
    let width = (0..).take_while(|&column| holds_only_notes(&rows, column)).count();
    let notes = || cells.iter().flat_map(|row| row.iter().take(width)).filter(|text| !text.is_empty());
    notes().find(|text| cell::kind(text) == Kind::Number)?;
    // Unless an empty column sets them off, more numbers may be a column of the table that has gaps.
    let count = |column: usize, kind: Kind| rows.iter().filter(|row| row.kinds.get(column) == Some(&kind)).count();
    let is_set_off = count(width - 1, Kind::Number) + count(width - 1, Kind::Text) == 0;
    if !is_set_off && (0..width).any(|column| count(column, Kind::Number) >= RUN_OF_DATA) {
        return None;
    }
    Some((Notes { delimiter, width }, quoted(notes().next()?)))
}

struct Row {
    kinds: Vec<Kind>,
    first_text: Option<usize>,
    last_number: Option<usize>,
}

impl Row {
    fn of(cells: &[&str]) -> Self {
        let kinds: Vec<Kind> = cells.iter().map(|text| cell::kind(text)).collect();
        let first_text = kinds.iter().position(|&kind| kind == Kind::Text);
        let last_number = kinds.iter().rposition(|&kind| kind == Kind::Number);
        Self { kinds, first_text, last_number }
    }

    fn has_a_bare_number(&self, column: usize) -> bool {
        self.kinds.get(column) == Some(&Kind::Number) && self.first_text.is_none_or(|text| text > column)
    }
}

fn holds_only_notes(rows: &[Row], column: usize) -> bool {
    let beside_numbers = || rows.iter().filter(|row| row.last_number.is_some_and(|last| last > column));
    let filled = beside_numbers().filter(|row| row.kinds[column] != Kind::Missing).count();
    let has_data = rows.windows(RUN_OF_DATA).any(|run| run.iter().all(|row| row.has_a_bare_number(column)));
    2 * filled < beside_numbers().count() && !has_data
}
