//! An inversion as seen from outside.

use crate::io::Values;
use std::ops::ControlFlow;

pub(crate) type Observer<'a> = dyn FnMut(&Progress) -> ControlFlow<()> + 'a;

/// What an [observer](super::Inversion::observe) sees. It may see a step more than once.
#[derive(Clone, Copy)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// Steps taken.
    pub step: usize,
    /// ‖Aq − f‖. For `auto` with noise, the least within reach so far. It is ∞ while a stack of sinograms is being read.
    pub residual_norm: f64,
    pub(crate) solution: &'a dyn Fn() -> Option<Values>,
}

impl Progress<'_> {
    /// A copy of the iterate; for `auto` with noise, of the latest estimate. There is none under MPI, or for a
    /// scan or a blur.
    pub fn solution(&self) -> Option<Values> {
        (self.solution)()
    }
}

crate::opaque::debug_by_name!([] Progress<'_>);
