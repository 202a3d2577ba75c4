//! Maps that are not linear.

use super::{DenseMatrix, LinearOperator};
use crate::error::{Error, Result, same_size};
use crate::machine::dense::minus;
use crate::precision::COMPUTED;
use crate::space::Euclidean;
use crate::statistics::{largest_size, norm, over};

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
    /// of F for each unknown.
    fn derivative(&self, q: &[f64]) -> Result<Derivative> {
        let here = self.apply(q)?;
        let columns = (0..q.len()).map(|j| difference(self, q, j, &here)).collect::<Result<Vec<_>>>()?;
        Ok(Box::new(DenseMatrix::from_fn(here.len(), q.len(), |i, j| columns[j][i])?))
    }
}

/// A [`NonlinearMap`] of so many unknowns from a closure, whose derivative is taken by differences.
#[derive(Clone)]
pub struct FnMap<F>(pub usize, pub F);

impl<F: Fn(&[f64]) -> Vec<f64>> NonlinearMap for FnMap<F> {
    fn unknowns(&self) -> usize {
        self.0
    }
    fn apply(&self, q: &[f64]) -> Result<Vec<f64>> {
        Ok((self.1)(q))
    }
}

/// ∂F/∂qⱼ, where F(q) is `here`.
///
/// Unknowns may each have a unit of their own, so the step goes by qⱼ's own size. That says nothing if qⱼ happens to lie
/// near zero, and then the step grows until the difference stands out of the rounding.
fn difference(map: &(impl NonlinearMap + ?Sized), q: &[f64], j: usize, here: &[f64]) -> Result<Vec<f64>> {
    /// Each try gains two digits.
    const GROWTH: f64 = 100.0;

    let share = f64::EPSILON.cbrt();
    let longest = share * largest_size(q).max(1.0);
    let mut step = if q[j].is_normal() { share * q[j].abs() } else { share };
    loop {
        // At the edge of F's domain the difference is one-sided.
        let side = |sign: f64| -> Result<(f64, Vec<f64>)> {
            let mut moved = q.to_vec();
            moved[j] += sign * step;
            let values = map.apply(&moved)?;
            same_size("the map's samples", here.len(), values.len())?;
            Ok(if values.iter().all(|value| value.is_finite()) { (moved[j], values) } else { (q[j], here.to_vec()) })
        };
        let ((after, above), (before, below)) = (side(1.0)?, side(-1.0)?);
        if after == before {
            return Err(Error::not_finite(format_args!("the map on both sides of unknown {}", j + 1)));
        }
        let change = minus(&above, &below);
        if norm(&change) >= COMPUTED * norm(here) || step >= longest {
            return Ok(over(&change, after - before));
        }
        step = (GROWTH * step).min(longest);
    }
}

crate::opaque::debug_by_name!([F] FnMap<F>);
