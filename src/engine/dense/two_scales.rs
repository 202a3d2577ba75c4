//! Priors of two scales, scored and examined by their factors.

use super::comparison::Comparison;
use super::family::{Family, Kind};
use super::scored::{CandidatePrior, ScoredPrior};
use crate::error::Result;
use crate::infer::two_scales::{self, Fitted, TwoScalesEvidence};
use crate::machine::dense::{dot, times};
use crate::machine::team;
use crate::statement::{Field, Findings, Form, Grid, Smooth, TwoScales};
use crate::statistics::{over_each, times_each};
use std::sync::Arc;

/// None if there is no grid, if nothing is found, or if the run is interrupted.
pub(super) fn find(comparison: &Comparison, estimate: &[f64]) -> Result<Option<ScoredPrior>> {
    let Some(grid) = comparison.problem.smooth_grid() else { return Ok(None) };
    let estimate = over_each(estimate, &comparison.problem.node_roots);
    two_scales::find(&mut Factorised { comparison, grid }, grid, &estimate)
}

struct Factorised<'a> {
    comparison: &'a Comparison<'a>,
    grid: &'a Grid,
}

impl TwoScalesEvidence for Factorised<'_> {
    type Fit = ScoredPrior;

    fn fit_each(&mut self, priors: Vec<TwoScales>) -> Result<Vec<Fitted<ScoredPrior>>> {
        if self.comparison.is_interrupted() {
            return Ok(Vec::new());
        }
        let Comparison { matrix, problem, .. } = self.comparison;
        let candidate = |prior: TwoScales| -> (TwoScales, CandidatePrior) {
            let [broad, fine]: [Field; 2] = prior.fields(self.grid, &problem.node_roots);
            let family = Family::fixed(Kind::TwoScales, broad.plus(fine), prior.words(self.grid), prior.price, matrix);
            (prior, (Arc::new(family), Smooth::ROUGH))
        };
        let candidates: Vec<_> = priors.into_iter().map(candidate).collect();
        let scorer = self.comparison.scorer();
        let fitted = |(prior, candidate): &(TwoScales, CandidatePrior)| {
            scorer(candidate).map(|fit| Fitted { prior: prior.clone(), score: fit.model.score, fit })
        };
        Ok(team::until(self.comparison.is_interrupted, &candidates, fitted))
    }

    fn findings(&mut self, Fitted { prior, fit, .. }: &Fitted<ScoredPrior>) -> Result<Option<Findings>> {
        Ok(self.examine(prior, fit))
    }
}

impl Factorised<'_> {
    fn examine(&self, prior: &TwoScales, scored: &ScoredPrior) -> Option<Findings> {
        let roots = &self.comparison.problem.node_roots;
        let best = scored.model.modest().filter(|_| !self.comparison.is_interrupted())?;
        let scale = best.strength * best.noise;
        // Along each mode: the signal that is found, and its variance under the prior.
        let filter: Vec<f64> = scored.model.lines.iter().map(|line| best.filter(line)).collect();
        let signal = times_each(&scored.coefficients, &filter);
        let variances: Vec<f64> =
            scored.model.lines.iter().zip(&filter).map(|(line, f)| scale * line.gain * f).collect();

        let pulls = scored.family.pulls(scored.prior, &scored.modes)?;
        let fields: [Field; 2] = prior.fields(self.grid, roots);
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
