//! Whether an image is negative in regions, or only in the troughs of a ripple.

use crate::statement::{Neighbours, ScaledProblem};
use crate::statistics::mean;

/// The share of its square that a region of four pixels across keeps in the means of 3 × 3. A ripple keeps far less.
const KEPT: f64 = 0.3;

pub(super) fn is_all_that_is_negative(problem: &ScaledProblem, x: &[f64]) -> bool {
    let Some(grid) = &problem.grid else { return false };
    let q: Vec<f64> = (0..problem.unknowns()).map(|j| x[j] - problem.zero[j] / problem.node_roots[j]).collect();
    let pixels = Neighbours::new(&q, &grid.shape());
    let mut own = 0.0;
    let mut of_means = 0.0;
    for place in (0..q.len()).filter(|&place| q[place] < 0.0) {
        own += q[place].powi(2);
        of_means += mean(pixels.near(place, 1).map(|other| q[other])).min(0.0).powi(2);
    }
    of_means < KEPT * own
}
