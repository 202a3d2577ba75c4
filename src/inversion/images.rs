//! An inversion of a blur, plane by plane, and what it shares with that of a scan. The first run settles how all will look.

use super::job::Job;
use super::plane_bands::PlaneBands;
use super::settings::Settings;
use super::unknowns::OfUnknowns;
use crate::diagnose::Warning;
use crate::error::Result;
use crate::infer::{Estimate, Tuned};
use crate::instrument::{Blurred, DataSet, Origin, Samples, picked, runs};
use crate::io::image::Levels;
use crate::machine::dense::axpy;
use crate::precision::MINOR;
use crate::report::{Answer, ImageFacts};
use crate::statement::offsets::added;
use crate::statement::{Assumptions, Carried};
use crate::statistics::quantile;
use crate::study::DynOperator;
use crate::words::digits;

pub(super) fn blur(blurred: Blurred, mut job: Job) -> Result<Answer> {
    let Blurred { shape, data, planes, .. } = &blurred;
    let settings = job.settings;
    let count = planes.frames * planes.channels;
    settings.check_image(shape, count > 1)?;
    let given = OfUnknowns::of_image(settings, std::slice::from_ref(shape))?;
    let mut stated = settings.for_an_image();

    let mut facts = ImageFacts { data_shape: shape.clone(), ..Default::default() };
    let mut solution = data.clone();
    let mut fit = data.clone();
    let mut sds = vec![f64::NAN; data.len()];
    let mut source = None;
    let mut outliers = blurred.set_aside.clone();
    let blurs = (0..planes.channels).map(|channel| blurred.blur(channel)).collect::<Result<Vec<_>>>()?;
    let mut first = None;
    let mut failures = Vec::new();
    let mut bands = PlaneBands::default();
    for (plane, blur) in blurs.iter().cycle().take(count).enumerate() {
        let places = planes.places(plane);
        let OfUnknowns { start, bounds } = given.at(&places);
        let set = blurred.data_set(plane, blur, start.as_deref(), &stated.within(bounds), &settings.selection);
        let (set, mut estimate) = match set.and_then(|set| solve(&set, blur, &mut job).map(|estimate| (set, estimate)))
        {
            Ok(solved) => solved,
            Err(error) => {
                places.iter().for_each(|&place| (solution[place], fit[place]) = (f64::NAN, f64::NAN));
                failures.push((plane, error));
                continue;
            }
        };
        for (k, &place) in places.iter().enumerate() {
            solution[place] = estimate.outcome.solution[k];
            fit[place] = estimate.account.fit[k];
            sds[place] = estimate.account.sizes.sds[k];
        }
        source = source.or(estimate.account.sizes.source);
        outliers.extend(picked(&places, &estimate.outliers));
        bands.add(places, estimate.band.take());
        if let Some(tuned) = &estimate.account.tuned {
            if first.is_none() {
                check_the_turn((&blurred, plane), &set, tuned, &mut job)?;
            }
            stated.carried = Some(Carried::Penalty(tuned.chosen.penalty));
            facts.later.extend(first.is_some().then_some(tuned.chosen));
        }
        first.get_or_insert((set, estimate));
    }
    let (set, mut estimate) = first.ok_or_else(|| failures.remove(0).1)?;
    for alike in failures.chunk_by(|a, b| a.1.to_string() == b.1.to_string()) {
        let numbers: Vec<usize> = alike.iter().map(|(plane, _)| *plane).collect();
        let what = if planes.channels == 1 { "frames" } else { "planes of colour" };
        job.log.warn_that(
            Warning::Unsolved,
            format!("{what} {} (from 0) were not solved, and hold NaN: {}", runs(&numbers), alike[0].1),
        );
    }
    let is_positive = quantile(data.iter().copied(), 0.0) > 0.0;
    if let Some(least) = deep_trough(&solution, &stated, &job).filter(|_| is_positive) {
        let words = format!(
            "the data are positive, but fit best with values down to {least}. If they are light, the response is likely to be \
             broader than the true one: the features' places hold, but their sizes and the troughs beside them do not"
        );
        job.log.warn_that(Warning::Input, words);
    }
    facts.levels = Levels::holding(data, blurred.bits, &solution);
    estimate.band = bands.joined(&solution, &settings.host).filter(|_| !job.is_interrupted());
    estimate.outcome.solution = solution;
    estimate.account.fit = fit;
    estimate.account.sizes.sds = sds;
    estimate.account.sizes.source = source;
    estimate.outliers = outliers;
    let answer = Answer { samples: Samples::all(data.len()), data: data.clone().into(), ..job.answer(&set, estimate) };
    as_image(answer, shape.clone(), facts, blurred.x.as_deref())
}

/// The least value of an image whose sign was left open, if that is negative by more than a minor share of the greatest.
/// Light is not negative, so it tells of an error in the response.
fn deep_trough(image: &[f64], stated: &Assumptions, job: &Job) -> Option<String> {
    let (least, most) = (quantile(image.iter().copied(), 0.0), quantile(image.iter().copied(), 1.0));
    let was_open = stated.is_image && !stated.bounds.are_given() && stated.strength.is_none();
    (was_open && !job.is_interrupted() && least < -MINOR * most).then(|| digits(least, 2))
}

/// Warns if the response predicts held-out samples clearly better when it is turned by 180°, as it is between convolution and correlation.
fn check_the_turn((blurred, plane): (&Blurred, usize), set: &DataSet, tuned: &Tuned, job: &mut Job) -> Result<()> {
    let is_comparable = !tuned.trials.is_empty() && set.start.is_none() && !set.assumptions.bounds.cells.are_given();
    let Some(blur) = blurred.turned_blur(plane)?.filter(|_| is_comparable && !job.is_interrupted()) else {
        return Ok(());
    };
    let mut settings = job.settings.without_a_band();
    let selection = settings.selection.clone();
    let turned = |stated: &Assumptions| blurred.data_set(plane, &blur, None, stated, &selection);
    let held_out = |tuned: &Tuned| tuned.trials.iter().map(|trial| trial.misfit).fold(f64::INFINITY, f64::min);
    let mut score = |settings: &Settings, set: &DataSet| -> Result<f64> {
        if job.is_interrupted() {
            return Ok(f64::INFINITY);
        }
        Ok(job.aside(settings, set)?.account.tuned.as_ref().map_or(f64::INFINITY, held_out))
    };

    // A second search would double the time, so it is made only if a first trial shows half of the lead that counts.
    settings.computation.is_a_glance = true;
    let alike = Assumptions { carried: Some(Carried::Tuning(tuned.chosen)), ..settings.for_an_image() };
    let mut stated = set.borrowed();
    stated.assumptions.carried = alike.carried;
    let leads = score(&settings, &turned(&alike)?)? < (1.0 - MINOR / 2.0) * score(&settings, &stated)?;
    settings.computation.is_a_glance = false;
    let alike = Assumptions { carried: Some(Carried::Penalty(tuned.chosen.penalty)), ..alike };
    if leads && score(&settings, &turned(&alike)?)? < (1.0 - MINOR) * held_out(tuned) {
        let words = "the response fits better when it is turned by 180°. It is convolved with the scene, so it must be the \
                     picture of a point: reverse each of its axes";
        job.log.warn_that(Warning::Geometry, words);
    }
    Ok(())
}

/// The estimate of the pixels that are shown. Its fit and its outliers are at the places of the `whole` operator's
/// samples, gaps included.
pub(super) fn solve(set: &DataSet, whole: &DynOperator, job: &mut Job) -> Result<Estimate<Vec<f64>>> {
    let mut estimate = job.solve(set)?;
    estimate.outliers = picked(&set.samples.numbers(), &estimate.outliers);
    estimate.account.fit = whole.image(&estimate.outcome.solution)?;
    let mut sds = vec![f64::NAN; set.samples.count];
    set.samples.numbers().into_iter().zip(&estimate.account.sizes.sds).for_each(|(k, &sd)| sds[k] = sd);
    estimate.account.sizes.sds = sds;
    let everywhere: Vec<usize> = (0..set.samples.count).collect();
    for (term, coefficient) in job.settings.terms.iter().zip(&estimate.terms) {
        axpy(coefficient.value, &term.samples(set, &everywhere)?, &mut estimate.account.fit);
    }
    if let Some(tuned) = &estimate.account.tuned {
        axpy(1.0, &added(&set.assumptions.offsets, &tuned.offsets, &everywhere), &mut estimate.account.fit);
    }
    if let Origin::Image(canvas) = &set.origin {
        estimate.outcome.solution = picked(&estimate.outcome.solution, &canvas.shown);
        estimate.band = estimate.band.map(|band| band.only(&canvas.shown));
    }
    Ok(estimate)
}

/// From here on the answer is an array, whatever was solved for.
pub(super) fn as_image(answer: Answer, shape: Vec<usize>, facts: ImageFacts, places: Option<&[f64]>) -> Result<Answer> {
    let mut answer = Answer { origin: Origin::Matrix, shape: Some(shape), image: Some(facts), ..answer };
    answer.estimate.outliers.sort_unstable();
    answer.examined(places)
}
