//! Steepest and coordinate descent for any smooth convex function.

use super::line_search::Neighbourhood;
use super::{Iterate, Method, Step, Stop};
use crate::error::Result;
use crate::functional::{Objective, Oracle};
use crate::space::{Real, RealOf, Scalar, Space, normalize};

/// Descent with a full line search, along the gradient or along one coordinate after another.
///
/// - **Problem:** min J for a smooth convex J, to about the square root of the precision.
/// - **Other names:** steepest descent, for which quadratics have [`Cgls::steepest`](super::Cgls::steepest);
///   Gauss–Seidel relaxation.
/// - **Falls:** J.
/// - **Cost:** about 100 values and one gradient a step.
/// - **Source:** Ivanov, Theorems 2 and 3.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Solver, method::LineDescent};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[2.0f64, 1.0], [1.0, 3.0]])?, vec![3.0, 4.0])?;
/// assert!((Solver::new(&problem, LineDescent::coordinate()).run()?.solution[0] - 1.0).abs() < 1e-7);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct LineDescent {
    by_coordinate: bool,
}

impl LineDescent {
    /// Along −∇J.
    pub fn steepest() -> Self {
        Self { by_coordinate: false }
    }

    /// Along each coordinate in turn.
    pub fn coordinate() -> Self {
        Self { by_coordinate: true }
    }
}

pub struct State<S: Space> {
    gradient: S::Vector,
    direction: S::Vector,
    trial: S::Vector,
    /// The next one to search along.
    coordinate: usize,
    last_length: f64,
}

impl<P: Objective> Method<P> for LineDescent {
    type State = State<P::Domain>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        let space = problem.space();
        let mut gradient = space.zeros();
        at.evaluate(problem, &mut gradient);
        // The length at which the tangent reaches J = 0.
        let guess = (at.value / at.gradient_norm).to_f64().abs();
        let last_length = if guess.is_normal() { guess } else { 1.0 };
        Ok(State { gradient, direction: space.zeros(), trial: space.zeros(), coordinate: 0, last_length })
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let space = problem.space();
        let State { gradient, direction, trial, coordinate, last_length } = state;
        let directions = if self.by_coordinate { space.dimension() } else { 1 };
        for _ in 0..directions {
            space.copy(gradient, direction);
            space.map(direction, &mut |i, g| if i == *coordinate || !self.by_coordinate { -g } else { Scalar::ZERO });
            normalize(space, direction);
            *coordinate = (*coordinate + 1) % space.dimension().max(1);

            let mut around = Neighbourhood::new(problem, &at.q);
            let length = around.search_ray(direction, at.value.to_f64(), *last_length, trial).t;
            around.stop_if_hopeless()?;
            if length >= f64::MIN_POSITIVE {
                space.axpy(RealOf::<P::Domain>::of(length), direction, &mut at.q);
                *last_length = length;
                at.evaluate(problem, gradient);
                return Step::Continue(());
            }
        }
        Step::Break(Stop::Converged)
    }

    fn restart(&self, _: &Oracle<P>, _: &mut Iterate<P::Domain>, _: &mut Self::State) {}
}

crate::opaque::debug_by_name!([S: Space] State<S>);
