//! Steepest and coordinate descent for any smooth convex function.

use super::line_search::on_ray;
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
    work: [S::Vector; 3],
    coordinate: usize,
    last_length: f64,
}

impl<P: Objective> Method<P> for LineDescent {
    type State = State<P::Domain>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        let mut work = [(); 3].map(|()| problem.space().zeros());
        at.evaluate(problem, &mut work[0]);
        let guess = (at.value / at.gradient_norm).to_f64().abs();
        Ok(State { work, coordinate: 0, last_length: if guess.is_normal() { guess } else { 1.0 } })
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let (space, [gradient, direction, trial]) = (problem.space(), &mut state.work);
        for _ in 0..if self.by_coordinate { space.dimension() } else { 1 } {
            space.copy(gradient, direction);
            let k = state.coordinate;
            space.map(direction, &mut |i, g| if i == k || !self.by_coordinate { -g } else { Scalar::ZERO });
            state.coordinate = (k + 1) % space.dimension().max(1);
            normalize(space, direction);
            let along = |t: f64| {
                space.copy(&at.q, trial);
                space.axpy(Scalar::of(t), direction, trial);
                problem.value(trial).to_f64()
            };
            if let (length @ f64::MIN_POSITIVE.., _) = on_ray(along, at.value.to_f64(), state.last_length) {
                space.axpy(RealOf::<P::Domain>::of(length), direction, &mut at.q);
                state.last_length = length;
                at.evaluate(problem, gradient);
                return Step::Continue(());
            }
        }
        Step::Break(Stop::Converged)
    }

    fn restart(&self, _: &Oracle<P>, _: &mut Iterate<P::Domain>, _: &mut Self::State) {}
}

crate::opaque::debug_by_name!([S: Space] State<S>);
