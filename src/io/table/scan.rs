//! One pass over a table's rows, with an account of the lines that were not rows.

use super::cell::{self, Dialect, Kind};
use super::empty::Empty;
use super::layout::Layout;
use super::names;
use super::overrun::Overrun;
use super::pick::Pick;
use super::records::Records;
use super::rows::{Margin, Shape};
use super::skipped;
use super::survey::{self, Block, Line, Sample, TOO_LONG};
use crate::error::{Result, ensure};
use crate::io::loaded::{Heading, Loaded};
use crate::io::source::Source;
use crate::io::{malformed, quoted};
use crate::machine::memory;
use crate::words::counted;

/// The summary lists no more columns, and no more lines passed over, than these.
const COLUMNS_SHOWN: usize = 6;
const GAPS_SHOWN: usize = 8;

pub(super) struct Row<'a> {
    pub line: usize,
    /// A blank or a comment came before it, and the user has not said that the table goes on.
    pub follows_gap: bool,
    /// The real part of each cell picked, and its imaginary part if it is written with one. There is one at least.
    pub cells: &'a [(f64, Option<f64>)],
}

/// Streams the table to `take`.
pub(super) fn scan(
    source: &Source,
    layout: &Layout,
    pick: &Pick,
    take: &mut dyn FnMut(Row) -> Result<()>,
) -> Result<Loaded<Empty>> {
    let is_mark = layout.decimal.is_none_or(|mark| ['.', ','].contains(&mark));
    ensure(is_mark, "the decimal mark", "must be a point or a comma")?;
    let Sample { lines: mut sample, cut_at } = survey::sample(source, layout)?;
    let mut account = Account::default();
    let mut block = Block::find(&sample, layout, pick.wants_one(), &mut account.warnings).map_err(|error| {
        let is_all_text = sample.iter().all(|line| !line.text.trim_start().starts_with(|c: char| c.is_ascii_digit()));
        match cut_at {
            Some(line) if is_all_text => malformed(
                line,
                format_args!("{error}, and {TOO_LONG}. Go on with {}", layout.way_to_lines.to("FIRST-")),
            ),
            _ => error,
        }
    })?;
    account.warnings.extend(block.trim(&mut sample, pick));
    if *pick == Pick::All && block.columns[0] != Kind::Number && block.columns[0] != Kind::Missing {
        account.warnings.push("its first column labels the rows, so it is no column of the matrix".into());
    }

    let has_number = |line: &Line| {
        line.counts
            && cell::split(&line.text, block.delimiter).first().is_some_and(|text| cell::kind(text) == Kind::Number)
    };
    let header_end = sample[..block.lines.start].iter().rposition(|line| !has_number(line)).map_or(0, |last| last + 1);
    let headers = names::respelled(block.headers(&sample[..header_end]), pick);
    let one_row = pick.wants_one() && sample.iter().filter(|line| has_number(line)).count() == 1 && headers.is_empty();
    let names = headers.first().map_or(&[][..], Vec::as_slice);
    // One curve that was not measured must not stop the others.
    if layout.keeps.missing && pick.lists_curves() {
        block.take_empty_columns(&sample, names);
    }
    let picked = if one_row { &Pick::All } else { pick }.resolve(&block.columns, &headers)?;
    ensure(!picked.is_empty(), "the columns", "none were chosen")?;
    let decimal = layout.decimal.map_or_else(|| block.decimal(&sample, &picked), Ok)?;
    let dialect = Dialect { delimiter: block.delimiter, decimal };
    let keeps_empty = layout.keeps.missing && *pick == Pick::All;
    account.warnings.extend(
        skipped::Table { block: &block, sample: &sample, names, keeps_empty, is_a_sheet: layout.is_a_sheet }
            .warnings(pick)?,
    );
    account.warnings.extend(block.doubt_the_first_row(&sample, decimal).filter(|_| headers.is_empty()));
    account.warnings.extend(block.doubt_the_first_column(&sample, names, pick));
    let shape = Shape {
        block: &block,
        dialect,
        picked: &picked,
        keeps: layout.keeps,
        keeps_empty,
        may_have_words: if layout.keeps.infinite { pick.listed_curves(&picked) } else { &[] },
        way_to_lines: layout.way_to_lines,
    };

    account.read_above(&shape, &sample)?;
    let mut take_cells = |row: Row| match one_row {
        true => row.cells.chunks(1).try_for_each(|cells| take(Row { cells, ..row })),
        false => take(row),
    };
    let block_end = sample[block.lines.end - 1].number;
    account.read_rows(source, layout, &shape, block_end, cut_at, &mut take_cells)?;

    let heading = |&j: &usize| {
        let name = headers.first().and_then(|names| names.get(j)).filter(|name| !name.is_empty());
        Heading { number: j + 1, name: name.cloned() }
    };
    let mut headings: Vec<Heading> = picked.iter().map(heading).collect();
    let mut summary = account.summary(&headings, decimal);
    if block.columns[0] == Kind::Index && !picked.contains(&0) {
        summary += "; an index passed over";
    }
    if one_row {
        headings.truncate(1);
    }
    let content = Empty { lines: account.empty_rows, columns: shape.empty_columns() };
    Ok(Loaded { warnings: account.warnings, headings, ..Loaded::new(content, summary) })
}

/// What has become of the lines.
#[derive(Default)]
struct Account {
    first: usize,
    last: usize,
    rows: usize,
    /// The first few lines within the table that are no rows.
    gaps: Vec<usize>,
    empty_rows: Vec<usize>,
    above: Margin,
    below: Margin,
    warnings: Vec<String>,
}

impl Account {
    /// Goes up from the block, over any more rows and then the header.
    fn read_above(&mut self, shape: &Shape, sample: &[Line]) -> Result<()> {
        let mut cells = Vec::new();
        self.first = sample[shape.block.lines.start].number;
        self.above.above = true;
        for line in sample[..shape.block.lines.start].iter().rev().filter(|line| line.counts) {
            match shape.read(&line.text, &mut cells) {
                Ok(()) if self.above.is_empty() => self.first = line.number,
                read => self.above.add(shape, (line.number, &line.text), read.err(), &mut self.warnings)?,
            }
        }
        if let Some(line) = sample.iter().find(|line| line.number == self.first) {
            self.doubt_prose(shape, line.number, &line.text);
        }
        Ok(())
    }

    /// The first or last row may be a remark that happens to begin with a number.
    fn doubt_prose(&mut self, shape: &Shape, number: usize, text: &str) {
        if shape.is_prose(text) {
            self.warnings.push(format!("line {number} was read as a row, but has words in it: {}", quoted(text)));
        }
    }

    fn read_rows(
        &mut self,
        source: &Source,
        layout: &Layout,
        shape: &Shape,
        block_end: usize,
        cut_at: Option<usize>,
        take: &mut dyn FnMut(Row) -> Result<()>,
    ) -> Result<()> {
        let mut lines = Records::new(source, layout)?;
        let mut cells = Vec::new();
        let mut overrun = Overrun::default();
        let mut last_text = String::new();
        self.last = self.first;
        while let Some((line, text)) = lines.next()? {
            let is_void = cell::is_void(text);
            if is_void && layout.includes(line) && shape.is_empty_row(text) {
                memory::reserve("the table", &mut self.empty_rows, 1)?;
                self.empty_rows.push(line);
            }
            if line < self.first || !layout.includes(line) || is_void {
                continue;
            }
            let read = shape.read(text, &mut cells);
            if cut_at.is_some_and(|cut| line >= cut) && !(read.is_ok() && layout.has_given_lines()) {
                overrun.see(shape.block, line, text, read.is_ok());
            }
            match read {
                Ok(()) if self.below.is_empty() => {
                    let is_row = |line: usize| self.empty_rows.binary_search(&line).is_ok();
                    let follows_gap = !(self.last + 1..line).all(is_row) && !layout.has_given_lines();
                    self.gaps.extend((self.last + 1..line).take(GAPS_SHOWN - self.gaps.len()));
                    take(Row { line, follows_gap, cells: &cells })?;
                    self.last = line;
                    self.rows += 1;
                    // A row with words in it has more cells than were picked.
                    if line > block_end && cells.len() < shape.block.columns.len() {
                        text.clone_into(&mut last_text);
                    }
                }
                Err(fault) if line <= block_end => return Err(shape.settle(line, fault)),
                read => self.below.add(shape, (line, text), read.err(), &mut self.warnings)?,
            }
        }
        if !last_text.is_empty() {
            self.doubt_prose(shape, self.last, &last_text);
        }
        overrun.check(shape.block, layout)
    }

    fn summary(&self, headings: &[Heading], decimal: char) -> String {
        let named = |heading: &Heading| match &heading.name {
            Some(name) => format!("{} {}", heading.number, quoted(name)),
            None => heading.number.to_string(),
        };
        let columns = match headings {
            [only] => format!("column {}", named(only)),
            [first, .., last] if headings.len() > COLUMNS_SHOWN => format!("columns {}-{}", first.number, last.number),
            _ => format!("columns {}", headings.iter().map(named).collect::<Vec<_>>().join(", ")),
        };
        let mut summary = format!("lines {}-{} ({}), {columns}", self.first, self.last, counted(self.rows, "row"));
        if decimal == ',' {
            summary += "; decimal commas";
        }
        let within = self.last + 1 - self.first - self.rows;
        let mut gaps: Vec<String> = self.gaps.iter().map(usize::to_string).collect();
        gaps.extend((within > gaps.len()).then(|| "…".into()));
        let between = format!("blank, comment or excluded ({})", gaps.join(", "));
        for (count, kind) in [(self.above.len(), "header"), (within, &between), (self.below.len(), "trailer")] {
            if count > 0 {
                summary += &format!("; {} passed over", counted(count, &format!("{kind} line")));
            }
        }
        summary
    }
}
