//! What the least-squares recurrences share.

use super::{Iterate, Step, Stop, stop_if};
use crate::functional::{Oracle, Quadratic};
use crate::space::{Real, hypot, precision};

/// The margin over ε‖A‖‖r‖, the rounding of a gradient.
const GRADIENT_ROUNDING: f64 = 4.0;

/// Ends a recurrence whose gradient is rounding noise, or whose residual heads for underflow.
pub(super) fn stop_if_solved<P: Quadratic>(problem: &Oracle<P>, at: &Iterate<P::Domain>, operator_norm: f64) -> Step {
    let eps = precision::<P::Domain>();
    let residual = at.residual_norm.to_f64();
    let gradient_is_noise = at.gradient_norm.to_f64() <= GRADIENT_ROUNDING * eps * operator_norm * residual;
    let residual_vanishes = residual <= eps * eps * problem.data_scale();
    stop_if(gradient_is_noise || residual_vanishes, Stop::Converged)
}

/// The Givens rotation that takes (a, b) to (`length`, 0).
#[derive(Clone, Copy)]
pub(super) struct Rotation<T> {
    pub cos: T,
    pub sin: T,
    pub length: T,
}

impl<T: Real> Rotation<T> {
    pub(super) fn of(a: T, b: T) -> Self {
        let length = hypot(a, b);
        Self { cos: a / length, sin: b / length, length }
    }
}
