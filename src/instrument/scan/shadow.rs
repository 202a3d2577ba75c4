//! How far from the axis an object reaches.

use crate::infer::odds::{MEDIAN_SIZE, OUTLIER};
use crate::precision::MINOR;
use crate::problem::radon::geometry::Geometry;
use crate::statistics::{bridged, largest_size, median};

/// An object that is wider than the detector is given a grid this much wider. What lies further out is smooth enough
/// in every view to be taken up by the rim.
const OVERHANG: f64 = 1.5;

/// The greatest attenuation of each bin, over views and slices.
#[derive(Clone)]
pub(crate) struct Shadow {
    depth: Vec<f64>,
    noise: f64,
}

impl Shadow {
    pub fn new(bins: usize) -> Self {
        Self { depth: vec![0.0; bins], noise: 0.0 }
    }

    pub fn add(&mut self, sinogram: &[f64]) {
        let bins = self.depth.len();
        let steps = sinogram.windows(2).map(|pair| (pair[1] - pair[0]).abs());
        self.noise = self.noise.max(median(steps) / (2f64.sqrt() * MEDIAN_SIZE));
        for view in bridged(sinogram, bins).chunks(bins) {
            for (bin, depth) in self.depth.iter_mut().enumerate() {
                // The least of three neighbours, so that one wild sample casts no shadow.
                let first = bin.saturating_sub(1).min(bins - 3);
                *depth = depth.max(view[first..first + 3].iter().fold(f64::MAX, |least, f| least.min(f.abs())));
            }
        }
    }

    /// The bins that are in shadow, rising.
    fn shaded(&self) -> impl Iterator<Item = usize> {
        let faintest = (MINOR * largest_size(&self.depth)).max(OUTLIER * self.noise);
        (0..self.depth.len()).filter(move |&bin| self.depth[bin] > faintest)
    }

    /// Whether the object reaches past an end of the detector.
    pub fn is_cut_off(&self) -> bool {
        self.shaded().any(|bin| bin == 0 || bin == self.depth.len() - 1)
    }

    /// The pixels along a side of a grid that holds the geometry's image and the whole object. A smaller one would have
    /// to explain what lies outside it by false values inside.
    pub fn grid(&self, geometry: &Geometry) -> usize {
        let reach = self.shaded().map(|bin| (bin as f64 - geometry.centre).abs() + 0.5).fold(0.0, f64::max);
        let mut radius = reach * geometry.bin_at_axis();
        if radius <= geometry.size as f64 * geometry.pixel / 2.0 && !self.is_cut_off() {
            return geometry.size;
        }
        // The shadow has a faint edge, and taking the least of neighbours has cost it a bin.
        radius += geometry.bin_at_axis();
        radius *= if self.is_cut_off() { OVERHANG } else { 1.0 + MINOR };
        let rim = (radius.min(room(geometry)) / geometry.pixel - geometry.size as f64 / 2.0).max(0.0);
        geometry.size.saturating_add((rim as usize).saturating_mul(2))
    }
}

/// The half-width of the widest grid that leaves the source outside.
pub(crate) fn room(geometry: &Geometry) -> f64 {
    geometry.fan.map_or(f64::INFINITY, |fan| 0.99 * fan.source)
}
