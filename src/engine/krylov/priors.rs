//! The search among the priors that know the grid. They are those of a factorised problem, but each costs a solve, so the
//! search goes only where the score falls.

use super::model::{CandidatePrior, Solved};
use super::sampling::{Draws, FEW_DRAWS};
use super::search::Search;
use super::steps;
use crate::error::Result;
use crate::infer::two_scales::{self, Fitted, TwoScalesEvidence};
use crate::precision::SAVED;
use crate::statement::{Envelope, Findings, Form, Grid, Root, Smooth, TwoScales};
use crate::statistics::{mean, norm, over_each, times_each};

/// The smooth priors that a search tries at most, with no envelope and under one.
const MOST: usize = 16;
const UNDER_AN_ENVELOPE: usize = 5;

impl Search<'_, '_> {
    /// Returns the best of them, even if it has not won. None if there is no grid, if none has been solved, or if it
    /// shows that the data are exact.
    pub fn try_smooth_priors(&mut self) -> Result<Option<Smooth>> {
        let (Some(grid), roots) = (self.problem.smooth_grid(), &self.problem.node_roots) else { return Ok(None) };
        let candidate = |prior: Smooth| {
            CandidatePrior::field(Root::smooth(prior, grid, roots.clone()), prior.words(grid), prior.price())
        };
        let first = Smooth::like(grid, &self.on_the_grid(&self.best.z));
        let Some(solved) = self.score(candidate(first))? else { return Ok(None) };
        let (leader, solved) = self.climb(grid, (first, solved), &candidate, MOST)?;
        let has_noise = solved.share_of_noise() > SAVED || solved.score >= self.best.bar();
        self.adopt(Some(solved))?;
        Ok(has_noise.then_some(leader))
    }

    /// Tries the priors that are shaped by the data, if the smooth ones have been searched and have a `leader`.
    pub fn adapt(&mut self, leader: Option<Smooth>) -> Result<()> {
        let (Some(grid), Some(mut leader)) = (self.problem.smooth_grid(), leader) else { return Ok(()) };
        let estimate = self.on_the_grid(&self.best.z);
        for _ in 0..Envelope::ROUNDS {
            let Some(better) = self.try_an_envelope(grid, leader)? else { break };
            leader = better;
        }
        if let Some(steps) = steps::find(self)? {
            let root = steps.field(grid, &self.problem.node_roots);
            let solved = self.score(CandidatePrior::field(root, steps.words(), steps.price))?;
            self.adopt(solved)?;
        }
        let solved = two_scales::find(&mut OfTwoScales { search: self, grid }, grid, &estimate)?;
        self.adopt(solved).map(drop)
    }

    /// Returns the smooth prior with which the envelope of the best estimate has won, if it has.
    fn try_an_envelope(&mut self, grid: &Grid, first: Smooth) -> Result<Option<Smooth>> {
        let model = self.best.model.operator(self.problem)?;
        let Some(errors) = Draws::new(&model, &self.best.found).of_the_error(FEW_DRAWS, self.watch)? else {
            return Ok(None);
        };
        let variance = mean_squares(errors.iter().map(|x| self.on_the_grid(&model.field(x))));
        let Some(envelope) = Envelope::new(grid, &self.on_the_grid(&self.best.z), &variance) else { return Ok(None) };
        let sizes = times_each(&self.problem.node_roots, &envelope.sizes);
        let candidate = |prior: Smooth| {
            let root = Root::smooth(prior, grid, sizes.clone());
            CandidatePrior::field(root, Envelope::words(prior, grid), prior.price() + envelope.price)
        };
        let Some(solved) = self.score(candidate(first))?.filter(|solved| solved.score < self.best.bar()) else {
            return Ok(None);
        };
        let (leader, solved) = self.climb(grid, (first, solved), &candidate, UNDER_AN_ENVELOPE)?;
        Ok(self.adopt(Some(solved))?.then_some(leader))
    }

    /// Moves to the first neighbour that gains, until none does or the `most` priors have been tried.
    fn climb(
        &mut self,
        grid: &Grid,
        mut best: (Smooth, Solved),
        candidate: &dyn Fn(Smooth) -> CandidatePrior,
        most: usize,
    ) -> Result<(Smooth, Solved)> {
        let mut tried = vec![best.0];
        while tried.len() < most {
            let Some(next) = best.0.moves(grid).into_iter().find(|prior| !tried.contains(prior)) else { break };
            tried.push(next);
            if let Some(solved) = self.score(candidate(next))?.filter(|solved| solved.score < best.1.bar()) {
                best = (next, solved);
            }
        }
        Ok(best)
    }

    fn score(&mut self, prior: CandidatePrior) -> Result<Option<Solved>> {
        self.attempt(self.with_prior(prior), self.patience())
    }

    /// The values of q, less the start, that a z stands for.
    pub fn on_the_grid(&self, z: &[f64]) -> Vec<f64> {
        over_each(z, &self.problem.node_roots)
    }
}

fn mean_squares(draws: impl Iterator<Item = Vec<f64>>) -> Vec<f64> {
    let draws: Vec<Vec<f64>> = draws.collect();
    (0..draws[0].len()).map(|j| mean(draws.iter().map(|draw| draw[j] * draw[j]))).collect()
}

struct OfTwoScales<'s, 'a, 'w> {
    search: &'s mut Search<'a, 'w>,
    grid: &'s Grid,
}

impl TwoScalesEvidence for OfTwoScales<'_, '_, '_> {
    type Fit = Solved;

    fn fit_each(&mut self, priors: Vec<TwoScales>) -> Result<Vec<Fitted<Solved>>> {
        let mut fitted = Vec::new();
        for prior in priors {
            let [broad, fine]: [Root; 2] = prior.fields(self.grid, &self.search.problem.node_roots);
            let candidate = CandidatePrior::field(broad.plus(fine), prior.words(self.grid), prior.price);
            fitted.extend(self.search.score(candidate)?.map(|fit| Fitted { prior, score: fit.score, fit }));
        }
        Ok(fitted)
    }

    /// What the prior expects to find is what it finds in simulated data.
    fn findings(&mut self, Fitted { fit, .. }: &Fitted<Solved>) -> Result<Option<Findings>> {
        let model = fit.model.operator(self.search.problem)?;
        let draws = Draws::new(&model, &fit.found);
        let (Some(root), Some(simulated)) = (model.prior, draws.of_the_estimate(FEW_DRAWS, self.search.watch)?) else {
            return Ok(None);
        };
        let detail = |x: &Vec<f64>| self.search.on_the_grid(&root.field(1, &model.domain.whole(x.clone())));
        let broad_signal = |x: &Vec<f64>| {
            let whole = model.domain.whole(x.clone());
            norm(root.white_noise(0, &whole)).powi(2)
        };
        Ok(Some(Findings {
            detail: detail(&fit.found.q),
            expected: mean_squares(simulated.iter().map(detail)),
            scale: draws.prior_deviation().powi(2),
            broad_share: broad_signal(&fit.found.q) / mean(simulated.iter().map(broad_signal)),
        }))
    }

    fn bar(&self) -> f64 {
        self.search.best.bar()
    }
}
