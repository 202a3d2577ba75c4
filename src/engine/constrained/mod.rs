//! Tikhonov's problem within bounds and a total, matrix-free.

mod dual_newton;
mod lagrangian;

use super::Watch;
use super::preconditioned::Preconditioned;
use crate::method::Stop;
use crate::statement::Constraints;

/// min ‖WALx − Wf‖² + damping²‖x‖², with z = Lx within the constraints.
pub(super) struct Constrained<'a> {
    pub model: &'a Preconditioned<'a>,
    /// f.
    pub data: &'a [f64],
    pub constraints: &'a Constraints,
    /// If z is a change to an estimate, that estimate's norm. Errors in z are judged beside it.
    pub beside: f64,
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
