//! Telling rows of the table from the lines around it. No line that may be a row is passed over in silence.

use super::cell::{self, Dialect, Kind};
use super::layout::WayToLines;
use super::survey::Block;
use crate::error::{Error, Result};
use crate::io::{malformed, quoted};

pub(super) struct Shape<'a> {
    pub block: &'a Block,
    pub dialect: Dialect,
    pub picked: &'a [usize],
    pub keeps: super::Keeps,
    /// Whether whole rows and columns may be missing.
    pub keeps_empty: bool,
    /// The columns in which a word, such as "OVER", spoils only that curve. It is read as infinite.
    pub may_have_words: &'a [usize],
    pub way_to_lines: WayToLines,
}

impl Shape<'_> {
    /// Reads the picked cells of a row into `row`, or says why the line is none.
    pub(super) fn read(&self, line: &str, row: &mut Vec<(f64, Option<f64>)>) -> Result<(), String> {
        let (cells, columns) = (cell::split(line, self.dialect.delimiter), &self.block.columns);
        let needed =
            columns.iter().rposition(|&kind| matches!(kind, Kind::Number | Kind::Index)).map_or(0, |last| last + 1);
        let surplus = cells.iter().skip(self.block.cells).any(|&text| cell::kind(text) == Kind::Number);
        if cells.len() < needed || surplus {
            return Err(format!(
                "it has {}, and the table has {}",
                crate::words::counted(cells.len(), "cell"),
                columns.len()
            ));
        }
        let fault = |j: usize, why: &str| match cells[j] {
            "" => format!("the cell in column {} is empty", j + 1),
            text => format!("{} in column {} {why}", quoted(text), j + 1),
        };
        row.clear();
        for &j in self.picked {
            let number = cell::number(cells[j], self.dialect.decimal);
            let missing = match number {
                Some((re, im)) => re.is_nan() || im.is_some_and(f64::is_nan),
                None => cell::kind(cells[j]) == Kind::Missing,
            };
            if missing && self.keeps.missing {
                row.push((f64::NAN, None));
                continue;
            }
            if number.is_none() && self.may_have_words.contains(&j) && self.has_a_sample(&cells) {
                row.push((f64::INFINITY, None));
                continue;
            }
            let (re, im) = number.ok_or_else(|| fault(j, "is no number"))?;
            let is_finite = re.is_finite() && im.is_none_or(f64::is_finite);
            if !is_finite && !self.keeps.infinite {
                return Err(fault(j, "is not finite (NaN or infinity)"));
            }
            row.push((re, im));
        }
        // Other columns may hold anything, but a word where the numbers begin marks a line such as "Points, 48".
        let leading = columns.iter().position(|&kind| kind == Kind::Number).filter(|j| !self.picked.contains(j));
        leading.filter(|&j| cell::kind(cells[j]) == Kind::Text).map_or(Ok(()), |j| Err(fault(j, "is no number")))
    }

    /// Whether the first column read and one more have numbers.
    fn has_a_sample(&self, cells: &[&str]) -> bool {
        let is_a_number = |&j: &usize| cell::number(cells[j], self.dialect.decimal).is_some();
        is_a_number(&self.picked[0]) && self.picked[1..].iter().any(is_a_number)
    }

    /// Whether a line with no cell is a row of gaps.
    pub(super) fn is_empty_row(&self, void: &str) -> bool {
        let has_delimiters = || cell::split(void, self.dialect.delimiter).len() >= self.block.columns.len().max(2);
        self.keeps_empty && cell::comment(void).is_none() && has_delimiters()
    }

    /// The columns of gaps, from 1.
    pub(super) fn empty_columns(&self) -> Vec<usize> {
        let is_empty = |j: usize| self.block.columns.get(j).is_none_or(|&kind| kind == Kind::Missing);
        (0..self.block.cells).filter(|&j| self.keeps_empty && is_empty(j)).map(|j| j + 1).collect()
    }

    /// Whether a line that can be read as a row has as many words as numbers where numbers belong: "20 readings".
    pub(super) fn is_prose(&self, line: &str) -> bool {
        let cells = cell::split(line, self.dialect.delimiter);
        let under_numbers = cells.iter().zip(&self.block.columns).filter(|pair| *pair.1 == Kind::Number);
        let kinds: Vec<Kind> = under_numbers.map(|pair| cell::kind(pair.0)).collect();
        2 * kinds.iter().filter(|&&kind| kind == Kind::Text).count() >= kinds.len()
    }

    /// Whether a line that is no row looks like a damaged one: it begins where the numbers begin, with a number or a gap.
    fn is_damaged(&self, line: &str) -> bool {
        let cells = cell::split(line, self.dialect.delimiter);
        let numeric = |text: &&str| {
            cell::kind(text) == Kind::Number
                || text.starts_with("***")
                || (text.contains(|c: char| c.is_ascii_digit())
                    && text.chars().all(|c| "0123456789+-.,;eE \t~<>*?".contains(c)))
        };
        let under_numbers: Vec<&str> =
            cells.iter().zip(&self.block.columns).filter(|pair| *pair.1 == Kind::Number).map(|pair| *pair.0).collect();
        let count = under_numbers.iter().filter(|text| numeric(text)).count();
        let worded = cells.iter().filter(|text| cell::kind(text) == Kind::Text && !numeric(text)).count()
            > 1 + self.block.columns.iter().filter(|&&kind| kind == Kind::Text).count();
        let leads = under_numbers.first().is_some_and(|text| numeric(text) || cell::kind(text) == Kind::Missing);
        let spoilt = cells
            .first()
            .is_some_and(|text| text.starts_with('#') || (count > 1 && text.contains(|c: char| c.is_ascii_digit())));
        count > 0 && (!worded || count > 1 && count == under_numbers.len()) && (leads || spoilt)
    }

    /// The refusal of a broken row.
    pub(super) fn settle(&self, line: usize, why: impl std::fmt::Display) -> Error {
        let before = if line > 1 { format!("1-{},", line - 1) } else { String::new() };
        let others = self.way_to_lines.to(format_args!("{before}{}-", line + 1));
        malformed(line, format_args!("{why}: mend it, or leave it out with {others}"))
    }
}

/// The lines on one side of the table, fed in from the table outwards.
#[derive(Default)]
pub(super) struct Margin {
    /// The line next to the table, and why it is no row.
    nearest: Option<(usize, String)>,
    count: usize,
    stray_row: bool,
    /// What the cells of the last line are, and how many lines in a row have been like that.
    run: (Vec<Kind>, usize),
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
        let kinds: Vec<Kind> = cells.iter().map(|text| cell::kind(text)).collect();
        let (numbers, labelled) =
            (kinds.iter().filter(|&&kind| kind == Kind::Number).count(), kinds.contains(&Kind::Text));
        let begins_with_number = kinds.first() == Some(&Kind::Number);
        let alike = if kinds == self.run.0 { self.run.1 + 1 } else { 1 };
        self.run = (kinds, alike);
        let counts_rows = self.above
            && cells.len() < shape.block.columns.len()
            && cells.iter().any(|text| text.parse() == Ok(shape.block.rows));
        match (fault, &self.nearest) {
            (Some(fault), None) if shape.is_damaged(line) && !counts_rows => return Err(shape.settle(number, fault)),
            (Some(fault), None) => {
                let expected = shape.block.columns.iter().filter(|&&kind| kind == Kind::Number).count();
                // "about 0.5, 9" may be a row, and "Points, 48" is none.
                let is_spoilt =
                    |text: &&str| cell::kind(text) == Kind::Text && text.contains(|c: char| c.is_ascii_digit());
                let nearly_whole =
                    numbers + 1 == expected && (numbers > 1 || (numbers == 1 && cells.iter().any(is_spoilt)));
                if (begins_with_number || nearly_whole) && !counts_rows {
                    warnings.push(format!("line {number} has numbers, but was not read as a row: {fault}"));
                }
                self.nearest = Some((number, fault));
            }
            (None, Some(_)) if numbers == 0 || (self.above && shape.is_prose(line)) => {}
            (None, Some((line, fault))) if self.count < 2 || self.stray_row || shape.block.rows < 3 => {
                let lines = shape.way_to_lines.to("FIRST-LAST");
                let choice = format_args!("If there are two tables, choose one with {lines}. If this is a broken row");
                return Err(shape.settle(*line, format_args!("{fault}, yet line {number} is a row again. {choice}")));
            }
            (None, _) => {
                self.stray_row = true;
                warnings.push(format!(
                    "line {number} looks like a row, but text parts it from the table, so it was not read"
                ));
            }
            (Some(_), Some(_)) => {}
        }
        // A header's "name, value, value" lines are a table only if they outnumber the rows.
        if alike >= 3 && (!labelled || (numbers > 1 && alike >= shape.block.rows)) {
            let lines = shape.way_to_lines.to("FIRST-LAST");
            return Err(malformed(number, format_args!("there is a second table here: choose one with {lines}")));
        }
        self.count += 1;
        Ok(())
    }
}
