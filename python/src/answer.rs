//! What a run found, for the package's `Result`.

use crate::arrays::{Reals, array};
use crate::caller::{detached, exception};
use illposed::Error;
use illposed::inversion;
use illposed::io::Output;
use illposed::request::Solved;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::path::PathBuf;

#[pyclass(frozen, module = "illposed._core")]
pub struct Answer(pub Solved);

#[pymethods]
impl Answer {
    fn summary(&self) -> String {
        self.0.to_string()
    }

    fn json(&self) -> String {
        self.0.json()
    }

    fn report(&self, py: Python) -> PyResult<String> {
        detached(py, |_| self.0.report())
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, |_| self.0.save(&Output::new(path)?))
    }

    fn save_band(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, |_| self.0.save_band(&Output::new(path)?))
    }

    fn save_fit(&self, py: Python, path: PathBuf) -> PyResult<()> {
        detached(py, |_| self.0.save_fit(&Output::new(path)?))
    }

    #[staticmethod]
    fn save_text(text: &str, path: PathBuf) -> PyResult<()> {
        Output::new(path).and_then(|output| output.write(|file| file.write_all(text.as_bytes()))).map_err(exception)
    }

    /// The answer for each curve, or None if there is only one.
    fn each(&self) -> Option<Vec<Self>> {
        let Solved::Each(answers) = &self.0 else { return None };
        Some(answers.as_slice().iter().map(|answer| Self(Solved::One(Box::new(answer.clone())))).collect())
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
            Solved::One(answer) => Ok(answer),
            Solved::Each(_) => Err(exception(Error::invalid("the answer", "is that of several curves"))),
        }
    }
}
