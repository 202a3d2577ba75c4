//! The likely cause of a doubtful fit, found by solving the problem again under each mending.
//!
//! Ranks may differ in their last bits, so they vote on each decision that leads to more work.

use super::job::Job;
use crate::diagnose::cause::Explanation;
use crate::diagnose::{Warning, ends};
use crate::error::Result;
use crate::infer::Estimate;
use crate::instrument::mending::{Mended, Mending};
use crate::instrument::{DataSet, Origin, stacked};
use crate::method::Stop;
use crate::report::Answer;
use crate::statistics::norm;
use crate::words::digits;

impl Job<'_, '_> {
    /// The answer to the problem as stated. A cause, if one is found, takes the place of the guesses at one.
    pub fn solve_and_explain(mut self, set: &DataSet) -> Result<Answer> {
        let mut estimate = self.fit(set)?;
        let mut bad_ends = ends::of(set, &estimate);
        if let Some((cause, words)) = self.likely_cause(set, &estimate, !bad_ends.is_empty()) {
            self.log.warn_that(cause, words);
            estimate.warnings.retain(|warning| !matches!(warning, Warning::Correlated(_)));
            bad_ends.clear();
        }
        self.log_warnings(&estimate);
        bad_ends.into_iter().for_each(|words| self.log.warn_that(Warning::GridTooShort, words));
        self.answer(set, estimate).examined()
    }

    fn likely_cause(
        &mut self,
        set: &DataSet,
        estimate: &Estimate<Vec<f64>>,
        has_bad_end: bool,
    ) -> Option<(Warning, String)> {
        // A named method says nothing of the noise, and a named model is not the user's to mend.
        if !self.settings.is_auto() || matches!(set.origin, Origin::Model(_)) {
            return None;
        }
        let is_unfinished = estimate.outcome.stop != Stop::Converged;
        if set.host.any(is_unfinished) || !set.host.any(Explanation::is_in_doubt(estimate, has_bad_end)) {
            return None;
        }
        let data = stacked(set.measured());
        // Data of zero are fitted by whatever hides q from them.
        let data_norm = Some(norm(&data)).filter(|&size| size > 0.0)?;
        let stated = Explanation::new(estimate, has_bad_end, data.len(), data_norm);

        let mut best: Option<(Explanation, Warning, String)> = None;
        for mending in Mending::ALL {
            // A mended problem that cannot be built or solved is no explanation, and no fault of the stated one.
            let Ok(Some(mended)) = set.host.agree(mending.of(set)) else { continue };
            let Mended { set: other, term, cause, mistake, advice } = mended;
            let trial = self.trial(&other, term, estimate);
            if self.is_interrupted() {
                return None;
            }
            let Ok(trial) = trial else { continue };
            // Enough new unknowns fit any data exactly.
            let unknowns = other.system.unknowns();
            let is_trivial = trial.sigma == 0.0 && unknowns >= data.len() && unknowns > set.system.unknowns();
            let found = Explanation::new(&trial, !ends::of(&other, &trial).is_empty(), data.len(), data_norm);
            if !is_trivial && found.mends(&stated) && best.as_ref().is_none_or(|best| found.displaces(&best.0)) {
                let gain = digits(found.gain_on(&stated), 2);
                let words = format!("{mistake}: {advice}. That was tried, and makes the misfit {gain} times smaller");
                best = Some((found, cause, words));
            }
        }
        best.map(|(_, cause, words)| (cause, words))
    }
}
