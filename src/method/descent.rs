//! Gradient descent with the step 1/L.

use super::lipschitz::{Lipschitz, Rule, Trial};
use super::{Iterate, Method, Step};
use crate::error::Result;
use crate::functional::{Constraint, Objective, Oracle, Unconstrained};
use crate::space::{RealOf, Scalar, Space};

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

/// A point with J and ∇J there.
#[derive(Clone)]
struct Point<S: Space> {
    q: S::Vector,
    value: RealOf<S>,
    gradient: S::Vector,
}

pub struct State<S: Space> {
    /// The iterate before averaging.
    current: Point<S>,
    next: Point<S>,
    change: S::Vector,
    lipschitz: Lipschitz,
    total_weight: f64,
}

impl<P: Objective, C: Constraint<P::Domain>> Method<P> for GradientDescent<C> {
    type State = State<P::Domain>;

    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>) -> Result<Self::State> {
        let space = problem.space();
        self.set.check(space)?;
        self.set.project(space, &mut at.q);
        let mut gradient = space.zeros();
        at.evaluate(problem, &mut gradient);
        let lipschitz = Lipschitz::new(self.rule, problem, at, &gradient)?;
        let current = Point { q: at.q.clone(), value: at.value, gradient };
        Ok(State { next: current.clone(), current, change: space.zeros(), lipschitz, total_weight: 0.0 })
    }

    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<P::Domain>, state: &mut Self::State) -> Step {
        let space = problem.space();
        let State { current, next, change, lipschitz, total_weight } = state;
        lipschitz.relax(at)?;
        let length = loop {
            space.copy(&current.q, &mut next.q);
            self.set.descend(space, Scalar::of(1.0 / lipschitz.value), &current.gradient, &mut next.q);
            next.value = problem.value_and_gradient(&next.q, &mut next.gradient);

            space.copy(&next.q, change);
            space.axpy(Scalar::of(-1.0), &current.q, change);
            let trial = Trial {
                before: current.value,
                after: next.value,
                slope: space.dot(&current.gradient, change).re(),
                length: self.set.norm(space, change),
            };
            if lipschitz.accepts(problem, &trial)? {
                break trial.length;
            }
            trial.stop_if_hopeless(problem, &current.q, &mut current.gradient)?;
        };

        // The norm of the gradient's projected part.
        let slope = length * Scalar::of(lipschitz.value);
        if self.averaged {
            let weight = 1.0 / lipschitz.value;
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
        std::mem::swap(current, next);
        Step::Continue(())
    }

    fn restart(&self, _: &Oracle<P>, _: &mut Iterate<P::Domain>, state: &mut Self::State) {
        state.total_weight = 0.0;
    }
}

crate::opaque::debug_by_name!([S: Space] State<S>);
