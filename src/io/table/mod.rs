//! Text tables, as instruments, spreadsheets and people write them.

pub(super) mod cell;
mod layout;
pub(super) mod pick;
mod rows;
mod survey;

pub use layout::Layout;
pub use pick::{Column, Pick};

use super::lines::Lines;
use super::loaded::{Heading, Loaded, Share};
use super::source::Source;
use super::{Matrix, Values, malformed, quoted};
use crate::error::{Result, ensure};
use crate::operator::DenseMatrix;
use crate::words::counted;
use cell::{Dialect, Kind};
use rows::{Margin, Shape};
use survey::Block;

type Row<'a> = &'a [(f64, Option<f64>)];

/// Streams the table to `take`, with each row's line and whether a blank or a comment came before it.
fn read(
    source: &Source,
    layout: &Layout,
    pick: &Pick,
    mut take: impl FnMut(usize, bool, Row) -> Result<()>,
) -> Result<Loaded<()>> {
    ensure(
        layout.decimal.is_none_or(|mark| ['.', ','].contains(&mark)),
        "the decimal mark",
        "must be a point or a comma",
    )?;
    let (mut sample, mut warnings, mut row) = (survey::sample(source, layout)?, Vec::new(), Vec::new());
    let mut block = Block::find(&sample, layout, pick.wants_one(), &mut warnings)?;
    block.find_index(&mut sample);
    if *pick == Pick::All && block.columns[0] != Kind::Number && block.columns[0] != Kind::Missing {
        warnings.push("its first column labels the rows, so it is no column of the matrix".into());
    }
    let has_number = |line: &survey::Line| {
        line.counts
            && cell::split(&line.text, block.delimiter).first().is_some_and(|text| cell::kind(text) == Kind::Number)
    };
    let headers = block.headers(
        &sample,
        sample[..block.lines.start].iter().rposition(|line| !has_number(line)).map_or(0, |last| last + 1),
    );
    let one_row = pick.wants_one() && sample.iter().filter(|line| has_number(line)).count() == 1 && headers.is_empty();
    let picked = if one_row { &Pick::All } else { pick }.resolve(&block.columns, &headers)?;
    let dialect = Dialect {
        delimiter: block.delimiter,
        decimal: layout.decimal.map_or_else(|| block.decimal(&sample, &picked), Ok)?,
    };
    let shape = Shape { block: &block, dialect, picked: &picked, keeps_missing: layout.keeps_missing };

    let (mut first, mut above, mut below) = (sample[block.lines.start].number, Margin::default(), Margin::default());
    above.above = true;
    for line in sample[..block.lines.start].iter().rev().filter(|line| line.counts) {
        match shape.read(&line.text, &mut row) {
            Ok(()) if above.is_empty() => first = line.number,
            read => above.add(&shape, (line.number, &line.text), read.err(), &mut warnings)?,
        }
    }
    let (mut lines, mut last, mut count, block_end) =
        (Lines::new(source)?, first, 0, sample[block.lines.end - 1].number);
    let mut gaps = Vec::new();
    while let Some((number, line)) = lines.next()? {
        if number < first || !layout.includes(number) || cell::is_void(line) {
            continue;
        }
        match shape.read(line, &mut row) {
            Ok(()) if below.is_empty() => {
                let gap = number > last + 1 && layout.lines.is_empty();
                gaps.extend((last + 1..number).take(8 - gaps.len()).map(|line| line.to_string()));
                row.chunks(if one_row { 1 } else { row.len().max(1) }).try_for_each(|row| take(number, gap, row))?;
                (last, count) = (number, count + 1);
            }
            Err(fault) if number <= block_end => return Err(rows::settle(number, fault)),
            read => below.add(&shape, (number, line), read.err(), &mut warnings)?,
        }
    }

    let name = |&j: &usize| {
        format!(
            "{}{}",
            j + 1,
            headers.first().and_then(|names| names.get(j)).map_or(String::new(), |name| format!(" {}", quoted(name)))
        )
    };
    let columns = if picked.len() > 6 {
        format!("{}-{}", picked[0] + 1, picked[picked.len() - 1] + 1)
    } else {
        picked.iter().map(name).collect::<Vec<_>>().join(", ")
    };
    let noun = if picked.len() == 1 { "column" } else { "columns" };
    let mut summary = format!("lines {first}-{last} ({}), {noun} {columns}", counted(count, "row"));
    let within = last + 1 - first - count;
    let kind =
        format!("blank, comment or excluded ({}{})", gaps.join(", "), if within > gaps.len() { ", …" } else { "" });
    let remarks = [(above.len(), "header"), (within, &kind), (below.len(), "trailer")];
    summary.extend((dialect.decimal == ',').then_some("; decimal commas"));
    summary.extend(
        remarks
            .iter()
            .filter(|remark| remark.0 > 0)
            .map(|(count, kind)| format!("; {} passed over", counted(*count, &format!("{kind} line")))),
    );
    let heading = |&j: &usize| {
        let name = headers.first().and_then(|names| names.get(j)).filter(|name| !name.is_empty());
        Heading { number: j + 1, name: name.cloned() }
    };
    let headings = picked.iter().take(if one_row { 1 } else { picked.len() }).map(heading).collect();
    Ok(Loaded { content: (), summary, warnings, headings, lines: Vec::new() })
}

pub(super) fn columns(source: &Source, layout: &Layout, pick: &Pick) -> Result<Loaded<Vec<Values>>> {
    let (mut columns, mut sweep) = (Vec::new(), Sweep::default());
    let mut lines = Vec::new();
    let loaded = read(source, layout, pick, |line, gap, row| {
        lines.push(line);
        if row.len() > 1 && !row[0].0.is_nan() && sweep.starts_again(row[0].0) && gap {
            return Err(malformed(
                line,
                "after a gap the first column read starts again, so there are two tables: choose with --lines FIRST-LAST, or take both with --lines 1-",
            ));
        }
        columns.resize(row.len(), Values::Real(Vec::new()));
        columns.iter_mut().zip(row).for_each(|(column, &(re, im))| column.push(re, im));
        Ok(())
    });
    Loaded { lines, ..loaded? }.and_then(|()| Ok(columns))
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
        (self.last, self.rows, self.rises) = (x, self.rows + 1, self.rises + usize::from(rose));
        turned
    }
}

pub(super) fn matrix(source: &Source, layout: &Layout, share: &Share) -> Result<Loaded<Matrix>> {
    let (mut entries, mut rows, mut width) = (Values::Real(Vec::new()), 0, 0);
    let mut complex = false;
    let layout = &Layout { keeps_missing: false, ..layout.clone() };
    let loaded = read(source, layout, &Pick::All, |_, _, row| {
        complex |= row.iter().any(|entry| entry.1.is_some());
        if share.0.as_ref().is_none_or(|(_, wanted)| wanted.contains(&rows)) {
            crate::machine::memory::fits("the matrix", 8.0 * entries.len() as f64)?;
            row.iter().for_each(|&(re, im)| entries.push(re, im));
        }
        (rows, width) = (rows + 1, row.len());
        Ok(())
    })?;
    let kept = share.of(rows)?.len();
    loaded.and_then(|()| match entries {
        Values::Complex(entries) => DenseMatrix::from_vec(kept, width, entries).map(Matrix::ComplexDense),
        // Every share of one matrix must be of one kind.
        Values::Real(_) if complex => DenseMatrix::from_vec(kept, width, entries.to_vec()).map(Matrix::ComplexDense),
        Values::Real(entries) => DenseMatrix::from_vec(kept, width, entries).map(Matrix::Dense),
    })
}
