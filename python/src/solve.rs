//! The run of a request.

use crate::answer::Answer;
use crate::arrays::array;
use crate::caller::{Caller, detached};
use crate::map::{Lent, Map};
use crate::options::{Options, request};
use illposed::Result;
use illposed::inversion::{Forward, Progress};
use illposed::options::Front;
use illposed::request::{Prepared, Request, Solved};
use pyo3::prelude::*;
use std::ops::ControlFlow;

/// The answer, and the warnings that are not part of it: of files that were read, or could not be written.
///
/// `callback` gets each step's number, residual and iterate, and returns whether to stop.
#[pyfunction]
pub fn solve(
    py: Python,
    map: Option<Lent>,
    options: Options,
    callback: Option<Py<PyAny>>,
) -> PyResult<(Answer, Vec<String>)> {
    let map = map.as_ref().map(Lent::map).transpose()?;
    let (solved, outputs, mut warnings) = detached(py, |caller| {
        let request = request(options, caller)?;
        let outputs = request.outputs()?;
        let Prepared { inversion, curves, warnings } = prepare(request, map, caller)?;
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
pub fn spectrum(py: Python, map: Option<Lent>, options: Options, count: usize) -> PyResult<(Vec<f64>, Vec<String>)> {
    let map = map.as_ref().map(Lent::map).transpose()?;
    detached(py, |caller| {
        let Prepared { inversion, mut warnings, .. } = prepare(request(options, caller)?, map, caller)?;
        let found = inversion.observe(observer(caller, None)).spectrum(count)?;
        warnings.extend_from_slice(found.warnings());
        Ok((found.values.clone(), warnings))
    })
}

fn prepare<'a>(request: Request, map: Option<Map<'a>>, caller: &'a Caller) -> Result<Prepared<'a>> {
    if let Some(Map::Ours(operator)) = map
        && let Some(on_grid) = operator.grid_map()
    {
        return request.prepare(Some(Forward::on_grid(on_grid.clone())));
    }
    let built = map.map(|map| map.build(caller)).transpose()?;
    request.prepare(built.map(|built| built.forward()))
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
