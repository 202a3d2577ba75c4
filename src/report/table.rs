//! Named columns of numbers, in the formats that we write.

use crate::io::Values;
use std::io::Write;

/// The columns have one length.
#[derive(Default)]
pub(crate) struct Table(Vec<(String, Vec<f64>)>);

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
        for row in 0..self.rows() {
            let cell = |value: f64| if value.is_nan() { String::new() } else { format!("{value:?}") };
            writeln!(file, "{}", self.0.iter().map(|(_, values)| cell(values[row])).collect::<Vec<_>>().join(","))?;
        }
        Ok(())
    }

    /// Appends the columns of `other`, with the row of it, if any, that belongs in each row here.
    pub fn join(&mut self, other: Self, rows: &[Option<usize>]) {
        for (name, values) in other.0 {
            self.0.push((name, rows.iter().map(|row| row.map_or(f64::NAN, |row| values[row])).collect()));
        }
    }

    fn rows(&self) -> usize {
        self.0.first().map_or(0, |(_, values)| values.len())
    }

    pub fn write_plain(&self, file: &mut dyn Write) -> std::io::Result<()> {
        writeln!(
            file,
            "# {}",
            self.0.iter().map(|(name, _)| name.replace(char::is_whitespace, "_")).collect::<Vec<_>>().join(" ")
        )?;
        for row in 0..self.rows() {
            writeln!(
                file,
                "{}",
                self.0.iter().map(|(_, values)| format!("{:?}", values[row])).collect::<Vec<_>>().join(" ")
            )?;
        }
        Ok(())
    }

    pub fn write_matrix_market(&self, file: &mut dyn Write) -> std::io::Result<()> {
        writeln!(file, "%%MatrixMarket matrix array real general\n{} {}", self.rows(), self.0.len())?;
        self.0.iter().flat_map(|(_, values)| values).try_for_each(|value| writeln!(file, "{value:?}"))
    }

    pub fn write_npy(&self, file: &mut dyn Write) -> std::io::Result<()> {
        use npyz::WriterBuilder;
        let shape = [self.rows() as u64, self.0.len() as u64];
        let mut array = npyz::WriteOptions::<f64>::new().default_dtype().shape(&shape).writer(file).begin_nd()?;
        for row in 0..self.rows() {
            self.0.iter().try_for_each(|(_, values)| array.push(&values[row]))?;
        }
        array.finish()
    }
}
