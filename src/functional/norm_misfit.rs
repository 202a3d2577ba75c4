//! The misfit in a norm that need not come from an inner product.

use super::{LeastSquares, Objective};
use crate::error::{Failure, Result};
use crate::machine::memory::Scratch;
use crate::named::named;
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Space, normalize};

named! {
    /// A norm on the data.
    pub enum Norm as "norm" {
        /// max |rᵢ|.
        Sup = "sup",
        /// Σ wᵢ|rᵢ|.
        L1 = "l1",
        /// √Σ wᵢrᵢ².
        L2 = "l2",
    }
}

/// Δ(q) = ‖Aq − f‖ in any [`Norm`]: the objective of [`MethodX`](crate::method::MethodX).
/// It has corners, where its "gradient" is a subgradient.
#[derive(Clone)]
pub struct NormMisfit<A: LinearOperator> {
    problem: LeastSquares<A>,
    norm: Norm,
    residual: Scratch<Vec<f64>>,
}

impl<A: LinearOperator<Domain = Euclidean, Range = Euclidean>> NormMisfit<A> {
    /// The misfit of Aq = f in `norm`.
    pub fn new(operator: A, data: Vec<f64>, norm: Norm) -> Result<Self> {
        Ok(Self { problem: LeastSquares::new(operator, data)?, norm, residual: Scratch::default() })
    }

    fn measure(&self, q: &Vec<f64>, then: impl FnOnce(&mut Vec<f64>, f64)) -> f64 {
        let range = self.problem.operator.range();
        self.residual.with(
            || range.zeros(),
            |r| {
                self.problem.operator.apply(q, r);
                range.axpy(-1.0, &self.problem.data, r);
                let value = match self.norm {
                    // `max` would pass over NaN, and call it a perfect fit.
                    Norm::Sup if r.iter().any(|r| r.is_nan()) => f64::NAN,
                    Norm::Sup => r.iter().fold(0.0, |top, r| r.abs().max(top)),
                    Norm::L1 => r.iter().enumerate().map(|(i, r)| range.weight(i) * r.abs()).sum(),
                    Norm::L2 => range.norm(r),
                };
                then(r, value);
                value
            },
        )
    }
}

impl<A: LinearOperator<Domain = Euclidean, Range = Euclidean>> Objective for NormMisfit<A> {
    type Domain = Euclidean;

    fn space(&self) -> &Euclidean {
        self.problem.space()
    }
    fn value(&self, q: &Vec<f64>) -> f64 {
        self.measure(q, |_, _| ())
    }
    fn value_and_gradient(&self, q: &Vec<f64>, gradient: &mut Vec<f64>) -> f64 {
        let range = self.problem.operator.range();
        self.measure(q, |r, value| {
            let peak = r.iter().position(|r| r.abs() == value);
            match self.norm {
                Norm::Sup => range.map(r, &mut |i, r| if Some(i) == peak { r.signum() / range.weight(i) } else { 0.0 }),
                Norm::L1 => range.map(r, &mut |_, r| r.signum()),
                Norm::L2 => _ = normalize(range, r),
            }
            self.problem.operator.apply_adjoint(r, gradient);
        })
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.problem.check_alive()
    }
}

crate::opaque::debug_by_name!([A: LinearOperator] NormMisfit<A>);
