//! The minimum of the misfit and one tuned penalty.

use super::misfit::{Loss, Whitened};
use super::penalty::Assembled;
use super::points::{self, ScaledLoss, ScaledSum};
use crate::engine::Watch;
use crate::error::Error;
use crate::functional::Penalty;
use crate::method::composite::{Descent, Misfit, Point};
use crate::statement::{CandidatePenalty, Floor, Prior, Tuning};
use crate::statistics::{over_each, times_each};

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
        Assembled::new(self.whitened.problem, &self.penalties[tuning.penalty], tuning.floor)
    }

    /// Moves `at` towards the minimum for the samples that are `seen`. Returns the share of their pull that is left.
    pub fn minimise(&mut self, tuning: Tuning, seen: &[f64], at: &mut Point, effort: Effort) -> Result<f64, Halt> {
        let loss = Loss { whitened: self.whitened, seen, outlier: tuning.outlier };
        let imbalance = if self.is_of_points(tuning) {
            let scales = &points::scales(&loss, at.q.len());
            at.q = over_each(&at.q, scales);
            let (misfit, mut sum) = (ScaledLoss { loss: &loss, scales }, ScaledSum::new(&loss, scales));
            let descended = self.descend(&misfit, &mut sum, tuning, at, effort);
            at.q = times_each(&at.q, scales);
            descended?
        } else {
            self.descend(&loss, &mut self.penalty(tuning)?, tuning, at, effort)?
        };
        if !self.is_simulated {
            self.watch.offer(self.whitened.z(&at.q));
        }
        Ok(imbalance)
    }

    pub fn is_of_points(&self, tuning: Tuning) -> bool {
        tuning.floor == Floor::Background && self.penalties[tuning.penalty].prior() == Prior::Sparse
    }

    fn descend(
        &mut self,
        misfit: &dyn Misfit,
        penalty: &mut dyn Penalty,
        tuning: Tuning,
        at: &mut Point,
        effort: Effort,
    ) -> Result<f64, Halt> {
        let mut descent = Descent::new(at, self.lipschitz);
        let mut imbalance = f64::INFINITY;
        for _ in 0..effort.steps {
            let step = descent.step(misfit, penalty, tuning.strength, at)?;
            self.lipschitz = descent.lipschitz();
            let residual = (2.0 * step.misfit).sqrt();
            let flow = if self.is_simulated { self.watch.poll() } else { self.watch.step(residual, step.unbalanced) };
            if flow.is_break() {
                return Err(Halt::Interrupted);
            }
            // A background holds most of the pull, and beside that a penalty would seem balanced long before it is felt.
            // Points need no penalty but the background itself.
            let is_mostly_held = tuning.floor == Floor::Background && !self.is_of_points(tuning);
            let pull = if is_mostly_held { descent.pull_on_the_free(at) } else { step.pull };
            imbalance = if step.unbalanced > 0.0 { step.unbalanced / pull } else { 0.0 };
            if imbalance <= effort.tolerance {
                break;
            }
        }
        Ok(imbalance)
    }
}
