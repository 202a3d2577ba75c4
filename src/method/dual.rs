//! STM on the dual problem, with the primal solution recovered on the way.

use super::{Iterate, Method, Step, Stm, Stop, stm, stop_if};
use crate::error::{Result, positive};
use crate::functional::dual::{Dual, Primal};
use crate::functional::{HalfSquaredNorm, Oracle, Quadratic, StronglyConvex, Unconstrained};
use crate::operator::LinearOperator;
use crate::space::{Real, RealOf, Scalar, Space, VectorOf};
use std::cell::RefCell;

/// μ stays this many times under L, so that the dual is still mostly the problem's own.
const LEAST_CONDITION: f64 = 8.0;

/// The dual method for min g(q) subject to Aq = f. The driver sees the primal iterate; the start is not used.
///
/// - **Problem:** consistent data and a 1-strongly convex g, by default ½‖q‖². It ends with
///   [`Stop::Converged`] once g(q) − g(q*) ≤ ε and ‖Aq − f‖ ≤ ε̃ are certain. Both are absolute, and g(q*)
///   must be within the range of the scalar.
/// - **Other names:** the primal–dual fast gradient method.
/// - **Falls:** nothing at every step. The residual is O(LR̆/N²) for a dual solution of norm R̆. In infinite
///   dimensions there is one only if q* is in the range of A*, and on a fine grid R̆ is otherwise huge.
/// - **Cost:** that of the [`Stm`] on the dual, and one more A a step.
/// - **Source:** Gasnikov et al., section 3, Theorems 3 and 4, and Remark 6.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Solver, method::DualStm};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0f64, 1.0]])?, vec![2.0])?;
/// assert!((Solver::new(&problem, DualStm::new(1e-8, 1e-8)).run()?.solution[1] - 1.0).abs() < 1e-7);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct DualStm<G = HalfSquaredNorm> {
    g: G,
    inner: Stm,
    gap: f64,
    residual: f64,
    variant: Variant,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Variant {
    Accelerated,
    Regularized,
    Descent,
}

impl DualStm {
    /// Adaptive STM on the dual, to ε = `gap` and ε̃ = `residual`. q is the weighted mean of the q(yₖ).
    pub fn new(gap: f64, residual: f64) -> Self {
        Self { g: HalfSquaredNorm(Unconstrained), inner: Stm::adaptive(), gap, residual, variant: Variant::Accelerated }
    }
}

impl<G> DualStm<G> {
    /// Minimises `g` in place of ½‖q‖².
    pub fn minimizing<H>(self, g: H) -> DualStm<H> {
        DualStm { g, inner: self.inner, gap: self.gap, residual: self.residual, variant: self.variant }
    }

    /// Uses plain STM with this L = ‖A‖².
    pub fn lipschitz(self, lipschitz: f64) -> Self {
        Self { inner: Stm::new().lipschitz(lipschitz), ..self }
    }

    /// Adds ½μ‖λ‖² to the dual and takes q = q(λ). μ follows the size of λ, with a restart at each change.
    pub fn regularized(self) -> Self {
        Self { variant: Variant::Regularized, ..self }
    }

    /// Takes gradient steps on the dual in place of STM's, and weighs the q(λₖ) by their lengths 1/L (Remark 6).
    /// The residual is then O(LR̆/N).
    pub fn averaged_descent(self) -> Self {
        Self { variant: Variant::Descent, ..self }
    }

    /// The μ whose bias, μλ in the residual and μ‖λ‖² in the gap, takes half of each tolerance.
    fn mu<D: Space, R: Space>(&self, state: &State<D, R>) -> f64 {
        let radius = state.radius;
        if radius == 0.0 {
            return 0.0;
        }
        let harmless = 0.5 * (self.gap / radius / radius).min(self.residual / radius);
        harmless.min(state.stm.lipschitz.value / LEAST_CONDITION)
    }
}

pub struct State<D: Space, R: Space> {
    lambda: Iterate<R>,
    stm: stm::State<R>,
    primal: RefCell<Primal<D::Vector>>,
    residual: R::Vector,
    /// A bound on ‖λ‖ that doubles as needed; zero while μ is.
    radius: f64,
    gap: f64,
    /// Σ 1/L over the gradient steps so far.
    total_weight: f64,
    at_optimum: bool,
}

fn dual<'a, 'o, P: Quadratic, G>(
    operator: &'a Oracle<'o, P>,
    g: &'a G,
    mu: f64,
    primal: &'a RefCell<Primal<VectorOf<P::Domain>>>,
) -> Dual<'a, Oracle<'o, P>, G> {
    Dual { operator, data: operator.data(), g, mu, primal }
}

/// Records the primal residual. No primal gradient is computed, so its bound with ‖A‖ = 1 stands in.
fn measure<P: Quadratic>(problem: &Oracle<P>, at: &mut Iterate<P::Domain>, r: &mut VectorOf<P::Range>) {
    problem.apply(&at.q, r);
    problem.range().axpy(Scalar::of(-1.0), problem.data(), r);
    let norm = problem.range().norm(r);
    at.record_residual(norm, norm);
}

impl<P: Quadratic, G: StronglyConvex<P::Domain>> Method<P> for DualStm<G> {
    type State = State<P::Domain, P::Range>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        positive("the gap's tolerance", self.gap)?;
        positive("the residual's tolerance", self.residual)?;
        self.g.check(problem.domain())?;
        let [pulled_back, at_value, at_gradient] = [(); 3].map(|()| problem.domain().zeros());
        let primal = RefCell::new(Primal { pulled_back, at_value, at_gradient });
        let mut lambda = Iterate::new(problem.range().zeros());
        let stm = self.inner.begin(&dual(problem, &self.g, 0.0, &primal), &mut lambda)?;
        at.q = problem.domain().zeros();
        self.g.maximize(problem.domain(), &mut at.q);
        let mut residual = problem.range().zeros();
        measure(problem, at, &mut residual);
        Ok(State { lambda, stm, primal, residual, radius: 0.0, gap: 0.0, total_weight: 0.0, at_optimum: false })
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let domain = problem.domain();
        let range = problem.range();
        stop_if(state.gap <= self.gap && at.residual_norm.to_f64() <= self.residual, Stop::Converged)?;

        let mu = self.mu(state);
        let dual = dual(problem, &self.g, mu, &state.primal);
        // Once λ is optimal q(λ) is the answer, however far the mean still lags.
        let optimal = state.lambda.gradient_norm == Scalar::ZERO;
        if optimal {
            stop_if(state.at_optimum, Stop::Breakdown)?;
            state.at_optimum = true;
        } else {
            self.inner.strongly_convex(mu).advance(&dual, &mut state.lambda, &mut state.stm)?;
        }

        let primal = state.primal.borrow();
        let is_regularized = self.variant == Variant::Regularized;
        if is_regularized || optimal {
            domain.copy(&primal.at_value, &mut at.q);
            measure(problem, at, &mut state.residual);
            let size = range.norm(&state.lambda.q).to_f64();
            state.gap = size * at.residual_norm.to_f64();
            if size > state.radius && is_regularized {
                state.radius = 2.0 * size;
                state.stm.forget(range, &state.lambda.q);
            }
        } else {
            // q is the mean of the q(yₖ), weighted by the αₖ.
            let mut share = state.stm.share;
            if self.variant == Variant::Descent {
                // With no past, a step of STM is a gradient step, and α = 1/L.
                state.stm.forget(range, &state.lambda.q);
                let alpha = state.stm.lipschitz.value.recip();
                state.total_weight += alpha;
                share = Scalar::of(alpha / state.total_weight);
            }
            domain.mix(share, &primal.at_gradient, RealOf::<P::Domain>::ONE - share, &mut at.q);
            measure(problem, at, &mut state.residual);
            state.gap = (state.lambda.value + self.g.value(domain, &at.q)).to_f64();
        }
        Step::Continue(())
    }

    fn restart(&self, problem: &Oracle<P>, _: &mut Iterate<P::Domain>, state: &mut Self::State) {
        state.stm.forget(problem.range(), &state.lambda.q);
        state.total_weight = 0.0;
    }
}

crate::opaque::debug_by_name!([D: Space, R: Space] State<D, R>);
