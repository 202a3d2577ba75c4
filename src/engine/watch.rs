//! Keeping the observer informed while models are compared.

use crate::method::{Step, Stop, stop_if};

/// What the observer is shown.
#[derive(Clone, Copy, Default)]
pub(crate) struct Status {
    pub step: usize,
    pub residual: f64,
    pub gradient: f64,
    /// Whether all ranks are sure to come by here, so that they can vote on stopping.
    pub together: bool,
}

pub(crate) struct Watch<'a> {
    /// Returns whether to stop.
    show: &'a mut dyn FnMut(Status) -> bool,
    latest: Status,
    begun: bool,
    interrupted: bool,
    /// The size of a unit of the residual, and of the gradient, as the solver reports them.
    pub units: (f64, f64),
}

impl<'a> Watch<'a> {
    pub fn new(show: &'a mut dyn FnMut(Status) -> bool) -> Self {
        let latest = Status { together: true, ..Status::default() };
        Self { show, latest, begun: false, interrupted: false, units: (1.0, 1.0) }
    }

    /// The start, unless one has been shown. Later solves of other models begin again, but the steps count on.
    pub fn begin(&mut self, residual: f64, gradient: f64) -> Step {
        if !std::mem::replace(&mut self.begun, true) {
            self.latest.residual = residual * self.units.0;
            self.latest.gradient = gradient * self.units.1;
        }
        self.poll()
    }

    pub fn step(&mut self, residual: f64, gradient: f64) -> Step {
        self.latest.step += 1;
        self.latest.residual = residual * self.units.0;
        self.latest.gradient = gradient * self.units.1;
        self.poll()
    }

    /// Shows the latest step again, amid work that is none. Once it has said to stop, it always does.
    pub fn poll(&mut self) -> Step {
        self.interrupted = self.interrupted || (self.show)(self.latest);
        stop_if(self.interrupted, Stop::Interrupted)
    }

    /// From here on each rank works alone.
    pub fn part(&mut self) {
        self.latest.together = false;
    }

    pub fn steps(&self) -> usize {
        self.latest.step
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupted
    }
}
