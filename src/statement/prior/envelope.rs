//! Priors for a q that is large in some places and small in others, such as peaks on nothing.
//!
//! A smooth prior is multiplied by an envelope: the local root mean square of an earlier estimate. That is a step of
//! expectation maximisation for a variance that varies slowly. The envelope has seen the data, so it pays a price in the score.

use super::correlation::{Correlation, Stationary};
use crate::infer::odds::{POSITIVE, SLIGHT};
use crate::precision::VISIBLE;
use crate::statement::{Grid, Smooth};
use crate::statistics::{bell, times_each};
use faer::Mat;

/// The width of the local mean, over the length on which the estimate varies.
const WINDOW: f64 = 0.7;

pub(crate) struct Envelope {
    /// For each unknown. The greatest is 1.
    pub sizes: Vec<f64>,
    pub price: f64,
}

impl Envelope {
    /// Each one shrinks the last one's empty stretches further, and more rounds would hide faint features there.
    pub const ROUNDS: usize = 2;

    /// None for an estimate of zero.
    pub fn new(grid: &Grid, estimate: &[f64], variance: &[f64]) -> Option<Self> {
        let window = Window::like(grid, estimate);
        let (signal, doubt) = (window.means(&times_each(estimate, estimate)), window.means(variance));
        let top = signal.iter().zip(&doubt).fold(0.0, |top: f64, (signal, doubt)| top.max(signal + doubt));
        let size = |(signal, doubt): (&f64, &f64)| ((signal + doubt) / top).sqrt().max(VISIBLE);
        let values = signal.iter().zip(&doubt).filter(|(signal, doubt)| signal > doubt).count() as f64 / window.nodes();
        let price = POSITIVE + SLIGHT * values;
        top.is_normal().then(|| Self { sizes: signal.iter().zip(&doubt).map(size).collect(), price })
    }

    /// What one of the smooth priors under it expects.
    pub fn words(prior: Smooth, grid: &Grid) -> String {
        prior.words(grid) + ", and large only in places"
    }
}

/// Gaussian weights around each node.
pub(super) struct Window<'a> {
    grid: &'a Grid,
    /// Each axis that has some length, with the weights' width along it.
    widths: Vec<(usize, f64)>,
}

impl<'a> Window<'a> {
    /// It is about as wide as the features of an `estimate`.
    pub fn like(grid: &'a Grid, estimate: &[f64]) -> Self {
        Self {
            grid,
            widths: grid.long_axes().map(|axis| (axis, WINDOW * grid.natural_length(axis, estimate))).collect(),
        }
    }

    /// The nodes that it holds, in effect.
    pub fn nodes(&self) -> f64 {
        let along = |&(axis, width): &(usize, f64)| {
            let line = self.grid.line(axis);
            (std::f64::consts::TAU.sqrt() * width / line.step()).clamp(1.0, line.nodes() as f64)
        };
        self.widths.iter().map(along).product()
    }

    /// The local means of values that are not negative.
    pub fn means(&self, values: &[f64]) -> Vec<f64> {
        self.widths.iter().fold(values.to_vec(), |values, &(axis, width)| self.means_along(axis, width, &values))
    }

    fn means_along(&self, axis: usize, width: f64, values: &[f64]) -> Vec<f64> {
        let line = self.grid.line(axis);
        // Along a long and uneven axis the nodes are counted in place of the distance, which a local mean can afford.
        let line = if line.has_quick_fields() { line } else { line.evened() };
        let (nodes, stride, width) = (line.nodes(), self.grid.stride(axis), width / line.extent());
        let lines = values.len() / nodes;
        // A column for each line along the axis, and a last one of ones for the sums of the weights.
        let entry = |i: usize, line: usize| (line / stride * nodes + i) * stride + line % stride;
        let mut sums =
            Mat::from_fn(nodes, lines + 1, |i, line| if line < lines { values[entry(i, line)] } else { 1.0 });
        Stationary::new(&line, move |distance| bell(distance / width)).apply(sums.as_mut());
        let mean = |k: usize| {
            let (i, line) = (k / stride % nodes, k / (stride * nodes) * stride + k % stride);
            (sums[(i, line)] / sums[(i, lines)]).max(0.0)
        };
        (0..values.len()).map(mean).collect()
    }
}
