//! One prior with one noise, and its solve.

use super::STEPS;
use super::inference::{Inference, Task};
use crate::engine::Watch;
use crate::engine::preconditioned::Preconditioned;
use crate::error::Result;
use crate::infer::odds::SLIGHT;
use crate::method::Stop;
use crate::precision::{MINOR, SAVED};
use crate::spectrum::krylov::{affordable_steps, fitting_steps};
use crate::statement::prior::plain;
use crate::statement::{Covariance, Prior, PriorModel, Root, ScaledProblem};
use std::sync::Arc;

#[derive(Clone)]
pub(super) struct CandidatePrior {
    pub kind: Prior,
    /// None for the plain and the flat prior.
    pub root: Option<Root>,
    pub expects: String,
    /// The score that it must gain on a plain prior.
    pub price: f64,
}

impl CandidatePrior {
    /// The plain priors, or the flat one.
    pub fn rootless(kind: Prior) -> Self {
        Self { kind, root: None, expects: plain::EXPECTS.into(), price: 0.0 }
    }

    pub fn own(prior: &Arc<dyn PriorModel>, problem: &ScaledProblem) -> Self {
        let root = Root::new(prior.clone(), problem.node_roots.clone());
        Self { kind: Prior::Custom, root: Some(root), expects: prior.name(), price: 0.0 }
    }

    /// One of ours that knows the grid.
    pub fn field(root: Root, expects: String, price: f64) -> Self {
        Self { kind: Prior::Smooth, root: Some(root), expects, price }
    }
}

#[derive(Clone)]
pub(super) struct Model {
    pub prior: CandidatePrior,
    pub noise: Covariance,
    /// In place of any stated level.
    pub level: Option<f64>,
    /// Whether data that can be fitted exactly, and show no noise, are.
    pub may_be_exact: bool,
}

#[derive(Clone)]
pub(super) struct Solved {
    pub model: Model,
    pub found: Inference,
    pub stop: Stop,
    pub z: Vec<f64>,
    /// The steps that the user and the memory allow this model.
    pub limit: usize,
    /// That of the samples as they were measured, with the prior's price. A solve that was cut short overstates it, as a rule.
    pub score: f64,
}

impl Solved {
    /// The score under which another model is clearly better. A gain of some share of the degrees of freedom lowers the
    /// squared error by about that share, and a minor one is within the error of the probe.
    pub fn bar(&self) -> f64 {
        self.score - SLIGHT.max(MINOR * self.found.filter.fitted)
    }

    /// The noise's share of the data, whose norm is about 1.
    pub fn share_of_noise(&self) -> f64 {
        self.found.filter.level * (self.model.noise.sizes.len() as f64).sqrt()
    }

    /// Whether most samples are left over by the fit, and have more noise than exact data are saved with.
    pub fn shows_a_floor(&self) -> bool {
        self.found.filter.fitted <= 0.5 * self.model.noise.sizes.len() as f64 && self.share_of_noise() > SAVED
    }
}

/// How long a solve may go on.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    /// The user's.
    pub max_steps: Option<usize>,
    /// The steps after which a score is wanted, settled or not.
    pub patience: usize,
}

impl Model {
    pub fn operator<'a>(&'a self, problem: &'a ScaledProblem<'a>) -> Result<Preconditioned<'a>> {
        Preconditioned::new(problem, self.prior.root.as_ref(), &self.noise)
    }

    pub fn solve(self, problem: &ScaledProblem, budget: Budget, watch: &mut Watch, offers: bool) -> Result<Solved> {
        let a = &self.operator(problem)?;
        let stated = self.level.or(problem.stated_level(&self.noise));
        let least = problem.least_level(&self.noise);
        let limit = budget.max_steps.map_or_else(|| STEPS.min(affordable_steps(a)), |steps| fitting_steps(a, steps));
        let task = Task {
            a,
            prior: self.prior.kind,
            stated,
            least,
            may_be_exact: self.may_be_exact,
            limit: limit.min(budget.patience),
        };
        let (found, stop) = task.infer(watch, offers)?;
        let score = found.filter.score + a.whitener.log_det + self.prior.price;
        Ok(Solved { z: a.field(&found.q), model: self, found, stop, limit, score })
    }
}
