//! The search among models, one Krylov solve each.

use super::filter::Family;
use super::inference::{Inference, Task, step_limit};
use crate::engine::preconditioned::Preconditioned;
use crate::engine::watch::Watch;
use crate::error::Result;
use crate::infer::noise_choice::{self, Chosen};
use crate::infer::{DECADES, NoiseEvidence, NoiseFit};
use crate::method::Stop;
use crate::precision::ROUNDINGS;
use crate::statement::{Covariance, NoiseKind, Prior, PriorModel, ScaledProblem, Smoothing, Whitener};
use crate::statistics::over_each;
use std::rc::Rc;

/// After more steps than this, each further model is dear. One of ours is given up after twice as many, or after four
/// times those of the first solve.
pub(super) const LONG: usize = 64;
/// Data that fix this share of the unknowns determine q.
const DETERMINED: f64 = 0.7;

/// A model, solved.
#[derive(Clone)]
pub(super) struct Solved {
    pub prior: Prior,
    /// None for the plain and the flat prior.
    pub root: Option<Rc<dyn PriorModel>>,
    pub noise: Covariance,
    pub found: Inference,
    pub z: Vec<f64>,
}

impl Solved {
    pub fn model<'a>(&'a self, problem: &'a ScaledProblem<'a>) -> Result<Preconditioned<'a>> {
        Preconditioned::new(problem, self.root.as_deref(), &self.noise)
    }

    fn new(problem: &ScaledProblem, model: Model, limit: usize, watch: &mut Watch, offers: bool) -> Result<Self> {
        let Model { prior, root, noise, level } = model;
        let a = &Preconditioned::new(problem, root.as_deref(), &noise)?;
        let family = match prior {
            Prior::Flat => Family::Flat,
            Prior::Custom => Family::Tikhonov,
            _ => Family::Plain,
        };
        let found = Task { a, family, stated: level.or(problem.stated_level(&noise)), limit }.infer(watch, offers)?;
        let z = a.field(&found.q);
        Ok(Self { prior, root, noise, found, z })
    }

    /// Its model again, under this noise.
    fn under(&self, noise: &Covariance) -> Model {
        Model { prior: self.prior, root: self.root.clone(), noise: noise.clone(), level: None }
    }
}

struct Model {
    prior: Prior,
    root: Option<Rc<dyn PriorModel>>,
    noise: Covariance,
    /// In place of any stated level.
    level: Option<f64>,
}

pub(super) struct Search<'a, 'w> {
    pub problem: &'a ScaledProblem<'a>,
    pub watch: &'a mut Watch<'w>,
    /// Its prior is the one under which kinds of noise are compared.
    pub best: Solved,
    /// Whether the step limit has kept a model from the comparison.
    pub is_cut_short: bool,
    /// The steps of any solve, and those after which a model that the user has not asked for is given up.
    limit: usize,
    patience: usize,
    scored: Vec<Solved>,
}

impl<'a, 'w> Search<'a, 'w> {
    /// Solves with the simplest model.
    pub fn new(problem: &'a ScaledProblem<'a>, max_steps: Option<usize>, watch: &'a mut Watch<'w>) -> Result<Self> {
        let noise = problem.white_noise();
        let limit = step_limit(&Preconditioned::new(problem, None, &noise)?, max_steps);
        let prior = if matches!(problem.prior, Prior::Flat | Prior::Custom) { problem.prior } else { Prior::Plain };
        let root = problem.assumptions.priors.first().filter(|_| prior == Prior::Custom).cloned();
        let best = Solved::new(problem, Model { prior, root, noise, level: None }, limit, watch, true)?;
        let patience = (2 * LONG).max(4 * best.found.steps);
        Ok(Self { problem, watch, best, is_cut_short: false, limit, patience, scored: Vec::new() })
    }

    /// Compares the other models. Returns whether the choice of the noise is clear.
    pub fn run(&mut self) -> Result<bool> {
        let problem = self.problem;
        let first = &self.best.found;
        // The residual of a solve that has not settled is signal still, and says nothing of the noise. Nor has noise at
        // the level of rounding a kind, or would any prior gain on it.
        let is_settled = first.steps > 0 && first.stop == Stop::Converged;
        let is_noisy = is_settled && first.noise * (problem.data.len() as f64).sqrt() > ROUNDINGS * problem.precision;
        // Where the data determine most of q a prior gains little, and a smooth one takes many times the steps.
        let is_determined = self.is_long() && first.fitted > DETERMINED * problem.unknowns() as f64;
        if (is_noisy && !is_determined) || problem.prior == Prior::Smooth {
            self.try_smooth_priors()?;
        }
        self.try_own_priors()?;
        // Whoever asks for least squares expects ordinary ones, unless they have named another noise.
        let has_kind = (is_noisy && problem.prior != Prior::Flat) || problem.noise != NoiseKind::Auto;
        let is_clear = has_kind && self.choose_noise()?;
        self.watch.offer(self.best.z.clone());
        Ok(is_clear)
    }

    /// Solves the best model again, for noise of this level.
    pub fn refit(&mut self, level: f64) -> Result<()> {
        let model = Model { level: Some(level), ..self.best.under(&self.best.noise) };
        self.best = Solved::new(self.problem, model, self.limit, self.watch, false)?;
        Ok(())
    }

    fn is_long(&self) -> bool {
        self.best.found.steps > LONG
    }

    /// None if the run has been interrupted.
    fn attempt(&mut self, model: Model, patience: usize) -> Result<Option<Solved>> {
        if self.watch.is_interrupted() {
            return Ok(None);
        }
        let solved = Solved::new(self.problem, model, self.limit.min(patience), self.watch, false)?;
        self.is_cut_short |= solved.found.stop == Stop::StepLimit && self.limit < patience.min(super::STEPS);
        Ok((solved.found.stop != Stop::Interrupted).then_some(solved))
    }

    /// Tries a prior in place of the best one, and returns whether it has won.
    fn try_prior(&mut self, prior: Prior, root: Rc<dyn PriorModel>, patience: usize) -> Result<bool> {
        let model = Model { prior, root: Some(root), ..self.best.under(&self.best.noise) };
        let Some(next) = self.attempt(model, patience)? else { return Ok(false) };
        let is_settled = next.found.stop == Stop::Converged || self.best.found.stop != Stop::Converged;
        let wins = is_settled && next.found.score < self.best.found.score;
        if wins || (self.best.prior == Prior::Plain && !self.problem.allows_plain()) {
            self.best = next;
        }
        Ok(wins)
    }

    /// Tries a middling smoothness, and then a greater one if that has won.
    fn try_smooth_priors(&mut self) -> Result<()> {
        let Some(grid) = self.problem.smooth_grid() else { return Ok(()) };
        let like = over_each(&self.best.z, &self.problem.node_roots);
        for filters in [2, 4] {
            if !self.try_prior(Prior::Smooth, Rc::new(Smoothing::like(grid, filters, &like)), self.patience)? {
                break;
            }
        }
        Ok(())
    }

    fn try_own_priors(&mut self) -> Result<()> {
        let done = usize::from(self.problem.prior == Prior::Custom);
        for root in self.problem.assumptions.priors.iter().skip(done) {
            self.try_prior(Prior::Custom, root.clone(), self.limit.max(super::STEPS))?;
        }
        Ok(())
    }

    /// Returns whether the choice is clear.
    fn choose_noise(&mut self) -> Result<bool> {
        let Chosen { noise, is_clear } = noise_choice::choose(self.problem, self)?;
        if let Some(chosen) = self.scored.drain(..).find(|solved| solved.noise == noise) {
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
        let solved = match *noise == self.best.noise {
            true => Some(self.best.clone()),
            false => self.attempt(self.best.under(noise), patience)?,
        };
        let Some(solved) = solved else { return Ok(None) };
        let problem = self.problem;
        let whitener = Whitener::new(noise, &problem.terms)?;
        let leverage = solved.found.fitted / whitener.samples as f64;
        let image = problem.image(&solved.z);
        let fit = NoiseFit::new(problem, &whitener, &image, solved.found.score, solved.found.noise, |_, _| leverage);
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
