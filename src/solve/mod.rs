//! The driver: one loop for every method, with stop rules, restarts, observers and a typed outcome.

mod continuation;
mod restart;
mod rule;
mod run;

pub use continuation::{double_lipschitz, refine_grid};
pub use restart::Restart;
pub use rule::{Both, Rule, StopRule};
pub use run::Run;

use crate::error::Result;
use crate::functional::{Counts, Objective};
use crate::method::{Method, Stop};
use crate::space::{Space, VectorOf, precision};
use std::ops::ControlFlow;

/// What stop rules and observers see: the start as step 0, and then each iterate.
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

/// The result of a run.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Outcome<V> {
    /// The answer: the last iterate, or the one of least J where the last cannot be trusted.
    pub solution: V,
    /// Why the run ended.
    pub stop: Stop,
    /// Steps taken.
    pub steps: usize,
    /// The step that gave `solution`.
    pub solution_step: usize,
    /// J at `solution`.
    pub value: f64,
    /// √(2J), which for least squares is ‖Aq − f‖.
    pub residual_norm: f64,
    /// The work done.
    pub counts: Counts,
}

impl<V> Outcome<V> {
    /// The same outcome with its solution converted, for a run in other unknowns.
    pub fn map<W>(self, convert: impl FnOnce(V) -> W) -> Outcome<W> {
        let Self { solution, stop, steps, solution_step, value, residual_norm, counts } = self;
        Outcome { solution: convert(solution), stop, steps, solution_step, value, residual_norm, counts }
    }
}

/// Sets up a run of a method on a problem.
///
/// ```
/// use illposed::solve::{Restart, Rule};
/// use illposed::{DenseMatrix, LeastSquares, Mem, Solver, Stop};
///
/// let a = DenseMatrix::from_fn(30, 30, |i, j| 1.0 / (i + j + 1) as f64)?;
/// let problem = LeastSquares::new(a, (1..=30).map(|i| 1.0 / i as f64).collect())?;
/// let mut residuals = Vec::new();
/// let outcome = Solver::new(&problem, Mem::new(1))
///     .restart(Restart::Every(2))
///     .stop(Rule::Discrepancy(1e-3))
///     .inspect(|at| residuals.push(at.residual_norm))
///     .run()?;
/// assert_eq!((outcome.stop, residuals.len()), (Stop::Discrepancy, outcome.steps + 1));
/// # Ok::<(), illposed::Error>(())
/// ```
#[must_use = "a solver does nothing until `run` or `begin`"]
pub struct Solver<'a, P: Objective, M> {
    problem: &'a P,
    method: M,
    start: Option<VectorOf<P::Domain>>,
    max_steps: usize,
    tolerance: f64,
    patience: usize,
    rules: Vec<Box<dyn StopRule<P::Domain> + 'a>>,
    restarts: Vec<Restart>,
}

/// Both f and Aq are rounded. A run that asks for less than 2ε goes on to fit that rounding.
pub(crate) fn default_tolerance<S: Space>() -> f64 {
    2.0 * precision::<S>()
}

impl<'a, P: Objective, M: Method<P>> Solver<'a, P, M> {
    /// A run from zero to a tolerance of 2ε, of at most 10,000 steps.
    pub fn new(problem: &'a P, method: M) -> Self {
        Self {
            problem,
            method,
            start: None,
            max_steps: 10_000,
            tolerance: default_tolerance::<P::Domain>(),
            patience: usize::MAX,
            rules: Vec::new(),
            restarts: Vec::new(),
        }
    }

    /// Sets the first iterate.
    pub fn start(self, start: VectorOf<P::Domain>) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Sets the step limit.
    pub fn max_steps(self, max_steps: usize) -> Self {
        Self { max_steps, ..self }
    }

    /// Sets the relative tolerance t; 0 turns it off. Least squares end once ‖r‖ ≤ t‖f‖ or ‖A*r‖ ≤ t‖A‖‖r‖,
    /// and other objectives once ‖∇J‖ ≤ t‖∇J(q₀)‖.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// The delayed stop of the thesis's §3.6: ends with [`Stop::Stalled`] and the iterate of least J,
    /// once that has stood for `steps` steps.
    pub fn patience(self, steps: usize) -> Self {
        Self { patience: steps, ..self }
    }

    /// Adds a stop rule. The first rule that fires ends the run.
    pub fn stop(mut self, rule: impl StopRule<P::Domain> + 'a) -> Self {
        self.rules.push(Box::new(rule));
        self
    }

    /// Ends the run with [`Stop::Requested`] once `done` says so.
    pub fn stop_when(self, mut done: impl FnMut(&Progress<P::Domain>) -> bool + 'a) -> Self {
        self.stop(rule::FromFn(move |at: &Progress<P::Domain>| done(at).then_some(Stop::Requested)))
    }

    /// Shows `observer` every iterate. `Break` ends the run with [`Stop::Interrupted`].
    pub fn observe(self, mut observer: impl FnMut(&Progress<P::Domain>) -> ControlFlow<()> + 'a) -> Self {
        self.stop(rule::FromFn(move |at: &Progress<P::Domain>| observer(at).is_break().then_some(Stop::Interrupted)))
    }

    /// Shows `observer` every iterate, with no say in the run.
    pub fn inspect(self, mut observer: impl FnMut(&Progress<P::Domain>) + 'a) -> Self {
        self.stop_when(move |at| {
            observer(at);
            false
        })
    }

    /// Adds an occasion to restart the method.
    pub fn restart(mut self, restart: Restart) -> Self {
        self.restarts.push(restart);
        self
    }

    /// Checks the input and starts the method, for stepping by hand.
    pub fn begin(self) -> Result<Run<'a, P, M>> {
        Run::new(self)
    }

    /// Runs to the end.
    pub fn run(self) -> Result<Outcome<VectorOf<P::Domain>>> {
        Ok(self.begin()?.finish())
    }
}

crate::opaque::debug_by_name!([S: Space] Progress<'_, S>, [P: Objective, M] Solver<'_, P, M>);
