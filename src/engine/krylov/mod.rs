//! The engine for a problem that is too large to factorise.
//!
//! Each model costs a Krylov solve of its own, so the search is short, and the best one gives the answer.

mod filter;
mod inference;
mod leading;
mod low_rank;
mod model;
mod priors;
mod sampling;
mod search;
mod steps;
pub(crate) mod unexplored;

use super::constrained::{Constrained, least_damping};
use super::preconditioned::Preconditioned;
use super::{Computation, Engine, Watch, dense};
use crate::diagnose::Warning;
use crate::error::{Result, ensure};
use crate::infer::{Alternative, Posterior, WELL_CONDITIONED};
use crate::machine::dense::minus;
use crate::method::Stop;
use crate::options::Setting;
use crate::spectrum::operator_norm;
use crate::statement::prior::plain;
use crate::statement::{Constraints, Prior, ScaledProblem};
use crate::statistics::norm;
use model::{CandidatePrior, Model, Solved};
use search::Search;

/// The default step limit of a solve that keeps every step, whose cost grows with its square.
pub(super) const STEPS: usize = 1500;

pub(super) struct KrylovEngine<'a> {
    pub computation: &'a Computation,
    /// If the first solve shows that the data need no greater rank, they are handed on to be factorised.
    pub most_rank: usize,
}

impl Engine for KrylovEngine<'_> {
    fn name(&self) -> &'static str {
        "krylov"
    }

    fn fit(&self, problem: &ScaledProblem, watch: &mut Watch) -> Result<Posterior> {
        let is_tall = problem.data.len() > problem.unknowns() + problem.terms.len();
        ensure(
            is_tall || problem.prior != Prior::Flat,
            Setting::Prior.with(Prior::Flat),
            "needs more samples than unknowns",
        )?;
        let mut search = Search::new(problem, self.computation.max_steps, watch)?;
        let rank = low_rank::worthwhile_rank(&search, self.most_rank);
        let is_short_of_memory = rank > 0 && !dense::fits_in_memory(problem, rank);
        if !is_short_of_memory && let Some(posterior) = low_rank::fit(&mut search, rank, self.computation)? {
            return Ok(posterior);
        }
        let is_clear_choice = search.run()?;
        let Solved { model, found: free, z, .. } = search.best.clone();
        let a = model.operator(problem)?;
        let has_spare = model.prior.kind == Prior::Flat || free.filter.fitted <= 0.5 * a.whitener.samples as f64;
        let wants_spread = self.computation.band || !problem.terms.is_empty();
        let spread = if wants_spread { sampling::spread(&a, &free, search.watch)? } else { None };

        let broken = problem.constraints.as_ref().filter(|constraints| !constraints.admit(&z));
        if let Some(constraints) = broken {
            within(&mut search, &a, constraints)?;
        }
        let is_cut_short = search.is_cut_short;
        let Solved { model, found, stop, z, .. } = search.best.clone();
        // A failure here must not cost the answer.
        let alternatives =
            if self.computation.shows_alternatives { beside_the_plain(search).unwrap_or_default() } else { Vec::new() };
        let is_tikhonov = broken.is_some() && model.prior.root.is_none();
        let fragile = (found.filter.is_fragile && broken.is_none()).then_some(Warning::TakenAsExact(found.condition));
        let unsettled = (stop == Stop::StepLimit || is_cut_short).then_some(Warning::Unsettled);
        Ok(Posterior {
            z,
            noise: model.noise,
            level: found.filter.level,
            free_level: Some(free.filter.level).filter(|&level| level > 0.0 && has_spare),
            lambda: if model.prior.kind == Prior::Flat { 0.0 } else { found.damping.powi(2) },
            prior: model.prior.kind,
            expects: if is_tikhonov { plain::SMALL.into() } else { model.prior.expects },
            spread,
            alternatives,
            freedom: sampling::DRAWS as f64,
            claimed: (found.steps > 0 && broken.is_none()).then_some(found.misfit),
            is_clear_choice,
            warnings: [fragile, unsettled, is_short_of_memory.then_some(Warning::MemoryLimit)]
                .into_iter()
                .flatten()
                .collect(),
            stop,
            ..Posterior::nothing(problem)
        })
    }
}

/// The best model's estimate and the plain prior's, unless they are one. Each further prior would cost a search.
fn beside_the_plain(mut search: Search) -> Result<Vec<Alternative>> {
    let problem = search.problem;
    if search.best.model.prior.root.is_none() {
        return Ok(Vec::new());
    }
    let plain = search.with_prior(CandidatePrior::rootless(Prior::Plain));
    let Some(plain) = search.attempt(plain, search.whole.patience)? else { return Ok(Vec::new()) };
    let best = std::mem::replace(&mut search.best, plain);
    if let Some(constraints) = problem.constraints.as_ref().filter(|constraints| !constraints.admit(&search.best.z)) {
        let model = search.best.model.clone();
        within(&mut search, &model.operator(problem)?, constraints)?;
    }
    let alternative = |Solved { model, score, z, .. }| Alternative { expects: model.prior.expects, score, solution: z };
    Ok([best, search.best].map(alternative).into())
}

/// The z within the constraints that is nearest the best model's free estimate, in the standard deviations of Tikhonov's
/// posterior at the nearest λ. A projection never moves away from a true q, and a bound that is hardly broken changes little.
fn within(search: &mut Search, model: &Preconditioned, constraints: &Constraints) -> Result<()> {
    let Search { problem, best, watch, .. } = search;
    let found = &mut best.found;
    let is_exact = found.filter.level == 0.0;
    let size = if found.norm > 0.0 { found.norm } else { operator_norm(model)? };
    found.damping = found.damping.max(least_damping(size, problem.precision));
    let solver = Constrained {
        model,
        data: &vec![0.0; problem.data.len()],
        constraints: &constraints.about(&best.z),
        beside: norm(&best.z),
        norm: size,
        damping: found.damping,
        tolerance: 0.0,
        last_step: usize::MAX,
    };
    let (change, stop) = solver.solve(watch);
    let z = constraints.moved(&best.z, &change);

    // Data that no q within the constraints fits are not exact after all, and the misfit shows how noisy they are.
    let samples = model.whitener.samples;
    let noise_matters = found.condition > WELL_CONDITIONED || samples < problem.unknowns();
    let misfit = norm(&model.whitener.whitened(&minus(&problem.data, &problem.image(&z))));
    let is_new = is_exact && best.model.level.is_none() && stop != Stop::Interrupted;
    if is_new && noise_matters && misfit > 2.0 * found.damping * norm(&z) {
        let spare = samples.saturating_sub((0..z.len()).filter(|&j| constraints.is_free(j, &z)).count());
        let noisy = Model { level: Some(misfit / (spare.max(1) as f64).sqrt()), ..best.model.clone() };
        *best = noisy.solve(problem, search.whole, watch, false)?;
        return within(search, model, constraints);
    }
    best.z = z;
    // A λ that had not settled is no better for having been solved for exactly.
    if best.stop == Stop::Converged {
        best.stop = stop;
    }
    Ok(())
}
