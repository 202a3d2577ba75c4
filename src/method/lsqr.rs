//! LSQR.

use super::golub_kahan::GolubKahan;
use super::least_squares::{Rotation, stop_if_solved};
use super::{Iterate, Method, Step};
use crate::error::Result;
use crate::functional::{Oracle, Quadratic};
use crate::operator::LinearOperator;
use crate::space::{RealOf, Scalar, Space, VectorOf};

/// LSQR: Golub–Kahan bidiagonalisation with a running QR factorisation.
///
/// - **Problem:** min ‖Aq − f‖; of many solutions, the one nearest the start. Stopped early it regularises.
/// - **Other names:** in exact arithmetic it is [`Cgls`](super::Cgls).
/// - **Falls:** ‖Aq − f‖, and the distance to the least-squares solution.
/// - **Cost:** one A and one A* a step, in one pass; 5 vectors.
/// - **Source:** Paige and Saunders (1982).
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Lsqr, Solver};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0f64], [1.0]])?, vec![1.0, 3.0])?;
/// assert!((Solver::new(&problem, Lsqr::new()).run()?.solution[0] - 2.0).abs() < 1e-15);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Lsqr;

impl Lsqr {
    /// The method. It has no parameters.
    pub fn new() -> Self {
        Self
    }
}

pub struct State<D: Space, R: Space> {
    process: GolubKahan<D, R>,
    direction: D::Vector,
    rho_bar: RealOf<D>,
}

impl<P: Quadratic> Method<P> for Lsqr {
    type State = State<P::Domain, P::Range>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        let mut state =
            State { process: GolubKahan::new(problem), direction: problem.domain().zeros(), rho_bar: Scalar::ZERO };
        self.restart(problem, at, &mut state);
        Ok(state)
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let space = problem.domain();
        let State { process, direction, rho_bar } = state;
        stop_if_solved(problem, at, process.norm)?;
        process.advance(problem, &[], &[]);

        // The rotation turns B into an upper bidiagonal matrix. The source's φ̄ is ‖r‖.
        let Rotation { cos, sin, length: rho } = Rotation::of(*rho_bar, process.beta);
        space.axpy(-cos * at.residual_norm / rho, direction, &mut at.q);
        space.mix(Scalar::ONE, &process.v, -sin * process.alpha / rho, direction);
        *rho_bar = -cos * process.alpha;

        let residual_norm = sin * at.residual_norm;
        at.record_residual(residual_norm, residual_norm * rho_bar.modulus());
        Step::Continue(())
    }

    fn restart(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) {
        let process = &mut state.process;
        process.start(problem, &at.q, problem.data(), &[]);
        problem.domain().copy(&process.v, &mut state.direction);
        state.rho_bar = process.alpha;
        at.record_residual(process.beta, process.alpha * process.beta);
    }

    fn orthogonal_vector<'s>(&self, state: &'s Self::State) -> Option<&'s VectorOf<P::Domain>> {
        Some(&state.process.v)
    }
}

crate::opaque::debug_by_name!([D: Space, R: Space] State<D, R>);
