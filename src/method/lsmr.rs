//! LSMR.

use super::golub_kahan::GolubKahan;
use super::least_squares::{Rotation, stop_if_solved};
use super::{Iterate, Method, Step};
use crate::error::Result;
use crate::functional::{Oracle, Quadratic};
use crate::operator::LinearOperator;
use crate::space::{Real, RealOf, Scalar, Space, VectorOf, hypot};

/// LSMR: Golub–Kahan bidiagonalisation with two running QR factorisations. Each iterate has the least
/// ‖A*(Aq − f)‖ in q₀ + Kₖ, so a tolerance on the gradient is met no later than by [`Lsqr`](super::Lsqr).
///
/// - **Problem:** min ‖Aq − f‖; of many solutions, the one nearest the start. Stopped early it regularises.
/// - **Other names:** in exact arithmetic it is MINRES on the normal equations.
/// - **Falls:** ‖A*(Aq − f)‖, ‖Aq − f‖, and the distance to the least-squares solution.
/// - **Cost:** one A and one A* a step, in one pass; 6 vectors.
/// - **Source:** Fong and Saunders (2011).
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Lsmr, Solver};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0f64], [1.0]])?, vec![1.0, 3.0])?;
/// assert!((Solver::new(&problem, Lsmr::new()).run()?.solution[0] - 2.0).abs() < 1e-15);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Lsmr;

impl Lsmr {
    /// The method. It has no parameters.
    pub fn new() -> Self {
        Self
    }
}

/// The names are the source's.
pub struct State<D: Space, R: Space> {
    process: GolubKahan<D, R>,
    h: D::Vector,
    /// The direction of the step.
    h_bar: D::Vector,
    factors: Factors<RealOf<D>>,
    residual: ResidualNorm<RealOf<D>>,
}

/// What the two factorisations carry from step to step.
struct Factors<T> {
    alpha_bar: T,
    /// ±‖A*r‖.
    zeta_bar: T,
    rho: T,
    /// The latest rotation of the second factorisation. Its length is ρ̄.
    second: Rotation<T>,
}

impl<T: Real> Factors<T> {
    fn new(alpha: T, beta: T) -> Self {
        Self { alpha_bar: alpha, zeta_bar: alpha * beta, rho: T::ONE, second: Rotation::of(T::ONE, T::ZERO) }
    }
}

/// A third factorisation, which gives ‖r‖ without forming r.
struct ResidualNorm<T> {
    beta_dot: T,
    beta_double_dot: T,
    rho_dot: T,
    theta_tilde: T,
    tau_tilde: T,
    zeta: T,
}

impl<T: Real> ResidualNorm<T> {
    fn new(beta: T) -> Self {
        Self {
            beta_dot: T::ZERO,
            beta_double_dot: beta,
            rho_dot: T::ONE,
            theta_tilde: T::ZERO,
            tau_tilde: T::ZERO,
            zeta: T::ZERO,
        }
    }

    /// ‖r‖ after a step with these quantities.
    fn advance(&mut self, first: Rotation<T>, theta_bar: T, rho_bar: T, zeta: T) -> T {
        let beta_hat = first.cos * self.beta_double_dot;
        self.beta_double_dot = -first.sin * self.beta_double_dot;

        let third = Rotation::of(self.rho_dot, theta_bar);
        self.tau_tilde = (self.zeta - self.theta_tilde * self.tau_tilde) / third.length;
        self.theta_tilde = third.sin * rho_bar;
        self.rho_dot = third.cos * rho_bar;
        self.beta_dot = third.cos * beta_hat - third.sin * self.beta_dot;
        self.zeta = zeta;

        let tau_dot = (zeta - self.theta_tilde * self.tau_tilde) / self.rho_dot;
        hypot(self.beta_dot - tau_dot, self.beta_double_dot)
    }
}

impl<P: Quadratic> Method<P> for Lsmr {
    type State = State<P::Domain, P::Range>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        let mut state = State {
            process: GolubKahan::new(problem),
            h: problem.domain().zeros(),
            h_bar: problem.domain().zeros(),
            factors: Factors::new(Scalar::ZERO, Scalar::ZERO),
            residual: ResidualNorm::new(Scalar::ZERO),
        };
        self.restart(problem, at, &mut state);
        Ok(state)
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let space = problem.domain();
        let State { process, h, h_bar, factors: old, residual } = state;
        stop_if_solved(problem, at, process.norm)?;
        process.advance(problem, &[], &[]);

        // The first rotation turns B into an upper bidiagonal R, with ρ on the diagonal and θ above it.
        let first = Rotation::of(old.alpha_bar, process.beta);
        let rho = first.length;
        let theta = first.sin * process.alpha;

        // The second does the same to Rᵀ.
        let second = Rotation::of(old.second.cos * rho, theta);
        let rho_bar = second.length;
        let theta_bar = old.second.sin * rho;
        let zeta = second.cos * old.zeta_bar;
        let zeta_bar = -second.sin * old.zeta_bar;

        // The process starts from Aq − f, so the step has the opposite of the source's sign.
        space.mix(Scalar::ONE, h, -(theta_bar / old.rho) * (rho / old.second.length), h_bar);
        space.axpy(-(zeta / rho) / rho_bar, h_bar, &mut at.q);
        space.mix(Scalar::ONE, &process.v, -theta / rho, h);

        at.record_residual(residual.advance(first, theta_bar, rho_bar, zeta), zeta_bar.modulus());
        state.factors = Factors { alpha_bar: first.cos * process.alpha, zeta_bar, rho, second };
        Step::Continue(())
    }

    fn restart(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) {
        let process = &mut state.process;
        process.start(problem, &at.q, problem.data(), &[]);
        problem.domain().copy(&process.v, &mut state.h);
        state.factors = Factors::new(process.alpha, process.beta);
        state.residual = ResidualNorm::new(process.beta);
        at.record_residual(process.beta, process.alpha * process.beta);
    }

    fn orthogonal_vector<'s>(&self, state: &'s Self::State) -> Option<&'s VectorOf<P::Domain>> {
        Some(&state.process.v)
    }
}

crate::opaque::debug_by_name!([D: Space, R: Space] State<D, R>);
