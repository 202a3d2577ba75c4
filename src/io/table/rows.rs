//! Telling rows of the table from the lines around it. No line that may be a row is passed over in silence.

use super::cell::{self, Dialect, Kind};
use super::survey::Block;
use crate::error::{Error, Result};
use crate::io::{malformed, quoted};

pub(super) struct Shape<'a> {
    pub block: &'a Block,
    pub dialect: Dialect,
    pub picked: &'a [usize],
}

impl Shape<'_> {
    /// Reads the picked cells of a row into `row`, or says why the line is none.
    pub(super) fn read(&self, line: &str, row: &mut Vec<(f64, Option<f64>)>) -> Result<(), String> {
        let (cells, columns) = (cell::split(line, self.dialect.delimiter), &self.block.columns);
        let needed = columns.iter().rposition(|&kind| kind == Kind::Number).map_or(0, |last| last + 1);
        let surplus = cells.iter().skip(self.block.cells).any(|&text| cell::kind(text) == Kind::Number);
        if cells.len() < needed || surplus {
            return Err(format!("it has {} cell(s), and the table has {}", cells.len(), columns.len()));
        }
        let fault = |j: usize, why: &str| match cells[j] {
            "" => format!("the cell in column {} is empty", j + 1),
            text => format!("{} in column {} {why}", quoted(text), j + 1),
        };
        row.clear();
        for &j in self.picked {
            let (re, im) = cell::number(cells[j], self.dialect.decimal).ok_or_else(|| fault(j, "is no number"))?;
            if !(re.is_finite() && im.is_none_or(f64::is_finite)) {
                return Err(fault(j, "is not finite (NaN or infinity)"));
            }
            row.push((re, im));
        }
        let others = if self.picked.len() < needed { 0..needed } else { 0..0 };
        others
            .into_iter()
            .find(|&j| columns[j] == Kind::Number && cell::kind(cells[j]) == Kind::Text)
            .map_or(Ok(()), |j| Err(fault(j, "is no number")))
    }

    /// Whether a line that is no row looks like a damaged one: it begins where the numbers begin, with a number or a gap.
    fn is_damaged(&self, line: &str) -> bool {
        let cells = cell::split(line, self.dialect.delimiter);
        let numeric = |text: &&str| {
            cell::kind(text) == Kind::Number
                || (text.contains(|c: char| c.is_ascii_digit())
                    && text.chars().all(|c| "0123456789+-.,;eE \t".contains(c)))
        };
        let under_numbers: Vec<&str> =
            cells.iter().zip(&self.block.columns).filter(|pair| *pair.1 == Kind::Number).map(|pair| *pair.0).collect();
        let count = under_numbers.iter().filter(|text| numeric(text)).count();
        let worded = cells.iter().filter(|text| cell::kind(text) == Kind::Text && !numeric(text)).count()
            > 1 + self.block.columns.iter().filter(|&&kind| kind == Kind::Text).count();
        let leads = under_numbers.first().is_some_and(|text| numeric(text) || cell::kind(text) == Kind::Missing);
        count > 0 && !worded && (leads || count > 1 && cells[0].contains(|c: char| c.is_ascii_digit()))
    }
}

pub(super) fn settle(line: usize, why: impl std::fmt::Display) -> Error {
    malformed(
        line,
        format_args!(
            "{why}. Mend it, or choose the lines to read with --lines, as in --lines 1-{},{}-",
            line.max(2) - 1,
            line + 1
        ),
    )
}

/// The lines on one side of the table, fed in from the table outwards.
#[derive(Default)]
pub(super) struct Margin {
    /// The line next to the table, and why it is no row.
    nearest: Option<(usize, String)>,
    count: usize,
    stray_row: bool,
    /// Lines of nothing but numbers, one after another.
    numeric_run: usize,
    /// Whether the next line may be a count of the rows, as only a line above can.
    pub above: bool,
}

impl Margin {
    pub(super) fn is_empty(&self) -> bool {
        self.count == 0
    }

    pub(super) fn len(&self) -> usize {
        self.count
    }

    /// Takes a line outside the table. `fault` is why it is no row, if it is none.
    pub(super) fn add(
        &mut self,
        shape: &Shape,
        (number, line): (usize, &str),
        fault: Option<String>,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let cells = cell::split(line, shape.dialect.delimiter);
        let numeric = cells.iter().all(|&text| cell::kind(text) != Kind::Text);
        self.numeric_run = if numeric { self.numeric_run + 1 } else { 0 };
        let counts_rows = self.above
            && cells.len() < shape.block.columns.len()
            && cells.iter().any(|text| text.parse() == Ok(shape.block.rows));
        match (fault, &self.nearest) {
            (Some(fault), None) if shape.is_damaged(line) && !counts_rows => return Err(settle(number, fault)),
            (Some(fault), None) => self.nearest = Some((number, fault)),
            (None, Some((line, fault))) if self.count < 2 || self.stray_row || shape.block.rows < 3 => {
                return Err(settle(
                    *line,
                    format_args!(
                        "{fault}, yet line {number} is a row again: this is a broken row, or there are two tables"
                    ),
                ));
            }
            (None, _) => {
                self.stray_row = true;
                warnings.push(format!(
                    "line {number} looks like a row, but text parts it from the table, so it was not read"
                ));
            }
            (Some(_), Some(_)) => {}
        }
        if self.numeric_run >= 3 {
            return Err(malformed(number, "there is a second table here: choose one with --lines FIRST-LAST"));
        }
        self.count += 1;
        Ok(())
    }
}
