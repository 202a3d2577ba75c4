//! Maps that are not linear.

use super::{DenseMatrix, LinearOperator, differences};
use crate::error::Result;
use crate::space::Euclidean;

/// The derivative of a [`NonlinearMap`] at one point, with its adjoint. It owns whatever it needs of that point.
pub type Derivative = Box<dyn LinearOperator<Domain = Euclidean, Range = Euclidean>>;

/// A differentiable map F from real unknowns to real samples. Check one with [`verify::nonlinear`](crate::verify::nonlinear),
/// and invert it with [`Forward::nonlinear`](crate::inversion::Forward::nonlinear).
///
/// ```
/// use illposed::operator::{Derivative, NonlinearMap};
/// use illposed::{DenseMatrix, Result};
///
/// /// q₁·exp(−q₂t) at these times.
/// struct Decay(Vec<f64>);
///
/// impl NonlinearMap for Decay {
///     fn unknowns(&self) -> usize { 2 }
///     fn apply(&self, q: &[f64]) -> Result<Vec<f64>> {
///         Ok(self.0.iter().map(|t| q[0] * (-q[1] * t).exp()).collect())
///     }
///     fn derivative(&self, q: &[f64]) -> Result<Derivative> {
///         let rows: Vec<_> = self.0.iter().map(|t| [1.0, -q[0] * t].map(|factor| factor * (-q[1] * t).exp())).collect();
///         Ok(Box::new(DenseMatrix::from_rows(&rows)?))
///     }
/// }
/// illposed::verify::nonlinear(&Decay(vec![0.0, 0.5, 2.0]), &[3.0, 0.7], 0)?;
/// # Ok::<(), illposed::verify::Violation>(())
/// ```
pub trait NonlinearMap {
    /// How many there are.
    fn unknowns(&self) -> usize;

    /// F(q). Where F is not defined, return NaN: a search then takes a shorter step. An error ends the search.
    fn apply(&self, q: &[f64]) -> Result<Vec<f64>>;

    /// F′(q). Its spaces have the problem's inner products. The default is a matrix of central differences, for two values
    /// of F for each unknown, or more where the first step does not suit it.
    fn derivative(&self, q: &[f64]) -> Result<Derivative> {
        let here = self.apply(q)?;
        let columns = (0..q.len()).map(|j| differences::slope(self, q, j, &here)).collect::<Result<Vec<_>>>()?;
        Ok(Box::new(DenseMatrix::from_fn(here.len(), q.len(), |i, j| columns[j][i])?))
    }
}

/// A [`NonlinearMap`] from a closure, whose derivative is taken by differences.
#[derive(Clone)]
pub struct FnMap<F> {
    unknowns: usize,
    function: F,
}

impl<F: Fn(&[f64]) -> Vec<f64>> FnMap<F> {
    /// The map whose samples `function` gives for a q of so many `unknowns`.
    pub fn new(unknowns: usize, function: F) -> Self {
        Self { unknowns, function }
    }
}

impl<F: Fn(&[f64]) -> Vec<f64>> NonlinearMap for FnMap<F> {
    fn unknowns(&self) -> usize {
        self.unknowns
    }
    fn apply(&self, q: &[f64]) -> Result<Vec<f64>> {
        Ok((self.function)(q))
    }
}

crate::opaque::debug_by_name!([F] FnMap<F>);
