//! Forward models of Python's that depend on parameters, or are nonlinear.

use crate::arrays::entries;
use crate::caller::Caller;
use crate::map::{Built, Foreign, Lent};
use illposed::inversion::Forward;
use illposed::io::Matrix;
use illposed::operator::{Derivative, NonlinearMap};
use illposed::{Error, Failure, Result};
use numpy::PyArray1;
use pyo3::prelude::*;
use std::sync::Arc;

/// The class `Parametric` of `_maps.py`.
#[derive(FromPyObject)]
pub struct Parametric {
    names: Vec<String>,
    make: Py<PyAny>,
}

/// The class `Native` of `_nonlinear.py`.
#[derive(FromPyObject)]
pub struct Nonlinear {
    unknowns: usize,
    apply: Py<PyAny>,
    derivative: Option<Py<PyAny>>,
}

/// What a Python `function` gives for an array of these values.
fn call<R>(
    caller: &Caller,
    function: &Py<PyAny>,
    values: &[f64],
    take: impl FnOnce(&Bound<PyAny>) -> PyResult<R>,
) -> Result<R> {
    let given = caller.call(|py| take(&function.bind(py).call1((PyArray1::from_slice(py, values),))?));
    given.ok_or_else(|| Failure::new("it has raised an exception").into())
}

/// A map that outlives the call that has made it.
fn owned(made: &Bound<PyAny>, caller: &Arc<Caller>) -> PyResult<Result<Built<'static>>> {
    Ok(match made.extract::<Lent>()? {
        Lent::Foreign(foreign) if foreign.is_complex => {
            Ok(Built::Complex(Foreign::operator(Arc::new(foreign), caller.clone())))
        }
        Lent::Foreign(foreign) => Ok(Built::Real(Foreign::operator(Arc::new(foreign), caller.clone()))),
        matrix => matrix.map()?.copied().map(Built::Matrix),
    })
}

impl Parametric {
    pub fn forward<'a>(&'a self, caller: &'a Arc<Caller>) -> Forward<'a> {
        let take = |made: &Bound<PyAny>| {
            if let Ok(Lent::Ours(operator)) = made.extract()
                && let Some(on_grid) = operator.grid_map()
            {
                return Ok(Ok(Forward::on_grid(on_grid.clone())));
            }
            if let Ok(nonlinear) = made.extract() {
                return Ok(Ok(Forward::nonlinear(Called(Arc::new(nonlinear), caller.clone()))));
            }
            Ok(owned(made, caller)?.map(Built::forward))
        };
        let names: Vec<&str> = self.names.iter().map(String::as_str).collect();
        Forward::parametric(&names, move |values| call(caller, &self.make, values, take)?)
    }
}

/// A nonlinear map with the code that waits for it.
pub struct Called(pub Arc<Nonlinear>, pub Arc<Caller>);

/// The same map, with the library's own derivative.
struct ByDifferences<'a>(&'a Called);

impl NonlinearMap for ByDifferences<'_> {
    fn unknowns(&self) -> usize {
        self.0.unknowns()
    }
    fn apply(&self, q: &[f64]) -> Result<Vec<f64>> {
        self.0.apply(q)
    }
}

impl NonlinearMap for Called {
    fn unknowns(&self) -> usize {
        self.0.unknowns
    }
    fn apply(&self, q: &[f64]) -> Result<Vec<f64>> {
        call(&self.1, &self.0.apply, q, entries)
    }
    fn derivative(&self, q: &[f64]) -> Result<Derivative> {
        let Some(derivative) = &self.0.derivative else { return ByDifferences(self).derivative(q) };
        match call(&self.1, derivative, q, |made| owned(made, &self.1))?? {
            Built::Real(operator) => Ok(operator),
            Built::Matrix(Matrix::Dense(matrix)) => Ok(Box::new(matrix)),
            Built::Matrix(Matrix::Sparse(matrix)) => Ok(Box::new(matrix)),
            _ => Err(Failure::new(Error::invalid("the jacobian", "must be real")).into()),
        }
    }
}
