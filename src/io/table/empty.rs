//! Rows and columns with nothing in them. Where all of a table is read and gaps are kept, they are gaps too: passing over
//! them would move every sample beyond.

use crate::error::Result;
use crate::io::Values;
use crate::io::loaded::{Heading, Loaded};
use crate::machine::memory;
use crate::words::counted;

/// Numbers from 1, rising.
#[derive(Default)]
pub(super) struct Empty {
    /// Those that hold only the delimiters of a row.
    pub lines: Vec<usize>,
    pub columns: Vec<usize>,
}

impl Empty {
    /// Puts them into the `table` as NaN.
    pub fn fill(&self, table: &mut Loaded<Vec<Values>>, shape: Option<[usize; 2]>) -> Result<()> {
        if self.lines.is_empty() && self.columns.is_empty() {
            return Ok(());
        }
        let numbers: Vec<usize> = table.headings.iter().map(|heading| heading.number).collect();
        let lines = with_gaps(&table.lines, &self.lines, shape.map(|shape| shape[0]));
        let columns = with_gaps(&numbers, &self.columns, shape.map(|shape| shape[1]));
        let added = [(lines.len() - table.lines.len(), "empty row"), (columns.len() - numbers.len(), "empty column")];
        if added.iter().all(|(count, _)| *count == 0) {
            return Ok(());
        }
        memory::fits("the table", 16.0 * lines.len() as f64 * columns.len() as f64)?;
        let (mut content, mut headings) = (Vec::new(), Vec::new());
        for number in columns {
            let column = numbers.binary_search(&number).ok();
            let mut values = Values::Real(Vec::new());
            for line in &lines {
                let cell = column.zip(table.lines.binary_search(line).ok());
                let (re, im) = cell.map_or((f64::NAN, None), |(j, i)| table.content[j].parts(i));
                values.push(re, im);
            }
            content.push(values);
            headings.push(column.map_or(Heading { number, name: None }, |j| table.headings[j].clone()));
        }
        (table.content, table.headings, table.lines) = (content, headings, lines);
        for (count, kind) in added.into_iter().filter(|(count, _)| *count > 0) {
            table.summary += &format!("; {} kept as missing", counted(count, kind));
        }
        Ok(())
    }
}

/// The `filled` places, and the `empty` ones between them. Spreadsheets also leave empty margins and spacers, so those
/// at the ends are taken, or all are left out, if that gives the `expected` number.
fn with_gaps(filled: &[usize], empty: &[usize], expected: Option<usize>) -> Vec<usize> {
    let (Some(&first), Some(&last)) = (filled.first(), filled.last()) else { return Vec::new() };
    let is_empty = |place: &usize| empty.binary_search(place).is_ok();
    let start = (0..first).rev().take_while(is_empty).last().unwrap_or(first);
    let end = (last + 1..).take_while(is_empty).last().unwrap_or(last);
    let span = |from: usize, to: usize| -> Vec<usize> {
        (from..=to).filter(|place| is_empty(place) || filled.binary_search(place).is_ok()).collect()
    };
    let readings = [span(first, last), filled.to_vec(), span(start, end), span(start, last)];
    readings.iter().find(|reading| Some(reading.len()) == expected).unwrap_or(&readings[0]).clone()
}
