//! Curves that each have a q of their own, and share some parameters.
//!
//! Each curve's linear problem gives a step for those, with its standard deviation. The common step is their mean, with
//! the weights that those give.

use super::descent::{Descent, Effort, SETTLED};
use super::model::{Model, Point};
use crate::diagnose::Warning;
use crate::error::Result;
use crate::infer::odds::OUTLIER;
use crate::instrument::{DataSet, Log};
use crate::inversion::each::ends_the_run;
use crate::inversion::job::Job;
use crate::options::Setting;
use crate::precision::SAVED;
use crate::report::Answer;
use crate::statistics::{evenly, median};
use std::time::Instant;

/// So many curves are searched alone, for a first value of the shared parameters.
const SCOUTED: usize = 5;
const ROUNDS: usize = 20;

/// Runs some work with a job of its own.
pub(crate) type WithJob<'w> = dyn FnMut(&mut dyn FnMut(Job) -> Result<()>) -> Result<()> + 'w;

/// Solves the `models`, one for each curve. An interrupted run lacks the last answers.
pub(crate) fn solve_each(models: &[Model], with_job: &mut WithJob) -> Result<Vec<Result<Answer>>> {
    let unknown = &models[0].unknown;
    let (own, shared): (Vec<usize>, Vec<usize>) = (0..unknown.len()).partition(|&k| unknown[k].set.is_some());
    let mut common = Common {
        places: models[0].first_point().places,
        sds: Vec::new(),
        rivals: Vec::new(),
        disputed: Vec::new(),
        is_settled: true,
    };
    let mut points: Vec<Option<Point>> = vec![None; models.len()];
    if !shared.is_empty() {
        with_job(&mut |mut job| common.find(&mut job, models, &mut points, &own, &shared))?;
    }

    let mut answers = Vec::new();
    for (number, model) in models.iter().enumerate() {
        let ended = with_job(&mut |mut job| {
            let clock = Instant::now();
            let found = common.of_curve(&mut job, model, points[number].take(), &own, &shared)?;
            let mut found = Descent { is_settled: found.is_settled && common.is_settled, ..found };
            for places in &common.rivals {
                let mut rival = found.point.clone();
                shared.iter().for_each(|&k| rival.places[k] = places[k]);
                found.rivals.push(rival);
            }
            for name in common.disputed.iter().map(|&k| &unknown[k].name) {
                let words = format!("the curves disagree about `{name}`: give it with {}", Setting::ParamEach);
                job.log.warn_that(Warning::ParameterDiffers, words);
            }
            let mut answer = model.conclude(job, found, &common.sds, clock)?;
            answer.parameters.iter_mut().for_each(|parameter| parameter.set = parameter.set.map(|_| number));
            answers.push(Ok(answer));
            Ok(())
        });
        answers.extend(ended.err().map(Err));
        if ends_the_run(&answers[number]) {
            break;
        }
    }
    Ok(answers)
}

/// What the curves have found together.
struct Common {
    places: Vec<f64>,
    sds: Vec<(usize, f64)>,
    /// Other places that most curves fit about as well.
    rivals: Vec<Vec<f64>>,
    /// The shared parameters about which the curves disagree.
    disputed: Vec<usize>,
    is_settled: bool,
}

impl Common {
    fn find(
        &mut self,
        job: &mut Job,
        models: &[Model],
        points: &mut [Option<Point>],
        own: &[usize],
        shared: &[usize],
    ) -> Result<()> {
        let all = [own, shared].concat();
        let mut scouted = Vec::new();
        for model in evenly(&models.iter().collect::<Vec<_>>(), SCOUTED) {
            scouted.push(model.scout(job, model.first_point(), &all)?);
        }
        // The middle of places in two valleys may lie in neither.
        let middle = |k: usize| median(scouted.iter().map(|(point, _)| point.places[k]));
        let off = |point: &Point| shared.iter().map(|&k| (point.places[k] - middle(k)).abs()).sum::<f64>();
        let (first, rivals) = scouted.iter().min_by(|a, b| off(&a.0).total_cmp(&off(&b.0))).expect("there is a curve");
        shared.iter().for_each(|&k| self.places[k] = first.places[k]);
        if 2 * scouted.iter().filter(|(_, rivals)| !rivals.is_empty()).count() > scouted.len() {
            self.rivals = rivals.iter().map(|rival| rival.places.clone()).collect();
        }

        self.is_settled = false;
        let mut last = vec![0.0; self.places.len()];
        for _ in 0..ROUNDS {
            let mut steps = Vec::new();
            for (model, point) in models.iter().zip(&mut *points) {
                if job.is_interrupted() {
                    return Ok(());
                }
                steps.push(self.step_of_curve(job, model, point, own, shared)?);
            }
            self.sds.clear();
            self.disputed.clear();
            self.is_settled = true;
            for &k in shared {
                let (mut step, sd) = combined(steps.iter().map(|(step, sds)| (step[k], sds[k])));
                let scatter: f64 = steps.iter().map(|(own, sds)| ((own[k] - step) / sds[k]).powi(2)).sum();
                // The standard deviations are only rough, so the curves must differ by several each.
                self.disputed.extend((scatter > OUTLIER.powi(2) * (steps.len() - 1).max(1) as f64).then_some(k));
                if step * last[k] < 0.0 {
                    step = step.clamp(-last[k].abs() / 2.0, last[k].abs() / 2.0);
                }
                last[k] = (self.places[k] + step).clamp(0.0, 1.0) - self.places[k];
                self.places[k] = (self.places[k] + step).clamp(0.0, 1.0);
                self.sds.push((k, sd));
                self.is_settled &= last[k].abs() <= SAVED.max(SETTLED * sd);
            }
            if self.is_settled {
                break;
            }
        }
        Ok(())
    }

    /// A curve's own parameters and q, at the common places.
    fn of_curve(
        &self,
        job: &mut Job,
        model: &Model,
        earlier: Option<Point>,
        own: &[usize],
        shared: &[usize],
    ) -> Result<Descent> {
        let is_new = earlier.is_none();
        let mut point = earlier.unwrap_or_else(|| model.first_point());
        shared.iter().for_each(|&k| point.places[k] = self.places[k]);
        if is_new { model.find(job, point, own) } else { model.settle(job, point, own) }
    }

    /// The steps that one curve asks for, and their standard deviations.
    fn step_of_curve(
        &self,
        job: &mut Job,
        model: &Model,
        point: &mut Option<Point>,
        own: &[usize],
        shared: &[usize],
    ) -> Result<(Vec<f64>, Vec<f64>)> {
        let mut here = self.of_curve(job, model, point.take(), own, shared)?.point;
        let sets = model.sets(&here, true, &mut Log::default())?;
        let mut fit = |set: &DataSet| model.fit(job, set, Effort::Full);
        if !model.is_nonlinear() && own.is_empty() {
            here = model.solved(&sets, &here, &[], &mut fit)?.target;
        }
        let linear = model.solved_with_shared(&sets, &here, own, shared, &mut fit)?;
        let steps = crate::machine::dense::minus(&linear.target.places, &here.places);
        *point = Some(here);
        Ok((steps, linear.sds))
    }
}

/// The mean of these values by their standard deviations, and its own. Without any, all count alike.
fn combined(all: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    let has_sds = all.clone().all(|(_, sd)| !sd.is_nan());
    let weight = |sd: f64| if has_sds { sd.max(f64::EPSILON).powi(-2) } else { 1.0 };
    let total: f64 = all.clone().map(|(_, sd)| weight(sd)).sum();
    let mean = if total > 0.0 { all.map(|(value, sd)| weight(sd) * value).sum::<f64>() / total } else { 0.0 };
    (mean, if has_sds { total.sqrt().recip() } else { f64::NAN })
}
