//! A tomographic scan, as its user describes it.

pub(crate) mod axis;
pub(crate) mod centre;
mod dead_bins;
mod detector;
mod drift;
mod filtered;
mod gains;
mod low_counts;
pub(crate) mod mistakes;
pub(crate) mod opposites;
pub(crate) mod shadow;
pub(crate) mod sinograms;
pub(crate) mod slicer;
mod survey;
pub(crate) mod tomography;
pub(crate) mod turns;

use super::source::ImageSource;
use crate::options::Setting;
use crate::problem::radon::geometry::Fan;
use crate::problem::radon::setup::Options;
use std::ops::Range;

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
    pub(crate) data: ImageSource,
    /// Whether the data's first axis is that of the angles, and not of the detector's rows.
    pub(crate) is_by_angles: bool,
    pub(crate) angles: Option<ImageSource>,
    pub(crate) flat: Option<ImageSource>,
    pub(crate) dark: Option<ImageSource>,
    pub(crate) rows: Option<Range<usize>>,
    pub(crate) binning: usize,
    pub(crate) options: Options,
}

impl Scan {
    /// Line integrals with a row for each of the angles, which are in degrees. A stack has the slices first.
    pub fn new(sinogram: impl Into<ImageSource>, angles: impl Into<ImageSource>) -> Self {
        Self { is_by_angles: false, ..Self::projections(sinogram).angles(angles) }
    }

    /// Angles × rows × bins, as detectors save them. An HDF5 file in the Data Exchange or the NXtomo layout brings its own
    /// flats, darks and angles. The answer is rows × N × N, with the top row first.
    pub fn projections(projections: impl Into<ImageSource>) -> Self {
        let (angles, flat, dark, rows, options) = Default::default();
        Self { data: projections.into(), is_by_angles: true, angles, flat, dark, rows, binning: 1, options }
    }

    /// Gives the angles in degrees, in place of any in the file.
    pub fn angles(self, angles: impl Into<ImageSource>) -> Self {
        Self { angles: Some(angles.into()), ..self }
    }

    /// Uses only these rows of the detector, counted from 0. An end past the last row is taken for that.
    pub fn rows(self, rows: Range<usize>) -> Self {
        Self { rows: Some(rows), ..self }
    }

    /// Takes `factor` × `factor` bins as one. The centre and a bin's width remain those of the file's own bins.
    pub fn binning(self, factor: usize) -> Self {
        Self { binning: factor, ..self }
    }

    /// Makes the beam a circular cone, with the distances of a [`fan`](Self::fan). Bins are square, and the central ray meets
    /// the middle row. All slices are then solved for together.
    pub fn cone(mut self, source: f64, detector: f64) -> Self {
        self.options.fan = Some(Fan { source, detector, setting: Setting::Cone });
        self
    }

    /// Whether the rows share the fan's source.
    pub(crate) fn is_cone(&self) -> bool {
        self.options.fan.is_some_and(|fan| fan.setting == Setting::Cone)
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
        self.options.fan = Some(Fan { source, detector, setting: Setting::Fan });
        self
    }
}
