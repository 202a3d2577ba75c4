//! Tikhonov's problem for a model's unknown x, with bounds and a total on z = Lx, matrix-free.
//!
//! The augmented Lagrangian: each entry that is past a bound is tied to it by a spring, whose anchor then moves until
//! the bound is met. Each round is a Tikhonov solve with the springs as further samples. Its step goes only as far
//! as the Lagrangian falls, or the set of springs would go round in circles.

use super::preconditioned::Preconditioned;
use crate::engine::watch::Watch;
use crate::machine::dense::{axpy, dot};
use crate::method::Stop;
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Space};
use crate::spectrum::krylov::{Krylov, affordable_steps};
use crate::statement::scaled::Constraints;
use std::ops::ControlFlow;

const ROUNDS: usize = 150;
/// The share of z that may still be past a bound, or still be changing: far under any error that noise leaves.
const SETTLED: f64 = 1e-3;
/// A spring is as stiff as the model, and at least this many times the damping. Stiffer ones need more steps a round.
const STIFF: f64 = 10.0;
/// After this share of a whole step the springs were the right ones, and the anchors may move.
const WHOLE: f64 = 0.9;
/// They give a step's length to a millionth.
const BISECTIONS: usize = 20;
/// Each round's solve ends once its error is this share of its step.
const INEXACT: f64 = 0.05;

/// The model's samples, then a spring for each entry, then one for the total.
struct Sprung<'a> {
    model: &'a Preconditioned<'a>,
    constraints: &'a Constraints,
    /// 0 for an entry within its bounds.
    springs: Vec<f64>,
    total_spring: f64,
    /// √λ, for the rows that pull x to zero.
    damping: f64,
    range: Euclidean,
}

/// Returns z, and why the search ended. `x` is the estimate without the limits.
pub(super) fn solve(
    model: &Preconditioned,
    constraints: &Constraints,
    mut x: Vec<f64>,
    damping: f64,
    norm: f64,
    watch: &mut Watch,
) -> (Vec<f64>, Stop) {
    let unknowns = x.len();
    let constant = model.field(&vec![1.0; unknowns]);
    let stiffness = norm.max(STIFF * damping) / (dot(&constant, &constant) / unknowns as f64).sqrt();
    let total_spring = constraints.total.as_ref().map_or(0.0, |total| {
        let mut pulled = total.direction.clone();
        model.field_transpose(&mut pulled);
        10.0 * norm / dot(&pulled, &pulled).sqrt()
    });
    let range = Euclidean::new(model.range().dimension() + 2 * unknowns + 1);
    let mut sprung = Sprung { model, constraints, springs: vec![0.0; unknowns], total_spring, damping, range };
    let data = model.data();
    // How far each anchor has been moved past its bound.
    let mut shifts = vec![0.0; unknowns];
    let mut total_anchor = constraints.total.as_ref().map_or(0.0, |total| total.value);
    let mut z = model.field(&x);
    let mut stop = Stop::StepLimit;
    for _ in 0..ROUNDS {
        let mut targets = data.clone();
        for j in 0..unknowns {
            let shifted = z[j] + shifts[j];
            let nearest = shifted.clamp(constraints.lower[j], constraints.upper[j]);
            sprung.springs[j] = if nearest == shifted { 0.0 } else { stiffness };
            targets.push(sprung.springs[j] * (nearest - shifts[j]));
        }
        targets.push(total_spring * total_anchor);
        targets.resize(sprung.range.dimension(), 0.0);
        let step = match sprung.step(&x, &targets, watch) {
            ControlFlow::Continue(step) => step,
            ControlFlow::Break(interrupted) => return (constraints.nearest(z), interrupted),
        };
        let change = model.field(&step);
        let shifted: Vec<f64> = z.iter().zip(&shifts).map(|(z, shift)| z + shift).collect();
        let line = Line { sprung: &sprung, stiffness, shifted: &shifted, change: &change };
        let length = line.best_length(&x, &step, &targets);
        axpy(length, &step, &mut x);
        z = model.field(&x);

        let past: f64 = (0..unknowns).map(|j| excess(constraints, j, z[j]).powi(2)).sum();
        let gap = constraints.total.as_ref().map_or(0.0, |total| total.value - dot(&total.direction, &z));
        if length >= WHOLE || dot(&change, &change) <= past {
            (0..unknowns).for_each(|j| shifts[j] = excess(constraints, j, z[j] + shifts[j]));
            total_anchor += gap;
        }
        if past.max(gap * gap).max(dot(&change, &change)) <= SETTLED * SETTLED * dot(&z, &z) {
            stop = Stop::Converged;
            break;
        }
    }
    (constraints.nearest(z), stop)
}

/// How far `value` is past the bounds of entry j.
fn excess(constraints: &Constraints, j: usize, value: f64) -> f64 {
    value - value.clamp(constraints.lower[j], constraints.upper[j])
}

/// The Lagrangian along a step, on which springs come and go.
struct Line<'a> {
    sprung: &'a Sprung<'a>,
    stiffness: f64,
    /// z plus the anchors' shifts.
    shifted: &'a [f64],
    /// The step's z.
    change: &'a [f64],
}

impl Line<'_> {
    /// The length, up to 1, at which it is least.
    fn best_length(&self, x: &Vec<f64>, step: &Vec<f64>, targets: &[f64]) -> f64 {
        let Self { sprung, stiffness, shifted, change } = *self;
        let springs = sprung.model.range().dimension()..sprung.model.range().dimension() + change.len();
        let mut residual = sprung.range.zeros();
        let mut image = sprung.range.zeros();
        sprung.apply(x, &mut residual);
        axpy(-1.0, targets, &mut residual);
        sprung.apply(step, &mut image);
        image[springs].fill(0.0);
        let (first_slope, curvature) = (dot(&residual, &image), dot(&image, &image));
        let slope = |length: f64| {
            let pull = |j: usize| change[j] * excess(sprung.constraints, j, shifted[j] + length * change[j]);
            first_slope + length * curvature + stiffness.powi(2) * (0..change.len()).map(pull).sum::<f64>()
        };
        let (mut short, mut long) = (0.0, 1.0);
        for _ in 0..BISECTIONS {
            let middle = (short + long) / 2.0;
            if slope(middle) > 0.0 { long = middle } else { short = middle }
        }
        long
    }
}

impl Sprung<'_> {
    /// Most of the way from x to the least-squares solution for these targets.
    fn step(&self, x: &Vec<f64>, targets: &Vec<f64>, watch: &mut Watch) -> ControlFlow<Stop, Vec<f64>> {
        let mut krylov = Krylov::new(self, x, targets);
        let scale = krylov.first_residual();
        let negligible = 0.1 * SETTLED * dot(x, x).sqrt() / scale;
        let coordinates = loop {
            let small = krylov.b.solve(0.0);
            // The error of the step is at most the gradient over λ.
            let allowed = (INEXACT * dot(&small.y, &small.y).sqrt()).max(negligible);
            let is_near = small.gradient <= allowed * self.damping.powi(2);
            if is_near || krylov.steps() >= affordable_steps(self).min(512) || !krylov.grow(self) {
                break small.y;
            }
            watch.step(scale * small.residual, scale * small.gradient)?;
        };
        let mut step = self.domain().zeros();
        krylov.add_to(self.domain(), coordinates.iter().map(|y| -y * scale), &mut step);
        ControlFlow::Continue(step)
    }
}

impl LinearOperator for Sprung<'_> {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        self.model.domain()
    }
    fn range(&self) -> &Euclidean {
        &self.range
    }
    fn apply(&self, x: &Vec<f64>, out: &mut Vec<f64>) {
        let z = self.model.field(x);
        self.model.apply(x, out);
        out.extend(z.iter().zip(&self.springs).map(|(z, spring)| z * spring));
        out.push(self.constraints.total.as_ref().map_or(0.0, |total| self.total_spring * dot(&total.direction, &z)));
        out.extend(x.iter().map(|x| self.damping * x));
    }
    fn apply_adjoint(&self, y: &Vec<f64>, out: &mut Vec<f64>) {
        let (samples, rest) = y.split_at(self.model.range().dimension());
        let (of_springs, rest) = rest.split_at(self.springs.len());
        let mut pull: Vec<f64> = of_springs.iter().zip(&self.springs).map(|(y, spring)| y * spring).collect();
        if let Some(total) = &self.constraints.total {
            axpy(self.total_spring * rest[0], &total.direction, &mut pull);
        }
        self.model.field_transpose(&mut pull);
        self.model.apply_adjoint(&samples.to_vec(), out);
        axpy(1.0, &pull, out);
        axpy(self.damping, &rest[1..], out);
    }
}
