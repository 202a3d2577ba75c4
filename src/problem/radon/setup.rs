//! A scan's geometry, as its user describes it.

use super::Radon;
use super::geometry::{Fan, Geometry};
use crate::error::Result;
use crate::options::Setting;

/// The description of a [`Radon`] operator.
///
/// x points right and y up, and the image is centred on the axis of rotation with its first row at the top. In a
/// parallel beam, bin j at θ is the integral along x cos θ + y sin θ = (j − centre)·bin.
#[must_use = "it does nothing until `build`"]
#[derive(Clone, Debug)]
pub struct RadonSetup {
    angles: Vec<f64>,
    bins: usize,
    options: Options,
}

/// What may be left to its default.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    pub centre: Option<f64>,
    pub bin: Option<f64>,
    pub size: Option<usize>,
    pub pixel: Option<f64>,
    pub fan: Option<Fan>,
}

impl Options {
    pub fn geometry(self, angles: Vec<f64>, bins: usize) -> Geometry {
        let mut geometry = Geometry {
            angles,
            bins,
            bin: self.bin.unwrap_or(1.0),
            centre: self.centre.unwrap_or((bins as f64 - 1.0) / 2.0),
            size: self.size.unwrap_or(bins),
            pixel: 1.0,
            fan: self.fan,
        };
        geometry.pixel = self.pixel.unwrap_or(geometry.bin_at_axis());
        geometry
    }
}

impl Radon {
    /// A parallel beam on a detector of so many `bins`, with a view at each of the `angles`, in degrees.
    pub fn setup(angles: Vec<f64>, bins: usize) -> RadonSetup {
        RadonSetup { angles, bins, options: Options::default() }
    }
}

impl RadonSetup {
    /// Sets the bin under the axis of rotation, counted from 0. The default is the detector's middle.
    pub fn centre(mut self, centre: f64) -> Self {
        self.options.centre = Some(centre);
        self
    }

    /// Sets the width of a bin, and so the unit of length. The default is 1.
    pub fn bin(mut self, width: f64) -> Self {
        self.options.bin = Some(width);
        self
    }

    /// Sets the pixels along a side of the image. The default is the number of bins.
    pub fn size(mut self, pixels: usize) -> Self {
        self.options.size = Some(pixels);
        self
    }

    /// Sets the width of a pixel. The default is a bin as seen at the axis.
    pub fn pixel(mut self, width: f64) -> Self {
        self.options.pixel = Some(width);
        self
    }

    /// Makes the beam a fan, with these distances from its source to the axis and to the flat detector.
    /// At θ = 0 the source is below the image.
    pub fn fan(mut self, source: f64, detector: f64) -> Self {
        self.options.fan = Some(Fan { source, detector, setting: Setting::Fan });
        self
    }

    /// Builds the operator.
    pub fn build(&self) -> Result<Radon> {
        Radon::new(&self.geometry())
    }

    pub(super) fn geometry(&self) -> Geometry {
        self.options.geometry(self.angles.clone(), self.bins)
    }
}
