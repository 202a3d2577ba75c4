//! Named columns of numbers, in the formats that we write. Rust's `{:?}` gives the fewest digits that read back as
//! the same number.

use crate::error::Result;
use crate::io::image::write_pages;
use crate::io::{Output, Values};
use std::collections::HashSet;
use std::io::Write;

/// The columns have one length.
#[derive(Default)]
pub(crate) struct Table {
    columns: Vec<(String, Vec<f64>)>,
    /// Whether its two columns are the parts of one complex vector.
    pub is_complex: bool,
}

impl Table {
    pub fn push(&mut self, name: &str, values: Vec<f64>) {
        self.columns.push((name.into(), values));
    }

    /// The names as they are `written`. One that an earlier column has gets a number.
    fn distinct_names(&self, written: impl Fn(&str) -> String) -> Vec<String> {
        let names: Vec<String> = self.columns.iter().map(|(name, _)| written(name)).collect();
        let mut taken: HashSet<String> = names.iter().cloned().collect();
        let mut seen = HashSet::new();
        let distinct = |name: &String| match seen.insert(name.clone()) {
            true => name.clone(),
            false => (2..).map(|k| format!("{name}_{k}")).find(|other| taken.insert(other.clone())).unwrap_or_default(),
        };
        names.iter().map(distinct).collect()
    }

    /// One column, or `name_re` and `name_im`.
    pub fn push_values(&mut self, name: &str, values: &Values) {
        for (part, values) in values.named_parts() {
            self.push(&if part.is_empty() { name.into() } else { format!("{name}_{part}") }, values);
        }
    }

    /// Appends the columns of `other`, with the row of it, if any, that belongs in each row here.
    pub fn join(&mut self, other: Self, rows: &[Option<usize>]) {
        for (name, values) in other.columns {
            self.columns.push((name, rows.iter().map(|row| row.map_or(f64::NAN, |row| values[row])).collect()));
        }
    }

    /// As the file's name asks: `.csv`, `.npy`, `.mtx`, or else plain text.
    pub fn save(&self, output: &Output) -> Result<()> {
        match output.extension().as_str() {
            "csv" => self.save_csv(output),
            "npy" => write_pages(output, &self.shape(), &mut |_| Ok(self.entries())),
            "mtx" => output.write(|file| self.write_matrix_market(file)),
            _ => output.write(|file| {
                writeln!(file, "# {}", self.distinct_names(|name| name.replace(char::is_whitespace, "_")).join(" "))?;
                self.write_rows(file, " ", "NaN")
            }),
        }
    }

    /// NaN is an empty cell, unless that would leave an empty line.
    pub fn save_csv(&self, output: &Output) -> Result<()> {
        let quoted = |name: String| match name.contains([',', ';', '"', '\t', '\n', '\r', '#', '\'']) {
            true => format!("\"{}\"", name.replace('"', "\"\"")),
            false => name,
        };
        let names: Vec<String> = self.distinct_names(as_text).into_iter().map(quoted).collect();
        output.write(|file| {
            writeln!(file, "{}", names.join(","))?;
            self.write_rows(file, ",", if self.columns.len() > 1 { "" } else { "NaN" })
        })
    }

    pub fn shape(&self) -> [usize; 2] {
        [self.rows(), self.columns.len()]
    }

    /// Row by row.
    pub fn entries(&self) -> Vec<f64> {
        (0..self.rows()).flat_map(|row| self.columns.iter().map(move |(_, values)| values[row])).collect()
    }

    fn rows(&self) -> usize {
        self.columns.first().map_or(0, |(_, values)| values.len())
    }

    fn write_rows(&self, file: &mut dyn Write, separator: &str, gap: &str) -> std::io::Result<()> {
        let cell = |value: f64| if value.is_nan() { gap.into() } else { format!("{value:?}") };
        let line = |row: usize| self.columns.iter().map(|(_, values)| cell(values[row])).collect::<Vec<_>>();
        (0..self.rows()).try_for_each(|row| writeln!(file, "{}", line(row).join(separator)))
    }

    fn write_matrix_market(&self, file: &mut dyn Write) -> std::io::Result<()> {
        if self.is_complex {
            writeln!(file, "%%MatrixMarket matrix array complex general\n{} 1", self.rows())?;
            return self.write_rows(file, " ", "NaN");
        }
        writeln!(file, "%%MatrixMarket matrix array real general\n{} {}", self.rows(), self.columns.len())?;
        self.columns.iter().flat_map(|(_, values)| values).try_for_each(|value| writeln!(file, "{value:?}"))
    }
}

/// A spreadsheet would run a name that begins as a formula does. After an apostrophe it is text.
fn as_text(name: &str) -> String {
    let is_formula = name.trim_start().starts_with(['=', '+', '-', '@']) && !name.parse().is_ok_and(f64::is_finite);
    if is_formula { format!("'{name}") } else { name.into() }
}
