//! How far from the axis an object reaches.

use crate::infer::odds::{OUTLIER, SIGNIFICANT};
use crate::precision::MINOR;
use crate::problem::radon::geometry::Geometry;
use crate::space::host::Host;
use crate::statistics::{bridged, column, mean};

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
    /// The greatest attenuation at each end of the detector that is not noise.
    at_the_ends: [f64; 2],
    /// The mean attenuation within the shadow, in the slice where that is greatest.
    usual: f64,
}

impl Shadow {
    pub fn new(bins: usize) -> Self {
        Self { is_shaded: vec![false; bins], at_the_ends: [0.0; 2], usual: 0.0 }
    }

    pub fn add(&mut self, sinogram: &[f64], noise: f64) {
        let bins = self.is_shaded.len();
        let views = bridged(sinogram, bins);
        for view in views.chunks(bins) {
            self.shade(view, noise);
            for (most, end) in self.at_the_ends.iter_mut().zip([&view[..NARROWEST], &view[bins - NARROWEST..]]) {
                if depth(end) > OUTLIER * noise {
                    *most = most.max(depth(end));
                }
            }
        }
        // A rim that is lost in the noise of each view may show in their mean.
        let mean_view: Vec<f64> = (0..bins).map(|bin| mean(column(&views, bins, bin))).collect();
        self.shade(&mean_view, noise / ((views.len() / bins) as f64).sqrt());
        self.usual = self.usual.max(mean(views.iter().map(|f| f.abs()).filter(|&f| f > OUTLIER * noise)));
    }

    /// Takes in what the other ranks have seen.
    pub fn unite(&mut self, host: &Host) {
        host.unite(&mut self.is_shaded);
        host.take_the_greatest(&mut self.at_the_ends);
        host.take_the_greatest(std::slice::from_mut(&mut self.usual));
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
        self.at_the_ends.iter().any(|&end| end > MINOR * self.usual)
    }

    /// Notes that a whole turn about this `centre` shows at the far end of the detector what the near end misses. Returns
    /// the bins from the centre to the far end, if that makes a cut-off object whole.
    pub fn take_as_half(&mut self, centre: f64) -> Option<f64> {
        let reaches = [centre + 0.5, self.is_shaded.len() as f64 - 0.5 - centre];
        let near = usize::from(reaches[1] < reaches[0]);
        let is_half = self.is_cut_off() && self.at_the_ends[1 - near] <= MINOR * self.usual;
        is_half.then(|| {
            self.at_the_ends[near] = 0.0;
            reaches[1 - near]
        })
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

/// The half-width of the widest grid that leaves the source outside.
pub(crate) fn room(geometry: &Geometry) -> f64 {
    geometry.fan.map_or(f64::INFINITY, |fan| 0.99 * fan.source)
}
