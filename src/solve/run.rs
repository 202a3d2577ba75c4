//! The loop.

use super::outcome::Outcome;
use super::progress::Progress;
use super::restart::{Cycle, Restart};
use super::solver::Solver;
use super::tolerance::Tolerance;
use crate::error::{Error, Result, ensure};
use crate::functional::{Objective, Oracle};
use crate::method::{Iterate, Method, Step, Stop, stop_if};
use crate::precision::COMPUTED;
use crate::space::{Real, Space, VectorOf};

/// J this many times its least is on its way to infinity: the residual has grown a thousandfold.
const FAR_WORSE: f64 = 1e6;
/// J this many times its least is more than a wobble: the residual has doubled.
const WORSE: f64 = 4.0;
/// J under this share of its first value is a fit worth going back to: the residual has fallen tenfold.
const GOOD_FIT: f64 = 0.01;

impl<'a, P: Objective, M: Method<P>> Solver<'a, P, M> {
    /// Checks the input and starts the method, for stepping by hand.
    pub fn begin(self) -> Result<Run<'a, P, M>> {
        Run::new(self)
    }

    /// Runs to the end. If the operator fails on the way, that is an [`Error::Operator`].
    pub fn run(self) -> Result<Outcome<VectorOf<P::Domain>>> {
        let problem = self.problem;
        let outcome = self.begin()?.finish();
        problem.check_alive()?;
        Ok(outcome)
    }
}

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
    /// The iterate of least J.
    best: Iterate<P::Domain>,
    best_step: usize,
    start_value: f64,
    cycle: Cycle<P::Domain>,
    /// The step of the last restart after a stall or a breakdown.
    retried: usize,
    stop: Option<Stop>,
    /// Whether it is the method that has ended the run.
    spent: bool,
}

impl<'a, P: Objective, M: Method<P>> Run<'a, P, M> {
    fn new(mut settings: Solver<'a, P, M>) -> Result<Self> {
        let oracle = Oracle::new(settings.problem);
        let space = settings.problem.space();
        settings.rules.push(Box::new(Tolerance::new(settings.tolerance, oracle.data_norm())));
        for rule in &settings.rules {
            rule.validate()?;
        }
        for restart in &settings.restarts {
            restart.validate()?;
        }
        ensure(settings.patience > 0, "the patience", "must be at least 1")?;

        let mut at = Iterate::new(settings.start.take().unwrap_or_else(|| space.zeros()));
        space.check("the start", &at.q)?;
        let state = settings.method.start(&oracle, &mut at);
        // A failure comes before whatever the method has made of its NaN.
        oracle.check_alive()?;
        let state = state?;
        if !at.is_finite() {
            return Err(Error::not_finite("J or its gradient at the start"));
        }

        ensure(is_recorded(settings.problem, &at), "the method's `start`", "recorded no value: call `at.evaluate`")?;

        let start_value = at.value.to_f64();
        let mut run = Self {
            settings,
            oracle,
            state,
            best: at.clone(),
            best_step: 0,
            at,
            steps: 0,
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
        Progress::of(&self.at, self.steps, self.oracle.counts())
    }

    /// What the method carries, such as the λ of [`Hybrid`](crate::regularize::Hybrid).
    pub fn state(&self) -> &M::State {
        &self.state
    }

    /// Takes a step unless the run has ended. Returns the reason once it has.
    pub fn step(&mut self) -> Option<Stop> {
        if self.stop.is_none() {
            let refusal = self.advance().break_value();
            self.spent = refusal.is_some();
            self.stop = refusal.or_else(|| self.verdict());
        }
        self.stop
    }

    /// Lets a run that a limit, a rule or an observer has ended go on for up to `steps` more.
    pub fn resume(&mut self, steps: usize) {
        self.settings.max_steps = self.steps.saturating_add(steps);
        if steps > 0 && !self.spent {
            if self.stop == Some(Stop::Stalled) {
                self.retried = self.steps;
            }
            self.stop = None;
        }
    }

    /// Steps until the run ends.
    pub fn finish(mut self) -> Outcome<VectorOf<P::Domain>> {
        let stop = loop {
            if let Some(stop) = self.step() {
                break stop;
            }
        };
        let retreat = match stop {
            Stop::Breakdown | Stop::Inconsistent | Stop::Stalled | Stop::Diverged | Stop::Failed => true,
            Stop::StepLimit | Stop::Interrupted => self.is_running_away(),
            Stop::Converged | Stop::Discrepancy | Stop::Requested => false,
        };
        let (at, solution_step) = if retreat { (self.best, self.best_step) } else { (self.at, self.steps) };
        Outcome {
            solution: at.q,
            stop,
            steps: self.steps,
            solution_step,
            value: at.value.to_f64(),
            residual_norm: at.residual_norm.to_f64(),
            counts: self.oracle.counts(),
        }
    }

    /// MEM's J is not monotone, so the last iterate stands unless it is on its way to infinity: it fits worse
    /// than the start and far worse than the best, or has gone far from a good fit.
    fn is_running_away(&self) -> bool {
        let space = self.settings.problem.space();
        let last = self.at.value.to_f64();
        let least = self.best.value.to_f64();
        if last > self.start_value && last > FAR_WORSE * least.abs() {
            return true;
        }
        let left_a_fit = last > WORSE * least.abs() && least < GOOD_FIT * self.start_value;
        left_a_fit && space.distance(&self.at.q, &self.best.q) > space.norm(&self.best.q)
    }

    fn advance(&mut self) -> Step {
        let step = self.restart_and_step();
        // A failure comes before whatever the method has made of its NaN.
        stop_if(self.oracle.check_alive().is_err(), Stop::Failed)?;
        step?;
        self.steps += 1;
        stop_if(!self.at.is_finite(), Stop::Diverged)?;
        // The residual decides where J has overflowed or underflowed.
        if (self.at.value, self.at.residual_norm) < (self.best.value, self.best.residual_norm) {
            self.best.copy_from(self.settings.problem.space(), &self.at);
            self.best_step = self.steps;
        }
        Step::Continue(())
    }

    /// The method's step, after any restart that is due.
    fn restart_and_step(&mut self) -> Step {
        let is_due = self.is_restart_due();
        if self.is_stalled() {
            self.start_from_best()?;
            self.restart();
        } else if is_due {
            self.restart();
        }
        let step = self.settings.method.step(&self.oracle, &mut self.at, &mut self.state);
        if step == Step::Break(Stop::Breakdown) && self.may_retry(Restart::OnBreakdown) {
            self.restart();
            self.retried = self.steps;
            return self.settings.method.step(&self.oracle, &mut self.at, &mut self.state);
        }
        step
    }

    /// Every occasion is asked, since the cycle keeps notes for them.
    fn is_restart_due(&mut self) -> bool {
        let space = self.settings.problem.space();
        let vector = self.settings.method.orthogonal_vector(&self.state);
        let mut is_due = false;
        for &restart in &self.settings.restarts {
            is_due |= self.cycle.is_due(restart, space, self.steps, self.at.value.to_f64(), vector);
        }
        is_due
    }

    fn start_from_best(&mut self) -> Step {
        self.at.copy_from(self.settings.problem.space(), &self.best);
        let Ok(state) = self.settings.method.start(&self.oracle, &mut self.at) else {
            return Step::Break(Stop::Stalled);
        };
        self.state = state;
        self.retried = self.steps;
        Step::Continue(())
    }

    fn restart(&mut self) {
        self.settings.method.restart(&self.oracle, &mut self.at, &mut self.state);
        self.cycle.begin(self.steps, self.at.value.to_f64());
    }

    fn may_retry(&self, occasion: Restart) -> bool {
        self.settings.restarts.contains(&occasion) && self.best_step > self.retried
    }

    fn is_stalled(&self) -> bool {
        self.steps - self.best_step.max(self.retried) >= self.settings.patience
    }

    /// The reason to end the run at this iterate, if there is one.
    fn verdict(&mut self) -> Option<Stop> {
        let at = Progress::of(&self.at, self.steps, self.oracle.counts());
        let mut fired = None;
        // Every rule sees every iterate, so that an observer misses none.
        for rule in &mut self.settings.rules {
            fired = fired.or(rule.check(&at));
        }
        let fired_on_some_rank = self.settings.problem.space().any(fired.is_some());
        if fired_on_some_rank {
            Some(fired.unwrap_or(Stop::Interrupted))
        } else if self.is_stalled() && !self.may_retry(Restart::OnStall) {
            Some(Stop::Stalled)
        } else if self.steps >= self.settings.max_steps {
            Some(Stop::StepLimit)
        } else {
            None
        }
    }
}

crate::opaque::debug_by_name!([P: Objective, M: Method<P>] Run<'_, P, M>);

/// A new iterate holds zeros, which would pass for a perfect fit if a method left them there.
fn is_recorded<P: Objective>(problem: &P, at: &Iterate<P::Domain>) -> bool {
    if [at.value, at.residual_norm, at.gradient_norm].iter().any(|figure| figure.to_f64() != 0.0) {
        return true;
    }
    let residual = (2.0 * problem.value(&at.q).to_f64().abs()).sqrt();
    residual <= COMPUTED.sqrt() * problem.data_norm().unwrap_or(1.0)
}
