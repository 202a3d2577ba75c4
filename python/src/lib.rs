//! The native half of the Python package. It only translates: the package has made arrays of what the user gave,
//! and the library does the work.
#![forbid(unsafe_code)]

mod answer;
mod arrays;
mod caller;
mod conduction;
mod kernel;
mod keywords;
mod laws;
mod map;
mod models;
mod operator;
mod options;
mod physics;
mod solve;
mod varying;

#[pyo3::pymodule]
mod _core {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::{
        answer::Answer,
        arrays::read_array,
        conduction::conduction,
        laws::{eigenpairs, verify, verify_mem, verify_nonlinear},
        models::{Model, add_noise, model_names},
        operator::Operator,
        options::{Declaration, declarations},
        physics::{Grid, blur, even_angles, heat, helmholtz, kernel, radon, thermoacoustic},
        solve::{solve, spectrum},
    };

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");

    /// Runs the command, and returns its exit status.
    #[pyfunction]
    fn command(py: Python, words: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| illposed::command::run(words))
    }
}
