//! A problem as the command holds it, whatever it came from.

use crate::args::Grid;
use illposed::io::Loaded;
use illposed::noise::Sigma;
use illposed::study::{Field, Model};
use illposed::{Complex, Euclidean, LinearOperator, Result, Scalar};
use std::path::Path;

pub trait Number: Scalar<Real = f64> {}
impl Number for f64 {}
impl Number for Complex<f64> {}

pub type Operator<T> = Box<dyn LinearOperator<Domain = Euclidean<T>, Range = Euclidean<T>>>;

/// This process's rows, and their data.
pub enum Rows {
    Real(Operator<f64>, Vec<f64>),
    Complex(Operator<Complex<f64>>, Vec<Complex<f64>>),
}

pub enum Origin {
    Matrix,
    /// Complex data are held as all real parts, then all imaginary parts.
    Kernel {
        grid: Grid,
        x: Vec<f64>,
    },
    Model(&'static Model),
}

/// All about a problem but its numbers.
pub struct Context {
    pub origin: Origin,
    pub sigma: Sigma,
    pub log: Log,
}

/// What was read, and what the user should check.
#[derive(Default)]
pub struct Log {
    pub read: Vec<(&'static str, String)>,
    pub warnings: Vec<String>,
}

impl Log {
    pub fn keep<T>(&mut self, role: &'static str, path: &Path, loaded: Loaded<T>) -> T {
        self.read.push((role, format!("{}: {}", path.display(), loaded.summary)));
        self.warnings.extend(loaded.warnings.iter().map(|warning| format!("{}: {warning}", path.display())));
        loaded.content
    }
}

impl Origin {
    /// `q` with its coordinates, where it has some.
    pub fn field<T: Number>(&self, q: &[T]) -> Result<Option<Field>> {
        let values: Vec<f64> = q.iter().map(|q| q.re()).collect();
        match self {
            Self::Matrix => Ok(None),
            Self::Kernel { grid, .. } => {
                Field::new(vec![grid.rule.nodes().to_vec()], grid.rule.weights().to_vec(), values).map(Some)
            }
            Self::Model(model) => model.field(&values).map(Some),
        }
    }

    /// The coordinates in which `--smooth` measures length.
    pub fn axes(&self, unknowns: usize) -> Vec<Vec<f64>> {
        match self {
            Self::Matrix => vec![(0..unknowns).map(|j| j as f64).collect()],
            Self::Kernel { grid, .. } => {
                vec![grid.rule.nodes().iter().map(|&s| if grid.log { s.ln() } else { s }).collect()]
            }
            Self::Model(model) => model.axes().to_vec(),
        }
    }
}
