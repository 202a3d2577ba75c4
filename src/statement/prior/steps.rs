//! A prior for a q on one axis that is level between a few jumps.
//!
//! The jumps are found one at a time by least squares, and each is moved while that helps. The prior is then a random
//! walk that can only move where a jump may lie. It has seen the data, so it pays a price in the score for each place.

use super::correlation::{Correlation, Walk};
use super::jumps::{Jump, Jumps};
use crate::infer::odds::{EQUAL, SLIGHT, STRONG};
use crate::precision::MOST_ROUNDS;
use crate::statement::{Form, Grid, Smooth};
use crate::statistics::{mean, over};

/// A rough field this many times smaller than the steps is added, so that any bounds can be met between the jumps.
const LEVELNESS: f64 = 316.0;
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
    pub price: f64,
}

impl Jumps<'_> {
    /// None if no jump pays for itself, or if the run is interrupted.
    pub fn steps(&self, is_interrupted: &mut dyn FnMut() -> bool) -> Option<Steps> {
        // A jump has a place and a height.
        let most = MOST.min(self.data.len().saturating_sub(2) / 2);
        let price = 2.0 * (self.nodes() as f64).ln() + self.samples.ln();
        let mut jumps = vec![Jump::LEVEL];
        let mut best = jumps.clone();
        let mut best_score = self.score(&jumps);
        while jumps.len() <= most && jumps.len() < best.len() + PATIENCE {
            if is_interrupted() {
                return None;
            }
            jumps.push(self.best_beside(&jumps, false));
            self.settle(&mut jumps);
            let score = self.score(&jumps) + price * (jumps.len() - 1) as f64;
            if score < best_score {
                best = jumps.clone();
                best_score = score;
            }
        }
        // A q that takes all the jumps allowed would take more: they are a staircase up a slope.
        (best.len() > 1 && best.len() <= MOST && !self.has_spike(&best)).then(|| self.prior(&best))
    }

    /// Whether a jump is undone at once. That is no level, and is how steps would fit an outlier.
    fn has_spike(&self, jumps: &[Jump]) -> bool {
        let rises: Vec<bool> = self.heights(jumps).iter().map(|&height| height > 0.0).collect();
        let is_spike = |j: usize, k: usize| rises[j] != rises[k] && jumps[j].node.abs_diff(jumps[k].node) < NARROWEST;
        (1..jumps.len()).any(|j| (1..j).any(|k| is_spike(j, k)))
    }

    /// Moves each jump to its best place while that gains. Near jumps can only move together, so the others may slide
    /// at first, and are held once that fails.
    fn settle(&self, jumps: &mut Vec<Jump>) {
        for others_slide in [true, false] {
            for _ in 0..MOST_ROUNDS {
                let mut moved = jumps.clone();
                for k in 1..moved.len() {
                    moved[k] = self.best_beside(&without(&moved, k), others_slide);
                }
                let gain = self.score(jumps) - self.score(&moved);
                if gain > 0.0 {
                    *jumps = moved;
                }
                if gain <= EQUAL {
                    break;
                }
            }
        }
    }

    /// Each jump's variance is spread over the places where it may lie.
    fn prior(&self, jumps: &[Jump]) -> Steps {
        let (nodes, heights) = (self.nodes(), self.heights(jumps));
        let mut variances = vec![0.0; nodes];
        // A few steps can fit any data that hold only a few numbers, and each height has been taken from the data.
        let mut score = STRONG;
        for (k, height) in heights.iter().enumerate().skip(1) {
            let places = self.places_beside(&without(jumps, k), false);
            let least = places.iter().map(|place| place.score).fold(f64::INFINITY, f64::min);
            let likelihoods: Vec<f64> = places.iter().map(|place| (0.5 * (least - place.score)).exp()).collect();
            let width: f64 = likelihoods.iter().sum();
            for (place, likelihood) in places.iter().zip(likelihoods) {
                place.jump.share_out(height.powi(2) * likelihood / width, &mut variances);
            }
            // The jumps can come in any order.
            score += 2.0 * (nodes as f64 / width / k as f64).max(1.0).ln() + SLIGHT;
        }
        variances[0] = heights[0].powi(2) + variances.iter().sum::<f64>() / (jumps.len() - 1) as f64;
        Steps { variances, jumps: jumps.len() - 1, price: score }
    }
}

fn without(jumps: &[Jump], k: usize) -> Vec<Jump> {
    [&jumps[..k], &jumps[k + 1..]].concat()
}

impl Steps {
    /// The same steps on a finer grid of so many `nodes`, among which ours are the `places`.
    pub fn among(self, places: &[usize], nodes: usize) -> Self {
        let mut variances = vec![0.0; nodes];
        places.iter().zip(&self.variances).for_each(|(&place, &variance)| variances[place] = variance);
        // The places were picked from all nodes, by the data.
        let for_the_places = 2.0 * self.jumps as f64 * (nodes as f64 / places.len() as f64).ln();
        Self { variances, price: self.price + for_the_places, ..self }
    }

    pub fn field<F: Form>(&self, grid: &Grid, node_roots: &[f64]) -> F {
        let walk = Walk(self.variances.clone());
        let sizes = over(node_roots, mean(walk.diagonal()).sqrt());
        F::walk(walk, sizes).plus(F::smooth(Smooth::ROUGH, grid, over(node_roots, LEVELNESS)))
    }

    pub fn words(&self) -> String {
        format!("constant but for {}", crate::words::counted(self.jumps, "jump"))
    }
}

#[cfg(test)]
mod tests {
    use super::Jumps;
    use faer::Mat;

    #[test]
    fn two_jumps_are_counted_and_placed_at_a_node_and_within_a_cell() {
        let level = |i: usize| f64::from(i >= 10) - 2.0 * (i as f64 - 24.25).clamp(0.0, 1.0);
        let data: Vec<f64> = (0..40).map(|i| level(i) + if i % 2 == 0 { 0.01 } else { -0.01 }).collect();
        let steps = Jumps::new(Mat::identity(40, 40), &data, 0.0, 40.0).steps(&mut || false).unwrap();
        assert_eq!(steps.jumps, 2);
        for (node, variance) in [(10, 1.0), (11, 0.0), (25, 3.0), (26, 1.0)] {
            assert!((steps.variances[node] - variance).abs() < 0.05, "{:?}", steps.variances);
        }
    }
}
