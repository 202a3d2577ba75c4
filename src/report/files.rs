//! An answer's solution, band and fit, as files.

use super::Answer;
use super::arrays::holds_edges;
use super::table::Table;
use crate::error::{Error, Result};
use crate::instrument::Origin;
use crate::io::{Output, Values, write_npy};
use crate::regularize::Band;

impl Answer {
    /// Writes the solution as the file's name asks: `.csv` with its coordinates, `.npy`, `.mtx`, or else one value a line.
    /// One with a [shape](Answer::shape) keeps it in `.npy`, and can be a `.tif` or a `.png`.
    pub fn save(&self, output: &Output) -> Result<()> {
        if self.save_shaped(output)? {
            return Ok(());
        }
        let extension = output.extension();
        let mut table = if extension == "csv" { self.nodes()? } else { Table::default() };
        match (self.solution(), extension.as_str()) {
            (q, "npy") => return output.write(|file| write_npy(file, q)),
            (q @ Values::Complex(_), _) => {
                q.named_parts().into_iter().for_each(|(part, values)| table.push(part, values));
                table.is_complex = true;
            }
            (q, "csv") => table.push_values("q", &self.on_nodes(q)?),
            (q, _) => table.push_values("q", q),
        }
        table.save(output)
    }

    /// The coordinates and the weights of the unknowns, if they have any.
    pub(crate) fn nodes(&self) -> Result<Table> {
        let Some(field) = self.field()? else { return Ok(Table::default()) };
        let mut table = self.coordinates()?;
        table.push("weight", field.weights);
        Ok(table)
    }

    /// Writes the [`band`](Answer::band), and fails if there is none. A `.npy` or a `.tif` gets two arrays of the solution's
    /// shape along a new first axis: lower, then upper. Any other file gets the coordinates, `q`, `lower` and `upper` as CSV.
    pub fn save_band(&self, output: &Output) -> Result<()> {
        if holds_edges(output) {
            return self.save_edges(self.band_to_save()?, output);
        }
        let mut table = self.coordinates()?;
        self.add_band(&mut table, "")?;
        table.save_csv(output)
    }

    /// Writes `x` (or `sample`, from 1), `data`, `fit` and `residual` as CSV, for the samples that were used.
    /// Complex data have two columns for each, such as `fit_re` and `fit_im`.
    pub fn save_fit(&self, output: &Output) -> Result<()> {
        let mut table = Table::default();
        match &self.origin {
            _ if !self.sets.is_empty() => {
                table.push(
                    "set",
                    self.sets.iter().zip(1..).flat_map(|(set, k)| vec![f64::from(k); set.samples.len()]).collect(),
                );
                table.push(self.place_name(), self.places());
            }
            Origin::Separable([first, second]) => {
                let (numbers, columns) = (self.samples.numbers(), second.x.len());
                table.push("x", numbers.iter().map(|k| first.x[k / columns]).collect());
                table.push("x2", numbers.iter().map(|k| second.x[k % columns]).collect());
            }
            Origin::Grid(on_grid) if on_grid.x.is_some() => {
                on_grid
                    .coordinates(&self.samples.numbers())
                    .into_iter()
                    .for_each(|(name, places)| table.push(name, places));
            }
            _ => table.push(self.place_name(), self.places()),
        }
        self.add_fit(&mut table, "");
        table.save_csv(output)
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

    fn band_to_save(&self) -> Result<&Band<Values>> {
        let why =
            "there is none: it was not asked for, the data were exact, the method not auto, or the run interrupted";
        self.band().ok_or_else(|| Error::invalid("the band", why))
    }

    pub(crate) fn add_band(&self, table: &mut Table, suffix: &str) -> Result<()> {
        let band = self.band_to_save()?;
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
