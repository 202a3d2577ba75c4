//! Many curves with one operator. It is built and factorised once.

use super::job::Job;
use super::progress::Observer;
use super::search::{Model, Source, solve_each};
use super::settings::Settings;
use super::side_by_side;
use crate::diagnose::Warning;
use crate::error::{Error, Result, ensure};
use crate::instrument::{
    Data, DataSet, Forward, Log, Origin, Samples, System, is_zero, picked, picked_sigma, picked_values, stacked,
};
use crate::io::Values;
use crate::machine::dense::{WORKSPACE_BYTES, minus};
use crate::machine::memory::room;
use crate::machine::team;
use crate::method::Stop;
use crate::noise::Sigma;
use crate::options::Setting;
use crate::report::{Answer, Answers};
use crate::space::Complex;
use crate::words::{LISTED, counted};

/// Data of the curves' shape that lack no sample, for building the operator.
pub(crate) fn template(curves: &[Data]) -> Result<Data> {
    let first = curves.first().ok_or_else(|| Error::invalid(Setting::Each, "names no curve"))?;
    let bits = |data: &Data| data.x.iter().flatten().map(|x| x.to_bits()).collect::<Vec<_>>();
    let is_alike = |curve: &Data| {
        let same_kind = std::mem::discriminant(&curve.values) == std::mem::discriminant(&first.values);
        same_kind && curve.values.len() == first.values.len() && bits(curve) == bits(first)
    };
    ensure(curves.iter().all(is_alike), "the curves", "must have the same x, and be all real or all complex")?;
    let mut filled: Vec<Complex<f64>> = first.values.to_vec();
    for curve in curves {
        let gaps = filled.iter_mut().zip(curve.values.to_vec()).filter(|(known, _)| known.is_nan());
        gaps.for_each(|(gap, value)| *gap = value);
    }
    let mut values = Values::from(filled);
    if let Values::Real(_) = first.values {
        values = Values::Real(values.to_vec());
    }
    Ok(Data { values, ..first.clone() })
}

/// `common` is the data set of the curves' template, whose operator `is_confined` to this thread if it is the user's.
pub(super) fn solve(
    common: &DataSet,
    is_confined: bool,
    curves: &[Data],
    settings: &Settings,
    observer: &mut Observer,
    log: &Log,
) -> Result<Answers> {
    let names = names(curves);
    let choose = |(curve, name): (&Data, &String)| {
        let mut samples =
            Samples::choose(curve, &Sigma::Unknown, &settings.selection).map_err(|error| about(name, error))?;
        samples.missing.extend(&common.samples.missing);
        samples.missing.sort_unstable();
        samples.missing.dedup();
        Ok(samples)
    };
    let chosen: Vec<Samples> = curves.iter().zip(&names).map(choose).collect::<Result<_>>()?;

    if !settings.parameters.is_empty() {
        let fixed = |(curve, samples)| Ok(Source::Fixed(Box::new(of_curve(common, curve, samples)?)));
        let sources = curves.iter().zip(chosen).map(fixed).collect::<Result<Vec<_>>>()?;
        return search_sources(sources.into_iter(), names, settings, observer, log);
    }

    let solve = |k: usize, observer: &mut Observer| -> Result<Answer> {
        let set = of_curve(common, &curves[k], chosen[k].clone())?;
        let mut job = Job::new(settings, observer, log.clone());
        if is_zero(&set.measured()) {
            job.log.warn_that(Warning::NoSignal, "the data are all zero");
        }
        job.is_repeated = k > 0;
        let mut answer = job.solve_and_explain(&set).map_err(|error| about(&names[k], error))?;
        answer.log.spell(settings.front);
        Ok(answer)
    };
    // The first curve leaves its factorisations to the others.
    let mut answers = vec![solve(0, observer)?];
    while answers.len() < curves.len() && answers.iter().all(|answer| answer.stop() != Stop::Interrupted) {
        let (next, left) = (answers.len(), curves.len() - answers.len());
        if is_confined || !gain_side_by_side(common, left) {
            answers.push(solve(next, observer)?);
            continue;
        }
        for answer in side_by_side::solve(left, observer, |k, observer| solve(next + k, observer)) {
            answers.push(answer?);
        }
        break;
    }
    Ok(together(answers, names))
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
) -> Result<Answers> {
    let sigma = &settings.assumptions.sigma;
    let source = |curve: &Data| Source::Varying { forward, data: Box::new(curve.clone()), sigma: sigma.clone() };
    search_sources(curves.iter().map(source), names(curves), settings, observer, log)
}

fn search_sources<'m>(
    sources: impl Iterator<Item = Source<'m>>,
    names: Vec<String>,
    settings: &'m Settings,
    observer: &mut Observer,
    log: &Log,
) -> Result<Answers> {
    let models: Vec<Model> = sources.map(|source| Model::new(vec![source], settings)).collect();
    let last = settings.for_the_answer();
    let mut answers = solve_each(&models, &mut |number, work| {
        work(Job::new(&last, observer, log.clone())).map_err(|error| about(&names[number], error))
    })?;
    answers.iter_mut().for_each(|answer| answer.log.spell(settings.front));
    Ok(together(answers, names))
}

fn names(curves: &[Data]) -> Vec<String> {
    let name = |(curve, number): (&Data, usize)| curve.names.y.clone().unwrap_or_else(|| format!("q{number}"));
    curves.iter().zip(1..).map(name).collect()
}

fn about(name: &str, error: Error) -> Error {
    Error::invalid(format_args!("curve {name}"), error)
}

fn together(answers: Vec<Answer>, names: Vec<String>) -> Answers {
    let mut warnings = gathered(&answers, &names);
    if answers.len() < names.len() {
        warnings.push(format!("{} were not begun", counted(names.len() - answers.len(), "curve")));
    }
    Answers { answers, names, warnings }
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

/// Each warning once, with the curves that have it.
fn gathered(answers: &[Answer], names: &[String]) -> Vec<String> {
    let mut all: Vec<(&String, Vec<&str>)> = Vec::new();
    for (answer, name) in answers.iter().zip(names) {
        for warning in answer.warnings() {
            match all.iter_mut().find(|(known, _)| *known == warning) {
                Some((_, curves)) => curves.push(name),
                None => all.push((warning, vec![name])),
            }
        }
    }
    let line = |(warning, curves): (&String, Vec<&str>)| match curves.len() {
        count if count == answers.len() && count > 1 => format!("every curve: {warning}"),
        count if count > LISTED => format!("{} and {} more: {warning}", curves[..LISTED].join(", "), count - LISTED),
        _ => format!("{}: {warning}", curves.join(", ")),
    };
    all.into_iter().map(line).collect()
}
