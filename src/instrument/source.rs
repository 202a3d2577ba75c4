//! Where an image problem's arrays come from.

use super::Log;
use crate::diagnose::Warning;
use crate::error::Result;
use crate::io::hdf5::scan::Recorded;
use crate::io::image::{Pages, shape_in_words};
use crate::io::{Image, Input};
use std::borrow::Cow;
use std::path::PathBuf;

/// An array for a [`Scan`](crate::inversion::Scan) or a blur. Make one from an [`Input`], which is read at the run,
/// from an [`Image`], from a `Vec<f64>`, or from one number.
#[derive(Clone, Debug)]
pub struct ImageSource(Kind);

#[derive(Clone, Debug)]
enum Kind {
    File(Input),
    Folder(PathBuf),
    Memory(Image),
    Row(Vec<f64>),
}

impl From<Input> for ImageSource {
    fn from(input: Input) -> Self {
        Self(Kind::File(input))
    }
}

impl From<Image> for ImageSource {
    fn from(image: Image) -> Self {
        Self(Kind::Memory(image))
    }
}

impl From<Vec<f64>> for ImageSource {
    fn from(values: Vec<f64>) -> Self {
        Self(Kind::Row(values))
    }
}

impl From<f64> for ImageSource {
    fn from(value: f64) -> Self {
        vec![value].into()
    }
}

impl ImageSource {
    /// The numbered TIFF files in a folder, as a stack in the order of their numbers.
    pub fn folder(path: impl Into<PathBuf>) -> Self {
        Self(Kind::Folder(path.into()))
    }

    /// What the file says of a scan, if it has a layout for one.
    pub(crate) fn recorded_scan(&self, role: &'static str, log: &mut Log) -> Result<Option<Recorded<'_>>> {
        let Kind::File(input) = &self.0 else { return Ok(None) };
        Ok(input.recorded_scan()?.map(|recorded| log.keep(role, input, recorded)))
    }

    pub(crate) fn whole(&self, role: &'static str, log: &mut Log) -> Result<Image> {
        match &self.0 {
            Kind::File(input) => Ok(log.keep(role, input, input.image()?)),
            Kind::Folder(_) => {
                let (mut pages, mut warnings) = (self.pages(role, log)?, Vec::new());
                let values = pages.all(&mut warnings)?;
                warnings.into_iter().for_each(|words| log.warn_that(Warning::Input, words));
                Image::new(pages.shape().to_vec(), values)
            }
            Kind::Memory(image) => Ok(image.clone()),
            Kind::Row(values) => Image::new(vec![values.len()], values.clone()),
        }
    }

    pub(crate) fn pages(&self, role: &'static str, log: &mut Log) -> Result<Pages<'_>> {
        match &self.0 {
            Kind::File(input) => Ok(log.keep(role, input, input.pages()?)),
            Kind::Folder(path) => Ok(log.keep_from(role, path, Pages::of_folder(path)?)),
            Kind::Memory(image) => {
                log.read.push((role, shape_in_words(image.shape())));
                Ok(Pages::of(Cow::Borrowed(image)))
            }
            Kind::Row(_) => Ok(Pages::of(Cow::Owned(self.whole(role, log)?))),
        }
    }
}

/// Whether an array is one row or one column.
pub(crate) fn is_line(shape: &[usize]) -> bool {
    shape.iter().filter(|&&size| size > 1).count() <= 1
}
