//! A smooth prior as a map from white noise to its field, at the cost of a few operations for each node.
//!
//! White noise that has passed k like exponential filters is Matérn's field of order k − ½. See Hartikainen and Särkkä,
//! *Kalman filtering and smoothing solutions to temporal Gaussian process regression models*. The filters run along each
//! axis in turn, so the correlation is the product of those along the axes.

use super::PriorModel;
use crate::machine::dense::{axpy, dot};
use crate::statement::Grid;
use statrs::function::factorial::binomial;
use std::f64::consts::{SQRT_2, TAU};

pub(super) struct Cascade {
    grid: Grid,
    /// One for each axis.
    filters: Vec<Filters>,
    /// The share of the variance that is not a common level's.
    varying: f64,
    /// The level is this sum of the white numbers.
    level_weights: Vec<f64>,
}

/// The filters along one axis.
struct Filters {
    /// The share of its state that a filter keeps across each gap.
    links: Vec<f64>,
    /// For each filter, the weights of the white numbers whose sum is its state at the first node.
    first_states: Vec<Vec<f64>>,
    /// The factor that gives the last filter's state a variance of 1.
    unit: f64,
}

impl Cascade {
    /// `length` is Matérn's, in the grid's units.
    pub fn new(grid: &Grid, filters: usize, length: f64, varying: f64) -> Self {
        let along = |axis: &Vec<f64>| Filters::new(axis, filters.min(axis.len()), length);
        let level_weights = spare_number(0, grid.nodes()).map(|weight| (1.0 - varying).sqrt() * weight).collect();
        Self { grid: grid.clone(), filters: grid.axes.iter().map(along).collect(), varying, level_weights }
    }

    /// Runs the filters of each axis on every line along it.
    fn filter(&self, x: &mut [f64], run: fn(&Filters, &mut [f64])) {
        for (axis, filters) in self.filters.iter().enumerate() {
            let (nodes, stride) = (self.grid.axes[axis].len(), self.grid.stride(axis));
            let mut line = vec![0.0; nodes];
            for slab in x.chunks_mut(nodes * stride) {
                for first in 0..stride {
                    (0..nodes).for_each(|i| line[i] = slab[first + i * stride]);
                    run(filters, &mut line);
                    (0..nodes).for_each(|i| slab[first + i * stride] = line[i] * filters.unit);
                }
            }
        }
        x.iter_mut().for_each(|x| *x *= self.varying.sqrt());
    }
}

/// The weights of the k-th of several independent sums of so many white numbers. Their signs alternate, so the filters pass
/// next to nothing of them, and they can serve as further white numbers. All but the first fade towards the ends.
fn spare_number(k: usize, count: usize) -> impl Iterator<Item = f64> {
    let wave =
        move |j: usize| if k == 0 { 1.0 } else { SQRT_2 * (TAU * k as f64 * (j as f64 + 0.5) / count as f64).sin() };
    let sign = |j: usize| if j.is_multiple_of(2) { 1.0 } else { -1.0 };
    (0..count).map(move |j| sign(j) * wave(j) / (count as f64).sqrt())
}

impl PriorModel for Cascade {
    fn name(&self) -> String {
        "a smooth field".into()
    }

    fn dimension(&self) -> usize {
        self.grid.nodes()
    }

    fn apply(&self, x: &mut [f64]) {
        let level = dot(&self.level_weights, x);
        self.filter(x, Filters::run);
        x.iter_mut().for_each(|x| *x += level);
    }

    fn apply_transpose(&self, x: &mut [f64]) {
        let sum = x.iter().sum();
        self.filter(x, Filters::run_transposed);
        axpy(sum, &self.level_weights, x);
    }
}

impl Filters {
    /// The filters begin as if they had run for ever, so the field is the same at its ends as in its middle. The k-th state
    /// is then a binomial mean of k + 1 independent numbers, which are the outputs of Laguerre's filters.
    fn new(nodes: &[f64], count: usize, length: f64) -> Self {
        let memory = length / (2.0 * count as f64 - 1.0).sqrt();
        let links: Vec<f64> = nodes.windows(2).map(|gap| ((gap[0] - gap[1]) / memory).exp()).collect();
        let link = links.first().copied().unwrap_or(1.0);
        let share =
            |k: usize, j: usize| binomial(k as u64, j as u64) * link.powi(j as i32) / (1.0 + link).powi(k as i32);
        let spare: Vec<Vec<f64>> = (1..count).map(|j| spare_number(j, nodes.len()).collect()).collect();
        let first_state = |k: usize| {
            let mut weights = vec![0.0; nodes.len()];
            weights[0] = share(k, 0);
            (1..=k).for_each(|j| axpy(share(k, j), &spare[j - 1], &mut weights));
            weights
        };
        let variance: f64 = (0..count).map(|j| share(count - 1, j).powi(2)).sum();
        Self { first_states: (0..count).map(first_state).collect(), unit: variance.sqrt().recip(), links }
    }

    fn run(&self, x: &mut [f64]) {
        let mut states: Vec<f64> = self.first_states.iter().map(|weights| dot(weights, x)).collect();
        let last = states.len() - 1;
        x[0] = states[last];
        for (x, link) in x[1..].iter_mut().zip(&self.links) {
            // The first filter keeps the variance, and the others keep constants.
            states[0] = link * states[0] + (1.0 - link * link).sqrt() * *x;
            for k in 1..=last {
                states[k] = link * states[k] + (1.0 - link) * states[k - 1];
            }
            *x = states[last];
        }
    }

    fn run_transposed(&self, x: &mut [f64]) {
        let mut pulls = vec![0.0; self.first_states.len()];
        let last = pulls.len() - 1;
        for (x, link) in x[1..].iter_mut().zip(&self.links).rev() {
            pulls[last] += *x;
            for k in (1..=last).rev() {
                pulls[k - 1] += (1.0 - link) * pulls[k];
                pulls[k] *= link;
            }
            *x = (1.0 - link * link).sqrt() * pulls[0];
            pulls[0] *= link;
        }
        pulls[last] += std::mem::take(&mut x[0]);
        self.first_states.iter().zip(pulls).for_each(|(weights, pull)| axpy(pull, weights, x));
    }
}
