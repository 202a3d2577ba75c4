//! An inversion of a scan, slice by slice, or of a blur, plane by plane. The first run settles how all will look.

use super::job::Job;
use super::plane_bands::PlaneBands;
use super::stack;
use super::unknowns::OfUnknowns;
use crate::diagnose::Warning;
use crate::error::Result;
use crate::infer::Estimate;
use crate::instrument::scan::Scan;
use crate::instrument::scan::tomography::Tomograph;
use crate::instrument::{Blurred, DataSet, Origin, Samples, picked};
use crate::io::image::Levels;
use crate::machine::dense::axpy;
use crate::report::{Answer, ImageFacts};
use crate::statement::{Assumptions, Carried};
use crate::study::DynOperator;
use crate::words::counted;

pub(super) fn scan(scan: &Scan, mut job: Job) -> Result<Answer> {
    let settings = job.settings;
    let check = |shape: &[usize]| settings.check_image(shape, shape.len() == 3);
    let opened = settings.host.agree(Tomograph::open(scan, &settings.selection, &check, &mut job.log))?;
    let Tomograph { mut sinograms, slicer, mut shape, samples, fullest, centre, notes } = opened;
    let slice_shape = shape[shape.len() - 2..].to_vec();
    let given = OfUnknowns::of_image(settings, &[shape.clone(), slice_shape.clone()])?;
    let places = |k: usize| Vec::from_iter(k * slicer.pixels()..(k + 1) * slicer.pixels());
    let data_set = |k: usize, slice: &_, stated: &Assumptions| {
        let OfUnknowns { start, bounds } = given.at(&places(k));
        slicer.data_set(slice, start.as_deref(), &stated.within(bounds), &settings.selection)
    };
    let mut stated = settings.for_an_image();

    let slice = settings.host.agree(sinograms.slice(fullest))?;
    let set = data_set(fullest, &slice, &stated)?;
    let mut estimate = settings.host.agree(solve(&set, &slicer.radon, &mut job))?;
    estimate.outliers.extend(&set.samples.missing);
    let mut facts = ImageFacts { data_shape: slicer.shape.to_vec(), centre: Some(centre), notes, ..Default::default() };

    if let [slices, _, _] = shape[..] {
        stated.carried = estimate.account.tuned.as_ref().map(|tuned| Carried::Tuning(tuned.chosen));
        let mut bands = PlaneBands::default();
        let wants_band = settings.computation.band;
        let mut solve_slice = |k: usize, job: &mut Job| {
            let mut take = |found: Estimate<Vec<f64>>| {
                bands.add(places(k), found.band.filter(|_| wants_band));
                found.outcome.solution
            };
            if k == fullest {
                return Ok(Some(take(estimate.clone())));
            }
            let slice = sinograms.slice(k)?;
            if job.is_interrupted() || slice.values.iter().all(|value| value.is_nan()) {
                return Ok(None);
            }
            let set = data_set(k, &slice, &stated)?;
            let found = solve(&set, &slicer.radon, job)?;
            // Half a slice would pass for a whole one.
            Ok((!job.is_interrupted()).then(|| take(found)))
        };
        // A band needs all slices at hand.
        let destination = settings.destination.clone().filter(|_| settings.image_format().is_some() && !wants_band);
        match stack::deliver(&shape, &mut solve_slice, destination.as_deref(), &mut job)? {
            Some(volume) => {
                estimate.band = bands.joined(&volume, &settings.host).filter(|_| !job.is_interrupted());
                estimate.outcome.solution = volume;
            }
            None => (facts.written, shape) = (destination, slice_shape),
        }
        let basis = format!("the choices, the fit and its figures are those of slice {fullest} (from 0)");
        facts.notes.push(("stack", format!("{}; {basis}", counted(slices, "slice"))));
    }
    sinograms.warnings.drain(..).for_each(|words| job.log.warn_that(Warning::Input, words));
    as_image(Answer { samples, data: slice.values.into(), ..job.answer(&set, estimate) }, shape, facts)
}

pub(super) fn blur(blurred: Blurred, mut job: Job) -> Result<Answer> {
    let Blurred { shape, data, planes, .. } = &blurred;
    let settings = job.settings;
    let count = planes.frames * planes.channels;
    settings.check_image(shape, count > 1)?;
    let given = OfUnknowns::of_image(settings, std::slice::from_ref(shape))?;
    let mut stated = settings.for_an_image();

    let mut facts = ImageFacts { data_shape: shape.clone(), levels: Levels::holding(data), ..Default::default() };
    let (mut solution, mut fit, mut outliers) = (data.clone(), data.clone(), blurred.set_aside.clone());
    let blurs = (0..planes.channels).map(|channel| blurred.blur(channel)).collect::<Result<Vec<_>>>()?;
    let mut first = None;
    let mut bands = PlaneBands::default();
    for (plane, blur) in blurs.iter().cycle().take(count).enumerate() {
        let places = planes.places(plane);
        let OfUnknowns { start, bounds } = given.at(&places);
        let set = blurred.data_set(plane, blur, start.as_deref(), &stated.within(bounds), &settings.selection)?;
        let mut estimate = solve(&set, blur, &mut job)?;
        for (k, &place) in places.iter().enumerate() {
            solution[place] = estimate.outcome.solution[k];
            fit[place] = estimate.account.fit[k];
        }
        outliers.extend(picked(&places, &estimate.outliers));
        bands.add(places, estimate.band.take());
        if let Some(tuned) = &estimate.account.tuned {
            stated.carried = Some(Carried::Penalty(tuned.chosen.penalty));
            facts.later.extend(first.is_some().then_some(tuned.chosen));
        }
        first.get_or_insert((set, estimate));
    }
    let (set, mut estimate) = first.expect("an image has at least one plane");
    estimate.band = bands.joined(&solution, &settings.host).filter(|_| !job.is_interrupted());
    (estimate.outcome.solution, estimate.account.fit, estimate.outliers) = (solution, fit, outliers);
    let answer = Answer { samples: Samples::all(data.len()), data: data.clone().into(), ..job.answer(&set, estimate) };
    as_image(answer, shape.clone(), facts)
}

/// The estimate of the pixels that are shown. Its fit and its outliers are at the places of the `whole` operator's
/// samples, gaps included.
fn solve(set: &DataSet, whole: &DynOperator, job: &mut Job) -> Result<Estimate<Vec<f64>>> {
    let mut estimate = job.solve(set)?;
    estimate.outliers = picked(&set.samples.numbers(), &estimate.outliers);
    estimate.account.fit = whole.image(&estimate.outcome.solution)?;
    let everywhere: Vec<usize> = (0..set.samples.count).collect();
    for (term, coefficient) in job.settings.terms.iter().zip(&estimate.terms) {
        axpy(coefficient.value, &term.samples(set, &everywhere)?, &mut estimate.account.fit);
    }
    if let Origin::Image(canvas) = &set.origin {
        estimate.outcome.solution = picked(&estimate.outcome.solution, &canvas.shown);
        estimate.band = estimate.band.map(|band| band.only(&canvas.shown));
    }
    Ok(estimate)
}

/// From here on the answer is an array, whatever was solved for.
fn as_image(answer: Answer, shape: Vec<usize>, facts: ImageFacts) -> Result<Answer> {
    let mut answer = Answer { origin: Origin::Matrix, shape: Some(shape), image: Some(facts), ..answer };
    answer.estimate.outliers.sort_unstable();
    answer.examined(None)
}
