//! A recorded run, and the laws that relate its steps.

use super::violation::{Explain, Law, Verdict, within};
use super::{minus, norm, size, unit};
use crate::space::{Real, Scalar, Space};

/// An iterate, measured apart from the method.
pub(super) struct Point<S: Space> {
    pub q: S::Vector,
    pub error: S::Vector,
    pub gradient: S::Vector,
    pub residual: f64,
    /// The relative error that rounding may cause in the step from here.
    pub doubt: f64,
}

pub(super) struct Trace<'a, S: Space> {
    pub space: &'a S,
    pub points: Vec<Point<S>>,
    /// L and μ.
    pub extremes: (f64, f64),
}

impl<S: Space> Trace<'_, S> {
    fn step(&self, k: usize) -> S::Vector {
        minus(self.space, &self.points[k + 1].q, &self.points[k].q)
    }

    fn error(&self, k: usize) -> f64 {
        norm(self.space, &self.points[k].error)
    }

    /// The unit steps before step k that a memory of m holds, with their numbers.
    fn remembered(&self, k: usize, memory: usize) -> impl Iterator<Item = (usize, S::Vector)> {
        (k.saturating_sub(memory)..k).map(|j| (j, unit(self.space, self.step(j))))
    }

    /// sin φₖ: the share of the gradient that lies outside the remembered steps.
    fn sine(&self, k: usize, memory: usize) -> f64 {
        let mut rest = unit(self.space, self.points[k].gradient.clone());
        for (_, h) in self.remembered(k, memory) {
            self.space.axpby(-self.space.dot(&h, &rest), &h, Scalar::ONE, &mut rest);
        }
        norm(self.space, &rest)
    }

    /// Checks a law on the step from point k.
    pub(super) fn check(&self, law: Law, k: usize) -> Verdict {
        let (space, (l, mu)) = (self.space, self.extremes);
        let (Point { residual, doubt, .. }, next) = (&self.points[k], &self.points[k + 1]);
        let (length, before, after) = (norm(space, &self.step(k)), self.error(k), self.error(k + 1));
        let direction = unit(space, self.step(k));
        let wrong_length = || {
            let ratio = length / -space.dot(&direction, &self.points[k].error).re().to_f64();
            Some(format!("the step is {ratio:.4} times as long as the one that gets nearest the solution"))
        };
        match law {
            Law::OrthogonalSteps(memory) => {
                for (j, h) in self.remembered(k, memory) {
                    let hint = format!("it is not orthogonal to step {}: is that step forgotten?", j + 1);
                    within(law, size(space.dot(&h, &direction)), 1.0, *doubt).hint(&hint)?;
                    within(law, size(space.dot(&h, &next.error)), self.error(j), *doubt)
                        .hint(&format!("the error is not orthogonal to step {}", j + 1))?;
                }
                within(law, size(space.dot(&direction, &next.error)), before, *doubt).diagnose(wrong_length)
            }
            Law::DistanceIdentity => {
                within(law, (after.hypot(length) - before).abs(), before, *doubt).diagnose(wrong_length)
            }
            Law::FallingDistance => within(law, after - before, before, *doubt).diagnose(wrong_length),
            Law::FallingValue => within(law, next.residual - residual, *residual, *doubt),
            Law::StepBound(memory) => {
                within(law, residual / l.sqrt() - length * (self.sine(k, memory) + doubt), residual / l.sqrt(), *doubt)
                    .diagnose(wrong_length)
            }
            Law::LinearRate(memory) => {
                let rate = 1.0 - mu / l / (self.sine(k, memory) + doubt).powi(2);
                within(law, (after / before).powi(2) - rate, 1.0, *doubt)
            }
            _ => Err(crate::Error::invalid(
                format_args!("{law:?}"),
                "is no law of a method; it has a function of its own",
            )
            .into()),
        }
    }
}
