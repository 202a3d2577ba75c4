//! Keeping the observer informed while an engine works.

use crate::functional::Counts;
use crate::machine::confined::Confined;
use crate::machine::team::IsInterrupted;
use crate::method::{Step, Stop, stop_if};
use crate::space::Space;
use crate::statement::ScaledProblem;
use crate::statistics::times_each;
use std::cell::RefCell;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// Inner loops ask far more often than an observer need be shown the same step.
pub(crate) const BETWEEN_POLLS: Duration = Duration::from_millis(20);

/// What the observer is shown.
#[derive(Clone, Copy, Default)]
pub(crate) struct Status {
    pub step: usize,
    pub residual: f64,
    pub gradient: f64,
}

/// It also gets the work so far, and a way to make the latest estimate.
pub(crate) type Observer<'a, V> = dyn FnMut(Status, Counts, &dyn Fn() -> V) -> ControlFlow<()> + 'a;

/// It gets a way to make the latest z, and returns whether this process wants to stop.
pub(crate) type Show<'a> = dyn FnMut(Status, &dyn Fn() -> Vec<f64>) -> bool + 'a;

pub(crate) struct Watch<'a> {
    problem: &'a ScaledProblem<'a>,
    show: &'a mut Show<'a>,
    status: Status,
    estimate: Vec<f64>,
    /// Whether the observer will never ask for one. A copy of a large image is worth saving.
    pub hides_estimates: bool,
    /// Whether all ranks are sure to come by, so that they can vote on stopping.
    together: bool,
    interrupted: bool,
}

impl<'a> Watch<'a> {
    pub fn new(problem: &'a ScaledProblem<'a>, show: &'a mut Show<'a>) -> Self {
        let estimate = vec![0.0; problem.unknowns()];
        Self {
            problem,
            show,
            status: Status::default(),
            estimate,
            hides_estimates: false,
            together: true,
            interrupted: false,
        }
    }

    /// Shows the start as step 0.
    pub fn begin(&mut self) -> Step {
        let ScaledProblem { operator, domain, range, data, sample_roots, .. } = self.problem;
        let residual = range.share(times_each(data, sample_roots));
        let mut gradient = domain.zeros();
        operator.apply_adjoint(&residual, &mut gradient);
        self.note(0, range.norm(&residual), domain.norm(&gradient));
        self.poll()
    }

    /// One more step. Later solves of other models count on.
    pub fn step(&mut self, residual: f64, gradient: f64) -> Step {
        self.note(self.status.step + 1, residual, gradient);
        self.poll()
    }

    /// Shows the latest step again, amid work that is none. Once it has said to stop, it always does.
    pub fn poll(&mut self) -> Step {
        let ScaledProblem { domain, range, .. } = self.problem;
        if !self.interrupted {
            let wants_to_stop = (self.show)(self.status, &|| self.estimate.clone());
            let is_alone = !domain.is_split && !range.is_split;
            self.interrupted = if self.together { domain.any(wants_to_stop) } else { is_alone && wants_to_stop };
        }
        stop_if(self.interrupted, Stop::Interrupted)
    }

    /// Runs `work` whose threads all ask whether to stop. Only this one may call the observer, and the others learn from it.
    /// Ranks would ask at different times, so they must have [parted](Self::part).
    pub fn lend<R>(&mut self, work: impl FnOnce(IsInterrupted) -> R) -> R {
        let is_heard = AtomicBool::new(self.interrupted);
        let own = Confined::new(RefCell::new((self, None::<Instant>)));
        work(&|| {
            if let Some(own) = own.here() {
                let (watch, polled) = &mut *own.borrow_mut();
                if polled.is_none_or(|polled| polled.elapsed() > BETWEEN_POLLS) {
                    is_heard.store(watch.poll().is_break(), Relaxed);
                    *polled = Some(Instant::now());
                }
            }
            is_heard.load(Relaxed)
        })
    }

    /// Shows a step of a `Solver`, which holds its own vote on stopping.
    pub fn relay(&mut self, step: usize, residual: f64, gradient: f64, z: &dyn Fn() -> Vec<f64>) -> ControlFlow<()> {
        self.note(step, residual, gradient);
        if (self.show)(self.status, z) { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }

    fn note(&mut self, step: usize, residual: f64, gradient: f64) {
        let units = self.problem.units;
        self.status =
            Status { step, residual: residual * units.sample, gradient: gradient * units.sample * units.gain };
    }

    /// Gives the observer a new z to ask for.
    pub fn offer(&mut self, z: Vec<f64>) {
        self.estimate = z;
    }

    /// From here on each rank works alone.
    pub fn part(&mut self) {
        self.together = false;
    }

    pub fn steps(&self) -> usize {
        self.status.step
    }

    pub fn is_interrupted(&self) -> bool {
        self.interrupted
    }
}
