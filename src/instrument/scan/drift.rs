//! What the flat has missed: the bins' gains, and each view's beam, which the air shows.

use super::gains::Gains;
use crate::infer::odds::{FEWEST_SAMPLES, MEDIAN_SIZE, OUTLIER, SIGNIFICANT};
use crate::machine::dense::minus;
use crate::statement::Neighbours;
use crate::statistics::{bridged, mean, median};

/// Each end of the detector that may show air is this share of it.
const END: usize = 40;

#[derive(Clone, Default)]
pub(super) struct Drift {
    bins: usize,
    pub gains: Gains,
    /// The level of the air in each view, unless it is as near zero as the noise can tell.
    pub air: Option<Vec<f64>>,
}

impl Drift {
    pub fn of(sinogram: &[f64], bins: usize) -> Self {
        let (views, mut drift) = (sinogram.len() / bins, Self { bins, ..Self::default() });
        if views.min(bins) >= FEWEST_SAMPLES {
            let (noise, whole) = (Neighbours::new(sinogram, &[views, bins]).noise(), bridged(sinogram, bins));
            drift.gains = Gains::of(&whole, bins);
            drift.air = drift.air_in(&drift.taken_from(&whole), noise);
        }
        drift
    }

    /// Air is level, where a rim rises by more than its own height across the detector. It is nearer to zero than to the object.
    fn air_in(&self, sinogram: &[f64], noise: f64) -> Option<Vec<f64>> {
        let bins = self.bins;
        let (views, width) = (sinogram.len() / bins, (bins / END).max(2));
        let each_view = |part: std::ops::Range<usize>| -> Vec<f64> {
            sinogram.chunks(bins).map(|view| mean(view[part.clone()].iter().copied())).collect()
        };
        let whole = each_view(0..bins);
        let is_air = |(outer, inner): &(Vec<f64>, Vec<f64>)| {
            let (slope, contrast) = (median(minus(inner, outer)).abs(), median(minus(&whole, outer)));
            let error = (2.0 / width as f64).sqrt() * self.gains.spread.hypot(noise / (views as f64).sqrt());
            let is_level = slope < SIGNIFICANT * error
                || slope * ((bins / width) as f64) < median(outer.iter().map(|level| level.abs())) / 2.0;
            is_level && median(outer.iter().copied()).abs() < contrast
        };
        let ends = [
            (each_view(0..width), each_view(width..2 * width)),
            (each_view(bins - width..bins), each_view(bins - 2 * width..bins - width)),
        ];
        let airs: Vec<Vec<f64>> = ends.into_iter().filter(is_air).map(|(outer, _)| outer).collect();
        let error = noise.hypot(self.gains.spread) / (width as f64).sqrt();
        // The object may reach one end in some views.
        let level = |view: usize| {
            let least = airs.iter().map(|air| air[view]).fold(f64::INFINITY, f64::min);
            mean(airs.iter().map(|air| air[view]).filter(|level| *level <= least + OUTLIER * error))
        };
        let levels: Vec<f64> = (0..views).map(level).collect();
        let size = median(levels.iter().map(|level| level.abs())) / MEDIAN_SIZE;
        (size > 2.0 * error / (airs.len() as f64).sqrt()).then_some(levels)
    }

    /// The sinogram less what is plain of both.
    pub fn taken_from(&self, sinogram: &[f64]) -> Vec<f64> {
        let gains = self.gains.rough(self.bins);
        let added = |k: usize| gains[k % self.bins] + self.air.as_ref().map_or(0.0, |air| air[k / self.bins]);
        sinogram.iter().enumerate().map(|(k, value)| value - added(k)).collect()
    }
}
