//! The one place that chooses an engine: by the method that is named, the kind of prior, and the problem's size.

use super::Engine;
use super::dense::{self, Dense, Shared};
use super::krylov::KrylovEngine;
use super::named::Named;
use super::named::names::{MethodName, RuleName};
use super::proximal::ProximalEngine;
use crate::diagnose::Warning;
use crate::error::{Result, ensure, non_negative};
use crate::noise::Sigma;
use crate::options::{Setting, Stated};
use crate::space::Space;
use crate::statement::{Assumptions, Prior, ScaledProblem};

/// How the answer is to be computed, as against what is assumed.
#[derive(Clone, Default)]
pub(crate) struct Computation {
    pub max_steps: Option<usize>,
    pub tolerance: Option<f64>,
    /// Whether a large problem should get a band too.
    pub band: bool,
    /// A first iterate, whole. Unlike the start, it only saves steps.
    pub guess: Option<Vec<f64>>,
    /// The factorisations of earlier runs with the same operator.
    pub shared: Shared,

    pub method: Option<MethodName>,
    /// `usize::MAX` for all that fits.
    pub memory: Option<usize>,
    pub restart: Option<usize>,
    pub tikhonov: Option<f64>,
    pub rule: Option<RuleName>,
}

impl Computation {
    /// The method asked for, or the one that the other settings call for.
    pub fn method(&self) -> MethodName {
        self.method.unwrap_or(match self {
            _ if self.memory.is_some() || self.restart.is_some() => MethodName::Mem,
            _ if self.tikhonov.is_some() || self.rule.is_some() => MethodName::Hybrid,
            _ => MethodName::Auto,
        })
    }

    /// Refuses values that mean nothing, and notes the rest for the table of conflicts.
    pub fn check(&self, stated: &mut Stated) -> Result<()> {
        non_negative(Setting::Tol, self.tolerance.unwrap_or(0.0))?;
        non_negative(Setting::Tikhonov, self.tikhonov.unwrap_or(0.0))?;
        ensure(self.restart != Some(0), Setting::Restart, "must be at least 1")?;
        stated.note(Setting::Method, self.method());
        stated.note_if(self.band, Setting::Band);
        stated.note_value(Setting::Memory, self.memory);
        stated.note_value(Setting::Restart, self.restart);
        stated.note_value(Setting::Tikhonov, self.tikhonov);
        stated.note_value(Setting::Rule, self.rule);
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
    let (samples, unknowns) = (problem.data.len(), problem.unknowns());
    let has_matrix = problem.domain.only_weighs && problem.range.only_weighs;
    let mut warning = None;
    let engine: Box<dyn Engine> = if how.method() != MethodName::Auto {
        Box::new(Named(how))
    } else if !problem.assumptions.penalties().is_empty() {
        Box::new(ProximalEngine(how))
    } else if !has_matrix || !dense::is_quick(samples, unknowns) {
        Box::new(KrylovEngine(how))
    } else if problem.domain.any(!dense::fits_in_memory(samples, unknowns)) {
        warning = Some(Warning::MemoryLimit);
        Box::new(KrylovEngine(how))
    } else {
        Box::new(Dense(&how.shared))
    };
    (engine, warning)
}
