//! The engines that factorise the operator. They differ only in how they get its matrix, and every figure is then exact.

mod active_set;
mod alternatives;
mod average;
mod candidates;
mod caution;
mod cholesky_update;
mod comparison;
mod conclusion;
mod constrained;
mod factorisation;
mod family;
mod held;
mod matrix;
mod memo;
mod modal;
mod mode;
mod propagation;
mod regression;
mod scored;
mod sharp_features;
mod tabulated;
mod tikhonov;
mod two_scales;
mod whitened_svd;

pub(super) use factorisation::Factorisation;
pub(super) use tabulated::Tabulated;

use super::{Computation, Engine, Watch};
use crate::error::Result;
use crate::infer::Posterior;
use crate::machine::dense::WORKSPACE_BYTES;
use crate::precision::MINOR;
use crate::space::Space;
use crate::statement::ScaledProblem;
use regression::Regression;
use std::sync::{Arc, OnceLock};

/// The greatest rank whose factorisations take no more than seconds.
pub(crate) const UNKNOWNS: usize = 1024;
/// From so many multiplications on, a model takes tenths of a second, and only the likeliest noises are tried.
const SLOW: f64 = 1e8;

/// The priors are compared on a multiple of this rank. It costs little, and serves those that see further than Tikhonov's.
pub(super) const AMPLE: usize = 128;
/// Under a singular value this many times less than √λ, Tikhonov's filter keeps a hundredth of the data.
const DROWNED: f64 = 10.0;

/// The singular value under which the data hold nothing for any prior, given the `largest` and Tikhonov's √λ. On a flat
/// spectrum a smooth prior finds signal that Tikhonov's does not, so the spectrum must have fallen too.
pub(super) fn drowned(largest: f64, damping: f64) -> f64 {
    (damping / DROWNED).min(MINOR * largest)
}

/// Whether the factors of a problem with at most this rank fit.
pub(super) fn fits_in_memory(problem: &ScaledProblem, rank: usize) -> bool {
    let (m, n, r) = (problem.data.len() as f64, problem.unknowns() as f64, rank as f64);
    // A tall table is factorised in its own memory, unless it is a regression's.
    let is_lean = crate::machine::tall::is_tall((problem.data.len(), rank)) && !Regression::is_possible(problem);
    let copies = if is_lean { 5.0 } else { 8.0 };
    let numbers = (copies * m + 3.0 * average::MOST_AVERAGED as f64 * n + 70.0 * r) * r;
    !problem.domain.any(crate::machine::memory::fits("the factors", 8.0 * numbers + WORKSPACE_BYTES).is_err())
}

/// The factorisations of one operator, for runs that differ only in their data.
#[derive(Clone, Default)]
pub(crate) struct Shared(Arc<OnceLock<Factorisation>>);

/// The engine for few unknowns, which applies A to each, or for few samples, which applies its adjoint to each.
pub(super) struct Dense<'a> {
    pub computation: &'a Computation,
    pub by_rows: bool,
}

impl Engine for Dense<'_> {
    fn name(&self) -> &'static str {
        if self.by_rows { "data-space" } else { "dense" }
    }

    fn uses_adjoint(&self) -> bool {
        self.by_rows
    }

    fn fit(&self, problem: &ScaledProblem, watch: &mut Watch) -> Result<Posterior> {
        let Shared(kept) = &self.computation.shared;
        if let Some(factorisation) = kept.get() {
            return factorisation.solve(problem, self.computation, watch);
        }
        let tabulate = if self.by_rows { Tabulated::by_rows } else { Tabulated::by_columns };
        let Some(mut operator) = tabulate(problem, watch)? else { return Ok(Posterior::nothing(problem)) };
        if !Regression::is_possible(problem) {
            operator = operator.compressed(problem)?;
        }
        kept.get_or_init(|| Factorisation::new(operator)).solve(problem, self.computation, watch)
    }
}
