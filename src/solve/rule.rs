//! Stop rules.

use super::progress::Progress;
use crate::error::{Result, non_negative};
use crate::method::Stop;
use crate::space::Space;

/// A reason to end a run. Rules added one after another combine with "or", and [`Both`] is "and".
///
/// ```
/// use illposed::solve::{Progress, StopRule};
/// use illposed::{DenseMatrix, LeastSquares, Solver, Space, Stop, method::Polyak};
///
/// /// A budget of operator applications.
/// struct Budget(usize);
///
/// impl<S: Space> StopRule<S> for Budget {
///     fn check(&mut self, at: &Progress<S>) -> Option<Stop> {
///         (at.counts.applications() >= self.0).then_some(Stop::Requested)
///     }
/// }
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[2.0]])?, vec![8.0])?;
/// assert_eq!(Solver::new(&problem, Polyak::new()).stop(Budget(10)).run()?.steps, 4);
/// # Ok::<(), illposed::Error>(())
/// ```
pub trait StopRule<S: Space> {
    /// Called once for the start and once after each step.
    fn check(&mut self, at: &Progress<S>) -> Option<Stop>;

    /// An error if the rule's parameters make no sense.
    fn validate(&self) -> Result<()> {
        Ok(())
    }
}

/// The usual rules, beside the step limit and tolerance that every [`Solver`](super::Solver) has.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Rule {
    /// At least this many steps are taken.
    Steps(usize),
    /// ‖Aq − f‖ is at most this: the discrepancy principle. [`Sigma::bound`](crate::noise::Sigma::bound) gives the level.
    Discrepancy(f64),
    /// J is at most this.
    Value(f64),
    /// The gradient's norm is at most this.
    Gradient(f64),
}

impl<S: Space> StopRule<S> for Rule {
    fn check(&mut self, at: &Progress<S>) -> Option<Stop> {
        match *self {
            Self::Steps(steps) => (at.step >= steps).then_some(Stop::StepLimit),
            Self::Discrepancy(level) => (at.residual_norm <= level).then_some(Stop::Discrepancy),
            Self::Value(level) => (at.value <= level).then_some(Stop::Converged),
            Self::Gradient(level) => (at.gradient_norm <= level).then_some(Stop::Converged),
        }
    }

    fn validate(&self) -> Result<()> {
        match *self {
            Self::Steps(_) => Ok(()),
            Self::Value(level) => crate::error::finite("a stop rule's level", level).map(drop),
            Self::Discrepancy(level) | Self::Gradient(level) => non_negative("a stop rule's level", level).map(drop),
        }
    }
}

/// Fires, with the first rule's reason, when both rules do.
#[derive(Clone, Copy, Debug)]
pub struct Both<A, B>(pub A, pub B);

impl<S: Space, A: StopRule<S>, B: StopRule<S>> StopRule<S> for Both<A, B> {
    fn check(&mut self, at: &Progress<S>) -> Option<Stop> {
        let first = self.0.check(at);
        let second = self.1.check(at);
        first.filter(|_| second.is_some())
    }

    fn validate(&self) -> Result<()> {
        self.0.validate().and(self.1.validate())
    }
}

pub(super) struct FromFn<F>(pub F);

impl<S: Space, F: FnMut(&Progress<S>) -> Option<Stop>> StopRule<S> for FromFn<F> {
    fn check(&mut self, at: &Progress<S>) -> Option<Stop> {
        (self.0)(at)
    }
}
