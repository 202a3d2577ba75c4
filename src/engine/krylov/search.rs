//! The search among models, one Krylov solve each.

use super::STEPS;
use super::filter::Filter;
use super::model::{Budget, CandidatePrior, Model, Solved};
use crate::engine::Watch;
use crate::error::Result;
use crate::infer::noise_choice::{self, Chosen};
use crate::infer::{DECADES, NoiseEvidence, NoiseFit};
use crate::method::Stop;
use crate::precision::ROUNDINGS;
use crate::statement::{Covariance, NoiseKind, Prior, ScaledProblem, Smooth, Whitener};

/// After more steps than this, each further model is dear. One of ours is scored after at most twice as many, or four
/// times those of the first solve, or half as many again as the best model took.
pub(super) const LONG: usize = 64;

pub(super) struct Search<'a, 'w> {
    pub problem: &'a ScaledProblem<'a>,
    pub watch: &'a mut Watch<'w>,
    /// Its prior is the one under which kinds of noise are compared, and its noise the one for priors.
    pub best: Solved,
    /// Whether the step limit or the memory has kept a model from the comparison.
    pub is_cut_short: bool,
    /// That of a solve which is to go on to its end.
    pub whole: Budget,
    /// Four times the steps of the first solve, if it has found noise.
    first_patience: usize,
    /// The degrees of freedom that it has used.
    pub first_fitted: f64,
    scored: Vec<Solved>,
}

impl<'a, 'w> Search<'a, 'w> {
    /// Solves with the simplest model.
    pub fn new(problem: &'a ScaledProblem<'a>, max_steps: Option<usize>, watch: &'a mut Watch<'w>) -> Result<Self> {
        let prior = match (problem.prior, problem.assumptions.priors.first()) {
            (Prior::Custom, Some(own)) => CandidatePrior::own(own, problem),
            (Prior::Flat | Prior::Custom, _) => CandidatePrior::rootless(problem.prior),
            _ => CandidatePrior::rootless(Prior::Plain),
        };
        let model = Model { prior, noise: problem.white_noise(), level: None, may_be_exact: true };
        let whole = Budget { max_steps, patience: usize::MAX };
        let best = model.solve(problem, whole, watch, true)?;
        let first_patience = if best.found.is_noisy { 4 * best.found.steps } else { 0 };
        let first_fitted = best.found.filter.fitted;
        Ok(Self { problem, watch, best, is_cut_short: false, whole, first_patience, first_fitted, scored: Vec::new() })
    }

    /// Compares the other models. Returns whether the choice of the noise is clear.
    pub fn run(&mut self) -> Result<bool> {
        let problem = self.problem;
        let first = &self.best.found;
        // A plain prior takes noise on a high level, or on samples of uneven weight, for a rough q. So data that it fits
        // exactly may have noise too, unless samples are to spare.
        let could_hide_noise = self.is_exact() && problem.data.len() <= problem.unknowns() + problem.terms.len();
        let has_fields =
            self.is_noisy() || (first.steps > 0 && (could_hide_noise || self.best.stop == Stop::StepLimit));
        let leader = if has_fields || problem.prior == Prior::Smooth { self.try_smooth_priors()? } else { None };
        for own in problem.assumptions.priors.iter().skip(usize::from(problem.prior == Prior::Custom)) {
            let solved = self.attempt(self.with_prior(CandidatePrior::own(own, problem)), self.whole.patience)?;
            self.adopt(solved)?;
        }

        // Whoever asks for least squares expects ordinary ones, unless they have named another noise.
        let may_have_noise = self.is_noisy() || (self.is_exact() && leader.is_some());
        let has_kind = (may_have_noise && problem.prior != Prior::Flat) || problem.noise != NoiseKind::Auto;
        let chosen = if has_kind { self.other_noise()? } else { None };
        let is_clear = match chosen {
            Some((chosen, solved)) => self.adapt_under_both(leader, &chosen, solved)?,
            None => {
                self.adapt(leader)?;
                false
            }
        };
        self.watch.offer(self.best.z.clone());
        Ok(is_clear)
    }

    /// The noise with the best evidence and its solve, unless that is white.
    fn other_noise(&mut self) -> Result<Option<(Chosen, Solved)>> {
        let chosen = noise_choice::choose(self.problem, self)?;
        let solved = self.scored.drain(..).find(|solved| solved.model.noise == chosen.noise);
        Ok(solved.filter(|_| chosen.noise != self.best.model.noise).map(|solved| (chosen, solved)))
    }

    /// Adapts the priors from the smooth `leader`, under the chosen noise and under white noise, and keeps the better.
    /// Returns whether the choice is clear.
    fn adapt_under_both(&mut self, leader: Option<Smooth>, chosen: &Chosen, solved: Solved) -> Result<bool> {
        let Chosen { ref noise, is_clear, price } = *chosen;
        let white = std::mem::replace(&mut self.best, solved);
        // Correlated noise and outliers have passed for a rough q until now.
        let was_misled = noise.kind == NoiseKind::Correlated || !noise.outliers.is_empty();
        let its_leader = if was_misled { self.try_smooth_priors()? } else { leader };
        self.adapt(its_leader)?;
        if self.problem.noise != NoiseKind::Auto || leader.is_none() || self.watch.is_interrupted() {
            return Ok(is_clear);
        }
        // What passed for noise may be signal to a prior that is adapted to the data.
        let other = std::mem::replace(&mut self.best, white);
        self.adapt(leader)?;
        let leads = other.score + price < self.best.score && self.could_give_way_to(&other);
        if leads {
            self.best = other;
        }
        Ok(leads && is_clear)
    }

    fn is_exact(&self) -> bool {
        self.best.found.filter.level == 0.0
    }

    /// The residual of a solve that has not settled is signal still, and says nothing of the noise. Nor has noise at the
    /// level of rounding a kind, or would any prior gain on it.
    fn is_noisy(&self) -> bool {
        let Solved { ref found, stop, .. } = self.best;
        found.steps > 0 && stop == Stop::Converged && self.best.share_of_noise() > ROUNDINGS * self.problem.precision
    }

    fn is_long(&self) -> bool {
        self.best.found.steps > LONG
    }

    /// The steps after which a model that the user has not asked for is scored. A solve that has found no noise went on
    /// to the end of the spectrum, and is no guide.
    pub fn patience(&self) -> usize {
        let like_the_others = self.first_patience.max(3 * self.best.found.steps / 2);
        (2 * LONG).max(if self.is_noisy() { like_the_others } else { 0 })
    }

    /// A fit that has found no noise gives way to one of ours only if that shows a floor of noise. Exact data may be as
    /// rough as noise, and would lose by being smoothed.
    fn could_give_way_to(&self, other: &Solved) -> bool {
        self.is_noisy() || other.shows_a_floor() || other.model.prior.kind == Prior::Custom
    }

    fn is_beaten_by(&self, other: &Solved) -> bool {
        other.score < self.best.bar() && self.could_give_way_to(other)
    }

    pub fn with_prior(&self, prior: CandidatePrior) -> Model {
        Model { prior, ..self.best.model.clone() }
    }

    /// None if the run has been interrupted.
    pub fn attempt(&mut self, model: Model, patience: usize) -> Result<Option<Solved>> {
        if self.watch.is_interrupted() {
            return Ok(None);
        }
        let solved = model.solve(self.problem, Budget { patience, ..self.whole }, self.watch, false)?;
        self.is_cut_short |= solved.stop == Stop::StepLimit && solved.limit < patience.min(STEPS);
        Ok((solved.stop != Stop::Interrupted).then_some(solved))
    }

    /// Makes a model the best one if it is, and returns whether it is. One that leads although it was cut short is
    /// solved to the end first.
    pub fn adopt(&mut self, next: Option<Solved>) -> Result<bool> {
        let is_ruled_out = self.best.model.prior.kind == Prior::Plain && !self.problem.allows_plain();
        let Some(mut next) = next.filter(|next| is_ruled_out || self.is_beaten_by(next)) else { return Ok(false) };
        if next.stop == Stop::StepLimit && next.found.steps < next.limit {
            let Some(whole) = self.attempt(next.model, self.whole.patience)? else { return Ok(false) };
            next = whole;
        }
        let is_settled = next.stop == Stop::Converged || self.best.stop != Stop::Converged;
        // On exact data no smooth prior settles, since the noise that it finds falls with every step.
        self.is_cut_short |= !is_settled && !self.is_exact();
        let wins = is_ruled_out || (is_settled && self.is_beaten_by(&next));
        if wins {
            self.watch.offer(next.z.clone());
            self.best = next;
        }
        Ok(wins)
    }
}

impl NoiseEvidence for Search<'_, '_> {
    fn fit_under(&mut self, noise: &Covariance) -> Result<Option<NoiseFit>> {
        let patience = if self.problem.noise == NoiseKind::Auto { self.patience() } else { self.whole.patience };
        // An exact fit leaves no residual to show an outlier.
        let solved = match *noise == self.best.model.noise && !self.is_exact() {
            true => Some(self.best.clone()),
            false => {
                self.attempt(Model { noise: noise.clone(), may_be_exact: false, ..self.best.model.clone() }, patience)?
            }
        };
        let Some(solved) = solved else { return Ok(None) };
        let problem = self.problem;
        let whitener = Whitener::new(noise, &problem.terms)?;
        let Filter { score, level, fitted, .. } = solved.found.filter;
        let leverage = fitted / whitener.samples as f64;
        let image = problem.image(&solved.z);
        let fit = NoiseFit::new(problem, (noise, &whitener), &image, score, level, |_, _| leverage);
        self.scored.push(solved);
        Ok(Some(fit))
    }

    fn could_be_exact(&self) -> bool {
        self.is_exact()
    }

    /// A wide span makes the whitened problem slower still to solve.
    fn decades(&self) -> f64 {
        DECADES / if self.is_long() { 4.0 } else { 2.0 }
    }

    fn is_interrupted(&self) -> bool {
        self.watch.is_interrupted()
    }

    fn is_slow(&self) -> bool {
        true
    }
}
