//! Priors for a q that is large in some places and small in others, such as peaks on nothing.
//!
//! A smooth prior is multiplied by an envelope: the local root mean square of an earlier estimate. That is a step of
//! expectation maximisation for a variance that varies slowly. The envelope has seen the data, so it pays in its odds.

use crate::infer::odds::{POSITIVE, SLIGHT};
use crate::precision::VISIBLE;
use crate::statement::Grid;

/// The width of the local mean, over the length on which the estimate varies.
const WINDOW: f64 = 0.7;

pub(crate) struct Envelope {
    /// For each unknown. The greatest is 1.
    pub sizes: Vec<f64>,
    pub odds: f64,
}

impl Envelope {
    /// None for an estimate of zero.
    pub fn new(grid: &Grid, estimate: &[f64], variance: &[f64]) -> Option<Self> {
        let mut signal: Vec<f64> = estimate.iter().map(|q| q * q).collect();
        let mut doubt = variance.to_vec();
        let mut nodes_a_value = 1.0;
        for (axis, nodes) in grid.axes.iter().enumerate().filter(|(_, nodes)| nodes.len() > 1) {
            let window = WINDOW * grid.natural_length(axis, estimate);
            signal = local_mean(grid, axis, window, &signal);
            doubt = local_mean(grid, axis, window, &doubt);
            let step = (nodes[nodes.len() - 1] - nodes[0]) / (nodes.len() - 1) as f64;
            nodes_a_value *= (std::f64::consts::TAU.sqrt() * window / step).clamp(1.0, nodes.len() as f64);
        }
        let top = signal.iter().zip(&doubt).fold(0.0, |top: f64, (signal, doubt)| top.max(signal + doubt));
        let size = |(signal, doubt): (&f64, &f64)| ((signal + doubt) / top).sqrt().max(VISIBLE);
        let values = signal.iter().zip(&doubt).filter(|(signal, doubt)| signal > doubt).count() as f64 / nodes_a_value;
        let score = POSITIVE + SLIGHT * values;
        top.is_normal()
            .then(|| Self { sizes: signal.iter().zip(&doubt).map(size).collect(), odds: (-0.5 * score).exp() })
    }
}

/// The mean along one axis, with Gaussian weights.
fn local_mean(grid: &Grid, axis: usize, window: f64, values: &[f64]) -> Vec<f64> {
    let nodes = &grid.axes[axis];
    let stride = grid.stride(axis);
    let mean = |k: usize| {
        let here = k / stride % nodes.len();
        let first = k - here * stride;
        let (mut sum, mut weights) = (0.0, 0.0);
        for (i, node) in nodes.iter().enumerate() {
            let weight = (-0.5 * ((node - nodes[here]) / window).powi(2).min(200.0)).exp();
            sum += weight * values[first + i * stride];
            weights += weight;
        }
        sum / weights
    };
    (0..values.len()).map(mean).collect()
}
