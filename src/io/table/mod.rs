//! Text tables, as instruments, spreadsheets and people write them.

pub(super) mod cell;
mod census;
mod empty;
mod header;
mod layout;
mod names;
mod notes;
mod overrun;
pub(super) mod pick;
mod records;
mod rows;
mod scan;
mod skipped;
mod survey;

pub(super) use layout::Keeps;
pub use layout::Layout;
#[cfg(feature = "inversion")]
pub(crate) use layout::WayToLines;
pub use pick::{Column, Pick};

use super::loaded::{Loaded, Share};
use super::source::Source;
use super::{Matrix, Values, malformed};
use crate::error::Result;
use crate::machine::memory;
use crate::operator::DenseMatrix;
use empty::Empty;
use scan::{Row, scan};

/// Reads the file as one table, or if it has several, the one that `pick` names.
fn one_table<T>(
    source: &Source,
    layout: &Layout,
    pick: &Pick,
    read: impl Fn(&Layout) -> Result<Loaded<T>>,
) -> Result<Loaded<T>> {
    let (layout, about_notes) = notes::set_aside(source, layout, pick).unwrap_or((layout.clone(), Vec::new()));
    let mut loaded = read(&layout).or_else(|failure| -> Result<Loaded<T>> {
        let choice = census::choose(source, &layout, pick, failure)?;
        let mut loaded = read(&choice.layout)?;
        loaded.summary += &format!("; {}", choice.remark);
        loaded.warnings.extend(choice.warning);
        Ok(loaded)
    })?;
    loaded.warnings.extend(about_notes);
    Ok(loaded)
}

pub(super) fn columns(source: &Source, layout: &Layout, pick: &Pick) -> Result<Loaded<Vec<Values>>> {
    one_table(source, layout, pick, |layout| {
        let mut columns = Vec::new();
        let mut lines = Vec::new();
        let mut sweep = Sweep::default();
        let loaded = scan(source, layout, pick, &mut |row| {
            let x = row.cells[0].0;
            if row.cells.len() > 1 && !x.is_nan() && sweep.starts_again(x) && row.follows_gap {
                let (one, both) = (layout.way_to_lines.to("FIRST-LAST"), layout.way_to_lines.to("1-"));
                let why = format_args!(
                    "after a gap the first column read starts again, so there are two tables: \
                     choose with {one}, or take both with {both}"
                );
                return Err(malformed(row.line, why));
            }
            memory::reserve("the table", &mut lines, 1)?;
            lines.push(row.line);
            columns.resize(row.cells.len(), Values::Real(Vec::new()));
            for (column, &(re, im)) in columns.iter_mut().zip(row.cells) {
                column.reserve("the table", 1)?;
                column.push(re, im);
            }
            Ok(())
        });
        let mut empty = Empty::default();
        let mut table = Loaded { lines, ..loaded? }.and_then(|found| {
            empty = found;
            Ok(columns)
        })?;
        empty.fill(&mut table, layout.shape)?;
        Ok(table)
    })
}

/// Watches a column that has only risen or only fallen so far.
#[derive(Default)]
struct Sweep {
    last: f64,
    rows: usize,
    rises: usize,
}

impl Sweep {
    fn starts_again(&mut self, x: f64) -> bool {
        let rose = self.rows > 0 && x > self.last;
        let turned = self.rows >= 3 && self.rises == if rose { 0 } else { self.rows - 1 };
        self.last = x;
        self.rows += 1;
        self.rises += usize::from(rose);
        turned
    }
}

pub(super) fn matrix(source: &Source, layout: &Layout, share: &Share) -> Result<Loaded<Matrix>> {
    let layout = Layout { keeps: Keeps::default(), ..layout.clone() };
    one_table(source, &layout, &Pick::All, |layout| {
        let mut entries = Values::Real(Vec::new());
        let mut rows = 0;
        let mut width = 0;
        let mut complex = false;
        let mut listing = Listing::default();
        let mut loaded = scan(source, layout, &Pick::All, &mut |row| {
            complex |= row.cells.iter().any(|entry| entry.1.is_some());
            if share.0.as_ref().is_none_or(|(_, wanted)| wanted.contains(&rows)) {
                entries.reserve("the matrix", row.cells.len())?;
                row.cells.iter().for_each(|&(re, im)| entries.push(re, im));
            }
            listing.see(&row, rows);
            rows += 1;
            width = row.cells.len();
            Ok(())
        })?;
        if listing.has_entries(rows - 1) {
            let doubt = "it looks like Matrix Market's coordinates, but has no banner, so it was read as a dense table";
            loaded.warnings.push(doubt.into());
        }
        let kept = share.of(rows)?.len();
        loaded.and_then(|_| match entries {
            Values::Real(entries) if !complex => DenseMatrix::from_vec(kept, width, entries).map(Matrix::Dense),
            Values::Complex(entries) => DenseMatrix::from_vec(kept, width, entries).map(Matrix::ComplexDense),
            // Every share of one matrix must be of one kind.
            real => DenseMatrix::from_vec(kept, width, real.to_vec()).map(Matrix::ComplexDense),
        })
    })
}

/// Watches for a first row of rows, columns and entries, and then that many places with their values.
#[derive(Default)]
struct Listing {
    /// None once a row has not fitted.
    sizes: Option<[f64; 3]>,
}

impl Listing {
    fn see(&mut self, row: &Row, rows_before: usize) {
        let is_place = |index: f64, size: f64| index.fract() == 0.0 && (1.0..=size).contains(&index);
        self.sizes = match (row.cells, self.sizes) {
            (&[(rows, _), (columns, _), (entries, _)], _) if rows_before == 0 => Some([rows, columns, entries]),
            (&[(i, _), (j, _), _], Some([rows, columns, _])) if is_place(i, rows) && is_place(j, columns) => self.sizes,
            _ => None,
        };
    }

    fn has_entries(&self, count: usize) -> bool {
        count > 0 && self.sizes.is_some_and(|[_, _, entries]| entries == count as f64)
    }
}
