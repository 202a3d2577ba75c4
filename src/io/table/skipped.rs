//! The columns that are passed over where the user has not named the ones to read. None goes in silence.

use super::cell::{self, Kind};
use super::pick::{Column, Pick};
use super::survey::{Block, Line};
use crate::error::Result;
use crate::io::{malformed, quoted};
use crate::options::Setting;
use crate::words::LISTED;

pub(super) struct Table<'a> {
    pub block: &'a Block,
    pub sample: &'a [Line],
    pub names: &'a [String],
    /// Whether an empty column is read as gaps.
    pub keeps_empty: bool,
    /// There an empty column may be one of formulas that were never computed.
    pub is_a_sheet: bool,
}

impl Pick {
    /// Whether which columns it reads depends on what the others hold.
    pub(super) fn is_open(&self) -> bool {
        let Self::These(columns) = self else { return true };
        columns.iter().any(|column| matches!(column, Column::Numeric(_)) || column.is_all())
    }
}

impl Table<'_> {
    /// A warning for each. In a sheet, one with no values is refused if another column would be read in its place.
    pub fn warnings(&self, pick: &Pick) -> Result<Vec<String>> {
        let kinds = &self.block.columns;
        let numeric: Vec<usize> = (0..kinds.len()).filter(|&j| kinds[j] == Kind::Number).collect();
        let width = self.block.cells.max(kinds.len());
        // The columns before these two places could have taken a place among those that are read, or been one more.
        let (shifting, wanted) = match pick {
            Pick::All => (0, width),
            Pick::These(columns) => {
                let place =
                    |column: &Column| if let Column::Numeric(k) = column { numeric.get(*k).copied() } else { None };
                let last = columns.iter().filter_map(place).max().unwrap_or(0);
                (last, if columns.iter().any(Column::is_all) { width } else { last })
            }
            _ if numeric.len() == 1 => (numeric[0], width),
            _ => (0, 0),
        };
        let contents = self.first_contents(wanted);
        let mut warnings = Vec::new();
        for (j, content) in contents.into_iter().enumerate() {
            let name = self.names.get(j).filter(|name| !name.is_empty());
            let column = format!("column {}{}", j + 1, name.map_or(String::new(), |name| format!(" {}", quoted(name))));
            let is_blank = name.is_none() && content.is_none();
            let is_within =
                numeric[0] < j && ((*pick == Pick::All && j < kinds.len()) || (self.is_a_sheet && j < shifting));
            match (kinds.get(j).unwrap_or(&Kind::Missing), content) {
                // The first column of a matrix has a warning of its own.
                (Kind::Text, Some(text)) if *pick != Pick::All => {
                    warnings.push(format!("{column} was passed over, since it holds text such as {}", quoted(text)));
                }
                (Kind::Missing, _) if self.keeps_empty || (is_blank && !is_within) => {}
                (Kind::Missing, _) if j < shifting && self.is_a_sheet && !is_blank => {
                    let (x, y) = (Setting::X, Setting::Y);
                    let why = format_args!(
                        "{column} has no values. If it holds formulas that were never computed, open the file in a spreadsheet and save it again; \
                         otherwise name the columns to read with {x} and {y}"
                    );
                    return Err(malformed(None, why));
                }
                (Kind::Missing, _) => warnings.push(format!("{column} was passed over, since it has no values")),
                _ => {}
            }
        }
        if warnings.len() > LISTED {
            let more = warnings.split_off(LISTED).len();
            warnings.push(format!("{more} more columns without numbers were passed over"));
        }
        Ok(warnings)
    }

    /// The first cell that is not empty, in each of so many columns.
    fn first_contents(&self, width: usize) -> Vec<Option<&str>> {
        let mut contents = vec![None; width];
        let has_only_numbers = (0..width).all(|j| self.block.columns.get(j) == Some(&Kind::Number));
        for line in self.block.rows(self.sample).take_while(|_| !has_only_numbers) {
            for (content, text) in contents.iter_mut().zip(cell::split(&line.text, self.block.delimiter)) {
                *content = content.or(Some(text).filter(|text| !text.is_empty()));
            }
        }
        contents
    }
}
