//! Where a scanner's rays run.

use crate::error::{Result, ensure, finite, positive};
use crate::machine::memory::fits;
use crate::options::Setting;

/// What a ray and a pixel take in a projector, work space included.
const RAY_BYTES: f64 = 48.0;
const PIXEL_BYTES: f64 = 24.0;

/// A scan with nothing left open. [`RadonSetup`](super::RadonSetup) gives the conventions.
#[derive(Clone, Debug)]
pub(crate) struct Geometry {
    /// θ of each view, in degrees.
    pub angles: Vec<f64>,
    /// The bins of the detector.
    pub bins: usize,
    /// The width of a bin.
    pub bin: f64,
    /// The bin under the axis of rotation, counted from 0.
    pub centre: f64,
    /// The pixels along a side of the image.
    pub size: usize,
    /// The width of a pixel.
    pub pixel: f64,
    /// None for a parallel beam.
    pub fan: Option<Fan>,
}

/// A point source and a flat detector. At θ = 0 the source is below the image.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fan {
    /// From the source to the axis of rotation.
    pub source: f64,
    /// From the source to the detector.
    pub detector: f64,
    /// The option that gave it.
    pub setting: Setting,
}

/// What a cone adds to its fan. The central ray meets this row and this slice, both counted from the top.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cone {
    pub rows: usize,
    pub middle_row: f64,
    pub slices: usize,
    pub middle_slice: f64,
}

/// A ray that crosses row r of the image at column `start` + r·`slope`, where |slope| ≤ 1.
#[derive(Clone, Copy)]
pub(super) struct Crossing {
    /// Whether rows and columns have changed places, since the ray is nearer to the x axis.
    pub is_flat: bool,
    pub start: f64,
    pub slope: f64,
}

impl Crossing {
    /// Where it crosses a row, in pixels from the centre of an image of this `size`.
    pub fn point(&self, row: f64, size: usize) -> [f64; 2] {
        let (middle, along) = ((size as f64 - 1.0) / 2.0, self.start + self.slope * row);
        if self.is_flat { [row - middle, middle - along] } else { [along - middle, middle - row] }
    }
}

impl Geometry {
    /// The width of a bin as seen at the axis.
    pub fn bin_at_axis(&self) -> f64 {
        self.fan.map_or(self.bin, |fan| self.bin * fan.source / fan.detector)
    }

    pub(crate) fn check(&self) -> Result<()> {
        ensure(!self.angles.is_empty() && self.bins > 0, "a scan", "needs at least one angle and one bin")?;
        for (view, &angle) in self.angles.iter().enumerate() {
            finite(format_args!("angle {}", view + 1), angle)?;
        }
        positive(Setting::Bin, self.bin)?;
        if let Some(fan) = self.fan {
            positive(format_args!("the first distance of {}", fan.setting), fan.source)?;
            positive(format_args!("the second distance of {}", fan.setting), fan.detector)?;
            let order = "the detector is nearer to the source than the axis is; measure both from the source";
            ensure(fan.detector >= fan.source, fan.setting, order)?;
        }
        positive(Setting::Pixel, self.pixel)?;
        ensure(self.size > 0, Setting::Size, "must be at least 1")?;
        finite(Setting::Centre, self.centre)?;
        let outside = self.fan.is_none_or(|fan| fan.source > self.size as f64 * self.pixel / 2.0);
        ensure(
            outside,
            self.fan.map_or(Setting::Fan, |fan| fan.setting),
            "its source lies inside the image; give the bin and the distances in one unit",
        )
    }

    /// Refuses a scan that means nothing, or whose projector is too large.
    pub fn fits(&self) -> Result<()> {
        self.check()?;
        let rays = self.angles.len() as f64 * self.bins as f64;
        fits("the scan", RAY_BYTES * rays + PIXEL_BYTES * (self.size as f64).powi(2))
    }

    /// The slices of cubic voxels that so many rows of a cone's detector show at the axis.
    pub fn slices_in(&self, rows: usize) -> usize {
        (rows as f64 * self.bin_at_axis() / self.pixel).round().max(1.0) as usize
    }

    /// The distance from the source to a point in pixels, along the central ray. It is infinite for a parallel beam.
    pub fn depth(&self, angle: f64, [x, y]: [f64; 2]) -> f64 {
        let (sin, cos) = angle.to_radians().sin_cos();
        self.fan.map_or(f64::INFINITY, |fan| fan.source + self.pixel * (y * cos - x * sin))
    }

    pub(super) fn crossing(&self, angle: f64, bin: usize) -> Crossing {
        let (sin, cos) = angle.to_radians().sin_cos();
        // `across` runs along the detector, and `along` towards it.
        let turned = |across: f64, along: f64| [across * cos - along * sin, across * sin + along * cos];
        let offset = bin as f64 - self.centre;
        let tilt = self.fan.map_or(0.0, |fan| offset * self.bin / fan.detector);
        let ([x, y], [right, up]) = (turned(offset * (self.bin_at_axis() / self.pixel), 0.0), turned(tilt, 1.0));
        let middle = (self.size as f64 - 1.0) / 2.0;
        let (column, row) = (middle + x, middle - y);
        if up.abs() >= right.abs() {
            let slope = -right / up;
            Crossing { is_flat: false, start: column - row * slope, slope }
        } else {
            let slope = -up / right;
            Crossing { is_flat: true, start: row - column * slope, slope }
        }
    }
}
