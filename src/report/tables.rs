//! An answer's band and fit, as tables.

use super::answer::Answer;
use super::table::Table;
use crate::error::{Error, Result};
use crate::instrument::system::Origin;
use crate::io::{Output, Values};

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
        let mut table = Table::default();
        match &self.origin {
            Origin::Separable([first, second]) => {
                let (numbers, columns) = (self.samples.numbers(), second.x.len());
                table.push("x", numbers.iter().map(|k| first.x[k / columns]).collect());
                table.push("x2", numbers.iter().map(|k| second.x[k % columns]).collect());
            }
            _ => table.push(self.place_name(), self.places()),
        }
        self.add_fit(&mut table, "");
        output.write(|file| table.write(file))
    }

    /// The coordinates of the unknowns, as a solution's file has them.
    pub(crate) fn coordinates(&self) -> Result<Table> {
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
    pub(crate) fn on_nodes(&self, values: &Values) -> Result<Values> {
        Ok(self.origin.field(&values.to_vec())?.map_or_else(|| values.clone(), |field| Values::Real(field.values)))
    }

    pub(crate) fn add_band(&self, table: &mut Table, suffix: &str) -> Result<()> {
        let why = "there is none: the data were exact, the method not auto, or the run interrupted";
        let band = self.band().ok_or_else(|| Error::invalid("the band", why))?;
        for (name, values) in [("q", self.solution()), ("lower", &band.lower), ("upper", &band.upper)] {
            table.push_values(&format!("{name}{suffix}"), &self.on_nodes(values)?);
        }
        Ok(())
    }

    pub(crate) fn add_fit(&self, table: &mut Table, suffix: &str) {
        for (name, values) in [("data", &self.data), ("fit", &self.fit), ("residual", &self.residual())] {
            table.push_values(&format!("{name}{suffix}"), values);
        }
    }
}
