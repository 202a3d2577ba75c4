//! The roll of the curves in one run. One that fails keeps its place and is named, and costs no other its answer.

use crate::error::{Error, Result, ensure};
use crate::instrument::{Data, Log, Samples, Selection, picked};
use crate::noise::Sigma;
use crate::options::{Front, Setting};
use crate::report::{Answer, Answers};
use crate::space::Complex;
use crate::words::{LISTED, counted};

pub(super) struct Roll {
    curves: Vec<Data>,
    names: Vec<String>,
    /// Why a curve is not even tried.
    faults: Vec<Option<Error>>,
}

impl Roll {
    /// An error if no curve can be tried.
    pub fn call(curves: Vec<Data>, selection: &Selection) -> Result<Self> {
        let first = curves.first().ok_or_else(|| Error::invalid(Setting::Each, "names no curve"))?;
        let bits = |data: &Data| data.x.iter().flatten().map(|x| x.to_bits()).collect::<Vec<_>>();
        let is_alike = |curve: &Data| {
            let same_kind = std::mem::discriminant(&curve.values) == std::mem::discriminant(&first.values);
            same_kind && curve.values.len() == first.values.len() && bits(curve) == bits(first)
        };
        ensure(curves.iter().all(is_alike), "the curves", "must have the same x, and be all real or all complex")?;

        let name = |(curve, number): (&Data, usize)| curve.names.y.clone().unwrap_or_else(|| format!("q{number}"));
        let names: Vec<String> = curves.iter().zip(1..).map(name).collect();
        let mut faults: Vec<Option<Error>> = curves.iter().map(|curve| check(curve, selection).err()).collect();
        if faults.iter().all(Option::is_some)
            && let Some(fault) = faults.swap_remove(0)
        {
            return Err(about(&names[0], fault));
        }
        Ok(Self { curves, names, faults })
    }

    /// The curves to solve for.
    pub fn sound(&self) -> Vec<Data> {
        self.curves
            .iter()
            .zip(&self.faults)
            .filter(|(_, fault)| fault.is_none())
            .map(|(curve, _)| curve.clone())
            .collect()
    }

    /// From the results for the first so many of those. It is an error if none is solved, or if the operator has failed.
    pub fn answers(self, results: Vec<Result<Answer>>, read: &Log, front: Front) -> Result<Answers> {
        let Self { curves, names, faults } = self;
        let model = results.iter().flatten().next().cloned();
        let mut results = results.into_iter();
        let mut answers = Vec::new();
        for ((curve, name), fault) in curves.iter().zip(&names).zip(faults) {
            match (fault.map(Err).or_else(|| results.next()), &model) {
                (None, _) => break,
                (Some(Ok(answer)), _) => answers.push(answer),
                (Some(Err(error)), Some(model)) if !error.is_of_the_operator() => {
                    let mut unsolved = model.unsolved(&curve.values, read.clone(), &error);
                    unsolved.log.spell(front);
                    answers.push(unsolved);
                }
                (Some(Err(error)), _) => return Err(about(name, error)),
            }
        }
        let mut warnings = gathered(&answers, &names);
        if answers.len() < names.len() {
            warnings.push(format!("{} were not begun", counted(names.len() - answers.len(), "curve")));
        }
        Ok(Answers { answers, names, warnings })
    }
}

/// Refuses a curve that has no value at a sample which would be used.
fn check(curve: &Data, selection: &Selection) -> Result<()> {
    let used = Samples::choose(curve, &Sigma::Unknown, selection)?.numbers();
    let values = picked(&curve.values.to_vec::<Complex<f64>>(), &used);
    let Some(place) = values.iter().position(|value| !value.is_finite()) else { return Ok(()) };
    let why = match values[place].is_nan() {
        true => format!("is missing; {} leaves it out", Setting::SkipMissing),
        false => "is not a finite number".into(),
    };
    Err(Error::invalid(format_args!("sample {}", used[place] + 1), why))
}

fn about(name: &str, error: Error) -> Error {
    Error::invalid(format_args!("curve {name}"), error)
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
