//! The named models, and seeded noise.

use crate::arrays::{Doubles, Reals, array};
use crate::caller::{detached, exception};
use crate::operator::Operator;
use illposed::io::Values;
use illposed::noise::Noise;
use illposed::{Error, Euclidean, study};
use pyo3::prelude::*;

#[pyclass(frozen, module = "illposed._core")]
pub struct Model(study::Model);

#[pymethods]
impl Model {
    #[new]
    fn new(py: Python, name: &str, cells: Option<usize>) -> PyResult<Self> {
        let build = |_: &_| match cells {
            Some(cells) => study::Model::with_cells(name, cells),
            None => study::Model::named(name),
        };
        detached(py, build).map(Self)
    }

    #[getter]
    fn operator(&self) -> Operator {
        Operator::of_model(&self.0)
    }

    #[getter]
    fn data(&self) -> &[f64] {
        self.0.measured()
    }

    #[getter]
    fn solution(&self) -> &[f64] {
        self.0.solution()
    }

    #[getter]
    fn axes(&self) -> &[Vec<f64>] {
        self.0.axes()
    }

    fn error(&self, q: Reals) -> PyResult<f64> {
        let unknowns = self.0.solution().len();
        if q.0.len() != unknowns {
            return Err(exception(Error::shape("the solution", unknowns, q.0.len())));
        }
        Ok(self.0.error(&q.0))
    }
}

#[pyfunction]
pub fn model_names() -> Vec<&'static str> {
    study::Model::names().collect()
}

/// `share` is the correlation of neighbours, or the fraction of outliers.
#[pyfunction]
pub fn add_noise<'py>(
    py: Python<'py>,
    data: Doubles,
    kind: &str,
    level: f64,
    share: f64,
    seed: u64,
) -> PyResult<Bound<'py, PyAny>> {
    let noisy = detached(py, |_| {
        let noise = match kind {
            "white" => Noise::Gaussian(level),
            "relative-uniform" => Noise::RelativeUniform(level),
            "correlated" => Noise::Correlated { sigma: level, correlation: share },
            "outliers" => Noise::Outliers { fraction: share, sigma: level },
            _ => {
                return Err(Error::invalid(
                    format_args!("noise `{kind}`"),
                    "unknown; give one of white, relative-uniform, correlated, outliers",
                ));
            }
        };
        let mut values = data.0.values;
        match &mut values {
            Values::Real(data) => noise.add(&Euclidean::new(data.len()), data, seed)?,
            Values::Complex(data) => noise.add(&Euclidean::new(data.len()), data, seed)?,
        }
        Ok(values)
    });
    Ok(array(py, &noisy?))
}
