//! Gradient descent with Polyak's step.

use super::{Iterate, Method, Step, Stop, stop_if};
use crate::error::{Result, finite};
use crate::functional::{Objective, Oracle};
use crate::space::{Scalar, Space, VectorOf};

/// Gradient descent with Polyak's step, (J(q) − J*)/‖∇J(q)‖².
///
/// - **Problem:** a convex J whose least value J* is known; by default 0, as for consistent data.
/// - **Other names:** Polyak's minorant method. On a quadratic the step is half that of MEM with m = 0.
/// - **Falls:** ‖qₖ − q*‖.
/// - **Cost:** one gradient a step.
/// - **Source:** the thesis, §2.2.4.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Solver, method::Polyak};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[2.0]])?, vec![8.0])?;
/// assert_eq!(Solver::new(&problem, Polyak::new()).max_steps(2).run()?.solution, [3.0]);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct Polyak {
    minimum: f64,
}

impl Polyak {
    /// The method for J* = 0.
    pub fn new() -> Self {
        Self::default()
    }

    /// Sets J*.
    pub fn minimum(self, minimum: f64) -> Self {
        Self { minimum }
    }
}

impl<P: Objective> Method<P> for Polyak {
    type State = VectorOf<P::Domain>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        finite("the least value", self.minimum)?;
        let mut gradient = problem.space().zeros();
        at.evaluate(problem, &mut gradient);
        Ok(gradient)
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, gradient: &mut Self::State) -> Step {
        let gap = at.value - Scalar::of(self.minimum);
        stop_if(gap <= Scalar::ZERO, Stop::Converged)?;
        let length = gap / at.gradient_norm / at.gradient_norm;
        stop_if(!length.is_finite(), Stop::Inconsistent)?;
        problem.space().axpy(-length, gradient, &mut at.q);
        at.evaluate(problem, gradient);
        Step::Continue(())
    }

    fn restart(&self, _: &Oracle<P>, _: &mut Iterate<P::Domain>, _: &mut Self::State) {}
}
