//! The minimum of the misfit and one tuned penalty.

use super::misfit::{Loss, Whitened};
use super::penalty::Assembled;
use crate::engine::Watch;
use crate::error::Error;
use crate::method::composite::{Descent, Point};
use crate::statement::{CandidatePenalty, Tuning};

/// Why the work ends early.
pub(super) enum Halt {
    Interrupted,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// When a minimisation ends.
#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub steps: usize,
    /// At the minimum the penalty and the bounds balance the data's pull. This share of it may be left over.
    pub tolerance: f64,
}

pub(super) struct Minimiser<'a, 'w> {
    pub whitened: &'a Whitened<'a>,
    pub penalties: &'a [CandidatePenalty],
    pub watch: &'a mut Watch<'w>,
    /// Each minimisation begins with the last one's.
    pub lipschitz: f64,
    /// The fits of simulated data are no steps towards the answer, so the observer is only asked whether to stop.
    pub is_simulated: bool,
}

impl<'w> Minimiser<'_, 'w> {
    pub fn for_simulated<'s>(&'s mut self, whitened: &'s Whitened<'s>) -> Minimiser<'s, 'w> {
        let Self { penalties, lipschitz, .. } = *self;
        Minimiser { whitened, penalties, watch: self.watch, lipschitz, is_simulated: true }
    }

    pub fn penalty(&self, tuning: Tuning) -> Result<Assembled, Error> {
        Assembled::new(self.whitened.problem, &self.penalties[tuning.penalty], tuning.nonnegative)
    }

    /// Moves `at` towards the minimum for the samples that are `seen`. Returns the share of their pull that is left.
    pub fn minimise(&mut self, tuning: Tuning, seen: &[f64], at: &mut Point, effort: Effort) -> Result<f64, Halt> {
        let loss = Loss { whitened: self.whitened, seen, outlier: tuning.outlier };
        let mut penalty = self.penalty(tuning)?;
        let mut descent = Descent::new(at, self.lipschitz);
        let mut imbalance = f64::INFINITY;
        for _ in 0..effort.steps {
            let step = descent.step(&loss, &mut penalty, tuning.strength, at)?;
            self.lipschitz = descent.lipschitz();
            let residual = (2.0 * step.misfit).sqrt();
            let flow = if self.is_simulated { self.watch.poll() } else { self.watch.step(residual, step.unbalanced) };
            if flow.is_break() {
                return Err(Halt::Interrupted);
            }
            imbalance = if step.unbalanced > 0.0 { step.unbalanced / step.pull } else { 0.0 };
            if imbalance <= effort.tolerance {
                break;
            }
        }
        if !self.is_simulated {
            self.watch.offer(self.whitened.z(&at.q));
        }
        Ok(imbalance)
    }
}
