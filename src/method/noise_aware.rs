//! MEM for data with a known bound on the noise.

use super::{Iterate, Method, Step, Stop, stop_if};
use crate::error::{Result, non_negative};
use crate::functional::{Oracle, Quadratic};
use crate::operator::LinearOperator;
use crate::space::{Real, RealOf, Scalar, Space, normalize, precision};

/// The steps shrink with ‖r‖ − δ, so δ itself is reached only in the limit. The run ends at this many times δ.
const NEAR_THE_NOISE: f64 = 1.01;
/// The margin over ε‖f‖, the rounding of a residual.
const RESIDUAL_ROUNDING: f64 = 4.0;
/// The margin over ε‖∇J‖, the rounding of a direction.
const DIRECTION_ROUNDING: f64 = 8.0;

/// Noise-aware MEM: projection on half-spaces that are known to contain the solution.
///
/// With ‖noise‖ ≤ δ, ⟨q − q*, ∇J⟩ ≥ ‖r‖(‖r‖ − δ). That takes the place of MEM's 2J, and the last step h is
/// projected out only when ⟨∇J, h⟩ > 0.
///
/// - **Problem:** Aq* = f + noise. It ends with [`Stop::Discrepancy`] once ‖r‖ ≤ 1.01·δ.
/// - **Other names:** none; with δ = 0 it is 1-moment [`Mem`](super::Mem).
/// - **Falls:** ‖qₖ − q*‖, provided that δ really bounds the noise.
/// - **Cost:** one A and one A* a step, in one pass.
/// - **Source:** this project; `proofs/` has the proof.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Solver, Stop, method::NoiseAwareMem};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0], [1.0]])?, vec![0.9, 1.1])?;
/// assert_eq!(Solver::new(&problem, NoiseAwareMem::new(0.15)).run()?.stop, Stop::Discrepancy);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct NoiseAwareMem {
    delta: f64,
}

impl NoiseAwareMem {
    /// The method for noise of norm at most `delta`.
    pub fn new(delta: f64) -> Self {
        Self { delta }
    }
}

pub struct State<D: Space, R: Space> {
    residual: R::Vector,
    gradient: D::Vector,
    /// The last step, of unit length, or zero.
    last: D::Vector,
}

impl<P: Quadratic> Method<P> for NoiseAwareMem {
    type State = State<P::Domain, P::Range>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        non_negative("the noise norm δ", self.delta)?;
        let mut residual = problem.range().zeros();
        let mut gradient = problem.domain().zeros();
        at.measure(problem, &mut residual, &mut gradient);
        Ok(State { residual, gradient, last: problem.domain().zeros() })
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let space = problem.domain();
        let eps = precision::<P::Domain>();
        let State { residual, gradient, last: direction } = state;
        let r = at.residual_norm;
        stop_if(r.to_f64() <= NEAR_THE_NOISE * self.delta, Stop::Discrepancy)?;
        stop_if(r.to_f64() <= RESIDUAL_ROUNDING * eps * problem.data_scale(), Stop::Converged)?;

        // s = −∇J + max(0, ⟨h, ∇J⟩)·h
        let along = space.dot(direction, gradient).re().larger(Scalar::ZERO);
        space.mix(Scalar::of(-1.0), gradient, along, direction);
        let s = normalize(space, direction);
        // The two half-spaces face away from each other: no q fits to within δ.
        stop_if(s.to_f64() <= DIRECTION_ROUNDING * eps * at.gradient_norm.to_f64(), Stop::Inconsistent)?;

        // q ← q + ‖r‖(‖r‖ − δ)/‖s‖² · s
        let length = r * ((r - RealOf::<P::Domain>::of(self.delta)) / s);
        space.axpy(length, direction, &mut at.q);
        at.measure(problem, residual, gradient);
        Step::Continue(())
    }

    fn restart(&self, problem: &Oracle<P>, _: &mut Iterate<P::Domain>, state: &mut Self::State) {
        problem.domain().scale(Scalar::ZERO, &mut state.last);
    }
}

crate::opaque::debug_by_name!([D: Space, R: Space] State<D, R>);
