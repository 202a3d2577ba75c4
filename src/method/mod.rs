//! The methods. Each only takes a step; the [`Solver`](crate::Solver) owns the loop.
//!
//! Sources: N. V. Pletnev, *Application of gradient optimisation methods to some inverse problems of
//! mathematical physics* (MIPT, 2025, in Russian), "the thesis"; Gasnikov, Kabanikhin, Mohammed and
//! Shishlenin, *Convex optimization in Hilbert space with applications to inverse problems*; and
//! V. V. Ivanov, *On a general approximate method for solving linear problems* (1962).

mod boxed;
mod cg;
pub(crate) mod composite;
mod descent;
mod dual;
mod eigen_descent;
pub(crate) mod golub_kahan;
mod heavy_ball;
mod least_squares;
mod line_descent;
mod line_search;
mod lipschitz;
mod lsmr;
mod lsqr;
mod mem;
mod mem_history;
mod mem_limits;
mod method_x;
mod noise_aware;
mod polyak;
mod proximal;
mod stm;

pub use boxed::BoxedMethod;
pub use cg::Cgls;
pub use descent::GradientDescent;
pub use dual::DualStm;
pub use eigen_descent::EigenDescent;
pub use heavy_ball::HeavyBall;
pub use line_descent::LineDescent;
pub use lsmr::Lsmr;
pub use lsqr::Lsqr;
pub use mem::Mem;
pub use method_x::MethodX;
pub use noise_aware::NoiseAwareMem;
pub use polyak::Polyak;
pub use proximal::Proximal;
pub use stm::Stm;

use crate::error::Result;
use crate::functional::{Objective, Oracle, Quadratic};
use crate::operator::LinearOperator;
use crate::space::{Real, RealOf, Scalar, Space, VectorOf};
use std::ops::ControlFlow;

/// Why a run ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Stop {
    /// The tolerance is met, or the fit is as good as the precision allows.
    Converged,
    /// The residual is down to the noise.
    Discrepancy,
    /// The step limit is reached.
    StepLimit,
    /// The next step would be rounding noise.
    Breakdown,
    /// The method needs data that some q fits exactly, and no q of a plausible size does.
    Inconsistent,
    /// J has not improved for the allowed number of steps.
    Stalled,
    /// A value was no longer finite: L was too small, or the operator returned NaN.
    Diverged,
    /// A stop rule of the user's.
    Requested,
    /// An observer ended the run.
    Interrupted,
    /// The answer has failed a check, which a warning names. In a run stepped by hand the operator has failed, and the
    /// problem's [`check_alive`](Objective::check_alive) has the error.
    Failed,
}

impl std::fmt::Display for Stop {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        serde::Serialize::serialize(self, f)
    }
}

/// What [`Method::step`] returns: `Continue(())` after a step, or `Break(reason)` with the iterate untouched.
pub type Step = ControlFlow<Stop>;

/// The current point, and what the method knows about it.
#[derive(Clone)]
#[non_exhaustive]
pub struct Iterate<S: Space> {
    /// The point.
    pub q: S::Vector,
    /// J(q).
    pub value: RealOf<S>,
    /// √(2J), which for least squares is ‖Aq − f‖.
    pub residual_norm: RealOf<S>,
    /// The norm of the latest gradient; under a constraint, of its projected part. `f64::MAX` if there is none.
    pub gradient_norm: RealOf<S>,
}

impl<S: Space> Iterate<S> {
    pub(crate) fn new(q: S::Vector) -> Self {
        Self { q, value: Scalar::ZERO, residual_norm: Scalar::ZERO, gradient_norm: Scalar::ZERO }
    }

    pub(crate) fn copy_from(&mut self, space: &S, other: &Self) {
        space.copy(&other.q, &mut self.q);
        self.value = other.value;
        self.residual_norm = other.residual_norm;
        self.gradient_norm = other.gradient_norm;
    }

    /// J itself may be infinite: a residual past 1e154 has no finite square, and is still a residual.
    pub(crate) fn is_finite(&self) -> bool {
        self.residual_norm.is_finite() && self.gradient_norm.is_finite() && self.value.to_f64() >= f64::MIN
    }

    /// Writes ∇J(q) and records J and the gradient's norm.
    pub fn evaluate(&mut self, problem: &impl Objective<Domain = S>, gradient: &mut S::Vector) {
        let value = problem.value_and_gradient(&self.q, gradient);
        self.record_value(value, problem.space().norm(gradient));
    }

    /// Records J and the gradient's norm, computed by the method.
    pub fn record_value(&mut self, value: RealOf<S>, gradient_norm: RealOf<S>) {
        self.value = value;
        self.gradient_norm = gradient_norm;
        self.residual_norm = (value + value).larger(Scalar::ZERO).sqrt();
    }

    /// Records ‖Aq − f‖ and the gradient's norm, computed by the method.
    pub fn record_residual(&mut self, residual_norm: RealOf<S>, gradient_norm: RealOf<S>) {
        self.residual_norm = residual_norm;
        self.gradient_norm = gradient_norm;
        self.value = residual_norm * residual_norm * Scalar::of(0.5);
    }

    /// r ← Aq − f and g ← A*r on the fast path, with their norms recorded.
    pub(crate) fn measure<P: Quadratic<Domain = S>>(
        &mut self,
        problem: &Oracle<P>,
        r: &mut VectorOf<P::Range>,
        g: &mut S::Vector,
    ) {
        problem.residual_and_gradient(&self.q, Scalar::ONE, problem.data(), r, g);
        self.record_residual(problem.range().norm(r), problem.domain().norm(g));
    }
}

/// A way to improve an iterate of the problem `P`. The value holds the parameters, and `State` the work vectors.
///
/// ```
/// use illposed::method::{Iterate, Step};
/// use illposed::{DenseMatrix, Euclidean, LeastSquares, Method, Objective, Result, Solver, Space, functional::Oracle};
///
/// /// Gradient descent with a step of the user's choice.
/// struct Plain(f64);
///
/// impl<P: Objective<Domain = Euclidean>> Method<P> for Plain {
///     type State = Vec<f64>;
///     fn start(&self, problem: &Oracle<P>, at: &mut Iterate<Euclidean>) -> Result<Vec<f64>> {
///         let mut gradient = problem.space().zeros();
///         at.evaluate(problem, &mut gradient);
///         Ok(gradient)
///     }
///     fn step(&self, problem: &Oracle<P>, at: &mut Iterate<Euclidean>, gradient: &mut Vec<f64>) -> Step {
///         problem.space().axpy(-self.0, gradient, &mut at.q);
///         at.evaluate(problem, gradient);
///         Step::Continue(())
///     }
/// }
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[2.0]])?, vec![6.0])?;
/// assert_eq!(Solver::new(&problem, Plain(0.25)).run()?.solution, [3.0]);
/// # Ok::<(), illposed::Error>(())
/// ```
pub trait Method<P: Objective> {
    /// What the method carries from step to step.
    type State;

    /// Checks the parameters, allocates, and records J and the gradient's norm at the start.
    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State>;
    /// Moves `at` by one step and records J and the gradient's norm there.
    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step;

    /// Forgets the earlier steps and goes on from `at`. Override it if that takes less than a new start.
    fn restart(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) {
        if let Ok(fresh) = self.start(problem, at) {
            *state = fresh;
        }
    }
    /// The latest of a sequence of vectors that exact arithmetic keeps orthogonal, if the method has one.
    /// [`Restart::OnLostOrthogonality`](crate::solve::Restart::OnLostOrthogonality) watches it.
    fn orthogonal_vector<'s>(&self, _state: &'s Self::State) -> Option<&'s VectorOf<P::Domain>> {
        None
    }
}

/// `Break(stop)` if the condition holds, for use with `?`.
pub(crate) fn stop_if(condition: bool, stop: Stop) -> Step {
    if condition { ControlFlow::Break(stop) } else { ControlFlow::Continue(()) }
}

crate::opaque::debug_by_name!([S: Space] Iterate<S>);
