//! The Lipschitz constant L of the gradient: given, or found by doubling until J lies under its parabola.

use super::{Iterate, Step, Stop, stop_if};
use crate::error::{Result, positive};
use crate::functional::Objective;
use crate::space::{Real, Scalar, Space, precision};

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
        let (space, slope) = (problem.space(), at.gradient_norm.to_f64());
        let estimate = match rule {
            Rule::Given(value) => positive("the Lipschitz constant", value)?,
            _ if problem.data_norm().is_some() => (slope / at.residual_norm.to_f64()).powi(2),
            _ => {
                let reach = space.norm(&at.q).to_f64().max(at.value.to_f64().abs() / slope);
                let length = if reach > 0.0 { 1e-2 * reach } else { 1.0 };
                let (mut probe, mut other) = (at.q.clone(), space.zeros());
                space.axpy(Scalar::of(-length / slope), gradient, &mut probe);
                problem.value_and_gradient(&probe, &mut other);
                space.distance(gradient, &other).to_f64() / length
            }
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
    pub(super) fn accepts<P: Objective>(
        &mut self,
        problem: &P,
        [old, new, slope, length]: [f64; 4],
    ) -> std::ops::ControlFlow<Stop, bool> {
        let noise = old.abs().max(problem.data_norm().unwrap_or(0.0) * (2.0 * old.abs()).sqrt());
        let slack = 2.0 * problem.inexactness() + 4.0 * precision::<P::Domain>().max(f64::EPSILON) * noise;
        let under = new <= old + slope + 0.5 * (self.value * length) * length + slack;
        if under || matches!(self.rule, Rule::Given(_)) {
            return std::ops::ControlFlow::Continue(true);
        }
        self.value *= 2.0;
        stop_if(!self.value.is_finite(), Stop::Diverged).map_continue(|()| false)
    }
}
