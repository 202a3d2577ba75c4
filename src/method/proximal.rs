//! The similar triangles method in its composite form.
//!
//! With Lα² = A + α: y = (αu + Aq)/(A + α), and q ← prox(y − ∇J(y)/L). Since u − q lies along q's last move, y is q
//! carried on by a momentum, and Ay follows from the images of the last two iterates. A step so costs one A and one
//! A*. The paper takes the proximal map at u, with the growing length α. Here it is taken at y with the length 1/L,
//! as in Beck and Teboulle's FISTA, because the work of total variation's map grows with its length.

use super::{Iterate, Method, Step, Stop, stop_if};
use crate::error::{Error, Result, non_negative, same_size};
use crate::functional::{Oracle, Penalty, Quadratic};
use crate::machine::kernel::{sum, update};
use crate::operator::LinearOperator;
use crate::precision::RESOLVED;
use crate::space::{Euclidean, Space};
use crate::statistics::norm;

/// L falls by this factor at each step, and doubles when a step proves too long: about one step in 14 is redone.
const RELAXATION: f64 = 0.95;
/// The sweeps of a proximal map at first. They double whenever a step fails to descend, up to four times.
pub(crate) const SWEEPS: usize = 3;

/// The accelerated proximal gradient method, which finds its own step length.
///
/// - **Problem:** min ½‖Aq − f‖² + λR(q), for any [`Penalty`] R. The J that it reports is that whole sum, and the
///   residual is that of the data alone.
/// - **Other names:** FISTA with backtracking and restarts; composite STM.
/// - **Falls:** J, like 1/k², though not at every step.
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
        stop_if(step.unbalanced == 0.0, Stop::Converged)?;
        at.q.copy_from_slice(&point.q);
        self.record(step.misfit, penalty, step.unbalanced, at);
        Step::Continue(())
    }
}

impl<R: Penalty> Proximal<R> {
    fn record(&self, misfit: f64, penalty: &R, gradient: f64, at: &mut Iterate<Euclidean>) {
        at.record_value(misfit, gradient);
        at.value += self.strength * penalty.value(&at.q);
    }
}

/// A q with its image Aq.
#[derive(Clone)]
pub(crate) struct Point {
    pub q: Vec<f64>,
    pub image: Vec<f64>,
}

/// A smooth convex function of Aq. Gradients are those of the plain inner product, in which proximal maps work.
pub(crate) trait Misfit {
    /// Brings a point's image up to date.
    fn update(&self, point: &mut Point);
    fn misfit(&self, image: &[f64]) -> f64;
    fn gradient(&self, image: &[f64], out: &mut Vec<f64>);
    /// A bound on the second derivative along the way from one image to another.
    fn curvature(&self, from: &[f64], to: &[f64]) -> f64;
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

/// What a step leaves.
pub(crate) struct Stepped {
    pub misfit: f64,
    /// ‖∇J‖: the data's pull.
    pub pull: f64,
    /// The part of that pull which the penalty and the bounds do not balance: 0 at the minimum.
    pub unbalanced: f64,
}

pub(crate) struct Descent {
    lipschitz: f64,
    sweeps: usize,
    objective: f64,
    /// Lα, which is 1 at a fresh start.
    reach: f64,
    y: Point,
    next: Point,
    gradient: Vec<f64>,
    target: Vec<f64>,
}

impl Descent {
    pub fn new(from: &Point, lipschitz: f64) -> Self {
        let (y, next, gradient, target) = (from.clone(), from.clone(), from.q.clone(), from.q.clone());
        Self { lipschitz, sweeps: SWEEPS, objective: f64::INFINITY, reach: 1.0, y, next, gradient, target }
    }

    /// The L that the steps so far have found.
    pub fn lipschitz(&self) -> f64 {
        self.lipschitz
    }

    /// Moves `at`, where the last step ended, towards the minimum of the misfit + strength·penalty.
    pub fn step(
        &mut self,
        misfit: &dyn Misfit,
        penalty: &mut dyn Penalty,
        strength: f64,
        at: &mut Point,
    ) -> Result<Stepped> {
        misfit.gradient(&self.y.image, &mut self.gradient);
        let moved = self.find_next(misfit, penalty, strength)?;
        std::mem::swap(at, &mut self.next);
        let value = misfit.misfit(&at.image);

        let reached = value + strength * penalty.value(&at.q);
        if reached > self.objective * (1.0 + RESOLVED) {
            // Either the momentum has carried q too far, or the proximal map was too rough.
            self.sweeps = (2 * self.sweeps).min(SWEEPS << 4);
            self.reach = 1.0;
        }
        self.objective = reached;
        let next_reach = 0.5 + (0.25 + self.reach * self.reach).sqrt();
        let momentum = (self.reach - 1.0) / next_reach;
        self.reach = next_reach;
        carry_on(&self.next.q, &at.q, momentum, &mut self.y.q);
        carry_on(&self.next.image, &at.image, momentum, &mut self.y.image);

        let unbalanced = if moved > RESOLVED * norm(&at.q) { self.lipschitz * moved } else { 0.0 };
        Ok(Stepped { misfit: value, pull: norm(&self.gradient), unbalanced })
    }

    /// next ← prox(y − ∇J(y)/L), with an L that bounds J's curvature along the move. Returns the move's length.
    fn find_next(&mut self, misfit: &dyn Misfit, penalty: &mut dyn Penalty, strength: f64) -> Result<f64> {
        let mut lipschitz = RELAXATION * self.lipschitz;
        loop {
            let step = 1.0 / lipschitz;
            self.target.copy_from_slice(&self.y.q);
            update(&self.gradient, &mut self.target, move |gradient, y| y - step * gradient);
            penalty.proximal(step * strength, &self.target, self.sweeps, &mut self.next.q);
            misfit.update(&mut self.next);

            let moved = sum((&self.next.q, &self.y.q, &self.y.q), |new, y, _| (new - y) * (new - y));
            let curved = misfit.curvature(&self.y.image, &self.next.image);
            if !(moved + curved).is_finite() {
                return Err(Error::not_finite("an iterate, or the operator's output"));
            }
            if curved <= lipschitz * moved || moved.sqrt() <= RESOLVED * norm(&self.y.q) {
                self.lipschitz = lipschitz;
                return Ok(moved.sqrt());
            }
            lipschitz *= 2.0;
        }
    }
}

/// out ← now + momentum·(now − before).
fn carry_on(before: &[f64], now: &[f64], momentum: f64, out: &mut [f64]) {
    out.copy_from_slice(before);
    update(now, out, move |now, before| now + momentum * (now - before));
}

crate::opaque::debug_by_name!([R] ProximalState<R>);
