//! The comparison of priors when q has bounds or a known total.
//!
//! Each prior gives its most probable z within the constraints. Its strength and its weight come from the likelihood with
//! that z's misfit, since constraints can rule out what the free fit relied on.

use super::active_set::Minimum;
use super::candidates::{Candidate, LEADERS, candidates, smooth, tikhonov};
use super::comparison::Comparison;
use super::family::Kind;
use super::mode::{Misfit, Mode};
use super::scored::ScoredPrior;
use crate::infer::odds::DECISIVE;
use crate::infer::{Gaussian, Mixture, Posterior};
use crate::machine::dense::axpy;
use crate::machine::team;
use crate::precision::VISIBLE;
use crate::statement::prior::plain;
use crate::statement::{Constraints, Prior};

/// The band comes from the priors of most weight, until they have this share of it.
const BAND_WEIGHT: f64 = 0.9;

/// A prior's best mode, and its weight.
struct Weighed<'a> {
    weight: f64,
    candidate: &'a Candidate,
    mode: &'a Mode,
}

/// How far the work is to go.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    Pilot,
    Estimate,
    Band,
}

/// The estimate within the constraints.
pub(super) struct Within {
    pub posterior: Posterior,
    pub score: f64,
    /// The posterior cut off at the bounds.
    pub mixture: Option<Mixture>,
}

/// `near` is an earlier estimate. None if the run is interrupted.
pub(super) fn within(comparison: &Comparison, constraints: &Constraints, near: &[f64], band: bool) -> Option<Within> {
    let goal = if band { Goal::Band } else { Goal::Estimate };
    Misfit::new(comparison, constraints).among(comparison, &candidates(comparison), near, goal)
}

/// The same from these priors alone, with no band.
pub(super) fn among(
    comparison: &Comparison,
    constraints: &Constraints,
    candidates: &[Candidate],
    near: &[f64],
) -> Option<Within> {
    Misfit::new(comparison, constraints).among(comparison, candidates, near, Goal::Estimate)
}

/// A quick estimate with no band, from the leading smooth prior and Tikhonov's.
pub(super) fn pilot(comparison: &Comparison, constraints: &Constraints, near: &[f64]) -> Option<Vec<f64>> {
    let leader = comparison.fields.iter().find(|field| field.family.kind != Kind::Stepped);
    let candidates: Vec<Candidate> =
        [tikhonov(comparison)].into_iter().chain(leader.and_then(|field| smooth(field, false))).collect();
    Some(Misfit::new(comparison, constraints).among(comparison, &candidates, near, Goal::Pilot)?.posterior.z)
}

/// The posterior of one `field` at this strength and this variance of the `noise`, within any constraints.
pub(super) fn posterior_at(
    comparison: &Comparison,
    field: &ScoredPrior,
    strength: f64,
    noise: f64,
) -> Option<Gaussian> {
    let candidate = smooth(field, comparison.problem.is_on_one_axis())?;
    let strength = strength.min(candidate.strengths().1.exp());
    let Some(constraints) = &comparison.problem.constraints else {
        return Some(candidate.posterior(strength, None).0.scaled(noise));
    };
    let mode = Misfit::new(comparison, constraints).held_mode(&candidate, strength, &mut Vec::new(), &|_| false).0;
    candidate.cut_off(strength, noise, constraints, &mode.z, comparison.is_interrupted)
}

/// The z within the constraints that fits best, with as little regularisation as the arithmetic needs.
pub(super) fn least_squares(comparison: &Comparison, constraints: &Constraints, free: &[f64]) -> Posterior {
    let lambda = (-tikhonov(comparison).strengths().1).exp();
    let Minimum { z, stop } = Misfit::new(comparison, constraints).tikhonov(free).solve(lambda);
    Posterior { lambda, stop, ..comparison.posterior(z, 0.0, (Prior::Plain, plain::SMALL.into())) }
}

impl Misfit<'_> {
    /// The work on each item, or None if the run is interrupted.
    fn each<T: Sync, R: Send>(&self, items: &[T], work: impl Fn(&T) -> R + Sync) -> Option<Vec<R>> {
        Some(team::until(self.is_interrupted, items, |item| Some(work(item)))).filter(|_| !(self.is_interrupted)())
    }

    fn among(&self, comparison: &Comparison, candidates: &[Candidate], near: &[f64], goal: Goal) -> Option<Within> {
        // The first two set a score that the others must come near, or be given up. A pilot's second is one of those.
        let (first, others) = candidates.split_at(if goal == Goal::Pilot { 1 } else { candidates.len().min(2) });
        let mut modes: Vec<Mode> = self.each(first, |candidate| self.best_mode(candidate, near, f64::INFINITY))?;
        let limit = weigh(first.iter().zip(&modes)).1 + DECISIVE;
        modes.extend(self.each(others, |candidate| self.best_mode(candidate, near, limit))?);
        let (weighed, score) = weigh(candidates.iter().zip(&modes));
        let mut z = vec![0.0; near.len()];
        let mut log_noise = 0.0;
        let points = self.each(&weighed, |&Weighed { weight, candidate, mode }| match goal {
            Goal::Pilot => mode.minimum.clone(),
            _ => self.polished(candidate, mode, weight),
        })?;
        for (Weighed { weight, mode, .. }, point) in weighed.iter().zip(&points) {
            axpy(*weight, &point.z, &mut z);
            log_noise += weight * mode.profile.noise.ln();
        }
        self.constraints.clamp(&mut z);
        let Weighed { candidate, mode, .. } = weighed[0];
        let mut posterior = comparison.posterior(z, (0.5 * log_noise).exp(), candidate.prior.clone());
        posterior.stop = points[0].stop;
        if weighed.len() == 1 && candidate.is_white {
            posterior.lambda = (-mode.log_strength).exp();
        }

        // As without constraints, the plain priors have no say in the error where there are others for the grid.
        let is_field = |candidate: &Candidate| candidate.prior.0 != Prior::Plain;
        let has_fields = comparison.problem.smooth_grid().is_some() && candidates.iter().any(is_field);
        let believed = candidates.iter().zip(&modes).filter(|(candidate, _)| is_field(candidate) || !has_fields);
        let mixture = (goal == Goal::Band).then(|| self.mixture(&weigh(believed).0)).flatten();
        Some(Within { posterior, score: score + comparison.whitened.whitener.log_det, mixture })
    }

    fn mixture(&self, weighed: &[Weighed]) -> Option<Mixture> {
        let mut count = 0;
        let mut covered = 0.0;
        while count < weighed.len().min(LEADERS) && covered < BAND_WEIGHT {
            covered += weighed[count].weight;
            count += 1;
        }
        let constraints = self.constraints;
        let part = |Weighed { weight, candidate, mode }: &Weighed| {
            let Mode { log_strength, minimum, profile, .. } = mode;
            let cut =
                candidate.cut_off(log_strength.exp(), profile.noise, constraints, &minimum.z, self.is_interrupted)?;
            Some((weight / covered, cut))
        };
        self.each(&weighed[..count], part)?.into_iter().collect::<Option<_>>().map(Mixture)
    }
}

/// The priors of some weight, the heaviest first, and their score together.
fn weigh<'a>(modes: impl Iterator<Item = (&'a Candidate, &'a Mode)> + Clone) -> (Vec<Weighed<'a>>, f64) {
    let best = modes.clone().map(|(_, mode)| mode.profile.score).fold(f64::INFINITY, f64::min);
    let weighed = |(candidate, mode): (&'a Candidate, &'a Mode)| Weighed {
        weight: candidate.odds * (0.5 * (best - mode.profile.score)).exp(),
        candidate,
        mode,
    };
    let mut all: Vec<Weighed> = modes.map(weighed).collect();
    all.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    // A prior of next to no weight would only blur the exact zeros of the others.
    let heaviest = all[0].weight;
    all.retain(|each| each.weight >= VISIBLE * heaviest);
    let total: f64 = all.iter().map(|each| each.weight).sum();
    all.iter_mut().for_each(|each| each.weight /= total);
    (all, best - 2.0 * total.ln())
}
