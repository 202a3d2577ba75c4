//! From the end of a search to the answer: the last linear problem, with all its checks, and what there is to doubt.

use super::descent::{Descent, Effort, Linear};
use super::model::{Model, Point, unless_undefined};
use super::parameter::Unknown;
use crate::diagnose::Warning;
use crate::error::Result;
use crate::infer::odds::SIGNIFICANT;
use crate::instrument::{DataSet, Log, stacked};
use crate::inversion::job::Job;
use crate::machine::dense::minus;
use crate::method::Stop;
use crate::options::Setting;
use crate::precision::SAVED;
use crate::report::{Answer, Parameter, SetFit};
use crate::statement::Prior;
use crate::statistics::{ANYWHERE, median};
use crate::words::digits;
use std::time::Instant;

impl Model<'_> {
    /// `shared` has the standard deviations of those parameters that other curves have helped to fix.
    pub(super) fn conclude(
        &self,
        mut job: Job,
        found: Descent,
        shared: &[(usize, f64)],
        clock: Instant,
    ) -> Result<Answer> {
        let Descent { point, free, rivals, mut is_settled } = found;
        self.forget_rules();
        let sets = self.sets(&point, true, &mut job.log)?;
        let mut linear = self.last(&mut job, &sets, &point, &free, &mut is_settled)?;
        is_settled &= self.holds(&linear)? && !self.has_run_off(&linear)? && !job.is_interrupted();
        if is_settled || (!self.is_nonlinear() && !job.is_interrupted()) {
            job.explain(&linear.set, &mut linear.estimate)?;
        }
        let end = if is_settled { point.towards(&linear.target, 1.0) } else { self.with_q(&point, &sets)? };
        if self.is_nonlinear() || !is_settled {
            self.move_to(&end, &mut linear)?;
        }
        if !is_settled && !job.is_interrupted() {
            job.stop = Stop::StepLimit;
            let advice = match self.is_nonlinear() {
                true => format!("try another {}, and check that the model can fit the data", Setting::Start),
                false => format!("narrow the range of a {}, or give its value", Setting::Param),
            };
            job.log.warn_that(
                Warning::NotConverged,
                format!("the search did not converge, and this is where it ended: {advice}"),
            );
        }
        let mut doubts = shared.to_vec();
        doubts.extend(free.iter().filter(|&&k| linear.sds[k].is_infinite()).map(|&k| (k, f64::INFINITY)));
        for k in 0..self.unknown.len() {
            // A band that is wide enough counts its doubt already.
            let sd = doubts.iter().find(|doubt| doubt.0 == k).map_or(linear.sds[k], |doubt| doubt.1);
            if (sd < ANYWHERE || sd.is_nan())
                && !job.is_interrupted()
                && self.is_made_up_for(&sets, &Point { places: point.places.clone(), ..end.clone() }, k)?
            {
                doubts.retain(|doubt| doubt.0 != k);
                doubts.push((k, f64::INFINITY));
            }
        }
        let mut plateaus = Vec::new();
        // Where the model does not fit, no value is much worse than another.
        let misfits =
            |warning: &Warning| matches!(warning, Warning::Misfit(_) | Warning::GridTooShort | Warning::NoSignal);
        let is_sound = is_settled && !job.log.warnings().iter().any(misfits);
        for &k in free.iter().filter(|_| is_sound) {
            if doubts.iter().all(|doubt| doubt.0 != k)
                && let Some(shift) = self.plateau(&mut job, &end, &linear, k)?
            {
                doubts.push((k, shift.abs()));
                plateaus.push((k, shift));
            }
        }
        self.widen(&mut job, &end, &free, &doubts, &mut linear)?;
        self.doubt(&end, &linear.sds, &rivals, &plateaus, &mut job.log);
        job.has_worked_since(clock);

        let Linear { set, mut estimate, moved, sds, .. } = linear;
        estimate.terms.truncate(set.terms.len() - moved.len());
        let facts = self.facts(&sets, &mut estimate.outliers, &mut job.log);
        if let Some(first) = facts.first().filter(|first| facts.iter().all(|set| set.noise == first.noise)) {
            estimate.noise = first.noise;
        }
        let places = self.settings.places.as_deref();
        let parameters =
            self.unknown.iter().enumerate().map(|(k, unknown)| parameter(unknown, end.places[k], sds[k])).collect();
        let terms = sets.iter().flat_map(|_| self.settings.terms.clone()).collect();
        let answer = Answer { parameters, terms, sets: facts, ..job.answer(&set, estimate) };
        // A map's unknowns are seldom amounts. A logarithm has no zero for a peak to rise from.
        if self.is_nonlinear() && set.assumptions.bounds.of_all().0 < 0.0 {
            Ok(answer)
        } else {
            answer.examined(places)
        }
    }

    /// The linear problem at the end. It has a band if a parameter needs one for its standard deviation.
    fn last<'s>(
        &self,
        job: &mut Job,
        sets: &'s [DataSet],
        point: &Point,
        free: &[usize],
        is_settled: &mut bool,
    ) -> Result<Linear<'s>> {
        self.solved(sets, point, free, &mut |set| {
            let before = job.log.clone();
            job.is_repeated = false;
            let fitted = job.fit(set);
            if fitted.is_err()
                && self.is_nonlinear()
                && set.assumptions.prior == Some(Prior::Flat)
                && set.system.rows() > set.system.unknowns()
            {
                // The columns depend on each other here, as on a plateau.
                (*is_settled, job.log) = (false, before);
                let words =
                    "the data cannot tell some of the unknowns apart here, so the errors are those of a plain prior";
                job.log.warn_that(Warning::ParameterUndetermined, words);
                let mut plain = set.borrowed();
                plain.assumptions.prior = Some(Prior::Plain);
                return job.fit(&plain);
            }
            let mut estimate = fitted?;
            // The σ of several sets are our own, and what the data say of them is no news to the user.
            estimate.warnings.retain(|warning| !(self.is_joint() && matches!(warning, Warning::Overstated(_))));
            Ok(estimate)
        })
    }

    /// Whether the model at the linear problem's answer is what that problem has foretold, as far as the noise can tell.
    fn holds(&self, linear: &Linear) -> Result<bool> {
        if !self.is_nonlinear() {
            return Ok(true);
        }
        let Some((_, residual)) = self.try_at(&linear.target.towards(&linear.target, 1.0))? else { return Ok(false) };
        Ok(linear.in_noise(&minus(&residual, &linear.residual())) <= (residual.len() as f64).sqrt())
    }

    /// Whether an unknown has grown out of all proportion to its start, and is still lost in its own error. The misfit
    /// then only levels off towards infinity.
    fn has_run_off(&self, linear: &Linear) -> Result<bool> {
        let (Some(band), q) = (linear.estimate.band.as_ref().filter(|_| self.is_nonlinear()), &linear.target.q) else {
            return Ok(false);
        };
        let start = self.q_of(&self.first_point(), q.len())?;
        Ok((0..q.len()).any(|j| start[j] != 0.0 && SAVED * q[j].abs() > start[j].abs() && band.sd[j] > q[j].abs()))
    }

    /// Makes the estimate that of a point, with the model's own fit there.
    fn move_to(&self, point: &Point, linear: &mut Linear) -> Result<()> {
        let Some((_, residual)) = self.try_at(point)?.filter(|_| !point.q.is_empty()) else { return Ok(()) };
        let estimate = &mut linear.estimate;
        let bounds = &linear.set.assumptions.bounds;
        let change = minus(&point.q, &estimate.outcome.solution);
        estimate.band = estimate.band.take().map(|band| band.widened(&point.q, &[change], bounds));
        estimate.outcome.solution.clone_from(&point.q);
        estimate.account.fit = minus(&stacked(linear.set.measured()), &residual);
        estimate.terms.iter_mut().zip(&point.coefficients).for_each(|(term, &value)| term.value = value);
        Ok(())
    }

    /// Adds the `doubts` of parameters that the linear problem does not count, by solving again with each one its standard
    /// deviation off.
    fn widen(
        &self,
        job: &mut Job,
        end: &Point,
        free: &[usize],
        doubts: &[(usize, f64)],
        linear: &mut Linear,
    ) -> Result<()> {
        let mut changes = Vec::new();
        let free: Vec<usize> = free.iter().copied().filter(|&k| doubts.iter().all(|doubt| doubt.0 != k)).collect();
        for &(k, sd) in doubts {
            linear.sds[k] = sd;
            if linear.estimate.band.is_none() || sd.is_nan() || job.is_interrupted() {
                continue;
            }
            let mut off = end.clone();
            off.places[k] += sd.min(ANYWHERE).copysign(0.5 - end.places[k]);
            let solved = self.sets(&off, true, &mut Log::default()).and_then(|sets| {
                Ok(self.solved(&sets, &off, &free, &mut |set| self.fit(job, set, Effort::Full))?.target)
            });
            let Some(there) = unless_undefined(solved)? else { continue };
            changes.push(minus(&there.q, &end.q));
            free.iter().for_each(|&own| linear.sds[own] = linear.sds[own].hypot(there.places[own] - end.places[own]));
            for (term, change) in linear.estimate.terms.iter_mut().zip(minus(&there.coefficients, &end.coefficients)) {
                term.sd = term.sd.hypot(change);
            }
        }
        if !changes.is_empty() {
            let (estimate, bounds) = (&mut linear.estimate, &linear.set.assumptions.bounds);
            estimate.band = estimate.band.take().map(|band| band.widened(&estimate.outcome.solution, &changes, bounds));
        }
        Ok(())
    }

    fn doubt(&self, end: &Point, sds: &[f64], rivals: &[Point], plateaus: &[(usize, f64)], log: &mut Log) {
        for (k, unknown) in self.unknown.iter().enumerate() {
            let (place, name) = (end.places[k], self.name(unknown));
            let value = digits(unknown.value(place), 4);
            if let Some((_, shift)) = plateaus.iter().find(|plateau| plateau.0 == k) {
                let other = digits(unknown.value(place + shift), 3);
                let words = format!(
                    "the data cannot fix {name}: with another q, {other} fits them within the noise too, so {value} rests \
                     on the prior alone. Measure it in another way, and give its value"
                );
                log.warn_that(Warning::ParameterUndetermined, words);
            } else if sds[k] >= ANYWHERE {
                let cause = if sds[k].is_infinite() {
                    "changes nothing that q, the terms and the other parameters could not"
                } else {
                    "could lie anywhere in its range"
                };
                log.warn_that(
                    Warning::ParameterUndetermined,
                    format!("the data cannot fix {name}: it {cause}. Give its value, if you know it"),
                );
            } else if place <= 0.0 || place >= 1.0 {
                let words = format!(
                    "{name} has ended at {value}, a limit of its range, and the errors leave out its uncertainty: widen the \
                     range. If it then ends at the new limit, q can make up for it, and its value must be given"
                );
                log.warn_that(Warning::ParameterAtLimit, words);
            }
            let is_apart = |rival: &&Point| (rival.places[k] - place).abs() > 2.0 * SIGNIFICANT * sds[k];
            if let Some(rival) = rivals.iter().find(is_apart) {
                let other = digits(unknown.value(rival.places[k]), 4);
                let words = format!(
                    "{name} fits about as well at {other} as at {value}, and the band does not count that: narrow its range"
                );
                log.warn_that(Warning::ParameterAmbiguous, words);
            }
        }
    }

    fn name(&self, unknown: &Unknown) -> String {
        match unknown.set.filter(|_| self.is_joint()) {
            Some(set) => format!("the parameter `{}` of data set {}", unknown.name, set + 1),
            None => format!("the parameter `{}`", unknown.name),
        }
    }

    /// What there is to say of each of several sets. Their outliers and their warnings join the answer's.
    fn facts(&self, sets: &[DataSet], outliers: &mut Vec<usize>, log: &mut Log) -> Vec<SetFit> {
        let mut facts = Vec::new();
        let mut first = 0;
        for ((set, noise), number) in sets.iter().zip(self.noises.borrow().iter()).zip(1..) {
            outliers.extend(noise.outliers.iter().map(|sample| first + sample));
            noise.warnings.iter().for_each(|&warning| log.warn_that(warning, format!("data set {number}: {warning}")));
            let samples = first..first + noise.sizes.len();
            let x = set.origin.x(&set.samples.numbers(), set.samples.count);
            let sigma = if noise.is_exact { 0.0 } else { median(noise.sizes.iter().copied()) };
            facts.push(SetFit {
                samples,
                x,
                sigma,
                sds: noise.sds.clone(),
                noise: noise.kind,
                words: noise.words.clone(),
            });
            first += noise.sizes.len();
        }
        facts
    }
}

fn parameter(unknown: &Unknown, place: f64, sd: f64) -> Parameter {
    // The range is known too.
    let sd = if sd > ANYWHERE { ANYWHERE } else { sd };
    Parameter {
        name: unknown.name.clone(),
        value: unknown.value(place),
        sd: sd * unknown.slope(place),
        set: unknown.set,
    }
}
