//! Where an image problem's arrays come from.

use super::Log;
use crate::error::Result;
use crate::io::image::{Pages, shape_in_words};
use crate::io::{Image, Input};
use std::borrow::Cow;

/// An array for a [`Scan`](crate::inversion::Scan) or a blur. Make one from an [`Input`], which is read at the run,
/// from an [`Image`], from a `Vec<f64>`, or from one number.
#[derive(Clone, Debug)]
pub struct ImageSource(Kind);

#[derive(Clone, Debug)]
enum Kind {
    File(Input),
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
    pub(crate) fn whole(&self, role: &'static str, log: &mut Log) -> Result<Image> {
        match &self.0 {
            Kind::File(input) => Ok(log.keep(role, input, input.image()?)),
            Kind::Memory(image) => Ok(image.clone()),
            Kind::Row(values) => Image::new(vec![values.len()], values.clone()),
        }
    }

    pub(crate) fn pages(&self, role: &'static str, log: &mut Log) -> Result<Pages<'_>> {
        match &self.0 {
            Kind::File(input) => Ok(log.keep(role, input, input.pages()?)),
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
