//! An answer's band and fit, as tables.

use super::answer::Answer;
use super::system::Origin;
use crate::error::{Error, Result};
use crate::io::{Output, Values};
use std::io::Write;

/// Named columns of one length.
#[derive(Default)]
pub(super) struct Table(Vec<(String, Vec<f64>)>);

impl Table {
    pub fn push(&mut self, name: &str, values: Vec<f64>) {
        self.0.push((name.into(), values));
    }

    /// One column, or `name_re` and `name_im`.
    pub fn push_values(&mut self, name: &str, values: &Values) {
        match values {
            Values::Real(values) => self.push(name, values.clone()),
            Values::Complex(values) => {
                self.push(&format!("{name}_re"), values.iter().map(|value| value.re).collect());
                self.push(&format!("{name}_im"), values.iter().map(|value| value.im).collect());
            }
        }
    }

    /// As CSV with round-trip digits. NaN is an empty cell.
    pub fn write(&self, file: &mut dyn Write) -> std::io::Result<()> {
        let quoted = |name: &String| match name.contains([',', '"', '\n']) {
            true => format!("\"{}\"", name.replace('"', "\"\"")),
            false => name.clone(),
        };
        writeln!(file, "{}", self.0.iter().map(|(name, _)| quoted(name)).collect::<Vec<_>>().join(","))?;
        for row in 0..self.0.first().map_or(0, |(_, values)| values.len()) {
            let cell = |value: f64| if value.is_nan() { String::new() } else { format!("{value:?}") };
            writeln!(file, "{}", self.0.iter().map(|(_, values)| cell(values[row])).collect::<Vec<_>>().join(","))?;
        }
        Ok(())
    }
}

impl Answer {
    /// Writes the coordinates, `q`, `lower` and `upper` as CSV. It fails if there is no [`band`](Answer::band).
    pub fn save_band(&self, output: &Output) -> Result<()> {
        let mut table = self.coordinates()?;
        self.add_band(&mut table, "")?;
        output.write(|file| table.write(file))
    }

    /// Writes `x` (or `sample`, from 1), `data`, `fit` and `residual` as CSV, for the samples that were used.
    /// Complex data have two columns for each, such as `fit_re` and `fit_im`.
    pub fn save_fit(&self, output: &Output) -> Result<()> {
        let mut table = self.places();
        table.push_values("data", &self.data);
        table.push_values("fit", &self.fit);
        table.push_values("residual", &self.residual());
        output.write(|file| table.write(file))
    }

    /// The coordinates of the unknowns, as a solution's file has them.
    pub(super) fn coordinates(&self) -> Result<Table> {
        let mut table = Table::default();
        match self.field()? {
            Some(field) => {
                let points = field.points();
                for (axis, name) in self.origin.coordinate_names(field.axes.len()).iter().enumerate() {
                    table.push(name, points.iter().map(|point| point[axis]).collect());
                }
            }
            None => {
                let count = self.solution().len();
                let shape = self.shape.clone().unwrap_or(vec![count]);
                let names: &[&str] = if shape.len() == 1 { &["entry"] } else { &["i", "j", "k"] };
                for (axis, length) in shape.iter().enumerate() {
                    let stride: usize = shape[axis + 1..].iter().product();
                    table.push(names[axis], (0..count).map(|node| (node / stride % length + 1) as f64).collect());
                }
            }
        }
        Ok(table)
    }

    /// Values at the unknowns, with zeros on a model's walls.
    pub(super) fn on_nodes(&self, values: &Values) -> Result<Values> {
        Ok(self.origin.field(&values.to_vec())?.map_or_else(|| values.clone(), |field| Values::Real(field.values)))
    }

    pub(super) fn add_band(&self, table: &mut Table, suffix: &str) -> Result<()> {
        let why = "there is none: the data were exact, the method not auto, or the run interrupted";
        let band = self.band().ok_or_else(|| Error::invalid("the band", why))?;
        for (name, values) in [("q", self.solution()), ("lower", &band.lower), ("upper", &band.upper)] {
            table.push_values(&format!("{name}{suffix}"), &self.on_nodes(values)?);
        }
        Ok(())
    }

    /// Where the samples lie.
    pub(super) fn places(&self) -> Table {
        let mut table = Table::default();
        match &self.origin {
            Origin::Kernel { x, .. } => table.push("x", x.clone()),
            _ => table.push("sample", self.samples.numbers().iter().map(|&number| (number + 1) as f64).collect()),
        }
        table
    }
}
