//! Tikhonov's problem for a model's unknown x, with bounds and a total on z = Lx, matrix-free.
//!
//! The augmented Lagrangian: each entry that is past a bound is tied to it by a spring, whose anchor then moves until
//! the bound is met. Each round is a Tikhonov solve with the springs as further samples. Its step goes only as far
//! as the Lagrangian falls, or the set of springs would go round in circles.

use super::Watch;
use super::krylov::STEPS;
use super::preconditioned::Preconditioned;
use crate::machine::dense::{axpy, dot};
use crate::method::Stop;
use crate::operator::LinearOperator;
use crate::precision::MOST_ROUNDS;
use crate::space::{Euclidean, Space};
use crate::spectrum::krylov::{Krylov, affordable_steps};
use crate::statement::{Constraints, Shares};
use crate::statistics::norm;
use std::ops::ControlFlow;

/// A spring is as stiff as the model, and at least this many times the damping. Stiffer ones need more steps a round.
const STIFF: f64 = 10.0;
/// Each round's solve ends once its error is this share of its step.
const INEXACT: f64 = 0.05;

/// min ‖WALx − Wf‖² + damping²‖x‖² within the constraints.
#[derive(Clone, Copy)]
pub(super) struct Constrained<'a> {
    pub model: &'a Preconditioned<'a>,
    pub constraints: &'a Constraints,
    /// About ‖WAL‖.
    pub norm: f64,
    pub damping: f64,
    /// The share of z that may still be past a bound, or still be changing.
    pub tolerance: f64,
    /// The step at which the watch must stand at the latest.
    pub last_step: usize,
}

/// The least √λ for an operator of this norm. Below it the sign of the gradient, over λ, is rounding noise.
pub(super) fn least_damping(norm: f64, precision: f64) -> f64 {
    norm * precision.powf(0.4)
}

struct Point {
    x: Vec<f64>,
    /// How far each anchor has been moved past its bound.
    shifts: Vec<f64>,
    total_anchor: f64,
}

/// The model's samples, then a spring for each entry, one for the total, and the rows that pull x to zero.
struct Sprung<'a> {
    problem: &'a Constrained<'a>,
    stiffness: f64,
    /// 0 for an entry within its bounds.
    springs: Vec<f64>,
    total_spring: f64,
    range: Euclidean,
}

impl Constrained<'_> {
    /// Returns z, and why the search ended. The damping falls from ‖WAL‖ in stages, each of which starts near its
    /// minimum and so has few springs to change.
    pub fn solve(&self, watch: &mut Watch) -> (Vec<f64>, Stop) {
        let total_anchor = self.constraints.total.as_ref().map_or(0.0, |total| total.value);
        let mut at =
            Point { x: self.model.domain().zeros(), shifts: vec![0.0; self.constraints.lower.len()], total_anchor };
        let stages = (self.norm / self.damping).log(STIFF).max(0.0) as i32;
        let rough = |stage| Self { damping: self.damping * STIFF.powi(stage), tolerance: INEXACT, ..*self };
        let stop = (1..=stages).rev().try_for_each(|stage| rough(stage).settle(&mut at, watch).map_continue(drop));
        let (ControlFlow::Break(stop) | ControlFlow::Continue(stop)) = match stop {
            ControlFlow::Continue(()) => self.settle(&mut at, watch),
            ControlFlow::Break(stop) => ControlFlow::Break(stop),
        };
        // The shifts put each entry that a spring holds at its bound exactly.
        let mut z = self.model.field(&at.x);
        axpy(1.0, &at.shifts, &mut z);
        (self.constraints.nearest(z), stop)
    }

    fn settle(&self, Point { x, shifts, total_anchor }: &mut Point, watch: &mut Watch) -> ControlFlow<Stop, Stop> {
        let Self { model, constraints, .. } = *self;
        let mut sprung = Sprung::new(self);
        let data = model.whitener.whitened(&model.problem.data);
        let mut z = model.field(x);
        // A step is only known to the rounding of the gradient, over λ.
        let least_change = self.tolerance.max(model.problem.precision * (self.norm / self.damping).powi(2));
        // A round changes a few springs, or gains a fixed share of what is still past the bounds.
        for _ in 0..z.len().min(STEPS) + MOST_ROUNDS {
            let shifted: Vec<f64> = z.iter().zip(&*shifts).map(|(z, shift)| z + shift).collect();
            let mut targets = data.clone();
            for (j, &shifted) in shifted.iter().enumerate() {
                let past = self.excess(j, shifted);
                sprung.springs[j] = if past == 0.0 { 0.0 } else { sprung.stiffness };
                targets.push(sprung.springs[j] * (shifted - past - shifts[j]));
            }
            targets.push(sprung.total_spring * *total_anchor);
            targets.resize(sprung.range.dimension(), 0.0);
            let step = sprung.step(x, &targets, watch)?;
            let change = model.field(&step);
            let length = sprung.best_length(x, &step, &shifted, &change, &targets);
            axpy(length, &step, x);
            z = model.field(x);

            let past = norm(&(0..z.len()).map(|j| self.excess(j, z[j])).collect::<Vec<_>>());
            let gap = constraints.total.as_ref().map_or(0.0, |total| total.value - dot(&total.direction, &z));
            // After nearly a whole step the springs were the right ones, and the anchors may move.
            if length >= 1.0 - 2.0 * INEXACT || norm(&change) <= past {
                (0..z.len()).for_each(|j| shifts[j] = self.excess(j, z[j] + shifts[j]));
                *total_anchor += gap;
            }
            let size = norm(&z).max(norm(shifts));
            if past.max(gap.abs()) <= self.tolerance * size && norm(&change) <= least_change * size {
                return ControlFlow::Continue(Stop::Converged);
            }
        }
        ControlFlow::Continue(Stop::StepLimit)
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
        let total_spring = constraints
            .total
            .as_ref()
            .map_or(0.0, |total| STIFF * size / model.domain().norm(&model.field_transpose(total.direction.clone())));
        Self {
            problem,
            stiffness: size.max(STIFF * damping) / typical_gain,
            springs: vec![0.0; unknowns],
            total_spring,
            range: Euclidean::new(model.range().dimension() + 2 * unknowns + 1),
        }
    }

    /// Most of the way from x to the least-squares solution for these targets.
    fn step(&self, x: &Vec<f64>, targets: &Vec<f64>, watch: &mut Watch) -> ControlFlow<Stop, Vec<f64>> {
        let Constrained { damping, tolerance, last_step, .. } = *self.problem;
        let mut krylov = Krylov::new(self, x, targets);
        let scale = krylov.first_residual();
        let negligible = INEXACT * tolerance * self.domain().norm(x) / scale;
        let most_steps = affordable_steps(self).min(STEPS / 3);
        let coordinates = loop {
            let small = krylov.b.solve(0.0);
            // The error of the step is at most the gradient over λ.
            let is_near = small.gradient <= (INEXACT * norm(&small.y)).max(negligible) * damping.powi(2);
            if is_near || krylov.steps() >= most_steps || !krylov.grow(self) {
                break small.y;
            }
            crate::method::stop_if(watch.steps() >= last_step, Stop::StepLimit)?;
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
        let slope = |length: f64| {
            let pull = |j: usize| change[j] * self.problem.excess(j, shifted[j] + length * change[j]);
            first_slope + length * curvature + self.stiffness.powi(2) * (0..change.len()).map(pull).sum::<f64>()
        };
        let (mut short, mut long) = (0.0, 1.0);
        for _ in 0..MOST_ROUNDS {
            let middle = (short + long) / 2.0;
            if slope(middle) > 0.0 { long = middle } else { short = middle }
        }
        long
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
        axpy(1.0, &crate::statistics::times_each(of_springs, &self.springs), &mut pull);
        if let Some(total) = &constraints.total {
            axpy(self.total_spring * rest[0], &total.direction, &mut pull);
        }
        *out = model.field_transpose(pull);
        axpy(damping, &self.domain().share(rest[1..].to_vec()), out);
    }
}
