//! Many curves with one operator. It is built and factorised once.

use super::job::Job;
use super::run;
use crate::error::{Error, Result, ensure};
use crate::instrument::data::Data;
use crate::instrument::samples::{Samples, picked, picked_sigma, picked_values};
use crate::instrument::system::{Origin, Rows, System, stacked};
use crate::io::Values;
use crate::method::Stop;
use crate::regularize::Shared;
use crate::report::answer::Answer;
use crate::report::answers::Answers;
use crate::space::Complex;
use crate::words::counted;

/// The most names that a warning lists.
const NAMED: usize = 8;

/// Data of the curves' shape that lack no sample, for building the operator.
pub(crate) fn template(curves: &[Data]) -> Result<Data> {
    let first = curves.first().ok_or_else(|| Error::invalid("--each", "names no curve"))?;
    let bits = |data: &Data| data.x.iter().flatten().map(|x| x.to_bits()).collect::<Vec<_>>();
    let is_alike = |curve: &Data| {
        let same_kind = std::mem::discriminant(&curve.values) == std::mem::discriminant(&first.values);
        same_kind && curve.values.len() == first.values.len() && bits(curve) == bits(first)
    };
    ensure(curves.iter().all(is_alike), "the curves", "must have the same x, and be all real or all complex")?;
    let filled = |k: usize| {
        curves.iter().map(|curve| value(&curve.values, k)).find(|value| !value.is_nan()).unwrap_or(f64::NAN.into())
    };
    let values = (0..first.values.len()).map(filled);
    let values = match first.values {
        Values::Real(_) => Values::Real(values.map(|value| value.re).collect()),
        Values::Complex(_) => Values::Complex(values.collect()),
    };
    Ok(Data { values, ..first.clone() })
}

fn value(values: &Values, k: usize) -> Complex<f64> {
    match values {
        Values::Real(values) => values[k].into(),
        Values::Complex(values) => values[k],
    }
}

pub(crate) fn solve(system: System, mut job: Job, curves: Vec<Data>) -> Result<Answers> {
    let shared = Shared::default();
    let common = job.samples.numbers();
    let name = |(curve, number): (&Data, usize)| curve.names.y.clone().unwrap_or_else(|| format!("q{number}"));
    let names: Vec<String> = curves.iter().zip(1..).map(name).collect();
    let about = |name: &str, error: Error| Error::invalid(format_args!("curve {name}"), error);
    let choose = |(curve, name): (&Data, &String)| {
        let mut samples =
            Samples::choose(curve, &crate::noise::Sigma::Unknown, &job.settings).map_err(|error| about(name, error))?;
        samples.missing.extend(&job.samples.missing);
        samples.missing.sort_unstable();
        samples.missing.dedup();
        Ok(samples)
    };
    let chosen: Vec<Samples> = curves.iter().zip(&names).map(choose).collect::<Result<_>>()?;

    let mut answers: Vec<Answer> = Vec::new();
    for ((curve, samples), name) in curves.iter().zip(chosen).zip(&names) {
        let kept: Vec<usize> = samples.numbers().iter().filter_map(|k| common.binary_search(k).ok()).collect();
        let mut own = job.again();
        own.samples = samples;
        let mut system = borrowed(&system, picked_values(&curve.values, &common));
        let alone = Shared::default();
        let is_whole = kept.len() == common.len();
        if !is_whole {
            let parts = system.rows() / common.len();
            system = system.only(
                &(0..parts)
                    .flat_map(|part| kept.iter().map(move |k| (part, k)))
                    .map(|(part, k)| part * common.len() + k)
                    .collect::<Vec<_>>(),
            )?;
            own.sigma = picked_sigma(&own.sigma, common.len(), &kept);
            own.settings.imaginary_sigma = own.settings.imaginary_sigma.map(|each| picked(&each, &kept));
            if let Origin::Kernel { x, .. } = &mut own.origin {
                *x = picked(x, &kept);
            }
        }
        let answer =
            run::or_job(system, own, if is_whole { &shared } else { &alone }).map_err(|error| about(name, error))?;
        let interrupted = answer.stop() == Stop::Interrupted;
        answers.push(answer);
        if interrupted {
            break;
        }
    }
    let mut warnings = gathered(&answers, &names);
    if answers.len() < curves.len() {
        warnings.push(format!("{} were not begun", counted(curves.len() - answers.len(), "curve")));
    }
    Ok(Answers { answers, names, warnings })
}

/// The same operator with other data.
fn borrowed<'s>(system: &'s System, values: Values) -> System<'s> {
    match system {
        System::Real(rows) => System::Real(Rows { operator: Box::new(&*rows.operator), data: stacked(values) }),
        System::Complex(rows) => System::Complex(Rows { operator: Box::new(&*rows.operator), data: values.to_vec() }),
    }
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
        count if count > NAMED => format!("{} and {} more: {warning}", curves[..NAMED].join(", "), count - NAMED),
        _ => format!("{}: {warning}", curves.join(", ")),
    };
    all.into_iter().map(line).collect()
}
