//! The augmented Lagrangian, for any prior.
//!
//! Each entry that is past a bound is tied to it by a spring, whose anchor then moves until
//! the bound is met. Each round is a Tikhonov solve with the springs as further samples. Its step goes only as far
//! as the Lagrangian falls, or the set of springs would go round in circles.

use super::Constrained;
use crate::engine::Watch;
use crate::engine::krylov::STEPS;
use crate::machine::dense::{axpy, dot, minus, plus};
use crate::method::Stop;
use crate::operator::LinearOperator;
use crate::precision::VISIBLE;
use crate::space::{Euclidean, Space};
use crate::spectrum::krylov::{Krylov, affordable_steps};
use crate::statement::{Shares, Total};
use crate::statistics::{norm, times_each, turning_point};
use std::ops::ControlFlow;

/// A spring is as stiff as the model, and at least this many times the damping. Stiffer ones need more steps a round.
const STIFF: f64 = 10.0;
/// Each round's solve ends once its error is this share of its step.
const INEXACT: f64 = 0.05;

/// The model's samples, then a spring for each entry, one for the total, and the rows that pull x to zero.
struct Sprung<'a> {
    problem: &'a Constrained<'a>,
    stiffness: f64,
    /// 0 for an entry within its bounds.
    springs: Vec<f64>,
    /// How far each anchor has been moved past its bound.
    shifts: Vec<f64>,
    total_spring: f64,
    total_anchor: f64,
    range: Euclidean,
}

impl Constrained<'_> {
    pub(super) fn by_augmented_lagrangian(&self, watch: &mut Watch) -> (Vec<f64>, Stop) {
        let Self { model, constraints, .. } = *self;
        let mut sprung = Sprung::new(self);
        let mut x = model.domain().zeros();
        let mut z = model.field(&x);
        let mut have_moved = false;
        for _ in 0..STEPS / 8 {
            let shifted = plus(&z, &sprung.shifts);
            let targets = sprung.attach(&shifted);
            let step = match sprung.step(&x, &targets, watch) {
                ControlFlow::Continue(step) => step,
                ControlFlow::Break(stop) => return (constraints.nearest(z), stop),
            };
            let change = model.field(&step);
            let length = sprung.best_length(&x, &step, &shifted, &change, &targets);
            axpy(length, &step, &mut x);
            z = model.field(&x);

            let shifts: Vec<f64> = (0..z.len()).map(|j| self.excess(j, z[j] + sprung.shifts[j])).collect();
            let gap = constraints.total.as_ref().map_or(0.0, |total| total.value - dot(&total.direction, &z));
            let unmet = norm(&minus(&shifts, &sprung.shifts)).hypot(gap);
            let size = norm(&z).max(norm(&shifts)).max(self.beside);
            if have_moved && unmet <= VISIBLE * size && norm(&change) <= VISIBLE * size {
                // The shifts put each entry that a spring holds at its bound exactly.
                return (constraints.nearest(plus(&z, &sprung.shifts)), Stop::Converged);
            }
            // After nearly a whole step the springs were the right ones, and the anchors may move.
            have_moved = length >= 1.0 - 2.0 * INEXACT || norm(&change) <= unmet.max(VISIBLE * size);
            if have_moved {
                sprung.shifts = shifts;
                sprung.total_anchor += gap;
            }
        }
        (constraints.nearest(z), Stop::StepLimit)
    }

    /// How far `value` is past the bounds of entry j.
    fn excess(&self, j: usize, value: f64) -> f64 {
        value - value.clamp(self.constraints.lower[j], self.constraints.upper[j])
    }
}

impl<'a> Sprung<'a> {
    fn new(problem: &'a Constrained<'a>) -> Self {
        let Constrained { model, constraints, norm: size, damping, .. } = *problem;
        let unknowns = model.problem.unknowns();
        let typical_gain = norm(&model.field(&model.domain().vector(|_| 1.0))) / (unknowns as f64).sqrt();
        let gain = |total: &Total| model.domain().norm(&model.field_transpose(total.direction.clone()));
        Self {
            problem,
            stiffness: size.max(STIFF * damping) / typical_gain,
            springs: vec![0.0; unknowns],
            shifts: vec![0.0; unknowns],
            total_spring: constraints.total.as_ref().map_or(0.0, |total| STIFF * size / gain(total)),
            total_anchor: constraints.total.as_ref().map_or(0.0, |total| total.value),
            range: Euclidean::new(model.range().dimension() + unknowns + 1 + model.domain().dimension()),
        }
    }

    /// Gives a spring to each entry whose `shifted` z is past a bound, and returns the targets of all rows.
    fn attach(&mut self, shifted: &[f64]) -> Vec<f64> {
        let model = self.problem.model;
        let mut targets = model.whitener.whitened(self.problem.data);
        for (j, &shifted) in shifted.iter().enumerate() {
            let past = self.problem.excess(j, shifted);
            self.springs[j] = if past == 0.0 { 0.0 } else { self.stiffness };
            targets.push(self.springs[j] * (shifted - past - self.shifts[j]));
        }
        targets.push(self.total_spring * self.total_anchor);
        targets.resize(self.range.dimension(), 0.0);
        targets
    }

    /// Most of the way from x to the least-squares solution for these targets.
    fn step(&self, x: &Vec<f64>, targets: &Vec<f64>, watch: &mut Watch) -> ControlFlow<Stop, Vec<f64>> {
        let Constrained { damping, .. } = *self.problem;
        let mut krylov = Krylov::new(self, x, targets);
        let scale = krylov.first_residual();
        let negligible = INEXACT * VISIBLE * self.domain().norm(x) / scale;
        let most_steps = affordable_steps(self).min(STEPS / 3);
        let coordinates = loop {
            let small = krylov.b.solve(0.0);
            // The error of the step is at most the gradient over λ.
            let is_near = small.gradient <= (INEXACT * norm(&small.y)).max(negligible) * damping.powi(2);
            if is_near || krylov.steps() >= most_steps || !krylov.grow(self) {
                break small.y;
            }
            watch.step(scale * small.residual, scale * small.gradient)?;
        };
        let mut step = self.domain().zeros();
        krylov.add_to(self.domain(), coordinates.iter().map(|y| -y * scale), &mut step);
        ControlFlow::Continue(step)
    }

    /// The length, up to 1, at which the Lagrangian is least along a step, on which springs come and go. `shifted` is z
    /// plus the anchors' shifts, and `change` the step's z.
    fn best_length(&self, x: &Vec<f64>, step: &Vec<f64>, shifted: &[f64], change: &[f64], targets: &[f64]) -> f64 {
        let mut residual = self.range.zeros();
        let mut image = self.range.zeros();
        self.apply(x, &mut residual);
        axpy(-1.0, targets, &mut residual);
        self.apply(step, &mut image);
        image[self.problem.model.range().dimension()..][..change.len()].fill(0.0);
        let (first_slope, curvature) = (dot(&residual, &image), dot(&image, &image));
        turning_point(|length| {
            let pull = |j: usize| change[j] * self.problem.excess(j, shifted[j] + length * change[j]);
            first_slope + length * curvature + self.stiffness.powi(2) * (0..change.len()).map(pull).sum::<f64>() > 0.0
        })
    }
}

impl<'a> LinearOperator for Sprung<'a> {
    type Domain = Shares<'a>;
    type Range = Euclidean;

    fn domain(&self) -> &Shares<'a> {
        self.problem.model.domain()
    }
    fn range(&self) -> &Euclidean {
        &self.range
    }
    fn apply(&self, x: &Vec<f64>, out: &mut Vec<f64>) {
        let Constrained { model, constraints, damping, .. } = *self.problem;
        let z = model.field(x);
        *out = model.whitener.whitened(&model.problem.image(&z));
        out.extend(z.iter().zip(&self.springs).map(|(z, spring)| z * spring));
        out.push(constraints.total.as_ref().map_or(0.0, |total| self.total_spring * dot(&total.direction, &z)));
        out.extend(self.domain().whole(x.clone()).iter().map(|x| damping * x));
    }
    fn apply_adjoint(&self, y: &Vec<f64>, out: &mut Vec<f64>) {
        let Constrained { model, constraints, damping, .. } = *self.problem;
        let (samples, rest) = y.split_at(model.range().dimension());
        let (of_springs, rest) = rest.split_at(self.springs.len());
        let mut samples = samples.to_vec();
        model.whitener.apply_transpose(&mut samples);
        let mut pull = model.problem.preimage(&samples);
        axpy(1.0, &times_each(of_springs, &self.springs), &mut pull);
        if let Some(total) = &constraints.total {
            axpy(self.total_spring * rest[0], &total.direction, &mut pull);
        }
        *out = model.field_transpose(pull);
        axpy(damping, &self.domain().share(rest[1..].to_vec()), out);
    }
}
