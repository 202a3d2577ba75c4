//! The run of a request.

use crate::answer::Answer;
use crate::arrays::array;
use crate::caller::{Caller, detached};
use crate::map::{Lent, Map};
use crate::options::{Options, request};
use crate::varying::{Called, Nonlinear, Parametric};
use illposed::Result;
use illposed::inversion::{Forward, Progress};
use illposed::options::Front;
use illposed::request::{Prepared, Request, Solved};
use pyo3::prelude::*;
use std::ops::ControlFlow;
use std::sync::Arc;

/// The forward model of one data set.
#[derive(FromPyObject)]
pub enum Model<'py> {
    Linear(Lent<'py>),
    Parametric(Parametric),
    Nonlinear(#[pyo3(from_py_with = shared)] Arc<Nonlinear>),
}

fn shared(map: &Bound<PyAny>) -> PyResult<Arc<Nonlinear>> {
    map.extract().map(Arc::new)
}

/// The same without the GIL.
enum Detached<'a> {
    Linear(Map<'a>),
    Parametric(&'a Parametric),
    Nonlinear(Arc<Nonlinear>),
}

impl Model<'_> {
    fn detached(&self) -> PyResult<Detached<'_>> {
        Ok(match self {
            Self::Linear(lent) => Detached::Linear(lent.map()?),
            Self::Parametric(map) => Detached::Parametric(map),
            Self::Nonlinear(map) => Detached::Nonlinear(map.clone()),
        })
    }
}

/// The answer, and the warnings that are not part of it: of files that were read, or could not be written.
///
/// `callback` gets each step's number, residual and iterate, and returns whether to stop.
#[pyfunction]
pub fn solve(
    py: Python,
    models: Vec<Model>,
    options: Options,
    callback: Option<Py<PyAny>>,
) -> PyResult<(Answer, Vec<String>)> {
    let maps = models.iter().map(Model::detached).collect::<PyResult<Vec<_>>>()?;
    let (solved, outputs, mut warnings) = detached(py, |caller| {
        let request = request(options, caller)?;
        let outputs = request.outputs()?;
        let Prepared { inversion, curves, warnings } = prepare(request, maps, caller)?;
        let solved = Solved::run(inversion.observe(observer(caller, callback.as_ref())), curves)?;
        Ok((solved, outputs, warnings))
    })?;
    // Only now, so that a run that an exception has ended writes nothing.
    for (setting, failure) in detached(py, |_| Ok(outputs.write(&solved)))? {
        warnings.push(Front::Python.spell(&format!("{setting} was not written: {failure}")));
    }
    Ok((Answer(solved), warnings))
}

/// The eigenvalues, and any warnings.
#[pyfunction]
pub fn spectrum(py: Python, models: Vec<Model>, options: Options, count: usize) -> PyResult<(Vec<f64>, Vec<String>)> {
    let maps = models.iter().map(Model::detached).collect::<PyResult<Vec<_>>>()?;
    detached(py, |caller| {
        let Prepared { inversion, mut warnings, .. } = prepare(request(options, caller)?, maps, caller)?;
        let found = inversion.observe(observer(caller, None)).spectrum(count)?;
        warnings.extend_from_slice(found.warnings());
        Ok((found.values.clone(), warnings))
    })
}

fn prepare<'a>(request: Request, maps: Vec<Detached<'a>>, caller: &'a Arc<Caller>) -> Result<Prepared<'a>> {
    let forward = |map| match map {
        Detached::Nonlinear(map) => Ok(Forward::nonlinear(Called(map, caller.clone()))),
        Detached::Parametric(map) => Ok(map.forward(caller)),
        Detached::Linear(map) => match if let Map::Ours(operator) = map { operator.grid_map() } else { None } {
            Some(on_grid) => Ok(Forward::on_grid(on_grid.clone())),
            None => Ok(map.build(caller)?.forward()),
        },
    };
    request.prepare(maps.into_iter().map(forward).collect::<Result<_>>()?)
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
