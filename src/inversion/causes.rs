//! The likely cause of a doubtful fit, found by solving the problem again under each mending.
//!
//! Ranks may differ in their last bits, so they vote on each decision that leads to more work.

use super::job::Job;
use crate::diagnose::cause::{Explanation, is_in_doubt};
use crate::diagnose::total::Totals;
use crate::diagnose::{Warning, ends, equation};
use crate::error::Result;
use crate::infer::Estimate;
use crate::instrument::mending::{Mended, Mending};
use crate::instrument::{DataSet, is_zero, stacked};
use crate::method::Stop;
use crate::options::Setting;
use crate::report::Answer;
use crate::statement::NoiseKind;
use crate::words::digits;

impl Job<'_, '_> {
    /// The answer to the problem as stated.
    pub fn solve_and_explain(mut self, set: &DataSet) -> Result<Answer> {
        let mut estimate = self.fit(set)?;
        self.explain(set, &mut estimate)?;
        let places = self.settings.places.as_deref();
        self.answer(set, estimate).examined(places)
    }

    /// Logs all doubts about an estimate. A cause, if one is found, takes the place of the guesses at one.
    pub fn explain(&mut self, set: &DataSet, estimate: &mut Estimate<Vec<f64>>) -> Result<()> {
        let mut bad_ends = Vec::new();
        // Data of zero are fitted by whatever hides q from them, which says nothing of the grid.
        if !is_zero(&set.measured()) {
            bad_ends = ends::of(set, estimate);
            let free = self.check_total(set, estimate)?;
            if free.is_some_and(|free| ends::of(set, &free).is_empty()) {
                bad_ends.clear();
            }
            if let Some((cause, words)) = self.likely_cause(set, estimate, !bad_ends.is_empty()) {
                self.log.warn_that(cause, words);
                estimate.warnings.retain(|warning| !matches!(warning, Warning::Correlated(_)));
                bad_ends.clear();
            }
        }
        self.log_warnings(estimate);
        equation::check(set, estimate, &mut self.log)?;
        bad_ends.into_iter().for_each(|words| self.log.warn_that(Warning::GridTooShort, words));
        Ok(())
    }

    /// Warns if the data contradict a stated total, and then returns the estimate without it. A wrong total may leave
    /// no trace in the residual, so this is tried whatever the fit looks like.
    pub fn check_total(&mut self, set: &DataSet, held: &mut Estimate<Vec<f64>>) -> Result<Option<Estimate<Vec<f64>>>> {
        let Some(total) = set.assumptions.total else { return Ok(None) };
        // One slice or plane is enough to tell of it.
        if set.host.any(self.is_interrupted() || self.log.warnings().contains(&Warning::WrongTotal)) {
            return Ok(None);
        }
        let mut without = set.borrowed();
        without.assumptions.total = None;
        let Some(free) = self.trial(&without, None, held).ok().filter(|_| !self.is_interrupted()) else {
            return Ok(None);
        };
        let (weights, data) = (set.origin.weights(set.system.unknowns())?, stacked(without.measured()));
        let totals = Totals { held, free: &free, weights: &weights, data: &data, is_named: !self.settings.is_auto() };
        if !set.host.any(totals.disagree()) {
            return Ok(None);
        }
        let words = format!(
            "the data contradict {}: without it they give {}, and forcing it has distorted the answer. \
             Check it and the model's scale, or leave it out",
            Setting::Total.with(digits(total, 6)),
            digits(totals.found(), 4)
        );
        self.log.warn_that(Warning::WrongTotal, words);
        let is_pattern = |warning: &Warning| matches!(warning, Warning::Correlated(_));
        if !free.warnings.iter().any(is_pattern) {
            held.warnings.retain(|warning| !is_pattern(warning));
        }
        Ok(Some(free))
    }

    fn likely_cause(
        &mut self,
        set: &DataSet,
        estimate: &Estimate<Vec<f64>>,
        has_bad_end: bool,
    ) -> Option<(Warning, String)> {
        // A named method says nothing of the noise, and a named model is not the user's to mend.
        if !self.settings.is_auto() || set.origin.truth().is_some() {
            return None;
        }
        let is_unfinished = estimate.outcome.stop != Stop::Converged;
        if set.host.any(is_unfinished) || !set.host.any(is_in_doubt(estimate, has_bad_end)) {
            return None;
        }
        let data = stacked(set.measured());
        let stated = Explanation::new(estimate, has_bad_end, &data);

        let mut best: Option<(Explanation, Warning, String)> = None;
        for mending in Mending::ALL {
            if self.is_interrupted() {
                return None;
            }
            // A mended problem that cannot be built or solved is no explanation, and no fault of the stated one.
            let Ok(Some(mut mended)) = set.host.agree(mending.of(set)) else { continue };
            let Some((found, noise)) = self.explanation(&mended, set, estimate, &data) else { continue };
            let mut leads = found.mends(&stated) && best.as_ref().is_none_or(|best| found.displaces(&best.0));
            // Correlated noise can pass for signal, and a slight change may tip the choice. Like is compared with like.
            if set.host.any(leads && estimate.noise == NoiseKind::Correlated && noise != estimate.noise) {
                mended.set.assumptions.noise = Some(NoiseKind::Correlated);
                let alike = self.explanation(&mended, set, estimate, &data);
                leads &= alike.is_some_and(|(alike, _)| alike.fits_closer_than(&stated));
            }
            if leads {
                let Mended { cause, mistake, advice, .. } = mended;
                let gain = digits(found.gain_on(&stated), 2);
                let words = format!("{mistake}: {advice}. That was tried, and makes the misfit {gain} times smaller");
                best = Some((found, cause, words));
            }
        }
        best.map(|(_, cause, words)| (cause, words))
    }

    /// That of the `mended` problem, with the kind of noise that it finds.
    fn explanation(
        &mut self,
        mended: &Mended,
        stated: &DataSet,
        shown: &Estimate<Vec<f64>>,
        data: &[f64],
    ) -> Option<(Explanation, NoiseKind)> {
        let trial = self.trial(&mended.set, mended.term.clone(), shown).ok().filter(|_| !self.is_interrupted())?;
        // Enough new unknowns fit any data exactly.
        let unknowns = mended.set.system.unknowns() + usize::from(mended.term.is_some());
        let is_trivial = trial.sigma == 0.0 && unknowns >= data.len() && unknowns > stated.system.unknowns();
        let found = Explanation::new(&trial, !ends::of(&mended.set, &trial).is_empty(), data);
        (!stated.host.any(is_trivial)).then_some((found, trial.noise))
    }
}
