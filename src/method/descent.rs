//! Gradient descent with the step 1/L.

use super::lipschitz::{Lipschitz, Rule};
use super::{Iterate, Method, Step};
use crate::error::Result;
use crate::functional::{Constraint, Objective, Oracle, Unconstrained};
use crate::space::{Real, RealOf, Scalar, Space};

/// Gradient descent, qₖ₊₁ = qₖ − ∇J(qₖ)/L: plain, adaptive or averaged, and on a set if one is given.
///
/// - **Problem:** min J for a smooth convex J. J(q_N) − J* ≤ LR²/2N, with 2L where L is not given.
/// - **Other names:** the Landweber iteration; projected gradient; GD and AGD.
/// - **Falls:** J and ‖qₖ − q*‖, for the iterates before averaging.
/// - **Cost:** one gradient a step; two on average if adaptive; one more value if averaged.
/// - **Source:** the thesis, §2.2.1; Gasnikov et al., Remark 2.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Solver, method::GradientDescent};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[2.0]])?, vec![6.0])?;
/// assert_eq!(Solver::new(&problem, GradientDescent::new().lipschitz(4.0)).run()?.solution, [3.0]);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct GradientDescent<C = Unconstrained> {
    rule: Rule,
    averaged: bool,
    set: C,
}

impl Default for GradientDescent {
    fn default() -> Self {
        Self::new()
    }
}

impl GradientDescent {
    /// A fixed step. Unless L is given it starts from a lower bound, and doubles whenever a step proves too long.
    pub fn new() -> Self {
        Self { rule: Rule::Rising, averaged: false, set: Unconstrained }
    }

    /// L halves before each step, and doubles until the step is safe.
    pub fn adaptive() -> Self {
        Self { rule: Rule::Adaptive, ..Self::new() }
    }
}

impl<C> GradientDescent<C> {
    /// Uses this L, unchecked.
    pub fn lipschitz(self, lipschitz: f64) -> Self {
        Self { rule: Rule::Given(lipschitz), ..self }
    }

    /// Returns the mean of the iterates, weighted by their steps 1/L. An inexact oracle harms it least.
    pub fn averaged(self) -> Self {
        Self { averaged: true, ..self }
    }

    /// Keeps the iterates in `set`.
    pub fn within<D>(self, set: D) -> GradientDescent<D> {
        GradientDescent { rule: self.rule, averaged: self.averaged, set }
    }
}

pub struct State<S: Space> {
    /// The point before averaging, and the trial after it, each with its gradient.
    points: [(Iterate<S>, S::Vector); 2],
    change: S::Vector,
    lipschitz: Lipschitz,
    total_weight: f64,
}

impl<P: Objective, C: Constraint<P::Domain>> Method<P> for GradientDescent<C> {
    type State = State<P::Domain>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        let (space, mut gradient) = (problem.space(), problem.space().zeros());
        self.set.check(space)?;
        self.set.project(space, &mut at.q);
        at.evaluate(problem, &mut gradient);
        let lipschitz = Lipschitz::new(self.rule, problem, at, &gradient)?;
        let points = [(at.clone(), gradient.clone()), (at.clone(), gradient)];
        Ok(State { points, change: space.zeros(), lipschitz, total_weight: 0.0 })
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let space = problem.space();
        let State { points: [(y, gradient), (next, next_gradient)], change, lipschitz, total_weight } = state;
        lipschitz.relax(at)?;
        let length = loop {
            space.copy(&y.q, &mut next.q);
            self.set.descend(space, Scalar::of(1.0 / lipschitz.value), gradient, &mut next.q);
            next.value = problem.value_and_gradient(&next.q, next_gradient);
            space.copy(&next.q, change);
            space.axpy(Scalar::of(-1.0), &y.q, change);
            let length = self.set.norm(space, change);
            let test = [y.value, next.value, space.dot(gradient, change).re(), length].map(Real::to_f64);
            if lipschitz.accepts(problem, test)? {
                break length;
            }
        };
        let (weight, slope) = (1.0 / lipschitz.value, length * Scalar::of(lipschitz.value));
        if self.averaged {
            *total_weight += weight;
            let share = Scalar::of(weight / *total_weight);
            space.mix(share, &next.q, RealOf::<P::Domain>::ONE - share, &mut at.q);
            // The mean lags behind, and is stationary only once it has caught up.
            space.copy(&next.q, change);
            space.axpy(Scalar::of(-1.0), &at.q, change);
            at.record_value(problem.value(&at.q), slope + space.norm(change) * Scalar::of(lipschitz.value));
        } else {
            space.copy(&next.q, &mut at.q);
            at.record_value(next.value, slope);
        }
        state.points.swap(0, 1);
        Step::Continue(())
    }

    fn restart(&self, _: &Oracle<P>, _: &mut Iterate<P::Domain>, state: &mut Self::State) {
        state.total_weight = 0.0;
    }
}

crate::opaque::debug_by_name!([S: Space] State<S>);
