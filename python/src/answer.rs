//! What a run found, for the package's `Result`.

use crate::arrays::{Reals, array};
use crate::caller::{detached, exception};
use illposed::Error;
use illposed::inversion::{self, Answers};
use illposed::io::Output;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;

#[pyclass(frozen, module = "illposed._core")]
pub struct Answer(Found);

enum Found {
    One(Box<inversion::Answer>),
    Each(Answers),
}

impl From<inversion::Answer> for Answer {
    fn from(answer: inversion::Answer) -> Self {
        Self(Found::One(Box::new(answer)))
    }
}

impl From<Answers> for Answer {
    fn from(answers: Answers) -> Self {
        Self(Found::Each(answers))
    }
}

/// Both kinds have these methods, and no trait for them.
macro_rules! either {
    ($self:ident, $found:ident => $work:expr) => {
        match &$self.0 {
            Found::One($found) => $work,
            Found::Each($found) => $work,
        }
    };
}

#[pymethods]
impl Answer {
    fn summary(&self) -> String {
        either!(self, found => found.to_string())
    }

    fn json(&self) -> String {
        either!(self, found => found.json())
    }

    fn report(&self, py: Python) -> PyResult<String> {
        detached(py, |_| either!(self, found => found.report()))
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, |_| either!(self, found => found.save(&Output::new(path)?)))
    }

    fn save_band(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, |_| either!(self, found => found.save_band(&Output::new(path)?)))
    }

    fn save_fit(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, |_| either!(self, found => found.save_fit(&Output::new(path)?)))
    }

    #[staticmethod]
    fn save_text(text: &str, path: PathBuf) -> PyResult<()> {
        Output::new(path).and_then(|output| output.write(|file| file.write_all(text.as_bytes()))).map_err(exception)
    }

    /// The answer for each curve, or None if there is only one.
    fn each(&self) -> Option<Vec<Self>> {
        let Found::Each(answers) = &self.0 else { return None };
        Some(answers.as_slice().iter().cloned().map(Self::from).collect())
    }

    /// The solution, the fit, the band if there is one, and the coordinates if there are any.
    fn arrays<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let answer = self.one()?;
        let arrays = PyDict::new(py);
        arrays.set_item("solution", array(py, answer.solution()))?;
        arrays.set_item("fit", array(py, answer.fit()))?;
        if let Some(band) = answer.band() {
            arrays.set_item("lower", array(py, &band.lower))?;
            arrays.set_item("upper", array(py, &band.upper))?;
            arrays.set_item("sd", array(py, &band.sd))?;
        }
        arrays.set_item("axes", answer.axes())?;
        Ok(arrays)
    }

    fn sd_of(&self, coefficients: Reals) -> PyResult<f64> {
        let band = self.one()?.band().ok_or_else(|| Error::invalid("the band", "there is none"));
        band.and_then(|band| band.sd_of(&coefficients.0)).map_err(exception)
    }
}

impl Answer {
    fn one(&self) -> PyResult<&inversion::Answer> {
        match &self.0 {
            Found::One(answer) => Ok(answer),
            Found::Each(_) => Err(exception(Error::invalid("the answer", "is that of several curves"))),
        }
    }
}

/// Refuses, before a run, an output that cannot be written or would take the place of one of the `others`.
#[pyfunction]
pub fn check_output(name: &str, path: PathBuf, others: Vec<(String, PathBuf)>) -> PyResult<()> {
    let output = Output::new(path).map_err(exception)?;
    let Some((other, _)) = others.iter().find(|(_, path)| output.overwrites(path)) else { return Ok(()) };
    Err(exception(Error::invalid(name, format_args!("names the same file as {other}, which would be lost"))))
}
