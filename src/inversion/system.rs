//! A problem once it is built, whatever it came from.

use super::nodes::Nodes;
use crate::error::{Error, Result};
use crate::noise::Sigma;
use crate::operator::LinearOperator;
use crate::space::{Complex, Euclidean, Scalar};
use crate::study::{Field, Model};
use std::ops::Range;
use std::sync::Arc;

pub(super) trait Number: Scalar<Real = f64> {}
impl Number for f64 {}
impl Number for Complex<f64> {}

pub(super) type Operator<'a, T> = Box<dyn LinearOperator<Domain = Euclidean<T>, Range = Euclidean<T>> + 'a>;

/// This process's rows of A, and their data.
pub(super) struct Rows<'a, T: Scalar> {
    pub operator: Operator<'a, T>,
    pub data: Vec<T>,
}

pub(super) enum System<'a> {
    Real(Rows<'a, f64>),
    Complex(Rows<'a, Complex<f64>>),
}

/// What the unknowns and the samples stand for.
#[derive(Clone, Debug)]
pub(super) enum Origin {
    Matrix,
    /// Complex data are held as all real parts, then all imaginary parts.
    Kernel {
        nodes: Nodes,
        x: Vec<f64>,
    },
    Model(Arc<Model>),
}

impl Origin {
    /// `q` with its coordinates, where it has some.
    pub fn field(&self, q: &[f64]) -> Result<Option<Field>> {
        match self {
            Self::Matrix => Ok(None),
            Self::Kernel { nodes, .. } => {
                Field::new(vec![nodes.rule.nodes().to_vec()], nodes.rule.weights().to_vec(), q.to_vec()).map(Some)
            }
            Self::Model(model) => model.field(q).map(Some),
        }
    }

    /// The weight of each unknown in ∫q, or for a matrix in Σq.
    pub fn weights(&self, unknowns: usize) -> Result<Vec<f64>> {
        let Some(marks) = self.field(&vec![1.0; unknowns])? else { return Ok(vec![1.0; unknowns]) };
        Ok(marks.weights.iter().zip(marks.values).filter(|&(_, mark)| mark == 1.0).map(|(weight, _)| *weight).collect())
    }

    /// The headers of a field's coordinates.
    pub fn coordinate_names(&self, axes: usize) -> &'static [&'static str] {
        match self {
            Self::Kernel { .. } => &["s"],
            _ => &["x", "y", "z"][..axes],
        }
    }

    /// The coordinates in which lengths are measured, if the unknowns lie on a grid.
    pub fn axes(&self) -> Option<Vec<Vec<f64>>> {
        match self {
            Self::Matrix => None,
            Self::Kernel { nodes, .. } => Some(vec![nodes.coordinates()]),
            Self::Model(model) => Some(model.axes().to_vec()),
        }
    }
}

/// Keeps a weight, which is a square, above zero however large a σ is.
const LEAST_WEIGHT: f64 = 1e-200;

/// The space of the samples `rows`. With a σ for each it weighs them by 1/σ², scaled so that the largest weight is 1.
pub(super) fn sample_space<T: Number>(sigma: &Sigma, rows: Range<usize>) -> Result<Euclidean<T>> {
    let Sigma::PerSample(all) = sigma else { return Ok(Euclidean::new(rows.len())) };
    if let Some(bad) = all.iter().position(|&sigma| !(sigma > 0.0 && sigma.is_finite())) {
        let why = format_args!("must be positive, not {}", all[bad]);
        return Err(Error::invalid(format_args!("sigma of sample {}", bad + 1), why));
    }
    let least = all.iter().copied().fold(f64::MAX, f64::min);
    Euclidean::weighted(all[rows].iter().map(|sigma| (least / sigma).powi(2).max(LEAST_WEIGHT)).collect())
}
