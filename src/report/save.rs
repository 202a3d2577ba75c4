//! An answer's files.

use super::answer::Answer;
use crate::error::Result;
use crate::io::{Output, Values, write_npy};
use crate::study::Field;
use std::io::Write;

impl Answer {
    /// Writes the solution as the file's name asks: `.csv` with its coordinates, `.npy`, `.mtx`, or else one value a line.
    /// One with a [shape](Answer::shape) keeps it in `.npy`, and can be a `.tif` or a `.png`.
    pub fn save(&self, output: &Output) -> Result<()> {
        if self.save_shaped(output)? {
            return Ok(());
        }
        let q = self.solution();
        let complex = matches!(q, Values::Complex(_));
        let field = self.field()?;
        output.write(|file| match (output.extension().as_str(), &field) {
            ("npy", _) => write_npy(file, q),
            ("csv", Some(field)) => write_field(file, field, self.origin.coordinate_names(field.axes.len())),
            ("csv", None) => {
                writeln!(file, "{}", if complex { "re,im" } else { "q" })?;
                write_values(file, q, ",")
            }
            ("mtx", _) => {
                writeln!(file, "%%MatrixMarket matrix array {} general", if complex { "complex" } else { "real" })?;
                writeln!(file, "{} 1", q.len())?;
                write_values(file, q, " ")
            }
            _ => {
                writeln!(file, "# {}", if complex { "re im" } else { "q" })?;
                write_values(file, q, " ")
            }
        })
    }
}

/// Rust's `{:?}` gives the fewest digits that read back as the same number.
fn write_values(file: &mut dyn Write, values: &Values, separator: &str) -> std::io::Result<()> {
    match values {
        Values::Real(values) => values.iter().try_for_each(|q| writeln!(file, "{q:?}")),
        Values::Complex(values) => values.iter().try_for_each(|q| writeln!(file, "{:?}{separator}{:?}", q.re, q.im)),
    }
}

fn write_field(file: &mut dyn Write, field: &Field, names: &[&str]) -> std::io::Result<()> {
    writeln!(file, "{},weight,q", names.join(","))?;
    for (node, point) in field.points().iter().enumerate() {
        for coordinate in point {
            write!(file, "{coordinate:?},")?;
        }
        writeln!(file, "{:?},{:?}", field.weights[node], field.values[node])?;
    }
    Ok(())
}
