//! From keywords to an `Inversion`, and its run.

use crate::answer::Answer;
use crate::arrays::{Source, array};
use crate::caller::{Caller, detached};
use crate::forward::Form;
use crate::keywords::{Dialect, Measured, Noise, Problem, Settings};
use crate::map::{Lent, Map};
use illposed::Result;
use illposed::inversion::{Data, Inversion, Progress};
use illposed::io::Input;
use illposed::noise::Sigma;
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::sync::Arc;

struct Question<'a> {
    map: Option<Map<'a>>,
    problem: Problem,
    dialect: Dialect,
    measured: Measured,
    settings: Settings,
}

impl<'a> Question<'a> {
    fn new(lent: &'a Option<Lent>, keywords: &Bound<PyAny>) -> PyResult<Self> {
        Ok(Self {
            map: lent.as_ref().map(Lent::map).transpose()?,
            problem: keywords.extract()?,
            dialect: keywords.extract()?,
            measured: keywords.extract()?,
            settings: keywords.extract()?,
        })
    }

    /// The inversion, and the curves if it is for each of several.
    fn inversion<'c>(mut self, caller: &'c Arc<Caller>) -> Result<(Inversion<'c>, Option<Vec<Data>>)>
    where
        'a: 'c,
    {
        let form = Form::of(&self.problem);
        let forward = match self.map {
            Some(map) => map.build(caller)?.forward(),
            None => self.problem.forward(&mut self.measured.data, &self.dialect, caller)?,
        };
        let inversion = with_method(with_knowledge(Inversion::new(forward), &self.settings)?, self.settings)?;
        let mut curves = self.measured.read(form, &self.dialect)?;
        if self.measured.each.is_some() {
            return Ok((inversion, Some(curves)));
        }
        match curves.pop() {
            Some(data) => Ok((inversion.data(data), None)),
            None => Ok((inversion, None)),
        }
    }
}

/// `callback` gets each step's number, residual and iterate, and returns whether to stop.
#[pyfunction]
pub fn solve(py: Python, map: Option<Lent>, keywords: Bound<PyAny>, callback: Option<Py<PyAny>>) -> PyResult<Answer> {
    let question = Question::new(&map, &keywords)?;
    detached(py, |caller| {
        let (inversion, curves) = question.inversion(caller)?;
        let inversion = inversion.observe(observer(caller, callback.as_ref()));
        match curves {
            Some(curves) => inversion.run_each(curves).map(Answer::from),
            None => inversion.run().map(Answer::from),
        }
    })
}

/// The eigenvalues, and any warnings.
#[pyfunction]
pub fn spectrum(
    py: Python,
    map: Option<Lent>,
    keywords: Bound<PyAny>,
    count: usize,
) -> PyResult<(Vec<f64>, Vec<String>)> {
    let question = Question::new(&map, &keywords)?;
    detached(py, |caller| {
        let found = question.inversion(caller)?.0.observe(observer(caller, None)).spectrum(count)?;
        Ok((found.values.clone(), found.warnings().to_vec()))
    })
}

fn observer<'a>(caller: &'a Caller, callback: Option<&'a Py<PyAny>>) -> impl FnMut(&Progress) -> ControlFlow<()> + 'a {
    let mut last_shown = None;
    move |at| {
        let mut stops = !caller.goes_on();
        if let Some(callback) = callback.filter(|_| last_shown.replace(at.step) != Some(at.step)) {
            let solution = at.solution();
            let show = |py: Python| {
                let solution = solution.map(|solution| array(py, &solution));
                callback.bind(py).call1((at.step, at.residual_norm, solution))?.is_truthy()
            };
            stops = caller.call(show).unwrap_or(true);
        }
        if stops { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    }
}

fn with_knowledge<'a>(mut inversion: Inversion<'a>, given: &Settings) -> Result<Inversion<'a>> {
    match &given.sigma {
        Some(Noise::Uniform(0.0)) => inversion = inversion.sigma(Sigma::Exact),
        Some(Noise::Uniform(sigma)) => inversion = inversion.sigma(Sigma::Uniform(*sigma)),
        Some(Noise::Each(each)) => inversion = inversion.sigma(Sigma::PerSample(each.0.clone())),
        None => {}
    }
    for &(from, to) in given.range.iter().flatten() {
        inversion = inversion.range(from, to);
    }
    if given.skip_missing == Some(true) {
        inversion = inversion.skip_missing();
    }
    if given.nonneg == Some(true) {
        inversion = inversion.nonnegative();
    }
    if let Some((lower, upper)) = given.bounds {
        inversion = inversion.bounds(lower, upper);
    }
    if let Some(total) = given.total {
        inversion = inversion.total(total);
    }
    if let Some(shape) = &given.shape {
        inversion = inversion.shape(shape);
    }
    if let Some(prior) = &given.prior {
        inversion = inversion.prior(prior.parse()?);
    }
    if let Some(strength) = given.strength {
        inversion = inversion.strength(strength);
    }
    if let Some(kind) = &given.noise {
        inversion = inversion.noise(kind.parse()?);
    }
    for term in given.term.iter().flatten() {
        inversion = inversion.term(term.parse()?);
    }
    Ok(inversion)
}

fn with_method(mut inversion: Inversion, given: Settings) -> Result<Inversion> {
    if let Some(method) = given.method {
        inversion = inversion.method(method.parse()?);
    }
    if let Some(steps) = given.memory {
        inversion = inversion.memory(steps);
    }
    if let Some(steps) = given.restart {
        inversion = inversion.restart(steps);
    }
    if let Some(steps) = given.max_iter {
        inversion = inversion.max_steps(steps);
    }
    if let Some(tolerance) = given.tol {
        inversion = inversion.tolerance(tolerance);
    }
    match given.start {
        Some(Source::Array { values, .. }) => inversion = inversion.start(Data::new(values)),
        Some(Source::File(path)) => inversion = inversion.start(Data::read_solution(&Input::open(path)?)?),
        None => {}
    }
    if let Some(length) = given.smooth {
        inversion = inversion.smooth(length);
    }
    if let Some(lambda) = given.tikhonov {
        inversion = inversion.tikhonov(lambda);
    }
    if let Some(rule) = given.rule {
        inversion = inversion.rule(rule.parse()?);
    }
    if given.band == Some(true) {
        inversion = inversion.band();
    }
    if given.picard == Some(true) {
        inversion = inversion.picard();
    }
    if let Some(path) = given.out {
        inversion = inversion.destination(path);
    }
    Ok(inversion)
}
