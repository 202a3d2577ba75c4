//! An image in memory.

use crate::error::{Result, ensure, same_size};

/// Real numbers with a shape, the last axis running fastest: a signal, a picture or a stack of them.
#[derive(Clone, Debug, PartialEq)]
pub struct Image {
    shape: Vec<usize>,
    values: Vec<f64>,
}

impl Image {
    /// An image of 1 to 4 axes. A colour picture has a last axis of 3. NaN marks a missing value.
    pub fn new(shape: Vec<usize>, values: Vec<f64>) -> Result<Self> {
        check_shape(&shape)?;
        let entries = shape.iter().fold(1, |entries: usize, &size| entries.saturating_mul(size));
        same_size("the image", entries, values.len())?;
        Ok(Self { shape, values })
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

/// Keeps the first `kept` of each pixel's `channels`, of which the last is alpha if any is dropped.
/// Returns whether the picture was opaque throughout.
pub(super) fn drop_alpha(values: &mut Vec<f64>, channels: usize, kept: usize) -> bool {
    if kept == channels {
        return true;
    }
    let first = values[channels - 1];
    let opaque = first > 0.0 && values.chunks(channels).all(|pixel| pixel[channels - 1] == first);
    *values = values.chunks(channels).flat_map(|pixel| &pixel[..kept]).copied().collect();
    opaque
}

pub(super) const TRANSPARENT: &str = "its alpha channel varies or is zero, and was left out";
