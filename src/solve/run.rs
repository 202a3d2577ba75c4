//! The loop.

use super::restart::{Cycle, Restart};
use super::rule::Tolerance;
use super::{Outcome, Progress, Solver};
use crate::error::{Error, Result, ensure};
use crate::functional::{Objective, Oracle};
use crate::method::{Iterate, Method, Step, Stop};
use crate::space::{Real, Scalar, Space, VectorOf};

/// A run under way, from [`Solver::begin`].
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Lsqr, Solver, Stop};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[2.0, 1.0], [1.0, 3.0]])?, vec![3.0, 1.0])?;
/// let mut run = Solver::new(&problem, Lsqr::new()).max_steps(1).tolerance(1e-12).begin()?;
/// assert_eq!(run.step(), Some(Stop::StepLimit));
/// run.resume(5);
/// assert_eq!(run.finish().stop, Stop::Converged);
/// # Ok::<(), illposed::Error>(())
/// ```
pub struct Run<'a, P: Objective, M: Method<P>> {
    settings: Solver<'a, P, M>,
    oracle: Oracle<'a, P>,
    state: M::State,
    at: Iterate<P::Domain>,
    steps: usize,
    /// The iterate of least J, and its step.
    best: (Iterate<P::Domain>, usize),
    start_value: f64,
    cycle: Cycle<P::Domain>,
    /// The step of the last restart after a stall or a breakdown.
    retried: usize,
    stop: Option<Stop>,
    /// Whether it is the method that has ended the run.
    spent: bool,
}

fn progress<'r, P: Objective>(oracle: &Oracle<P>, at: &'r Iterate<P::Domain>, step: usize) -> Progress<'r, P::Domain> {
    let [value, residual_norm, gradient_norm] = [at.value, at.residual_norm, at.gradient_norm].map(Real::to_f64);
    Progress { step, q: &at.q, value, residual_norm, gradient_norm, counts: oracle.counts() }
}

fn assign<S: Space>(space: &S, from: &Iterate<S>, to: &mut Iterate<S>) {
    space.copy(&from.q, &mut to.q);
    (to.value, to.residual_norm, to.gradient_norm) = (from.value, from.residual_norm, from.gradient_norm);
}

fn is_finite<S: Space>(at: &Iterate<S>) -> bool {
    // A residual past 1e154 has no finite square, and is still a residual.
    at.residual_norm.is_finite() && at.gradient_norm.is_finite() && at.value.to_f64() >= f64::MIN
}

impl<'a, P: Objective, M: Method<P>> Run<'a, P, M> {
    pub(super) fn new(mut settings: Solver<'a, P, M>) -> Result<Self> {
        let (oracle, space) = (Oracle::new(settings.problem), settings.problem.space());
        let tolerance = Tolerance {
            relative: settings.tolerance,
            data_norm: oracle.data_norm(),
            scale: 0.0,
            least_residual: f64::MAX,
        };
        settings.rules.push(Box::new(tolerance));
        settings.rules.iter().try_for_each(|rule| rule.validate())?;
        settings.restarts.iter().try_for_each(|restart| restart.validate())?;
        ensure(settings.patience > 0, "the patience", "must be at least 1")?;
        let mut at = Iterate::new(settings.start.take().unwrap_or_else(|| space.zeros()));
        space.check("the start", &at.q)?;
        let state = settings.method.start(&oracle, &mut at)?;
        if !is_finite(&at) {
            return Err(Error::not_finite("J or its gradient at the start"));
        }
        let (best, start_value) = ((at.clone(), 0), at.value.to_f64());
        let mut run = Self {
            settings,
            oracle,
            state,
            at,
            steps: 0,
            best,
            start_value,
            cycle: Cycle::new(start_value),
            retried: 0,
            stop: None,
            spent: false,
        };
        run.stop = run.verdict();
        Ok(run)
    }

    /// The current iterate.
    pub fn progress(&self) -> Progress<'_, P::Domain> {
        progress(&self.oracle, &self.at, self.steps)
    }

    /// What the method carries, such as the λ of [`Hybrid`](crate::regularize::Hybrid).
    pub fn state(&self) -> &M::State {
        &self.state
    }

    /// Takes a step unless the run has ended. Returns the reason once it has.
    pub fn step(&mut self) -> Option<Stop> {
        if self.stop.is_none() {
            let refusal = self.advance().break_value();
            (self.spent, self.stop) = (refusal.is_some(), refusal.or_else(|| self.verdict()));
        }
        self.stop
    }

    /// Lets a run that a limit, a rule or an observer has ended go on for up to `steps` more.
    pub fn resume(&mut self, steps: usize) {
        self.settings.max_steps = self.steps.saturating_add(steps);
        if steps > 0 && !self.spent {
            (self.stop, self.retried) =
                (None, if self.stop == Some(Stop::Stalled) { self.steps } else { self.retried });
        }
    }

    /// Steps until the run ends.
    pub fn finish(mut self) -> Outcome<VectorOf<P::Domain>> {
        let stop = loop {
            if let Some(stop) = self.step() {
                break stop;
            }
        };
        // MEM's J is not monotone, so the last iterate stands unless it was on its way to infinity when the run
        // was cut short: it fits worse than the start and far worse than the best, or has gone far from a good fit.
        let (last, least) = (self.at.value.to_f64(), self.best.0.value.to_f64());
        let (space, best) = (self.settings.problem.space(), &self.best.0.q);
        let left_a_fit = || least < 0.01 * self.start_value && space.distance(&self.at.q, best) > space.norm(best);
        let ran_away =
            || (last > self.start_value && last > 1e6 * least.abs()) || (last > 4.0 * least.abs() && left_a_fit());
        let retreat = match stop {
            Stop::Breakdown | Stop::Inconsistent | Stop::Stalled | Stop::Diverged => true,
            Stop::StepLimit | Stop::Interrupted => ran_away(),
            Stop::Converged | Stop::Discrepancy | Stop::Requested => false,
        };
        let (at, solution_step) = if retreat { self.best } else { (self.at, self.steps) };
        let (value, residual_norm) = (at.value.to_f64(), at.residual_norm.to_f64());
        Outcome {
            solution: at.q,
            stop,
            steps: self.steps,
            solution_step,
            value,
            residual_norm,
            counts: self.oracle.counts(),
        }
    }

    fn advance(&mut self) -> Step {
        let (space, value) = (self.settings.problem.space(), self.at.value.to_f64());
        let (vector, mut due) = (self.settings.method.orthogonal_vector(&self.state), false);
        for &restart in &self.settings.restarts {
            due |= self.cycle.is_due(restart, space, self.steps, value, vector);
        }
        if self.is_stalled() {
            assign(space, &self.best.0, &mut self.at);
            self.state = match self.settings.method.start(&self.oracle, &mut self.at) {
                Ok(state) => state,
                Err(_) => return Step::Break(Stop::Stalled),
            };
            (due, self.retried) = (true, self.steps);
        }
        if due {
            self.restart();
        }
        let mut step = self.settings.method.step(&self.oracle, &mut self.at, &mut self.state);
        if step == Step::Break(Stop::Breakdown) && self.may_retry(Restart::OnBreakdown) {
            self.restart();
            self.retried = self.steps;
            step = self.settings.method.step(&self.oracle, &mut self.at, &mut self.state);
        }
        step?;
        self.steps += 1;
        crate::method::stop_if(!is_finite(&self.at), Stop::Diverged)?;
        if (self.at.value, self.at.residual_norm) < (self.best.0.value, self.best.0.residual_norm) {
            assign(space, &self.at, &mut self.best.0);
            self.best.1 = self.steps;
        }
        Step::Continue(())
    }

    fn restart(&mut self) {
        self.settings.method.restart(&self.oracle, &mut self.at, &mut self.state);
        self.cycle.begin(self.steps, self.at.value.to_f64());
    }

    fn may_retry(&self, occasion: Restart) -> bool {
        self.settings.restarts.contains(&occasion) && self.best.1 > self.retried
    }

    fn is_stalled(&self) -> bool {
        self.steps - self.best.1.max(self.retried) >= self.settings.patience
    }

    /// Every rule sees every iterate, so that an observer misses none.
    fn verdict(&mut self) -> Option<Stop> {
        let at = progress(&self.oracle, &self.at, self.steps);
        let fired = self.settings.rules.iter_mut().fold(None, |fired: Option<Stop>, rule| fired.or(rule.check(&at)));
        let fired = self.settings.problem.space().any(fired.is_some()).then(|| fired.unwrap_or(Stop::Interrupted));
        let stalled = self.is_stalled() && !self.may_retry(Restart::OnStall);
        fired
            .or(stalled.then_some(Stop::Stalled))
            .or((self.steps >= self.settings.max_steps).then_some(Stop::StepLimit))
    }
}

crate::opaque::debug_by_name!([P: Objective, M: Method<P>] Run<'_, P, M>);
