//! The settings of a run.

use super::progress::Progress;
use super::restart::Restart;
use super::rule::{FromFn, StopRule};
use super::tolerance::default_tolerance;
use crate::functional::Objective;
use crate::method::{Method, Stop};
use crate::space::VectorOf;
use std::ops::ControlFlow;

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
    pub(super) problem: &'a P,
    pub(super) method: M,
    pub(super) start: Option<VectorOf<P::Domain>>,
    pub(super) max_steps: usize,
    pub(super) tolerance: f64,
    pub(super) patience: usize,
    pub(super) rules: Vec<Box<dyn StopRule<P::Domain> + 'a>>,
    pub(super) restarts: Vec<Restart>,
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
        self.stop(FromFn(move |at: &Progress<P::Domain>| done(at).then_some(Stop::Requested)))
    }

    /// Shows `observer` every iterate. `Break` ends the run with [`Stop::Interrupted`].
    pub fn observe(self, mut observer: impl FnMut(&Progress<P::Domain>) -> ControlFlow<()> + 'a) -> Self {
        self.stop(FromFn(move |at: &Progress<P::Domain>| observer(at).is_break().then_some(Stop::Interrupted)))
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
}

crate::opaque::debug_by_name!([P: Objective, M] Solver<'_, P, M>);
