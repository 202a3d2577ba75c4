//! The search for a prior of two scales: where its fine field is needed, and how smooth each field is.

use super::comparison::Comparison;
use super::family::{Family, Kind};
use super::scored::{CandidatePrior, ScoredPrior};
use crate::engine::Watch;
use crate::machine::dense::{dot, times};
use crate::machine::team;
use crate::statement::{Findings, Grid, Smooth, TwoScales};
use crate::statistics::{over_each, times_each};
use std::sync::Arc;

/// The rounds that find the places, before the fields' lengths are searched and again after.
const ROUNDS: usize = 2;
/// The moves to a neighbouring length or smoothness that each field may make.
const MOVES: usize = 2;

struct Search<'a> {
    comparison: &'a Comparison<'a>,
    grid: &'a Grid,
}

type Scored = (TwoScales, ScoredPrior);

/// None if there is no grid, if nothing is found, or if the run is interrupted.
pub(super) fn find(comparison: &Comparison, estimate: &[f64], watch: &mut Watch) -> Option<ScoredPrior> {
    let grid = comparison.problem.smooth_grid()?;
    let search = Search { comparison, grid };
    let first = TwoScales::like(grid, &over_each(estimate, &comparison.problem.node_roots));
    let mut best = search.refine(search.score(vec![first]).pop()?, watch)?;
    best = search.climb(best, |prior| &mut prior.fine, watch)?;
    best = search.climb(best, |prior| &mut prior.broad, watch)?;
    Some(search.refine(best, watch)?.1)
}

impl Search<'_> {
    fn score(&self, priors: Vec<TwoScales>) -> Vec<Scored> {
        let Comparison { matrix, problem, .. } = self.comparison;
        let candidate = |prior: TwoScales| -> (TwoScales, CandidatePrior) {
            let [broad, fine] = prior.fields(self.grid, &problem.node_roots);
            let family = Family::fixed(Kind::TwoScales, broad.plus(fine), prior.words(self.grid), prior.odds, matrix);
            (prior, (Arc::new(family), Smooth::ROUGH))
        };
        let candidates: Vec<_> = priors.into_iter().map(candidate).collect();
        let scorer = self.comparison.scorer();
        team::filter_map(&candidates, |(prior, candidate)| Some((prior.clone(), scorer(candidate)?)))
    }

    fn refine(&self, mut latest: Scored, watch: &mut Watch) -> Option<Scored> {
        for _ in 0..ROUNDS {
            watch.poll().continue_value()?;
            latest = self.score(vec![latest.0.refined(self.grid, &self.findings(&latest)?)?]).pop()?;
        }
        Some(latest)
    }

    /// Moves one `field` to its best neighbour while that gains.
    fn climb(&self, mut best: Scored, field: fn(&mut TwoScales) -> &mut Smooth, watch: &mut Watch) -> Option<Scored> {
        let mut tried = vec![*field(&mut best.0)];
        for _ in 0..MOVES {
            watch.poll().continue_value()?;
            let mut fresh = field(&mut best.0).neighbours(self.grid);
            fresh.retain(|smooth| !tried.contains(smooth));
            tried.extend(&fresh);
            let with = |smooth: Smooth| {
                let mut prior = best.0.clone();
                *field(&mut prior) = smooth;
                prior
            };
            let scored = self.score(fresh.into_iter().map(with).collect());
            match scored.into_iter().min_by(|a, b| a.1.model.score.total_cmp(&b.1.model.score)) {
                Some(next) if next.1.model.score < best.1.model.score => best = next,
                _ => break,
            }
        }
        Some(best)
    }

    fn findings(&self, (prior, scored): &Scored) -> Option<Findings> {
        let roots = &self.comparison.problem.node_roots;
        let best = scored.model.modest()?;
        let scale = best.strength * best.noise;
        // Along each mode: the signal that is found, and its variance under the prior.
        let filter: Vec<f64> = scored.model.lines.iter().map(|line| best.filter(line)).collect();
        let signal = times_each(&scored.coefficients, &filter);
        let variances: Vec<f64> =
            scored.model.lines.iter().zip(&filter).map(|(line, f)| scale * line.gain * f).collect();

        let pulls = scored.family.pulls(scored.prior, &scored.modes)?;
        let fields = prior.fields(self.grid, roots);
        let directions = team::map(&fields, |field| field.times(pulls.as_ref()));
        let (broad, fine) = (&directions[0], &directions[1]);
        let mut expected = vec![0.0; roots.len()];
        let mut expected_of_broad = 0.0;
        for (j, variance) in variances.iter().enumerate() {
            expected.iter_mut().zip(fine.col_as_slice(j)).for_each(|(sum, z)| *sum += variance * z * z);
            expected_of_broad += variance * dot(pulls.col_as_slice(j), broad.col_as_slice(j));
        }
        let found_of_broad = dot(&times(pulls.as_ref(), &signal), &times(broad.as_ref(), &signal));
        Some(Findings {
            detail: over_each(&times(fine.as_ref(), &signal), roots),
            expected: over_each(&expected, &times_each(roots, roots)),
            scale,
            broad_share: found_of_broad / expected_of_broad,
        })
    }
}
