//! A prior for a q on one axis that is level between a few jumps.
//!
//! The jumps are found one at a time by least squares, and each is moved while that helps. The prior is then a random
//! walk that can only move where a jump may lie. It has seen the data, so it pays for each place in its odds.

use super::correlation::{Correlation, Walk};
use crate::infer::odds::{SLIGHT, STRONG};
use crate::machine::dense::{axpy, dot, times};
use crate::precision::{MOST_ROUNDS, RESOLVED};
use crate::statement::{Field, Grid, Smooth};
use crate::statistics::{mean, over};
use faer::Mat;

/// More jumps than this are a rough q, which has priors of its own.
const MOST: usize = 12;
/// The search ends after so many jumps in a row that have not paid for themselves. A narrow box pays only with its second.
const PATIENCE: usize = 3;
/// The nodes that a level must span.
const NARROWEST: usize = 3;

pub(crate) struct Steps {
    /// The variance of the level at the first node, and of the move into each later one.
    variances: Vec<f64>,
    pub jumps: usize,
    pub odds: f64,
}

/// Whitened data, and the image of a unit step at each node. The first of those is a constant.
pub(crate) struct Stairs<'a> {
    images: Mat<f64>,
    /// The squared norm of each image.
    squares: Vec<f64>,
    data: &'a [f64],
    /// The squared norm of the data that no q reaches.
    floor: f64,
    samples: f64,
}

/// What one more step would do, at each node.
struct Options {
    misfits: Vec<f64>,
    heights: Vec<f64>,
}

impl Options {
    fn best(&self) -> usize {
        (0..self.misfits.len()).min_by(|&i, &j| self.misfits[i].total_cmp(&self.misfits[j])).unwrap_or(0)
    }
}

impl<'a> Stairs<'a> {
    pub fn new(images: Mat<f64>, data: &'a [f64], floor: f64, samples: f64) -> Self {
        let squares = (0..images.ncols()).map(|j| dot(images.col_as_slice(j), images.col_as_slice(j))).collect();
        Self { images, squares, data, floor, samples }
    }

    /// None if no jump pays for itself.
    pub fn steps(&self) -> Option<Steps> {
        let nodes = self.images.ncols();
        // A jump has a place and a height.
        let most = MOST.min(self.data.len().saturating_sub(2) / 2);
        let price = 2.0 * (nodes as f64).ln() + self.samples.ln();
        let mut places = vec![0];
        let mut best = places.clone();
        let mut best_score = self.samples * self.options(&[]).misfits[0].ln();
        while places.len() <= most && places.len() < best.len() + PATIENCE {
            places.push(self.options(&places).best());
            let score = self.samples * self.settle(&mut places).ln() + price * (places.len() - 1) as f64;
            if score < best_score {
                best = places.clone();
                best_score = score;
            }
        }
        // A q that takes all the jumps allowed would take more: they are a staircase up a slope.
        (best.len() > 1 && best.len() <= MOST && !self.has_spike(&best)).then(|| self.prior(&best))
    }

    /// Whether a jump is undone at once. That is no level, and is how steps would fit an outlier.
    fn has_spike(&self, places: &[usize]) -> bool {
        let rises: Vec<bool> =
            (0..places.len()).map(|k| self.options(&without(places, k)).heights[places[k]] > 0.0).collect();
        let is_spike = |j: usize, k: usize| rises[j] != rises[k] && places[j].abs_diff(places[k]) < NARROWEST;
        (1..places.len()).any(|j| (1..j).any(|k| is_spike(j, k)))
    }

    /// Moves each jump to its best place, given the others. Returns the misfit.
    fn settle(&self, places: &mut [usize]) -> f64 {
        let mut misfit = f64::INFINITY;
        for _ in 0..MOST_ROUNDS {
            let before = places.to_vec();
            for k in 1..places.len() {
                let options = self.options(&without(places, k));
                places[k] = options.best();
                misfit = options.misfits[places[k]];
            }
            if places == before {
                break;
            }
        }
        misfit
    }

    fn options(&self, places: &[usize]) -> Options {
        let mut basis: Vec<Vec<f64>> = Vec::new();
        let project = |basis: &[Vec<f64>], vector: &[f64]| {
            let mut rest = vector.to_vec();
            basis.iter().for_each(|unit| axpy(-dot(unit, &rest), unit, &mut rest));
            rest
        };
        for &place in places {
            let rest = project(&basis, &project(&basis, self.images.col_as_slice(place)));
            let norm = dot(&rest, &rest).sqrt().max(f64::MIN_POSITIVE);
            basis.push(rest.iter().map(|entry| entry / norm).collect());
        }
        let residual = project(&basis, self.data);
        let unfitted = dot(&residual, &residual);
        // Below this the difference of two squares is rounding.
        let least = 1e-14 * unfitted + f64::MIN_POSITIVE;
        let mut options = Options { misfits: Vec::new(), heights: Vec::new() };
        let mut fresh = self.squares.clone();
        for unit in &basis {
            let along = times(self.images.transpose(), unit);
            fresh.iter_mut().zip(along).for_each(|(fresh, along)| *fresh -= along * along);
        }
        let pulls = times(self.images.transpose(), &residual);
        for ((fresh, whole), pull) in fresh.into_iter().zip(&self.squares).zip(pulls) {
            let height = if fresh > RESOLVED * whole { pull / fresh } else { 0.0 };
            options.misfits.push(self.floor + (unfitted - height * height * fresh).max(least));
            options.heights.push(height);
        }
        options
    }

    /// Each jump's variance is spread over the places where it may lie.
    fn prior(&self, places: &[usize]) -> Steps {
        let nodes = self.images.ncols();
        let mut variances = vec![0.0; nodes];
        // A few steps can fit any data that hold only a few numbers, and each height has been taken from the data.
        let mut score = STRONG;
        for k in 1..places.len() {
            let options = self.options(&without(places, k));
            let least = options.misfits[places[k]];
            let likelihoods: Vec<f64> =
                options.misfits.iter().map(|misfit| (least / misfit).min(1.0).powf(0.5 * self.samples)).collect();
            let width: f64 = likelihoods.iter().sum();
            axpy(options.heights[places[k]].powi(2) / width, &likelihoods, &mut variances);
            // The jumps can come in any order.
            score += 2.0 * (nodes as f64 / width / k as f64).max(1.0).ln() + SLIGHT;
        }
        variances[0] =
            self.options(&places[1..]).heights[0].powi(2) + variances.iter().sum::<f64>() / (places.len() - 1) as f64;
        Steps { variances, jumps: places.len() - 1, odds: (-0.5 * score).exp() }
    }
}

fn without(places: &[usize], k: usize) -> Vec<usize> {
    [&places[..k], &places[k + 1..]].concat()
}

impl Steps {
    pub fn field(&self, grid: &Grid, node_roots: &[f64]) -> Field {
        let walk = Walk(self.variances.clone());
        let sizes = over(node_roots, mean(walk.diagonal()).sqrt());
        Field::new(walk, sizes).plus(Field::new(Smooth::ROUGH.correlation(grid), over(node_roots, 1e5f64.sqrt())))
    }

    pub fn words(&self) -> String {
        format!("level but for {}", crate::words::counted(self.jumps, "jump"))
    }
}

#[cfg(test)]
mod tests {
    use super::{Mat, Stairs};

    #[test]
    fn two_jumps_are_counted_and_placed() {
        let level = |i: usize| f64::from(i >= 10) - 2.0 * f64::from(i >= 25);
        let data: Vec<f64> = (0..40).map(|i| level(i) + if i % 2 == 0 { 0.01 } else { -0.01 }).collect();
        let images = Mat::from_fn(40, 40, |i, j| f64::from(i >= j));
        let steps = Stairs::new(images, &data, 0.0, 40.0).steps().unwrap();
        assert_eq!(steps.jumps, 2);
        assert!((steps.variances[10] - 1.0).abs() < 0.01 && (steps.variances[25] - 4.0).abs() < 0.01);
    }
}
