//! An inversion of a scan, slice by slice, or of a blur, plane by plane. The first run settles how all will look.

use super::job::{Job, Run};
use super::stack::Rounds;
use super::start;
use crate::diagnose::warning::Warning;
use crate::error::Result;
use crate::infer::estimate::Estimate;
use crate::instrument::data_set::DataSet;
use crate::instrument::deblurring::Blurred;
use crate::instrument::samples::{picked, runs};
use crate::instrument::scan::Scan;
use crate::instrument::scan::tomography::Tomograph;
use crate::instrument::system::Origin;
use crate::io::Values;
use crate::io::image::{ImageFormat, Levels};
use crate::machine::dense::axpy;
use crate::machine::memory::fits;
use crate::options::{Setting, Stated};
use crate::report::answer::{Answer, ImageFacts};
use crate::statement::assumptions::Assumptions;
use crate::statement::prior::penalty::Carried;
use crate::statistics::bridged;
use crate::study::DynOperator;
use crate::words::counted;

pub(super) fn scan(scan: &Scan, mut job: Job) -> Result<Answer> {
    let settings = job.settings;
    let (host, stated) = (&settings.host, settings.for_an_image());
    let format = settings.destination.as_deref().and_then(ImageFormat::named);
    let check = |shape: &[usize]| {
        let mut facts = Stated::default();
        facts.note_if(shape.len() == 3, Setting::Stack);
        facts.note_if(shape.len() < 3, Setting::OneSlice);
        facts.note_if(host.size() > 1, Setting::Mpi);
        facts.note_if(settings.computation.band, Setting::Band);
        facts.check()?;
        format.map_or_else(
            || fits("the image", 16.0 * shape.iter().map(|&size| size as f64).product::<f64>()),
            |format| format.check(shape),
        )
    };
    let mut tomograph = host.agree(Tomograph::open(scan, &settings.selection, &check, &mut job.log))?;
    let (shape, fullest) = (tomograph.shape.clone(), tomograph.fullest);
    let slice_shape = shape[shape.len() - 2..].to_vec();
    let start = settings
        .start
        .as_ref()
        .map(|start| start::of_image(start, &[shape.clone(), slice_shape.clone()]))
        .transpose()?;
    let slicer = &tomograph.slicer;
    let run = |slice: usize, is_repeated| {
        let mine = start.as_ref().and_then(|start| start.chunks(slicer.canvas.shown.len()).cycle().nth(slice));
        Run { start: mine.map(|image| slicer.pad(image)), computation: settings.computation.afresh(), is_repeated }
    };

    let slice = host.agree(tomograph.sinograms.slice(fullest))?;
    let set = slicer.data_set(&slice, &stated, &settings.selection)?;
    let mut estimate = host.agree(job.solve(&set, run(fullest, false)))?;
    let fit = finish(&mut estimate, &set, &slicer.radon, &job)?;
    estimate.outliers = set_aside(&set, &estimate);
    let mut facts = ImageFacts {
        data_shape: slicer.shape.to_vec(),
        centre: Some(tomograph.centre),
        notes: tomograph.notes,
        ..Default::default()
    };
    let mut answer_shape = slice_shape;

    if let [slices, rows, columns] = shape[..] {
        let carried = Assumptions {
            carried: estimate.account.tuned.as_ref().map(|tuned| Carried::Tuning(tuned.chosen)),
            ..stated
        };
        let mut solve = |k: usize, job: &mut Job| {
            let slice = tomograph.sinograms.slice(k)?;
            if slice.values.iter().all(|value| value.is_nan()) {
                return Ok(None);
            }
            let estimate = job.solve(&slicer.data_set(&slice, &carried, &settings.selection)?, run(k, true))?;
            Ok(Some(picked(&estimate.outcome.solution, &slicer.canvas.shown)))
        };
        let destination = settings.destination.clone().filter(|_| format.is_some());
        let mut rounds =
            Rounds::new([slices, rows, columns], (fullest, estimate.outcome.solution.clone()), &mut solve, &mut job);
        match rounds.deliver(destination.as_deref())? {
            Some(volume) => (estimate.outcome.solution, answer_shape) = (volume, shape.clone()),
            None => facts.written = destination,
        }
        let unsolved = rounds.unsolved;
        if !unsolved.is_empty() {
            job.log.warn_that(
                Warning::Unsolved,
                format!("slices {} (from 0) were not solved, and hold NaN", runs(&unsolved)),
            );
        }
        let basis = format!("the choices, the fit and its figures are those of slice {fullest} (from 0)");
        facts.notes.push(("stack", format!("{}; {basis}", counted(slices, "slice"))));
    }
    tomograph.sinograms.warnings.drain(..).for_each(|words| job.log.warn_that(Warning::Input, words));
    let answer = Answer { samples: tomograph.samples, ..job.answer(&set, estimate) };
    as_image(answer, answer_shape, slice.values, fit, facts)
}

pub(super) fn blur(blurred: Blurred, mut job: Job) -> Result<Answer> {
    let settings = job.settings;
    let planes = blurred.planes.frames * blurred.planes.channels;
    if let Some(format) = settings.destination.as_deref().and_then(ImageFormat::named) {
        format.check(&blurred.shape)?;
    }
    let mut facts = Stated::default();
    facts.note_if(planes > 1, Setting::Stack);
    facts.note_if(settings.computation.band, Setting::Band);
    facts.check()?;
    let start = settings
        .start
        .as_ref()
        .map(|start| start::of_image(start, std::slice::from_ref(&blurred.shape)))
        .transpose()?;

    let mut stated = settings.for_an_image();
    let mut facts =
        ImageFacts { data_shape: blurred.shape.clone(), levels: Levels::holding(&blurred.data), ..Default::default() };
    let (mut solution, mut fit) = (blurred.data.clone(), blurred.data.clone());
    let mut outliers = blurred.set_aside.clone();
    let blurs = (0..blurred.planes.channels).map(|channel| blurred.blur(channel)).collect::<Result<Vec<_>>>()?;
    let mut first = None;
    for (plane, blur) in blurs.iter().cycle().take(planes).enumerate() {
        let places = blurred.planes.places(plane);
        let set = blurred.data_set(plane, blur, &stated, settings.selection.skip_missing)?;
        let mut run = Run { computation: settings.computation.afresh(), is_repeated: plane > 0, start: None };
        let width = blurred.planes.shape[blurred.planes.shape.len() - 1];
        match &start {
            Some(start) => run.start = Some(blur.extend(&picked(start, &places))?),
            None => run.computation.guess = Some(blur.extend(&bridged(&picked(&blurred.data, &places), width))?),
        }
        let mut estimate = job.solve(&set, run)?;
        for ((&place, fitted), q) in
            places.iter().zip(finish(&mut estimate, &set, blur, &job)?).zip(&estimate.outcome.solution)
        {
            (solution[place], fit[place]) = (*q, fitted);
        }
        outliers.extend(picked(&places, &picked(&set.samples.numbers(), &estimate.outliers)));
        if let Some(tuned) = &estimate.account.tuned {
            stated.carried = Some(Carried::Penalty(tuned.chosen.penalty));
            facts.later.extend(first.is_some().then_some(tuned.chosen));
        }
        first.get_or_insert((set, estimate));
    }
    let (set, mut estimate) = first.expect("an image has at least one plane");
    outliers.sort_unstable();
    (estimate.outcome.solution, estimate.outliers) = (solution, outliers);
    let answer = Answer { samples: crate::instrument::samples::Samples::all(fit.len()), ..job.answer(&set, estimate) };
    as_image(answer, blurred.shape.clone(), blurred.data.clone(), fit, facts)
}

/// Cuts the estimate to the pixels that are shown, and returns its fit at every place of the data, gaps included.
fn finish(estimate: &mut Estimate<Vec<f64>>, set: &DataSet, whole: &DynOperator, job: &Job) -> Result<Vec<f64>> {
    let mut fit = whole.image(&estimate.outcome.solution)?;
    let everywhere: Vec<usize> = (0..fit.len()).collect();
    for (term, coefficient) in job.settings.terms.iter().zip(&estimate.terms) {
        axpy(coefficient.value, &term.samples(set, &everywhere)?, &mut fit);
    }
    if let Origin::Image(canvas) = &set.origin {
        estimate.outcome.solution = picked(&estimate.outcome.solution, &canvas.shown);
        estimate.band = estimate.band.take().map(|band| band.only(&canvas.shown));
    }
    Ok(fit)
}

/// The places with no value, and those of any outliers.
fn set_aside(set: &DataSet, estimate: &Estimate<Vec<f64>>) -> Vec<usize> {
    let mut places = [set.samples.missing.clone(), picked(&set.samples.numbers(), &estimate.outliers)].concat();
    places.sort_unstable();
    places
}

/// An image's answer has the whole arrays, whatever was solved for.
fn as_image(answer: Answer, shape: Vec<usize>, data: Vec<f64>, fit: Vec<f64>, facts: ImageFacts) -> Result<Answer> {
    let (data, fit) = (Values::Real(data), Values::Real(fit));
    let mut answer = Answer { origin: Origin::Matrix, shape: Some(shape), data, fit, image: Some(facts), ..answer };
    answer.examine()?;
    Ok(answer)
}
