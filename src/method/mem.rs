//! The m-moment minimal error method.

use super::mem_limits::Limits;
use super::{Iterate, Method, Step};
use crate::error::Result;
use crate::functional::{Oracle, Quadratic};
use crate::operator::LinearOperator;
use crate::space::{Real, RealOf, Scalar, Space, VectorOf, orthogonalize};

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

    /// Keeps every step while they fit in 2 GiB a process, and then the latest that do.
    pub fn capped<S: Space>(space: &S) -> Self {
        Self::new(
            (crate::machine::memory::HISTORY_BYTES / (space.local_dimension().max(1) * size_of::<S::Scalar>())).max(1),
        )
    }
}

pub struct State<D: Space, R: Space> {
    residual: R::Vector,
    spare: R::Vector,
    gradient: D::Vector,
    direction: D::Vector,
    /// Unit steps, a ring once it holds m. After a restart only the first `taken` count.
    history: Vec<D::Vector>,
    taken: usize,
    coefficients: Vec<D::Scalar>,
    limits: Limits<D>,
}

impl Mem {
    fn latest<'s, D: Space, R: Space>(&self, state: &'s State<D, R>) -> Option<&'s D::Vector> {
        state.history.get(state.taken.checked_sub(1)?.checked_rem(self.memory)?)
    }
}

impl<P: Quadratic> Method<P> for Mem {
    type State = State<P::Domain, P::Range>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        let (mut residual, mut gradient) = (problem.range().zeros(), problem.domain().zeros());
        at.measure(problem, &mut residual, &mut gradient);
        let (direction, limits) = (gradient.clone(), Limits::new(problem, at));
        Ok(State {
            spare: residual.clone(),
            residual,
            gradient,
            direction,
            history: Vec::new(),
            taken: 0,
            coefficients: Vec::new(),
            limits,
        })
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let (space, kept) = (problem.domain(), state.taken.min(self.memory));
        state.limits.calibrate(|| {
            // A(cq)/c − f is the residual again, but for rounding.
            let (range, c) = (problem.range(), RealOf::<P::Domain>::of(0.7));
            space.mix(c, &at.q, Scalar::ZERO, &mut state.direction);
            problem.apply(&state.direction, &mut state.spare);
            range.mix(Scalar::of(-1.0), problem.data(), RealOf::<P::Domain>::ONE / c, &mut state.spare);
            range.axpy(Scalar::of(-1.0), &state.residual, &mut state.spare);
            range.norm(&state.spare).to_f64()
        });
        space.mix(Scalar::of(-1.0), &state.gradient, Scalar::ZERO, &mut state.direction);
        if kept > 0 {
            // In exact arithmetic this is the whole projection, so one pass over the rest is enough.
            let last = &state.history[(state.taken - 1) % self.memory];
            space.axpby(space.dot(last, &state.gradient), last, Scalar::ONE, &mut state.direction);
        }
        let norm = orthogonalize(space, &state.history[..kept], &mut state.direction, &mut state.coefficients);
        let length = at.residual_norm * (at.residual_norm / norm);
        state.limits.admit(space, at, norm.to_f64(), kept)?;

        space.scale(RealOf::<P::Domain>::ONE / norm, &mut state.direction);
        space.axpy(length, &state.direction, &mut at.q);
        if let Some(slot) = state.taken.checked_rem(self.memory) {
            state.history.resize_with(state.history.len().max(slot + 1), || space.zeros());
            std::mem::swap(&mut state.history[slot], &mut state.direction);
        }
        state.taken += 1;
        at.measure(problem, &mut state.residual, &mut state.gradient);
        Step::Continue(())
    }

    fn restart(&self, _: &Oracle<P>, _: &mut Iterate<P::Domain>, state: &mut Self::State) {
        state.taken = 0;
    }

    fn orthogonal_vector<'s>(&self, state: &'s Self::State) -> Option<&'s VectorOf<P::Domain>> {
        self.latest(state)
    }
}

crate::opaque::debug_by_name!([D: Space, R: Space] State<D, R>);
