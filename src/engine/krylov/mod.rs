//! The engine for a problem that is too large to factorise.
//!
//! Each model costs a Krylov solve of its own, so few are tried, and the best one gives the answer.

mod filter;
mod inference;
mod sampling;
mod search;
pub(crate) mod unexplored;

use super::Engine;
use super::constrained::{Constrained, least_damping};
use super::plan::Computation;
use super::watch::Watch;
use crate::diagnose::Warning;
use crate::error::{Result, ensure};
use crate::infer::{Posterior, WELL_CONDITIONED};
use crate::machine::dense::minus;
use crate::method::Stop;
use crate::precision::{RESOLVED, VISIBLE};
use crate::spectrum::operator_norm;
use crate::statement::prior::plain;
use crate::statement::{Constraints, Prior, ScaledProblem};
use crate::statistics::norm;
use search::{Search, Solved};

/// The default step limit of a solve that keeps every step, whose cost grows with its square.
pub(super) const STEPS: usize = 1500;

pub(super) struct Iterative<'a>(pub &'a Computation);

impl Engine for Iterative<'_> {
    fn name(&self) -> &'static str {
        "krylov"
    }

    fn fit(&self, problem: &ScaledProblem, watch: &mut Watch) -> Result<Posterior> {
        let is_tall = problem.data.len() > problem.unknowns() + problem.terms.len();
        ensure(is_tall || problem.prior != Prior::Flat, "the flat prior", "needs more samples than unknowns")?;
        let mut search = Search::new(problem, self.0.max_steps, watch)?;
        let is_clear_choice = search.run()?;
        let free = search.best.clone();
        let model = free.model(problem)?;
        let has_spare = free.prior == Prior::Flat || free.found.fitted <= 0.5 * model.whitener.samples as f64;
        let wants_spread = self.0.band || !problem.terms.is_empty();
        let spread = if wants_spread { sampling::spread(&model, &free.found, search.watch)? } else { None };

        let broken = problem.constraints.as_ref().filter(|constraints| !constraints.admit(&free.z));
        if let Some(constraints) = broken {
            within(&mut search, constraints)?;
        }
        let Solved { prior, root, noise, found, z } = search.best;
        let is_unsettled = found.stop == Stop::StepLimit || search.is_cut_short;
        let warnings = [
            found.fragile.then_some(Warning::TakenAsExact(found.condition)),
            is_unsettled.then_some(Warning::Unsettled),
        ];
        Ok(Posterior {
            z,
            noise,
            level: found.noise,
            free_level: (free.found.noise > 0.0 && has_spare).then_some(free.found.noise),
            lambda: if prior == Prior::Flat { 0.0 } else { found.damping.powi(2) },
            prior,
            expects: root.map_or(plain::EXPECTS.into(), |root| root.name()),
            spread,
            freedom: sampling::DRAWS as f64,
            claimed: (found.steps > 0 && broken.is_none()).then_some(found.misfit),
            is_clear_choice,
            warnings: warnings.into_iter().flatten().collect(),
            ..Posterior::nothing(problem, found.stop)
        })
    }
}

/// Brings the best model's estimate within the constraints.
fn within(search: &mut Search, constraints: &Constraints) -> Result<()> {
    let problem = search.problem;
    constrain(problem, &mut search.best, constraints, search.watch)?;

    // Data that no q within the constraints fits are not exact after all, and the misfit shows how noisy they are.
    let best = search.best.clone();
    let model = best.model(problem)?;
    let noise_matters = best.found.condition > WELL_CONDITIONED || model.whitener.samples < problem.unknowns();
    if best.found.noise > 0.0 || !noise_matters || best.found.stop == Stop::Interrupted {
        return Ok(());
    }
    let misfit = norm(&model.whitener.whitened(&minus(&problem.data, &problem.image(&best.z))));
    if misfit > 2.0 * best.found.damping * norm(&best.z) {
        let free = (0..best.z.len()).filter(|&j| constraints.is_free(j, &best.z)).count();
        search.refit(misfit / (model.whitener.samples.saturating_sub(free).max(1) as f64).sqrt())?;
        constrain(problem, &mut search.best, constraints, search.watch)?;
    }
    Ok(())
}

/// Tikhonov's problem within the constraints, at the λ that is nearest the free estimate.
fn constrain(problem: &ScaledProblem, solved: &mut Solved, constraints: &Constraints, watch: &mut Watch) -> Result<()> {
    let free = solved.clone();
    let model = &free.model(problem)?;
    let found = &mut solved.found;
    let norm = if found.norm > 0.0 { found.norm } else { operator_norm(model)? };
    found.fragile = false;
    found.damping = found.damping.max(least_damping(norm, problem.precision));
    let tolerance = if found.noise > 0.0 { VISIBLE } else { RESOLVED };
    let solver = Constrained { model, constraints, norm, damping: found.damping, tolerance, last_step: usize::MAX };
    let (z, stop) = solver.solve(watch);
    solved.z = z;
    // A λ that had not settled is no better for having been solved for exactly.
    if found.stop == Stop::Converged {
        found.stop = stop;
    }
    Ok(())
}
