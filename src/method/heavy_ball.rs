//! Polyak's adaptive heavy ball.

use super::mem_limits::Limits;
use super::{Iterate, Method, Step, Stop, stop_if};
use crate::error::Result;
use crate::functional::{Objective, Oracle, Quadratic};
use crate::space::{Real, RealOf, Scalar, Space, VectorOf, normalize};

/// The adaptive heavy ball: qₖ₊₁ = qₖ − (1 + mₖ)hₖ∇J(qₖ) + mₖ(qₖ − qₖ₋₁), with hₖ = 2J/‖∇J‖².
///
/// - **Problem:** Aq = f with consistent data.
/// - **Other names:** in exact arithmetic it is 1-moment [`Mem`](super::Mem), and so Craig's method.
/// - **Falls:** ‖qₖ − q*‖, until rounding takes over.
/// - **Cost:** one A and one A* a step, in one pass.
/// - **Source:** the thesis, §2.2.5.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Solver, method::HeavyBall};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[2.0f64, 1.0], [1.0, 3.0]])?, vec![3.0, 4.0])?;
/// assert!((Solver::new(&problem, HeavyBall::new()).run()?.solution[0] - 1.0).abs() < 1e-13);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct HeavyBall;

impl HeavyBall {
    /// The method. It has no parameters.
    pub fn new() -> Self {
        Self
    }
}

pub struct State<S: Space> {
    gradient: S::Vector,
    /// The last gradient, of unit length.
    old_gradient: S::Vector,
    /// J/‖∇J‖ at the last iterate; none after a restart.
    old_ratio: Option<RealOf<S>>,
    velocity: S::Vector,
    limits: Limits<S>,
}

impl<P: Quadratic> Method<P> for HeavyBall {
    type State = State<P::Domain>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        let [mut gradient, old_gradient, velocity] = [(); 3].map(|()| problem.space().zeros());
        at.evaluate(problem, &mut gradient);
        Ok(State { gradient, old_gradient, old_ratio: None, velocity, limits: Limits::new(problem, at) })
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let space = problem.space();
        let one = RealOf::<P::Domain>::ONE;
        let g = at.gradient_norm;
        let ratio = at.value / g;
        let momentum = match state.old_ratio {
            // The source's mₖ, divided through by Jₖ‖gₖ‖‖gₖ₋₁‖ so that nothing overflows.
            Some(old_ratio) => {
                let cos = space.dot(&state.old_gradient, &state.gradient).re() / g;
                -cos / (old_ratio / ratio + cos)
            }
            None => Scalar::ZERO,
        };

        // The same step of MEM would have a direction of this norm, orthogonal to so many steps.
        let s = if g == Scalar::ZERO { 0.0 } else { g.to_f64() / (one + momentum).to_f64().abs().sqrt() };
        let kept = usize::from(state.old_ratio.is_some());
        state.limits.admit(space, at, s, kept)?;
        stop_if(!momentum.is_finite(), Stop::Breakdown)?;

        // qₖ₊₁ − qₖ = −(1 + mₖ)hₖ∇J(qₖ) + mₖ(qₖ − qₖ₋₁)
        space.mix(-(one + momentum) * (ratio + ratio) / g, &state.gradient, momentum, &mut state.velocity);
        space.axpy(one, &state.velocity, &mut at.q);

        std::mem::swap(&mut state.gradient, &mut state.old_gradient);
        normalize(space, &mut state.old_gradient);
        state.old_ratio = Some(ratio);
        at.evaluate(problem, &mut state.gradient);
        Step::Continue(())
    }

    fn restart(&self, _: &Oracle<P>, _: &mut Iterate<P::Domain>, state: &mut Self::State) {
        state.old_ratio = None;
    }

    fn orthogonal_vector<'s>(&self, state: &'s Self::State) -> Option<&'s VectorOf<P::Domain>> {
        state.old_ratio.map(|_| &state.velocity)
    }
}

crate::opaque::debug_by_name!([S: Space] State<S>);
