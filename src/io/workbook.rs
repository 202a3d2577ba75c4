//! Excel's `.xlsx`. A sheet is written out as text, a line for each row, so that its table is found like any other.

use super::archive::{Zip, damaged};
use super::loaded::Loaded;
use super::source::{Pass, Source};
use super::table::cell::{self, Kind};
use super::{part, quoted};
use crate::error::Result;
use crate::machine::memory;
use calamine::{DataRef, Reader, SheetType, Xlsx};
use std::io::BufReader;

/// The most rows and columns that a sheet can have.
const ROWS: u32 = 1 << 20;
const COLUMNS: u32 = 1 << 14;
/// The parser may hold a few copies of the longest part.
const COPIES: f64 = 4.0;

type Workbook<'a> = Xlsx<BufReader<Pass<'a>>>;

/// The sheet of this name, or else the only one with numbers.
pub(super) fn sheet(source: &Source, zip: &mut Zip, name: Option<&str>, decimal: char) -> Result<Loaded<Source>> {
    for member in zip.names.clone() {
        memory::fits("what it unpacks to", COPIES * zip.measure(&member)? as f64)?;
    }
    let mut workbook: Workbook = Xlsx::new(BufReader::new(source.reader()?)).map_err(damaged)?;
    let mut sheets = Vec::new();
    for sheet in workbook.sheets_metadata().to_vec() {
        if sheet.typ == SheetType::WorkSheet && (name.is_some() || has_numbers(&mut workbook, &sheet.name)?) {
            sheets.push(sheet.name);
        }
    }
    let names: Vec<&str> = sheets.iter().map(String::as_str).collect();
    let name = names[part::choose(&names, name, if name.is_some() { "sheet" } else { "sheet of numbers" })?];
    let (text, has_times) = as_text(&mut workbook, name, decimal)?;
    let times = if has_times { " with its times in seconds" } else { "" };
    Ok(Loaded::new(Source::from_bytes(text), format!("sheet {}{times}", quoted(name))))
}

fn has_numbers(workbook: &mut Workbook, sheet: &str) -> Result<bool> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        if cell::kind(&written(cell.get_value(), '.')) == Kind::Number {
            return Ok(true);
        }
    }
    Ok(false)
}

/// The text, and whether any cell is a time.
fn as_text(workbook: &mut Workbook, sheet: &str, decimal: char) -> Result<(Vec<u8>, bool)> {
    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut text = Vec::new();
    // Every line gets as many cells as the widest, since a sheet does not store the empty ones at the end of a row.
    let mut width = 0;
    let mut last = None;
    let mut has_times = false;
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        let (row, column) = cell.get_position();
        if row >= ROWS || column >= COLUMNS || last >= Some((row, column)) {
            return Err(damaged("a sheet's cells are out of order"));
        }
        last = Some((row, column));
        has_times |= is_a_time(cell.get_value());
        if *cell.get_value() != DataRef::Empty {
            width = width.max(column);
        }
    }
    drop(cells);

    let mut cells = workbook.worksheet_cells_reader(sheet).map_err(damaged)?;
    let mut at = (0, 0);
    while let Some(cell) = cells.next_cell().map_err(damaged)? {
        if *cell.get_value() == DataRef::Empty {
            continue;
        }
        let (row, column) = cell.get_position();
        if row > at.0 {
            repeat(&mut text, b'\t', width - at.1)?;
            repeat(&mut text, b'\n', row - at.0)?;
            at = (row, 0);
        }
        repeat(&mut text, b'\t', column - at.1)?;
        at.1 = column;
        let written = written(cell.get_value(), decimal);
        memory::reserve("the sheet", &mut text, written.len())?;
        text.extend_from_slice(written.as_bytes());
    }
    repeat(&mut text, b'\t', width - at.1)?;
    Ok((text, has_times))
}

fn repeat(text: &mut Vec<u8>, byte: u8, count: u32) -> Result<()> {
    memory::reserve("the sheet", text, count as usize)?;
    text.resize(text.len() + count as usize, byte);
    Ok(())
}

/// An elapsed time, or a time with no date.
fn is_a_time(cell: &DataRef) -> bool {
    /// A clock that passes midnight counts on into the calendar's first year, 1900, in which no measurement is dated.
    const DAYS: f64 = 366.0;

    matches!(cell, DataRef::DateTime(time) if time.is_duration() || time.as_f64() < DAYS)
}

/// To the nanosecond, which takes off the rounding of the days.
fn in_seconds(days: f64) -> f64 {
    (days * 86_400e9).round() / 1e9
}

fn written(cell: &DataRef, decimal: char) -> String {
    // A quote at the start would run on into the next cells, so such a text is quoted itself.
    let plain = |text: &str| match text.replace(char::is_control, " ").trim().trim_start_matches('\'') {
        text if text.starts_with('"') => format!("\"{}\"", text.replace('"', "\"\"")),
        text => text.to_string(),
    };
    match cell {
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) if number.fract() == 0.0 => number.to_string(),
        // With an exponent, 1.234 cannot be taken for grouped digits.
        DataRef::Float(number) => format!("{number:e}").replace('.', &decimal.to_string()),
        DataRef::String(text) => plain(text),
        DataRef::SharedString(text) => plain(text),
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::DateTime(time) if is_a_time(cell) => written(&DataRef::Float(in_seconds(time.as_f64())), decimal),
        // A date is stored as days, which is seldom the unit that its user has in mind.
        DataRef::DateTime(_) | DataRef::DateTimeIso(_) | DataRef::DurationIso(_) => "date".into(),
        DataRef::Error(_) => "#N/A".into(),
        DataRef::Empty => String::new(),
    }
}
