//! The one place that chooses an engine: by the method that is named, the kind of prior, and the problem's size.
//! Only a first solve can tell whether the rank is low, so `krylov` is told the rank up to which to hand a problem on.

use super::Engine;
use super::dense::{self, Dense, Shared};
use super::krylov::KrylovEngine;
use super::named::Named;
use super::named::names::{MethodName, OnStall, RestartOn, RuleName};
use super::proximal::ProximalEngine;
use crate::diagnose::Warning;
use crate::error::{Result, ensure, non_negative, positive};
use crate::functional::Norm;
use crate::noise::Sigma;
use crate::operator::Circulant;
use crate::options::{Setting, Stated};
use crate::statement::{Assumptions, Prior, ScaledProblem};
use std::sync::Arc;

/// The multiplications of an SVD that takes no more than seconds.
const WORK: f64 = 4e9;
/// On a grid a factorisation lets many priors be compared, which is worth a matrix of up to so many entries.
const ENTRIES: f64 = 2.1e7;

/// How the answer is to be computed, as against what is assumed.
#[derive(Clone, Default)]
pub(crate) struct Computation {
    pub max_steps: Option<usize>,
    pub tolerance: Option<f64>,
    /// Whether a large problem should get a band too.
    pub band: bool,
    /// Whether even a small one needs none, since its estimate only guides a search.
    pub is_rough: bool,
    /// Whether all that is wanted is the score of a first trial, with the penalty and the floor that are carried.
    pub is_a_glance: bool,
    /// Whether the observer will never ask for the estimate so far.
    pub hides_estimates: bool,
    /// Whether to find what other priors would have given, too.
    pub shows_alternatives: bool,
    /// A first iterate, whole. Unlike the start, it only saves steps.
    pub guess: Option<Vec<f64>>,
    /// That of the operator, if it is near a convolution on the grid.
    pub circulant: Option<Arc<Circulant>>,
    /// The factorisations of earlier runs with the same operator.
    pub shared: Shared,

    pub method: Option<MethodName>,
    /// `usize::MAX` for all that fits.
    pub memory: Option<usize>,
    pub restart: Option<usize>,
    pub restart_on: Option<RestartOn>,
    pub patience: Option<usize>,
    pub on_stall: Option<OnStall>,
    pub tikhonov: Option<f64>,
    pub rule: Option<RuleName>,
    /// L and μ, the bounds on the eigenvalues of A*A, and a guess at μ from above.
    pub lipschitz: Option<f64>,
    pub mu: Option<f64>,
    pub mu_guess: Option<f64>,
    pub norm: Option<Norm>,
}

impl Computation {
    /// The method asked for, or the one that the other settings call for.
    pub fn method(&self) -> MethodName {
        let is_restarted = self.restart.is_some() || self.restart_on.is_some() || self.patience.is_some();
        self.method.unwrap_or(match self {
            _ if self.memory.is_some() => MethodName::Mem,
            _ if self.lipschitz.or(self.mu).or(self.mu_guess).is_some() => MethodName::Stm,
            _ if self.norm.is_some() => MethodName::MethodX,
            _ if is_restarted => MethodName::Mem,
            _ if self.tikhonov.is_some() || self.rule.is_some() => MethodName::Hybrid,
            _ => MethodName::Auto,
        })
    }

    /// Refuses values that mean nothing, and notes the rest for the table of conflicts.
    pub fn check(&self, stated: &mut Stated) -> Result<()> {
        non_negative(Setting::Tol, self.tolerance.unwrap_or(0.0))?;
        non_negative(Setting::Tikhonov, self.tikhonov.unwrap_or(0.0))?;
        ensure(self.restart != Some(0), Setting::Restart, "must be at least 1")?;
        ensure(self.patience != Some(0), Setting::Patience, "must be at least 1")?;
        positive(Setting::Lipschitz, self.lipschitz.unwrap_or(1.0))?;
        non_negative(Setting::Mu, self.mu.unwrap_or(0.0))?;
        positive(Setting::MuGuess, self.mu_guess.unwrap_or(1.0))?;
        stated.note(Setting::Method, self.method());
        stated.note_if(self.band, Setting::Band);
        stated.note_value(Setting::MaxIter, self.max_steps);
        stated.note_value(Setting::Tol, self.tolerance);
        stated.note_value(Setting::Memory, self.memory);
        stated.note_value(Setting::Restart, self.restart);
        stated.note_value(Setting::Tikhonov, self.tikhonov);
        stated.note_value(Setting::Rule, self.rule);
        stated.note_value(Setting::RestartOn, self.restart_on);
        stated.note_value(Setting::Patience, self.patience);
        stated.note_value(Setting::OnStall, self.on_stall);
        stated.note_value(Setting::Lipschitz, self.lipschitz);
        stated.note_value(Setting::Mu, self.mu);
        stated.note_value(Setting::MuGuess, self.mu_guess);
        stated.note_value(Setting::Norm, self.norm);
        Ok(())
    }
}

/// Whether all that is asked for is the q nearest the start that fits exact data. MEM finds that one in the problem's
/// own arithmetic, so it is tried before the problem is scaled.
pub(crate) fn is_exact(assumptions: &Assumptions, has_terms: bool, computation: &Computation) -> bool {
    let has_prior = !matches!(assumptions.prior(), Prior::Auto | Prior::Plain) || !assumptions.priors.is_empty();
    let has_more = has_prior || !assumptions.penalties().is_empty() || assumptions.has_constraints() || has_terms;
    assumptions.sigma == Sigma::Exact && computation.method() == MethodName::Auto && !computation.band && !has_more
}

/// The engine, with a warning if the memory, and not the problem, has decided.
pub(crate) fn choose<'a>(problem: &ScaledProblem, how: &'a Computation) -> (Box<dyn Engine + 'a>, Option<Warning>) {
    if how.method() != MethodName::Auto {
        return (Box::new(Named(how)), None);
    }
    if !problem.assumptions.penalties().is_empty() {
        return (Box::new(ProximalEngine(how)), None);
    }
    let (samples, unknowns) = (problem.data.len(), problem.unknowns());
    let most = affordable_rank(problem);
    if samples.min(unknowns) > most {
        return (Box::new(KrylovEngine { computation: how, most_rank: most }), None);
    }
    if !dense::fits_in_memory(problem, samples.min(unknowns)) {
        return (Box::new(KrylovEngine { computation: how, most_rank: 0 }), Some(Warning::MemoryLimit));
    }
    (Box::new(Dense { computation: how, by_rows: unknowns > most }), None)
}

/// The greatest rank to factorise.
fn affordable_rank(problem: &ScaledProblem) -> usize {
    if !problem.domain.only_weighs || !problem.range.only_weighs {
        return 0;
    }
    let longest = problem.data.len().max(problem.unknowns()) as f64;
    let mut rank = (WORK / longest).sqrt();
    if let Some(grid) = problem.smooth_grid() {
        rank = if grid.has_quick_fields() { rank.max(ENTRIES / longest) } else { 0.0 };
    }
    (rank as usize).min(dense::UNKNOWNS)
}
