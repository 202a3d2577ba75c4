//! Least squares with a penalty.

use super::composite::{Descent, Misfit, Point, SWEEPS};
use super::{Iterate, Method, Step, Stop, stop_if};
use crate::error::{Result, non_negative, same_size};
use crate::functional::{Oracle, Penalty, Quadratic};
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Space};
use crate::statistics::norm;

/// The accelerated proximal gradient method, which finds its own step length.
///
/// - **Problem:** min ½‖Aq − f‖² + λR(q), for any [`Penalty`] R. The J that it reports is that whole sum, and its
///   residual is √(2J).
/// - **Other names:** FISTA with backtracking and restarts; composite STM.
/// - **Falls:** J, like 1/k² in the ideal form of a constant L and an exact proximal map, though not at every step.
/// - **Cost:** one A, one A* and one proximal map a step.
/// - **Source:** Beck and Teboulle, *A fast iterative shrinkage-thresholding algorithm for linear inverse problems*.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Solver, functional::L1, method::Proximal};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0, 0.0], [0.0, 2.0]])?, vec![0.5, -3.0])?;
/// let q = Solver::new(&problem, Proximal::new(L1::new(2), 1.0)).run()?.solution;
/// assert!(q[0] == 0.0 && (q[1] + 1.25).abs() < 1e-9);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Proximal<R> {
    penalty: R,
    strength: f64,
}

impl<R: Penalty + Clone> Proximal<R> {
    /// The method for this penalty, with λ = `strength`.
    pub fn new(penalty: R, strength: f64) -> Self {
        Self { penalty, strength }
    }
}

/// A run of [`Proximal`].
pub struct ProximalState<R> {
    penalty: R,
    point: Point,
    descent: Descent,
}

impl<P: Quadratic<Domain = Euclidean, Range = Euclidean>, R: Penalty + Clone> Method<P> for Proximal<R> {
    type State = ProximalState<R>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<Euclidean>) -> Result<Self::State> {
        non_negative("the strength", self.strength)?;
        same_size("the penalty", problem.domain().dimension(), self.penalty.dimension())?;
        let mut penalty = self.penalty.clone();
        // A length of 0 only moves the start into the penalty's bounds.
        penalty.proximal(0.0, &at.q.clone(), SWEEPS, &mut at.q);
        let point = Point { q: at.q.clone(), image: problem.image(&at.q)? };
        let mut gradient = at.q.clone();
        problem.gradient(&point.image, &mut gradient);
        self.record(problem.misfit(&point.image), &penalty, norm(&gradient), at);

        // The curvature along a random vector is a first L, and too low a one costs only a few doublings.
        let probe = Euclidean::<f64>::new(at.q.len()).random(0);
        let lipschitz = (problem.range().norm(&problem.image(&probe)?) / norm(&probe)).powi(2);
        Ok(ProximalState { descent: Descent::new(&point, lipschitz.max(f64::MIN_POSITIVE)), penalty, point })
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<Euclidean>, state: &mut Self::State) -> Step {
        let ProximalState { penalty, point, descent } = state;
        let Ok(step) = descent.step(problem, penalty, self.strength, point) else { return Step::Break(Stop::Diverged) };
        stop_if(step.unbalanced == 0.0 && point.q == at.q, Stop::Converged)?;
        at.q.copy_from_slice(&point.q);
        self.record(step.misfit, penalty, step.unbalanced, at);
        Step::Continue(())
    }
}

impl<R: Penalty> Proximal<R> {
    fn record(&self, misfit: f64, penalty: &R, gradient: f64, at: &mut Iterate<Euclidean>) {
        at.record_value(misfit + self.strength * penalty.value(&at.q), gradient);
    }
}

impl<P: Quadratic<Domain = Euclidean, Range = Euclidean>> Misfit for Oracle<'_, P> {
    fn update(&self, point: &mut Point) {
        self.apply(&point.q, &mut point.image);
    }
    fn misfit(&self, image: &[f64]) -> f64 {
        self.curvature(self.data(), image) / 2.0
    }
    fn gradient(&self, image: &[f64], out: &mut Vec<f64>) {
        self.apply_adjoint(&crate::machine::dense::minus(image, self.data()), out);
        self.domain().map(out, &mut |j, entry| self.domain().weigh(j, entry));
    }
    fn curvature(&self, from: &[f64], to: &[f64]) -> f64 {
        (0..from.len()).map(|i| self.range().weigh(i, (to[i] - from[i]).powi(2))).sum()
    }
}

crate::opaque::debug_by_name!([R] ProximalState<R>);
