//! The m-moment minimal error method.

use super::mem_history::History;
use super::mem_limits::Limits;
use super::{Iterate, Method, Step};
use crate::error::Result;
use crate::functional::{Oracle, Quadratic};
use crate::machine::memory::{HISTORY_BYTES, history_bytes};
use crate::operator::LinearOperator;
use crate::space::{Real, RealOf, Scalar, Space, VectorOf};

/// The m-moment minimal error method (MEM): each step gets as close to the unknown solution as possible.
///
/// sₖ is −∇J(qₖ) less its projection on the last m steps, and qₖ₊₁ = qₖ + (2J(qₖ)/‖sₖ‖²)·sₖ.
///
/// - **Problem:** Aq = f with consistent data; of many solutions, the one nearest the start. If the data
///   prove inconsistent the run ends with [`Stop::Inconsistent`](super::Stop) and the iterate of least J.
/// - **Other names:** m = 0 is the minimal error method. In exact arithmetic every m ≥ 1 gives the iterates
///   of Craig's method (CGME, CGNE); more memory buys resistance to rounding.
/// - **Falls:** ‖qₖ − q*‖. J does not.
/// - **Cost:** one A and one A* a step, in one pass, and one more A in all to measure rounding; m + 8 vectors.
/// - **Source:** the thesis, §2.3.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Mem, Solver};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[2.0f64, 1.0], [1.0, 3.0]])?, vec![3.0, 4.0])?;
/// let outcome = Solver::new(&problem, Mem::full()).run()?;
/// assert!(outcome.solution.iter().all(|q| (q - 1.0).abs() < 1e-14));
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Mem {
    memory: usize,
}

impl Mem {
    /// Keeps the last m = `memory` steps.
    pub fn new(memory: usize) -> Self {
        Self { memory }
    }

    /// Keeps every step, so that qₖ is the point of q₀ + Kₖ nearest the solution.
    pub fn full() -> Self {
        Self::new(usize::MAX)
    }

    /// Keeps every step while they fit in 2 GiB a process, or in less if memory is short, and then the latest that do.
    pub fn capped<S: Space>(space: &S) -> Self {
        Self::fitting((HISTORY_BYTES / bytes_per_step(space)).max(1), space)
    }

    /// Keeps the last `memory` steps, or as many of them as fit.
    pub(crate) fn fitting<S: Space>(memory: usize, space: &S) -> Self {
        let bytes = history_bytes(memory.saturating_mul(bytes_per_step(space)), |flag| space.any(flag));
        Self::new((bytes / bytes_per_step(space)).max(memory.min(1)))
    }
}

fn bytes_per_step<S: Space>(space: &S) -> usize {
    space.local_dimension().max(1) * size_of::<S::Scalar>()
}

pub struct State<D: Space, R: Space> {
    residual: R::Vector,
    spare: R::Vector,
    gradient: D::Vector,
    direction: D::Vector,
    history: History<D>,
    limits: Limits<D>,
}

impl<P: Quadratic> Method<P> for Mem {
    type State = State<P::Domain, P::Range>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        let mut residual = problem.range().zeros();
        let mut gradient = problem.domain().zeros();
        at.measure(problem, &mut residual, &mut gradient);
        Ok(State {
            residual,
            spare: problem.range().zeros(),
            gradient,
            direction: problem.domain().zeros(),
            history: History::new(self.memory),
            limits: Limits::new(problem, at),
        })
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let space = problem.domain();
        let State { residual, spare, gradient, direction: s, history, limits } = state;
        limits.calibrate(|| rounding_of_residual(problem, &at.q, residual, s, spare));

        // sₖ = −∇J(qₖ) + Σᵢ ⟨∇J(qₖ), hₖ₋ᵢ⟩/‖hₖ₋ᵢ‖² · hₖ₋ᵢ
        let s_norm = history.project_antigradient(space, gradient, s);
        limits.admit(space, at, s_norm.to_f64(), history.len())?;

        // qₖ₊₁ = qₖ + 2J(qₖ)/‖sₖ‖² · sₖ, where 2J = ‖r‖². Nothing is squared, for it might overflow.
        let length = at.residual_norm * (at.residual_norm / s_norm);
        space.scale(RealOf::<P::Domain>::ONE / s_norm, s);
        space.axpy(length, s, &mut at.q);

        history.push(space, s);
        at.measure(problem, residual, gradient);
        Step::Continue(())
    }

    fn restart(&self, _: &Oracle<P>, _: &mut Iterate<P::Domain>, state: &mut Self::State) {
        state.history.clear();
    }

    fn orthogonal_vector<'s>(&self, state: &'s Self::State) -> Option<&'s VectorOf<P::Domain>> {
        state.history.latest()
    }
}

/// How far A(cq)/c − f is from the `residual` Aq − f, which it equals but for rounding. The last two are work vectors.
fn rounding_of_residual<P: Quadratic>(
    problem: &Oracle<P>,
    q: &VectorOf<P::Domain>,
    residual: &VectorOf<P::Range>,
    scaled: &mut VectorOf<P::Domain>,
    difference: &mut VectorOf<P::Range>,
) -> f64 {
    let range = problem.range();
    // No power of two, so that every product rounds anew.
    let c = RealOf::<P::Domain>::of(0.7);
    problem.domain().mix(c, q, Scalar::ZERO, scaled);
    problem.apply(scaled, difference);
    range.mix(Scalar::of(-1.0), problem.data(), RealOf::<P::Domain>::ONE / c, difference);
    range.axpy(Scalar::of(-1.0), residual, difference);
    range.norm(difference).to_f64()
}

crate::opaque::debug_by_name!([D: Space, R: Space] State<D, R>);
