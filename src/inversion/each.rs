//! Many curves with one operator. It is built and factorised once.

use super::job::Job;
use super::progress::Observer;
use super::search::{Model, Source, solve_each};
use super::settings::Settings;
use super::side_by_side;
use crate::diagnose::Warning;
use crate::error::{Error, Result};
use crate::instrument::{
    Data, DataSet, Forward, Log, Origin, Samples, System, is_zero, picked, picked_sigma, picked_values, stacked,
};
use crate::io::Values;
use crate::machine::dense::{WORKSPACE_BYTES, minus};
use crate::machine::memory::room;
use crate::machine::team;
use crate::method::Stop;
use crate::noise::Sigma;
use crate::report::Answer;
use crate::space::Complex;

/// Data of the curves' shape that lack no sample, for building the operator. There is one curve at least.
pub(crate) fn template(curves: &[Data]) -> Data {
    let first = &curves[0];
    let mut filled: Vec<Complex<f64>> = first.values.to_vec();
    for curve in curves {
        let gaps = filled.iter_mut().zip(curve.values.to_vec()).filter(|(known, _)| !known.is_finite());
        gaps.for_each(|(gap, value)| *gap = value);
    }
    let mut values = Values::from(filled);
    if let Values::Real(_) = first.values {
        values = Values::Real(values.to_vec());
    }
    Data { values, ..first.clone() }
}

/// `common` is the data set of the curves' template, whose operator `is_confined` to this thread if it is the user's.
pub(super) fn solve(
    common: &DataSet,
    is_confined: bool,
    curves: &[Data],
    settings: &Settings,
    observer: &mut Observer,
    log: &Log,
) -> Result<Vec<Result<Answer>>> {
    let choose = |curve: &Data| {
        let mut samples = Samples::choose(curve, &Sigma::Unknown, &settings.selection)?;
        samples.missing.extend(&common.samples.missing);
        samples.missing.sort_unstable();
        samples.missing.dedup();
        Ok(samples)
    };
    let chosen: Vec<Samples> = curves.iter().map(choose).collect::<Result<_>>()?;

    if !settings.parameters.is_empty() {
        let fixed = |(curve, samples)| Ok(Source::Fixed(Box::new(of_curve(common, curve, samples)?)));
        let sources = curves.iter().zip(chosen).map(fixed).collect::<Result<Vec<_>>>()?;
        return search_sources(sources.into_iter(), settings, observer, log);
    }

    let solve = |k: usize, observer: &mut Observer| -> Result<Answer> {
        let set = of_curve(common, &curves[k], chosen[k].clone())?;
        let mut job = Job::new(settings, observer, log.clone());
        if is_zero(&set.measured()) {
            job.log.warn_that(Warning::NoSignal, "the data are all zero");
        }
        job.is_repeated = k > 0;
        let mut answer = job.solve_and_explain(&set)?;
        answer.log.spell(settings.front);
        Ok(answer)
    };
    // The first curve leaves its factorisations to the others.
    let mut answers = vec![solve(0, observer)];
    while answers.len() < curves.len() && !answers.last().is_some_and(ends_the_run) {
        let (next, left) = (answers.len(), curves.len() - answers.len());
        if is_confined || !gain_side_by_side(common, left) {
            answers.push(solve(next, observer));
            continue;
        }
        answers.extend(side_by_side::solve(left, observer, |k, observer| solve(next + k, observer)));
        break;
    }
    Ok(answers)
}

pub(super) fn ends_the_run(answer: &Result<Answer>) -> bool {
    answer.as_ref().map_or_else(Error::is_of_the_operator, |answer| answer.stop() == Stop::Interrupted)
}

/// Whether so many `curves` keep the threads busier than one would, and all their work fits in the memory.
fn gain_side_by_side(common: &DataSet, curves: usize) -> bool {
    /// A larger operator keeps all threads busy by itself.
    const MOST_ENTRIES: f64 = 4e6;
    /// The copies of its matrix that a comparison of priors may hold.
    const COPIES: f64 = 100.0;

    let (entries, threads) = (common.system.rows() as f64 * common.system.unknowns() as f64, team::threads());
    let bytes = threads.min(curves) as f64 * (COPIES * 8.0 * entries + WORKSPACE_BYTES);
    entries <= MOST_ENTRIES && 2 * curves >= threads && bytes <= room()
}

/// The same for a forward model that has parameters, or is nonlinear.
pub(super) fn search(
    forward: &Forward,
    curves: &[Data],
    settings: &Settings,
    observer: &mut Observer,
    log: &Log,
) -> Result<Vec<Result<Answer>>> {
    let sigma = &settings.assumptions.sigma;
    let source = |curve: &Data| Source::Varying { forward, data: Box::new(curve.clone()), sigma: sigma.clone() };
    search_sources(curves.iter().map(source), settings, observer, log)
}

fn search_sources<'m>(
    sources: impl Iterator<Item = Source<'m>>,
    settings: &'m Settings,
    observer: &mut Observer,
    log: &Log,
) -> Result<Vec<Result<Answer>>> {
    let models: Vec<Model> = sources.map(|source| Model::new(vec![source], settings)).collect();
    let last = settings.for_the_answer();
    let mut answers = solve_each(&models, &mut |work| work(Job::new(&last, observer, log.clone())))?;
    answers.iter_mut().flatten().for_each(|answer| answer.log.spell(settings.front));
    Ok(answers)
}

/// The common operator with one curve's data, less the rows of any samples that it lacks.
fn of_curve<'s>(common: &'s DataSet, curve: &Data, samples: Samples) -> Result<DataSet<'s>> {
    let numbers = common.samples.numbers();
    let values = picked_values(&curve.values, &numbers);
    let mut set = common.borrowed();
    match (&mut set.system, &common.assumptions.offset) {
        (System::Real(rows), Some(offset)) => rows.data = minus(&stacked(values), offset),
        (System::Real(rows), _) => rows.data = stacked(values),
        (System::Complex(rows), _) => rows.data = values.to_vec(),
    }
    let kept: Vec<usize> = samples.numbers().iter().filter_map(|k| numbers.binary_search(k).ok()).collect();
    if kept.len() < numbers.len() {
        let rows: Vec<usize> =
            (0..set.system.rows()).filter(|row| kept.binary_search(&(row % numbers.len())).is_ok()).collect();
        set.system = set.system.only(&rows)?;
        set.shared = Default::default();
        set.assumptions.offset = set.assumptions.offset.map(|offset| picked(&offset, &kept));
        for column in set.kernel.iter_mut().flat_map(|kernel| &mut kernel.columns) {
            column.values = picked(&column.values, &kept);
        }
        set.assumptions.layout.iter_mut().for_each(|layout| layout.places = picked(&layout.places, &kept).into());
        set.assumptions.sigma = picked_sigma(&set.assumptions.sigma, numbers.len(), &kept);
        if let Origin::Kernel { x, .. } = &mut set.origin {
            *x = picked(x, &kept);
        }
    }
    Ok(DataSet { samples, ..set })
}
