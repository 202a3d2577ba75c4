//! From keywords to a forward model and its data.

use crate::arrays::{Source, image};
use crate::caller::Caller;
use crate::keywords::{Dialect, KernelSource, Measured, Problem};
use illposed::inversion::{Columns, Data, Factor, Forward, ImageSource, Scan};
use illposed::io::{Input, Layout, Values};
use illposed::noise::Noise;
use illposed::{Error, Result};
use std::path::Path;
use std::sync::Arc;

/// The package has checked which keywords go together, so this is only for its own mistakes.
fn needed<T>(name: &str, value: Option<T>) -> Result<T> {
    value.ok_or_else(|| Error::invalid(name, "is needed"))
}

impl Dialect {
    fn open(&self, path: &Path, lines: &Option<Vec<(usize, usize)>>) -> Result<Input> {
        let mut layout = Layout::default();
        layout.lines = lines.iter().flatten().map(|&(first, last)| first..=last).collect();
        layout.delimiter = self.delimiter;
        layout.decimal = self.decimal;
        Ok(Input::open(path)?.layout(layout))
    }

    fn image(&self, source: Source) -> Result<ImageSource> {
        match source {
            Source::Array { shape, values } => image(shape, &values).map(Into::into),
            Source::File(path) => self.open(&path, &None).map(Into::into),
        }
    }

    fn factor(&self, kernel: KernelSource, grid: &str, axis: Source, caller: &Arc<Caller>) -> Result<Factor> {
        let kernel = kernel.kernel(caller)?;
        match axis {
            Source::Array { values, .. } => Ok(Factor::new(kernel, grid.parse()?, values.to_vec())),
            Source::File(path) => Factor::read(kernel, grid.parse()?, &self.open(&path, &None)?),
        }
    }
}

impl Problem {
    /// A blur takes the `data` for itself.
    pub fn forward<'a>(
        self,
        data: &mut Option<Source>,
        dialect: &Dialect,
        caller: &Arc<Caller>,
    ) -> Result<Forward<'a>> {
        if self.sinogram.is_some() {
            self.scan(dialect).map(Forward::tomography)
        } else if let Some(response) = self.psf {
            Ok(Forward::blur(dialect.image(response)?, dialect.image(needed("f", data.take())?)?))
        } else if let Some(name) = &self.model {
            let noise = Noise::RelativeUniform(self.add_noise.unwrap_or(0.0));
            Forward::noisy_model(name, self.cells, noise, self.seed.unwrap_or(0))
        } else if let Some(path) = &self.matrix {
            Ok(Forward::matrix_file(dialect.open(path, &self.matrix_lines)?))
        } else {
            let kernel = needed("kernel", self.kernel)?;
            let grid = needed("grid", self.grid)?;
            let Some(kernel2) = self.kernel2 else { return Ok(Forward::kernel(kernel.kernel(caller)?, grid.parse()?)) };
            let first = dialect.factor(kernel, &grid, needed("axis", self.axis)?, caller)?;
            let second =
                dialect.factor(kernel2, &needed("grid2", self.grid2)?, needed("axis2", self.axis2)?, caller)?;
            Ok(Forward::separable(first, second))
        }
    }

    fn scan(self, dialect: &Dialect) -> Result<Scan> {
        let sinogram = dialect.image(needed("sinogram", self.sinogram)?)?;
        let mut scan = Scan::new(sinogram, dialect.image(needed("angles", self.angles)?)?);
        if let Some(flat) = self.flat {
            scan = scan.flat(dialect.image(flat)?);
        }
        if let Some(dark) = self.dark {
            scan = scan.dark(dialect.image(dark)?);
        }
        if let Some(centre) = self.centre {
            scan = scan.centre(centre);
        }
        if let Some(width) = self.bin {
            scan = scan.bin(width);
        }
        if let Some(pixels) = self.size {
            scan = scan.size(pixels);
        }
        if let Some(width) = self.pixel {
            scan = scan.pixel(width);
        }
        if let Some((source, detector)) = self.fan {
            scan = scan.fan(source, detector);
        }
        Ok(scan)
    }
}

/// How a file lays out the data of a problem.
#[derive(Clone, Copy)]
pub enum Form {
    Values,
    Curve,
    Table,
}

impl Form {
    pub fn of(problem: &Problem) -> Self {
        match (&problem.kernel, &problem.kernel2) {
            (_, Some(_)) => Self::Table,
            (Some(_), None) => Self::Curve,
            (None, None) => Self::Values,
        }
    }
}

impl Measured {
    /// One set of data, or none; with `each`, one for each curve. An array then has a row for each.
    pub fn read(&self, form: Form, dialect: &Dialect) -> Result<Vec<Data>> {
        match &self.data {
            None => Ok(Vec::new()),
            Some(Source::File(path)) => self.read_file(dialect.open(path, &self.lines)?, form),
            Some(Source::Array { values, .. }) if self.each.is_none() => Ok(vec![self.placed(values.clone())]),
            Some(Source::Array { shape, values }) => {
                let length = shape.last().map_or(1, |&length| length.max(1));
                Ok(match values {
                    Values::Real(all) => all.chunks(length).map(|curve| self.placed(curve.to_vec())).collect(),
                    Values::Complex(all) => all.chunks(length).map(|curve| self.placed(curve.to_vec())).collect(),
                })
            }
        }
    }

    fn placed(&self, values: impl Into<Values>) -> Data {
        match &self.x {
            Some(x) => Data::new(values).at(x.0.clone()),
            None => Data::new(values),
        }
    }

    fn read_file(&self, file: Input, form: Form) -> Result<Vec<Data>> {
        let file = if self.skip_missing == Some(true) { file.keep_missing() } else { file };
        let mut columns = match form {
            Form::Table => return Ok(vec![Data::read_table(&file)?]),
            Form::Curve => Columns::curve(),
            Form::Values => Columns::values(),
        };
        if let Some(x) = &self.x_column {
            columns = columns.x(x);
        }
        if let Some(y) = &self.y {
            columns = columns.y(y);
        }
        if let Some(sigma) = &self.sigma_column {
            columns = columns.sigma(sigma);
        }
        match &self.each {
            Some(list) => Data::read_each(&file, &columns, list),
            None => Ok(vec![Data::read(&file, &columns)?]),
        }
    }
}
