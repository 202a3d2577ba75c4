//! Tikhonov's problem within bounds and a total, matrix-free.

mod dual_newton;
mod lagrangian;

use super::Watch;
use super::preconditioned::Preconditioned;
use crate::method::Stop;
use crate::precision::MOST_ROUNDS;
use crate::statement::Constraints;

/// min ‖WALx − Wf‖² + damping²‖x‖², with z = Lx within the constraints.
pub(super) struct Constrained<'a> {
    pub model: &'a Preconditioned<'a>,
    pub constraints: &'a Constraints,
    /// About ‖WAL‖.
    pub norm: f64,
    pub damping: f64,
    /// For Newton's method, which is otherwise exact: the share of z that may be in error, and the watch's last step.
    pub tolerance: f64,
    pub last_step: usize,
}

impl Constrained<'_> {
    /// Returns z, and why the search ended. Only a white prior lets an entry be held at its bound exactly.
    pub fn solve(&self, watch: &mut Watch) -> (Vec<f64>, Stop) {
        if self.model.prior.is_none() { self.by_dual_newton(watch) } else { self.by_augmented_lagrangian(watch) }
    }
}

/// The least √λ for an operator of this norm. Below it the sign of the gradient, over λ, is rounding noise.
pub(super) fn least_damping(norm: f64, precision: f64) -> f64 {
    norm * precision.powf(0.4)
}

/// Where a convex function of this slope is least between 0 and 1. It errs on the long side, so that an entry which
/// blocks the step does change sides.
fn best_length(slope: impl Fn(f64) -> f64) -> f64 {
    let (mut short, mut long) = (0.0, 1.0);
    for _ in 0..MOST_ROUNDS / 2 {
        let middle = (short + long) / 2.0;
        if slope(middle) > 0.0 { long = middle } else { short = middle }
    }
    long
}
