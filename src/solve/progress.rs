//! A run as seen from outside.

use crate::functional::Counts;
use crate::method::Iterate;
use crate::space::{Real, Space};

/// What stop rules and observers see: the start as step 0, and then each iterate.
#[derive(Clone)]
#[non_exhaustive]
pub struct Progress<'a, S: Space> {
    /// Steps taken.
    pub step: usize,
    /// The iterate.
    pub q: &'a S::Vector,
    /// J(q).
    pub value: f64,
    /// √(2J), which for least squares is ‖Aq − f‖.
    pub residual_norm: f64,
    /// The norm of the method's latest gradient.
    pub gradient_norm: f64,
    /// The work so far.
    pub counts: Counts,
}

impl<'a, S: Space> Progress<'a, S> {
    pub(super) fn of(at: &'a Iterate<S>, step: usize, counts: Counts) -> Self {
        Self {
            step,
            q: &at.q,
            value: at.value.to_f64(),
            residual_norm: at.residual_norm.to_f64(),
            gradient_norm: at.gradient_norm.to_f64(),
            counts,
        }
    }
}

crate::opaque::debug_by_name!([S: Space] Progress<'_, S>);
