//! Noise like a fit's residual, for simulated data.

use crate::space::{Euclidean, Space};
use crate::statement::Layout;
use crate::statistics::mean;

/// Gaussian noise of unit variance, which along each axis of the samples is an autoregression of the first order.
pub(super) struct SimulatedNoise<'a> {
    layout: &'a Layout,
    /// That of neighbours along each axis.
    correlations: [f64; 3],
}

impl<'a> SimulatedNoise<'a> {
    /// A fit takes the slow part out of white noise, so a negative correlation of the `residual` is the fit's doing.
    pub fn like(residual: &[f64], layout: &'a Layout) -> Self {
        let array = layout.spread_out(residual);
        let correlation = |axis: usize| {
            let pairs = || neighbours(layout, axis).map(|(before, here)| (array[before], array[here]));
            (mean(pairs().map(|(a, b)| a * b)) / mean(pairs().map(|(a, b)| (a * a + b * b) / 2.0))).max(0.0)
        };
        Self { layout, correlations: std::array::from_fn(correlation) }
    }

    pub fn draw(&self, seed: u64) -> Vec<f64> {
        let mut array = Euclidean::<f64>::new(self.layout.shape.iter().product()).random(seed);
        for (axis, correlation) in self.correlations.into_iter().enumerate() {
            let fresh = (1.0 - correlation * correlation).max(0.0).sqrt();
            for (before, here) in neighbours(self.layout, axis) {
                array[here] = correlation * array[before] + fresh * array[here];
            }
        }
        self.layout.places.iter().map(|&place| array[place]).collect()
    }
}

/// The pairs of places that follow each other along an axis, in rising order.
fn neighbours(layout: &Layout, axis: usize) -> impl Iterator<Item = (usize, usize)> {
    let stride: usize = layout.shape[axis + 1..].iter().product();
    let places = 0..layout.shape.iter().product();
    places.filter(move |&place| layout.indices(place)[axis] > 0).map(move |place| (place - stride, place))
}
