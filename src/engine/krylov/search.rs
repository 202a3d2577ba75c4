//! The search among models, one Krylov solve each.

use super::STEPS;
use super::filter::Filter;
use super::inference::{Inference, Task};
use crate::engine::Watch;
use crate::engine::preconditioned::Preconditioned;
use crate::error::Result;
use crate::infer::noise_choice::{self, Chosen};
use crate::infer::{DECADES, NoiseEvidence, NoiseFit};
use crate::method::Stop;
use crate::precision::ROUNDINGS;
use crate::spectrum::krylov::{affordable_steps, fitting_steps};
use crate::statement::{Covariance, NoiseKind, Prior, PriorModel, ScaledProblem, Smoothing, Whitener};
use crate::statistics::{mean, over_each, spread};
use std::sync::Arc;

/// After more steps than this, each further model is dear. One of ours is given up after twice as many, or after four
/// times those of the first solve.
pub(super) const LONG: usize = 64;
/// Data that fix this share of the unknowns determine q.
const DETERMINED: f64 = 0.7;

#[derive(Clone)]
pub(super) struct Model {
    pub prior: Prior,
    /// None for the plain and the flat prior.
    pub root: Option<Arc<dyn PriorModel>>,
    pub noise: Covariance,
    /// In place of any stated level.
    pub level: Option<f64>,
}

#[derive(Clone)]
pub(super) struct Solved {
    pub model: Model,
    pub found: Inference,
    pub stop: Stop,
    pub z: Vec<f64>,
}

impl Model {
    pub fn operator<'a>(&'a self, problem: &'a ScaledProblem<'a>) -> Result<Preconditioned<'a>> {
        Preconditioned::new(problem, self.root.as_deref(), &self.noise)
    }

    pub fn solve(self, problem: &ScaledProblem, limit: usize, watch: &mut Watch, offers: bool) -> Result<Solved> {
        let a = &self.operator(problem)?;
        let stated = self.level.or(problem.stated_level(&self.noise));
        let (found, stop) = Task { a, prior: self.prior, stated, least: problem.least_level(&self.noise), limit }
            .infer(watch, offers)?;
        Ok(Solved { z: a.field(&found.q), model: self, found, stop })
    }
}

pub(super) struct Search<'a, 'w> {
    pub problem: &'a ScaledProblem<'a>,
    pub watch: &'a mut Watch<'w>,
    /// Its prior is the one under which kinds of noise are compared.
    pub best: Solved,
    /// Whether the step limit has kept a model from the comparison.
    pub is_cut_short: bool,
    /// The steps of any solve, and those after which a model that the user has not asked for is given up.
    pub limit: usize,
    patience: usize,
    scored: Vec<Solved>,
}

impl<'a, 'w> Search<'a, 'w> {
    /// Solves with the simplest model.
    pub fn new(problem: &'a ScaledProblem<'a>, max_steps: Option<usize>, watch: &'a mut Watch<'w>) -> Result<Self> {
        let prior = if matches!(problem.prior, Prior::Flat | Prior::Custom) { problem.prior } else { Prior::Plain };
        let root = problem.assumptions.priors.first().filter(|_| prior == Prior::Custom).cloned();
        let model = Model { prior, root, noise: problem.white_noise(), level: None };
        let a = &model.operator(problem)?;
        let limit = max_steps.map_or_else(|| STEPS.min(affordable_steps(a)), |steps| fitting_steps(a, steps));
        let best = model.solve(problem, limit, watch, true)?;
        let patience = (2 * LONG).max(4 * best.found.steps);
        Ok(Self { problem, watch, best, is_cut_short: false, limit, patience, scored: Vec::new() })
    }

    /// Compares the other models. Returns whether the choice of the noise is clear.
    pub fn run(&mut self) -> Result<bool> {
        let problem = self.problem;
        let first = &self.best.found;
        // The residual of a solve that has not settled is signal still, and says nothing of the noise. Nor has noise at
        // the level of rounding a kind, or would any prior gain on it.
        let is_settled = first.steps > 0 && self.best.stop == Stop::Converged;
        let is_noisy =
            is_settled && first.filter.level * (problem.data.len() as f64).sqrt() > ROUNDINGS * problem.precision;
        // Where the data determine most of q a prior gains little, and a smooth one takes many times the steps.
        let is_determined = self.is_long() && first.filter.fitted > DETERMINED * problem.unknowns() as f64;
        if (is_noisy && !is_determined) || problem.prior == Prior::Smooth {
            self.try_smooth_priors()?;
        }
        for root in problem.assumptions.priors.iter().skip(usize::from(problem.prior == Prior::Custom)) {
            self.try_prior(Prior::Custom, root.clone(), self.limit.max(STEPS))?;
        }
        // Whoever asks for least squares expects ordinary ones, unless they have named another noise.
        let has_kind = (is_noisy && problem.prior != Prior::Flat) || problem.noise != NoiseKind::Auto;
        let is_clear = has_kind && self.choose_noise()?;
        self.watch.offer(self.best.z.clone());
        Ok(is_clear)
    }

    fn is_long(&self) -> bool {
        self.best.found.steps > LONG
    }

    /// None if the run has been interrupted.
    fn attempt(&mut self, model: Model, patience: usize) -> Result<Option<Solved>> {
        if self.watch.is_interrupted() {
            return Ok(None);
        }
        let solved = model.solve(self.problem, self.limit.min(patience), self.watch, false)?;
        self.is_cut_short |= solved.stop == Stop::StepLimit && self.limit < patience.min(STEPS);
        Ok((solved.stop != Stop::Interrupted).then_some(solved))
    }

    /// Tries a prior in place of the best one, and returns whether it has won.
    fn try_prior(&mut self, prior: Prior, root: Arc<dyn PriorModel>, patience: usize) -> Result<bool> {
        let model = Model { prior, root: Some(root), ..self.best.model.clone() };
        let Some(next) = self.attempt(model, patience)? else { return Ok(false) };
        let is_settled = next.stop == Stop::Converged || self.best.stop != Stop::Converged;
        let wins = is_settled && next.found.filter.score < self.best.found.filter.score;
        if wins || (self.best.model.prior == Prior::Plain && !self.problem.allows_plain()) {
            self.best = next;
        }
        Ok(wins)
    }

    /// Tries a middling smoothness, and then a greater one if that has won. A q whose mean stands out gets both
    /// about a level too.
    fn try_smooth_priors(&mut self) -> Result<()> {
        let Some(grid) = self.problem.smooth_grid() else { return Ok(()) };
        let like = over_each(&self.best.z, &self.problem.node_roots);
        let level = mean(like.iter().copied());
        let varying: Vec<f64> = like.iter().map(|q| q - level).collect();
        let about_zero = |filters| Smoothing::like(grid, filters, &like);
        let about_a_level = |filters| Smoothing::like(grid, filters, &varying).about_a_level();
        let mut sorts: Vec<&dyn Fn(usize) -> Smoothing> = vec![&about_zero];
        if 2.0 * level.abs() > spread(&like) {
            sorts.push(&about_a_level);
        }
        for sort in sorts {
            for filters in [2, 4] {
                if !self.try_prior(Prior::Smooth, Arc::new(sort(filters)), self.patience)? {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Returns whether the choice is clear.
    fn choose_noise(&mut self) -> Result<bool> {
        let Chosen { noise, is_clear, .. } = noise_choice::choose(self.problem, self)?;
        if let Some(chosen) = self.scored.drain(..).find(|solved| solved.model.noise == noise) {
            self.best = chosen;
        }
        // Correlated noise has passed for a rough q until now.
        if noise.kind == NoiseKind::Correlated {
            self.try_smooth_priors()?;
        }
        Ok(is_clear)
    }
}

impl NoiseEvidence for Search<'_, '_> {
    fn fit_under(&mut self, noise: &Covariance) -> Result<Option<NoiseFit>> {
        let patience = if self.problem.noise == NoiseKind::Auto { self.patience } else { self.limit };
        let solved = match *noise == self.best.model.noise {
            true => Some(self.best.clone()),
            false => self.attempt(Model { noise: noise.clone(), ..self.best.model.clone() }, patience)?,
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

    /// A wide span makes the whitened problem slower still to solve.
    fn decades(&self) -> f64 {
        DECADES / if self.is_long() { 4.0 } else { 2.0 }
    }

    fn is_slow(&self) -> bool {
        true
    }
}
