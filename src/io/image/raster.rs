//! An image in memory.

use crate::error::{Result, ensure, same_size};
use crate::io::loaded::Storage;

/// Real numbers with a shape, the last axis running fastest: a signal, a picture or a stack of them.
#[derive(Clone, Debug)]
pub struct Image {
    shape: Vec<usize>,
    values: Vec<f64>,
    #[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only an inversion asks"))]
    pub(crate) storage: Storage,
}

impl PartialEq for Image {
    fn eq(&self, other: &Self) -> bool {
        self.shape == other.shape && self.values == other.values
    }
}

impl Image {
    /// An image of 1 to 4 axes. A colour picture has a last axis of 3. NaN marks a missing value.
    pub fn new(shape: Vec<usize>, values: Vec<f64>) -> Result<Self> {
        check_shape(&shape)?;
        let entries = shape.iter().fold(1, |entries: usize, &size| entries.saturating_mul(size));
        same_size("the image", entries, values.len())?;
        Ok(Self { shape, values, storage: Storage::default() })
    }

    pub(crate) fn stored_as(self, storage: Storage) -> Self {
        Self { storage, ..self }
    }

    /// The length of each axis.
    pub fn shape(&self) -> &[usize] {
        &self.shape
    }

    /// The entries.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// The entries, without a copy.
    pub fn into_values(self) -> Vec<f64> {
        self.values
    }
}

pub(super) fn check_shape(shape: &[usize]) -> Result<()> {
    let is_image = (1..=4).contains(&shape.len()) && !shape.contains(&0);
    ensure(
        is_image,
        "an image",
        format_args!("needs 1 to 4 axes, none of them empty, and this has the shape {shape:?}"),
    )
}

/// "512 × 512".
pub(crate) fn shape_in_words(shape: &[usize]) -> String {
    shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" × ")
}

/// Keeps the first `kept` of each pixel's `channels`. Returns whether the others say nothing: each is the same throughout,
/// and the last, which may be alpha, is not zero.
pub(super) fn drop_extras(values: &mut Vec<f64>, channels: usize, kept: usize) -> bool {
    if kept == channels {
        return true;
    }
    let first = &values[kept..channels];
    let is_idle = values[channels - 1] > 0.0 && values.chunks(channels).all(|pixel| pixel[kept..] == *first);
    *values = values.chunks(channels).flat_map(|pixel| &pixel[..kept]).copied().collect();
    is_idle
}

pub(super) const TRANSPARENT: &str = "its alpha channel varies or is zero, and was left out";
