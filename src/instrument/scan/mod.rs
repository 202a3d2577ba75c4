//! A tomographic scan, as its user describes it.

pub(crate) mod centre;
pub(crate) mod mistakes;
pub(crate) mod opposites;
pub(crate) mod shadow;
pub(crate) mod sinograms;
pub(crate) mod tomography;

use super::source::ImageSource;
use crate::problem::radon::geometry::Fan;
use crate::problem::radon::setup::Options;

/// A sinogram with its geometry, for [`Forward::tomography`](crate::inversion::Forward::tomography).
/// [`RadonSetup`](crate::problem::RadonSetup) says where the rays run.
///
/// ```
/// use illposed::inversion::{Forward, Inversion, Scan};
/// use illposed::io::Image;
///
/// // Every view of a centred disc is the same.
/// let chord = |k: usize| 2.0 * (64.0 - ((k % 24) as f64 - 11.5).powi(2)).max(0.0).sqrt();
/// let sinogram = Image::new(vec![18, 24], (0..18 * 24).map(chord).collect())?;
/// let angles: Vec<f64> = (0..18).map(|k| 10.0 * f64::from(k)).collect();
/// let answer = Inversion::new(Forward::tomography(Scan::new(sinogram, angles))).max_steps(50).run()?;
/// assert!((answer.centre().unwrap() - 11.5).abs() < 0.1);
/// assert!((answer.solution().to_vec::<f64>()[12 * 24 + 12] - 1.0).abs() < 0.1);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Scan {
    pub(crate) sinogram: ImageSource,
    pub(crate) angles: ImageSource,
    pub(crate) flat: Option<ImageSource>,
    pub(crate) dark: Option<ImageSource>,
    pub(crate) options: Options,
}

impl Scan {
    /// Line integrals with a row for each of the angles, which are in degrees. A stack has the slices first.
    pub fn new(sinogram: impl Into<ImageSource>, angles: impl Into<ImageSource>) -> Self {
        Self { sinogram: sinogram.into(), angles: angles.into(), flat: None, dark: None, options: Options::default() }
    }

    /// Says that the sinogram is counts, and gives those without the object: one level, or frames to be averaged.
    pub fn flat(self, flat: impl Into<ImageSource>) -> Self {
        Self { flat: Some(flat.into()), ..self }
    }

    /// Gives the counts without the beam, in the same way.
    pub fn dark(self, dark: impl Into<ImageSource>) -> Self {
        Self { dark: Some(dark.into()), ..self }
    }

    /// Gives the bin under the axis of rotation, counted from 0. By default it is found from the data.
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
    pub fn fan(mut self, source: f64, detector: f64) -> Self {
        self.options.fan = Some(Fan { source, detector });
        self
    }
}
