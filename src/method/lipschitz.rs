//! The Lipschitz constant L of the gradient: given, or found by doubling until J lies under its parabola.

use super::{Iterate, Step, Stop, stop_if};
use crate::error::{Result, positive};
use crate::functional::Objective;
use crate::space::{Real, RealOf, Scalar, Space, precision};
use std::ops::ControlFlow;

/// The first probe goes this share of the way that the problem's scale suggests: near, but far above rounding.
const PROBE: f64 = 1e-2;
/// The margin over ε in a difference of two values of J.
const ROUNDING: f64 = 4.0;

/// A step d from y that L has yet to allow.
pub(super) struct Trial<S: Space> {
    /// J(y).
    pub before: RealOf<S>,
    /// J(y + d).
    pub after: RealOf<S>,
    /// ⟨∇J(y), d⟩.
    pub slope: RealOf<S>,
    /// ‖d‖.
    pub length: RealOf<S>,
}

impl<S: Space> Trial<S> {
    /// NaN may only mean that the step has left the domain of J, and then a shorter one helps. None does if NaN
    /// also comes at `sound`, a point that had a value before. That check writes ∇J there to `gradient`.
    pub(super) fn stop_if_hopeless(
        &self,
        problem: &impl Objective<Domain = S>,
        sound: &S::Vector,
        gradient: &mut S::Vector,
    ) -> Step {
        if ![self.before, self.after, self.slope].iter().any(|number| number.to_f64().is_nan()) {
            return Step::Continue(());
        }
        let value = problem.value_and_gradient(sound, gradient).to_f64();
        stop_if(value.is_nan() || problem.space().norm(gradient).to_f64().is_nan(), Stop::Diverged)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Rule {
    Given(f64),
    /// Starts below the true L and only rises, so it ends below twice that.
    Rising,
    /// Also halves before each step, to follow the local curvature.
    Adaptive,
}

pub(super) struct Lipschitz {
    rule: Rule,
    pub value: f64,
}

impl Lipschitz {
    /// The sources start from L = 1, which would make the method depend on the problem's scale.
    pub(super) fn new<S: Space>(
        rule: Rule,
        problem: &impl Objective<Domain = S>,
        at: &Iterate<S>,
        gradient: &S::Vector,
    ) -> Result<Self> {
        let estimate = match rule {
            Rule::Given(value) => positive("the Lipschitz constant", value)?,
            // ‖A*r‖²/‖r‖² ≤ ‖A‖².
            _ if problem.data_norm().is_some() => (at.gradient_norm.to_f64() / at.residual_norm.to_f64()).powi(2),
            _ => curvature_along_gradient(problem, at, gradient),
        };
        Ok(Self { rule, value: if estimate.is_normal() { estimate } else { 1.0 } })
    }

    /// Prepares a step from a point that is not yet stationary.
    pub(super) fn relax<S: Space>(&mut self, at: &Iterate<S>) -> Step {
        stop_if(at.gradient_norm == Scalar::ZERO, Stop::Converged)?;
        if let Rule::Adaptive = self.rule {
            self.value /= 2.0;
        }
        stop_if(!self.value.is_normal(), Stop::Breakdown)
    }

    /// Whether J(y + d) ≤ J(y) + ⟨∇J(y), d⟩ + ½L‖d‖², to rounding. If not, L doubles for another try.
    pub(super) fn accepts<P: Objective>(&mut self, problem: &P, trial: &Trial<P::Domain>) -> ControlFlow<Stop, bool> {
        let before = trial.before.to_f64();
        let length = trial.length.to_f64();
        let parabola = before + trial.slope.to_f64() + 0.5 * (self.value * length) * length;

        // J carries the rounding of its terms, which for least squares are as large as ‖f‖‖r‖.
        let terms = before.abs().max(problem.data_norm().unwrap_or(0.0) * (2.0 * before.abs()).sqrt());
        let slack = 2.0 * problem.inexactness() + ROUNDING * precision::<P::Domain>().max(f64::EPSILON) * terms;

        if trial.after.to_f64() <= parabola + slack || matches!(self.rule, Rule::Given(_)) {
            return ControlFlow::Continue(true);
        }
        self.value *= 2.0;
        stop_if(!self.value.is_finite(), Stop::Diverged)?;
        ControlFlow::Continue(false)
    }
}

/// ‖∇J(q + d) − ∇J(q)‖/‖d‖ for a short step d downhill: a lower bound on L.
fn curvature_along_gradient<S: Space>(
    problem: &impl Objective<Domain = S>,
    at: &Iterate<S>,
    gradient: &S::Vector,
) -> f64 {
    let space = problem.space();
    let slope = at.gradient_norm.to_f64();
    let reach = space.norm(&at.q).to_f64().max(at.value.to_f64().abs() / slope);
    let length = if reach > 0.0 { PROBE * reach } else { 1.0 };
    let mut probe = at.q.clone();
    space.axpy(Scalar::of(-length / slope), gradient, &mut probe);
    let mut gradient_at_probe = space.zeros();
    problem.value_and_gradient(&probe, &mut gradient_at_probe);
    space.distance(gradient, &gradient_at_probe).to_f64() / length
}
