//! How far from the axis an object reaches.

use crate::infer::odds::{MEDIAN_SIZE, OUTLIER, SIGNIFICANT};
use crate::precision::MINOR;
use crate::problem::radon::geometry::Geometry;
use crate::statistics::{bridged, column, mean, median};

/// An object that is wider than the detector is given a grid this much wider. What lies further out is smooth enough
/// in every view to be taken up by the rim.
const OVERHANG: f64 = 1.5;

/// A shadow covers so many neighbouring bins, so that one wild sample casts none.
const NARROWEST: usize = 3;

/// What all views and slices show of the object's extent.
#[derive(Clone)]
pub(crate) struct Shadow {
    /// For each bin. It is judged against the noise alone, since a dense part says nothing of how faint the rim is.
    is_shaded: Vec<bool>,
    /// The greatest attenuation at either end of the detector that is not noise.
    at_the_ends: f64,
    /// The mean attenuation within the shadow, in the slice where that is greatest.
    usual: f64,
}

impl Shadow {
    pub fn new(bins: usize) -> Self {
        Self { is_shaded: vec![false; bins], at_the_ends: 0.0, usual: 0.0 }
    }

    pub fn add(&mut self, sinogram: &[f64]) {
        let bins = self.is_shaded.len();
        // The object's own shape can only add to either.
        let noise = roughness(sinogram, 1).min(roughness(sinogram, bins));
        let views = bridged(sinogram, bins);
        for view in views.chunks(bins) {
            self.shade(view, noise);
            let end = depth(&view[..NARROWEST]).max(depth(&view[bins - NARROWEST..]));
            if end > OUTLIER * noise {
                self.at_the_ends = self.at_the_ends.max(end);
            }
        }
        // A rim that is lost in the noise of each view may show in their mean.
        let mean_view: Vec<f64> = (0..bins).map(|bin| mean(column(&views, bins, bin))).collect();
        self.shade(&mean_view, noise / ((views.len() / bins) as f64).sqrt());
        self.usual = self.usual.max(mean(views.iter().map(|f| f.abs()).filter(|&f| f > OUTLIER * noise)));
    }

    fn shade(&mut self, view: &[f64], noise: f64) {
        for (first, neighbours) in view.windows(NARROWEST).enumerate() {
            if depth(neighbours) > SIGNIFICANT * noise {
                self.is_shaded[first..first + NARROWEST].fill(true);
            }
        }
    }

    /// Whether the object reaches past an end of the detector. A drift of the beam leaves a minor shadow there too.
    pub fn is_cut_off(&self) -> bool {
        self.at_the_ends > MINOR * self.usual
    }

    /// The pixels along a side of a grid that holds the geometry's image and the whole object. A smaller one would have
    /// to explain what lies outside it by false values inside.
    pub fn grid(&self, geometry: &Geometry) -> usize {
        let shaded = (0..self.is_shaded.len()).filter(|&bin| self.is_shaded[bin]);
        let reach = shaded.map(|bin| (bin as f64 - geometry.centre).abs()).fold(0.0, f64::max);
        let rim_for = |radius: f64| (radius / geometry.pixel - geometry.size as f64 / 2.0).max(0.0);
        if rim_for(reach * geometry.bin_at_axis()) == 0.0 && !self.is_cut_off() {
            return geometry.size;
        }
        // The object may end anywhere in the last shaded bin, and its shadow has a faint edge.
        let radius = (reach + 0.5) * geometry.bin_at_axis() * if self.is_cut_off() { OVERHANG } else { 1.0 + MINOR };
        let rim = rim_for(radius).ceil().min(rim_for(room(geometry)));
        geometry.size.saturating_add((rim as usize).saturating_mul(2))
    }
}

/// The attenuation that all these samples reach.
fn depth(samples: &[f64]) -> f64 {
    samples.iter().fold(f64::MAX, |least, f| least.min(f.abs()))
}

/// The σ of white noise with the second differences of samples that are `step` apart. A slope adds nothing to those.
fn roughness(samples: &[f64], step: usize) -> f64 {
    let bends = (2 * step..samples.len()).map(|k| (samples[k] - 2.0 * samples[k - step] + samples[k - 2 * step]).abs());
    median(bends) / (6f64.sqrt() * MEDIAN_SIZE)
}

/// The half-width of the widest grid that leaves the source outside.
pub(crate) fn room(geometry: &Geometry) -> f64 {
    geometry.fan.map_or(f64::INFINITY, |fan| 0.99 * fan.source)
}
