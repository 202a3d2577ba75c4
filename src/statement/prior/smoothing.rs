//! Priors that know the grid, as maps from white noise to a field: the form that a large problem needs.
//!
//! Along each axis the map is a few exponential filters, so it costs a few passes over q. With one filter the field is
//! Matérn's of order ½, and each further one gives it a derivative.

use super::PriorModel;
use super::smooth::{ABOUT_A_LEVEL, LEVELS};
use crate::statement::Grid;
use crate::words::digits;

pub(crate) struct Smoothing {
    grid: Grid,
    filters: usize,
    lengths: Vec<f64>,
    /// For each axis, the correlation across each of its gaps.
    links: Vec<Vec<f64>>,
    /// The standard deviation of a common level, in units of the field's.
    level: f64,
}

impl Smoothing {
    /// The prior with so many filters, at least two, whose fields vary as fast, along each axis, as `like` does.
    pub fn like(grid: &Grid, filters: usize, like: &[f64]) -> Self {
        // A field of k > 1 filters of length ℓ has ‖q‖/‖q′‖ = ℓ√(2k − 3). An estimate is smoother than the truth where
        // the data are weak, but the prior's length should rather be too long than too short.
        let factor = 1.5 / (2.0 * filters as f64 - 3.0).sqrt();
        let lengths: Vec<f64> = (0..grid.axes.len()).map(|axis| factor * grid.natural_length(axis, like)).collect();
        let links =
            |(axis, length): (&Vec<f64>, &f64)| axis.windows(2).map(|gap| ((gap[0] - gap[1]) / length).exp()).collect();
        Self {
            grid: grid.clone(),
            filters,
            links: grid.axes.iter().zip(&lengths).map(links).collect(),
            lengths,
            level: 0.0,
        }
    }

    pub fn about_a_level(self) -> Self {
        Self { level: LEVELS[2].sqrt(), ..self }
    }

    /// What the level adds to each entry, in the map and in its transpose alike.
    fn level_of(&self, x: &[f64]) -> f64 {
        self.level * x.iter().sum::<f64>() / (x.len() as f64).sqrt()
    }

    /// xᵢ ← ρ·x_before + c·xᵢ along an axis, or its transpose. The filters run up and down in turn. The first has the c
    /// that keeps the variance, and the others the c that keeps constants.
    fn pass(&self, axis: usize, filter: usize, transposed: bool, x: &mut [f64]) {
        let links = &self.links[axis];
        let stride = self.grid.stride(axis);
        let upwards = filter.is_multiple_of(2);
        let gaps: Vec<usize> =
            if upwards != transposed { (0..links.len()).collect() } else { (0..links.len()).rev().collect() };
        for slab in x.chunks_mut(stride * (links.len() + 1)) {
            for &gap in &gaps {
                let link = links[gap];
                let fresh = if filter == 0 { (1.0 - link * link).sqrt() } else { 1.0 - link };
                let (below, above) = slab[gap * stride..(gap + 2) * stride].split_at_mut(stride);
                let (before, here) = if upwards { (below, above) } else { (above, below) };
                for (before, here) in before.iter_mut().zip(here) {
                    if transposed {
                        *before += link * *here;
                        *here *= fresh;
                    } else {
                        *here = link * *before + fresh * *here;
                    }
                }
            }
        }
    }
}

impl PriorModel for Smoothing {
    fn name(&self) -> String {
        let lengths: Vec<String> = self.lengths.iter().map(|length| digits(*length, 2)).collect();
        let how = if self.filters > 2 { "very smooth" } else { "fairly smooth" };
        let level = if self.level > 0.0 { ABOUT_A_LEVEL } else { "" };
        format!("{how} over a length of {}{level}", lengths.join(" × "))
    }

    fn dimension(&self) -> usize {
        self.grid.nodes()
    }

    fn apply(&self, x: &mut [f64]) {
        let level = self.level_of(x);
        for axis in 0..self.links.len() {
            for filter in 0..self.filters {
                self.pass(axis, filter, false, x);
            }
        }
        x.iter_mut().for_each(|x| *x += level);
    }

    fn apply_transpose(&self, x: &mut [f64]) {
        let level = self.level_of(x);
        for axis in 0..self.links.len() {
            for filter in (0..self.filters).rev() {
                self.pass(axis, filter, true, x);
            }
        }
        x.iter_mut().for_each(|x| *x += level);
    }
}
