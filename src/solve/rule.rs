//! Stop rules.

use super::Progress;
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
        self.1.check(at).and(first)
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

/// The relative tolerance of [`Solver::tolerance`](super::Solver::tolerance).
pub(super) struct Tolerance {
    pub relative: f64,
    pub data_norm: Option<f64>,
    /// The largest ‖A*r‖/‖r‖ so far for least squares, and otherwise ‖∇J(q₀)‖.
    pub scale: f64,
    pub least_residual: f64,
}

impl<S: Space> StopRule<S> for Tolerance {
    fn check(&mut self, at: &Progress<S>) -> Option<Stop> {
        // A method without gradients reports the largest number, which must meet no tolerance.
        let (t, r, g) =
            (self.relative, at.residual_norm, if at.gradient_norm < f64::MAX { at.gradient_norm } else { f64::NAN });
        self.least_residual = self.least_residual.min(r);
        let met = match self.data_norm {
            Some(data) if at.step == 0 => {
                (self.data_norm, self.scale) = (Some(if data > 0.0 { data } else { r }), g / r);
                // A start that fits to rounding is exact: steps from it would only fit that rounding.
                r <= t.max(8.0 * crate::space::precision::<S>()) * data
            }
            Some(data) => {
                self.scale = self.scale.max(g / r);
                // A small gradient says little of an iterate that fits worse than an earlier one.
                r <= t * data || (g <= t * self.scale * r && r <= 1.001 * self.least_residual)
            }
            None => {
                self.scale = if at.step == 0 { g } else { self.scale };
                g <= t * self.scale
            }
        };
        (met && t > 0.0).then_some(Stop::Converged)
    }

    fn validate(&self) -> Result<()> {
        non_negative("the tolerance", self.relative).map(drop)
    }
}
