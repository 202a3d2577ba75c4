//! An answer that has a shape, as an array or a picture in a file.

use super::Answer;
use crate::diagnose::Warning;
use crate::error::{Error, Result};
use crate::instrument::{DataSet, Origin};
use crate::io::image::{ImageFormat, Levels, write_complex, write_whole};
use crate::io::{Output, Values};
use crate::options::Setting;
use crate::regularize::Band;
use crate::statistics::quantile;
use crate::words::{counted, digits};
use std::path::Path;

fn no_picture() -> Error {
    Error::invalid(
        "a TIFF or a PNG",
        format_args!("needs a real unknown on a grid of 2 or 3 axes: give {}, or write .npy", Setting::Shape),
    )
}

/// Refuses, before the run, a destination that could not hold its answer.
pub(crate) fn check_destination(format: Option<ImageFormat>, set: &DataSet) -> Result<()> {
    let Some(format @ (ImageFormat::Tiff | ImageFormat::Png)) = format else { return Ok(()) };
    let has_picture = |axes: &&Vec<Vec<f64>>| axes.len() > 1 || matches!(set.origin, Origin::Matrix);
    match set.assumptions.axes.as_ref().filter(has_picture) {
        Some(_) if set.system.is_complex() => Err(no_picture()),
        Some(axes) => format.check(&axes.iter().map(Vec::len).collect::<Vec<_>>()),
        None => Ok(()),
    }
}

/// Whether a band's file is an array, and not a table.
pub(super) fn holds_edges(output: &Output) -> bool {
    matches!(ImageFormat::named(output.name()), Some(ImageFormat::Npy | ImageFormat::Tiff))
}

/// Two arrays of this `shape` along a new first axis. A TIFF has only one axis of pages, so a stack's follow each other.
pub(super) fn write_edges(output: &Output, shape: &[usize], edges: [Vec<f64>; 2]) -> Result<()> {
    let mut both = [&[2], shape].concat();
    if ImageFormat::named(output.name()).is_some_and(|format| format.check(&both).is_err()) {
        both.splice(..2, [2 * shape[0]]);
    }
    let values = edges.concat();
    write_whole(output, &both, &values, Levels::spanning(&values))
}

impl Answer {
    /// The solution's axes, the last running fastest, for an image or where a shape was given.
    pub fn shape(&self) -> Option<&[usize]> {
        self.shape.as_deref()
    }

    /// For a scan, the bin under the axis of rotation that was used, counted from 0.
    pub fn centre(&self) -> Option<f64> {
        self.image.as_ref()?.centre
    }

    /// For a scan whose flat has missed some, each bin's gain. Of a stack, they are those of the slice that the fit is of.
    pub fn gains(&self) -> Option<&[f64]> {
        self.image.as_ref()?.gains.as_deref()
    }

    /// For a scan whose beam has drifted, its strength in each view, as a share of that in the flat.
    pub fn beam(&self) -> Option<&[f64]> {
        self.image.as_ref()?.beam.as_deref()
    }

    /// What the summary says of both.
    pub(super) fn lines_of_the_instrument(&self) -> Vec<(&'static str, String)> {
        let line = |(topic, factors): (&'static str, Option<&[f64]>)| {
            let [least, most] = [0.0, 1.0].map(|share| Some(digits(quantile(factors?.iter().copied(), share), 3)));
            Some((topic, format!("estimated with the image: from {} to {} times the flat", least?, most?)))
        };
        [("gains", self.gains()), ("beam", self.beam())].into_iter().filter_map(line).collect()
    }

    /// Writes the solution with its shape, if the file's name asks for that. Returns whether it does.
    pub(crate) fn save_shaped(&self, output: &Output) -> Result<bool> {
        if let Some(path) = self.image.as_ref().and_then(|image| image.written.as_deref()) {
            let why = format_args!("went to {} as they were solved, and the answer holds only one", path.display());
            return if output.name() == path { Ok(true) } else { Err(Error::invalid("the stack's slices", why)) };
        }
        let Some(format) = ImageFormat::named(output.name()) else { return Ok(false) };
        match (format, self.shape(), self.solution()) {
            (ImageFormat::Npy, None, _) => return Ok(false),
            _ if !self.has_picture() => return Ok(false),
            (ImageFormat::Npy, Some(shape), Values::Complex(q)) => write_complex(output, shape, q)?,
            _ => {
                let (shape, values) = self.as_array(self.solution())?;
                write_whole(output, &shape, &values, self.levels(&values))?;
            }
        }
        Ok(true)
    }

    /// A solution with no picture is written as text under any name but `.npy`, `.csv` and `.mtx`.
    fn has_picture(&self) -> bool {
        self.shape.is_some() || self.origin.axes().is_some_and(|axes| axes.len() > 1)
    }

    /// Writes the band's two edges, each in the shape that [`save`](Answer::save) gives the solution.
    pub(super) fn save_edges(&self, band: &Band<Values>, output: &Output) -> Result<()> {
        let edges = [&band.lower, &band.upper];
        let shape = self.shape.clone().unwrap_or(vec![band.lower.len()]);
        let is_npy = ImageFormat::named(output.name()) == Some(ImageFormat::Npy);
        match self.solution() {
            Values::Complex(_) if is_npy => {
                write_complex(output, &[&[2], &shape[..]].concat(), &edges.map(Values::to_vec).concat())
            }
            Values::Real(_) if is_npy || !self.has_picture() => write_edges(output, &shape, edges.map(Values::to_vec)),
            _ => {
                let ((shape, lower), (_, upper)) = (self.as_array(&band.lower)?, self.as_array(&band.upper)?);
                write_edges(output, &shape, [lower, upper])
            }
        }
    }

    /// Values at the unknowns, with their shape. A model's array includes its walls.
    fn as_array(&self, values: &Values) -> Result<(Vec<usize>, Vec<f64>)> {
        match (self.shape(), values, self.origin.field(&values.to_vec())?) {
            (Some(shape), Values::Real(q), _) => Ok((shape.to_vec(), q.clone())),
            (None, _, Some(field)) => Ok((field.axes.iter().map(Vec::len).collect(), field.values)),
            _ => Err(no_picture()),
        }
    }

    fn own_levels(&self) -> Option<Levels> {
        self.image.as_ref()?.levels
    }

    fn levels(&self, values: &[f64]) -> Levels {
        self.own_levels().unwrap_or_else(|| Levels::spanning(values))
    }

    /// Adds to the warnings what a PNG at the `destination` does to the values.
    pub(crate) fn bound_for(mut self, destination: Option<&Path>) -> Result<Self> {
        let format = destination.and_then(ImageFormat::named);
        if matches!(format, Some(ImageFormat::Png | ImageFormat::Tiff)) && !self.has_picture() {
            let words = format!(
                "{} holds text, since a picture needs a grid of 2 or 3 axes: give {}",
                Setting::Out,
                Setting::Shape
            );
            self.log.warn_that(Warning::Output, words);
            return Ok(self);
        }
        if format != Some(ImageFormat::Png) {
            return Ok(self);
        }
        let (_, values) = self.as_array(self.solution())?;
        let levels = self.levels(&values);
        let top = levels.top;
        let clipped = values.iter().filter(|&&value| !(0.0..=f64::from(top)).contains(&levels.integer(value))).count();
        let change = if self.own_levels().is_none() {
            format!("is rescaled, with 0 for {} and {top} for {}", digits(levels.black, 6), digits(levels.white, 6))
        } else if clipped > 0 {
            format!("has {} clipped to 0 or {top}", counted(clipped, "value"))
        } else {
            return Ok(self);
        };
        self.log.warn_that(Warning::Output, format!("the PNG {change}; .tif and .npy keep the values"));
        Ok(self)
    }
}
