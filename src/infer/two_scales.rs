//! The search for a prior of two scales: where its fine field is needed, and how smooth each field is.

use crate::error::Result;
use crate::statement::{Findings, Grid, Smooth, TwoScales};

/// The rounds that find the places, before the fields' lengths are searched and again after.
const ROUNDS: usize = 2;
/// The moves to a neighbouring length or smoothness that each field may make.
const MOVES: usize = 2;

/// A prior, with its score and what an engine has made of it.
pub(crate) struct Fitted<F> {
    pub prior: TwoScales,
    pub score: f64,
    pub fit: F,
}

/// An engine, as the search sees it. Once the run has been interrupted, it fits and finds nothing.
pub(crate) trait TwoScalesEvidence {
    type Fit;

    fn fit_each(&mut self, priors: Vec<TwoScales>) -> Result<Vec<Fitted<Self::Fit>>>;

    fn findings(&mut self, fitted: &Fitted<Self::Fit>) -> Result<Option<Findings>>;

    /// The score that the first rounds must get under, for the lengths to be worth their search.
    fn bar(&self) -> f64 {
        f64::INFINITY
    }
}

/// The search begins from an `estimate` of q. None if nothing is found.
pub(crate) fn find<E: TwoScalesEvidence>(engine: &mut E, grid: &Grid, estimate: &[f64]) -> Result<Option<E::Fit>> {
    let Some(first) = engine.fit_each(vec![TwoScales::like(grid, estimate)])?.pop() else { return Ok(None) };
    let Some(mut best) = refine(engine, grid, first)?.filter(|best| best.score < engine.bar()) else { return Ok(None) };
    best = climb(engine, grid, best, |prior| &mut prior.fine)?;
    best = climb(engine, grid, best, |prior| &mut prior.broad)?;
    Ok(refine(engine, grid, best)?.map(|best| best.fit))
}

fn refine<E: TwoScalesEvidence>(
    engine: &mut E,
    grid: &Grid,
    mut latest: Fitted<E::Fit>,
) -> Result<Option<Fitted<E::Fit>>> {
    for _ in 0..ROUNDS {
        let refined = engine.findings(&latest)?.and_then(|findings| latest.prior.refined(grid, &findings));
        let Some(next) = engine.fit_each(Vec::from_iter(refined))?.pop() else { return Ok(None) };
        latest = next;
    }
    Ok(Some(latest))
}

/// Moves one `field` to its best neighbour while that gains.
fn climb<E: TwoScalesEvidence>(
    engine: &mut E,
    grid: &Grid,
    mut best: Fitted<E::Fit>,
    field: fn(&mut TwoScales) -> &mut Smooth,
) -> Result<Fitted<E::Fit>> {
    let mut tried = vec![*field(&mut best.prior)];
    for _ in 0..MOVES {
        let mut fresh = field(&mut best.prior).neighbours(grid);
        fresh.retain(|smooth| !tried.contains(smooth));
        tried.extend(&fresh);
        let with = |smooth: Smooth| {
            let mut prior = best.prior.clone();
            *field(&mut prior) = smooth;
            prior
        };
        let fitted = engine.fit_each(fresh.into_iter().map(with).filter(TwoScales::is_allowed).collect())?;
        match fitted.into_iter().min_by(|a, b| a.score.total_cmp(&b.score)) {
            Some(next) if next.score < best.score => best = next,
            _ => break,
        }
    }
    Ok(best)
}
