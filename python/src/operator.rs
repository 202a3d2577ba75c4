//! One of our forward models, with the plain transpose that SciPy expects.

use crate::arrays::Reals;
use crate::caller::detached;
use illposed::problem::GridMap;
use illposed::study::{DynOperator, Model};
use illposed::{AffineForward, Error, Euclidean, LinearOperator, Result, Space};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

type Array<'py> = Bound<'py, PyArray1<f64>>;

#[pyclass(frozen, module = "illposed._core")]
pub struct Operator {
    held: Held,
    /// The image of zero under the whole model, sources included.
    offset: Vec<f64>,
}

enum Held {
    Own(Box<DynOperator>),
    OfModel(Box<Model>),
    OnGrid(Box<GridMap>),
}

impl Operator {
    pub fn new(linear: Box<DynOperator>) -> Self {
        Self { offset: linear.range().zeros(), held: Held::Own(linear) }
    }

    pub fn affine<A>(forward: &AffineForward<A>) -> Self
    where
        A: LinearOperator<Domain = Euclidean, Range = Euclidean> + Clone + Send + Sync + 'static,
    {
        Self { held: Held::Own(Box::new(forward.linear().clone())), offset: forward.offset().clone() }
    }

    pub fn of_model(model: &Model) -> Self {
        Self { held: Held::OfModel(Box::new(model.clone())), offset: model.offset().to_vec() }
    }

    pub fn on_grid(map: GridMap) -> Self {
        Self { offset: map.offset().to_vec(), held: Held::OnGrid(Box::new(map)) }
    }

    /// The map with its coordinates, if the library is to know them.
    pub fn grid_map(&self) -> Option<&GridMap> {
        if let Held::OnGrid(map) = &self.held { Some(map) } else { None }
    }

    pub fn linear(&self) -> &DynOperator {
        match &self.held {
            Held::Own(linear) => &**linear,
            Held::OfModel(model) => model.operator(),
            Held::OnGrid(map) => map.operator(),
        }
    }
}

fn check_length(space: &Euclidean, x: &[f64]) -> Result<()> {
    if x.len() == space.dimension() { Ok(()) } else { Err(Error::shape("the vector", space.dimension(), x.len())) }
}

#[pymethods]
impl Operator {
    #[getter]
    fn shape(&self) -> (usize, usize) {
        (self.linear().range().dimension(), self.linear().domain().dimension())
    }

    #[getter]
    fn offset<'py>(&self, py: Python<'py>) -> Array<'py> {
        PyArray1::from_slice(py, &self.offset)
    }

    /// Those of the unknowns, and those of the samples.
    #[getter]
    fn weights<'py>(&self, py: Python<'py>) -> (Array<'py>, Array<'py>) {
        let of = |space: &Euclidean| space.vector(|i| space.weight(i)).into_pyarray(py);
        (of(self.linear().domain()), of(self.linear().range()))
    }

    fn matvec<'py>(&self, py: Python<'py>, q: Reals) -> PyResult<Array<'py>> {
        let a = self.linear();
        let image = detached(py, |_| {
            check_length(a.domain(), &q.0)?;
            let mut image = a.range().zeros();
            a.apply(&q.0, &mut image);
            Ok(image)
        });
        Ok(image?.into_pyarray(py))
    }

    /// Aᵀp = W A*(p/V), for the weights W of the unknowns and V of the samples.
    fn rmatvec<'py>(&self, py: Python<'py>, p: Reals) -> PyResult<Array<'py>> {
        let a = self.linear();
        let (domain, range) = (a.domain(), a.range());
        let image = detached(py, |_| {
            check_length(range, &p.0)?;
            let mut adjoint = domain.zeros();
            a.apply_adjoint(&range.vector(|i| p.0[i] / range.weight(i)), &mut adjoint);
            Ok(domain.vector(|j| adjoint[j] * domain.weight(j)))
        });
        Ok(image?.into_pyarray(py))
    }
}
