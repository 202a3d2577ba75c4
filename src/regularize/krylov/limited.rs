//! Tikhonov's problem for a model's unknown x, with bounds and a total on z = Lx, matrix-free.
//!
//! The augmented Lagrangian: each entry that is past a bound is tied to it by a spring, whose anchor then moves until
//! the bound is met. Each round is a Tikhonov solve with the springs as further samples.

use super::conditioned::Conditioned;
use crate::machine::dense::{axpy, dot, minus};
use crate::method::Stop;
use crate::operator::LinearOperator;
use crate::regularize::question::Limits;
use crate::regularize::watch::Watch;
use crate::space::{Euclidean, Space};
use crate::spectrum::krylov::{Krylov, affordable_steps};
use std::ops::ControlFlow;

const ROUNDS: usize = 150;
/// The share of z that may still be past a bound, or still be changing: far under any error that noise leaves.
const SETTLED: f64 = 1e-3;
/// A spring's stiffness is this many times the damping, over ‖L‖. Stiffer ones need fewer rounds of more steps.
const STIFF: f64 = 100.0;
/// Each round's solve ends once its error is this share of its step.
const INEXACT: f64 = 0.05;

/// The model's samples, then a spring for each entry, then one for the total.
struct Sprung<'a> {
    model: &'a Conditioned<'a>,
    limits: &'a Limits,
    /// 0 for an entry within its bounds.
    springs: Vec<f64>,
    total_spring: f64,
    /// √λ, for the rows that pull x to zero.
    damping: f64,
    range: Euclidean,
}

/// Returns z, and why the search ended. `x` is the estimate without the limits.
pub(super) fn solve(
    model: &Conditioned,
    limits: &Limits,
    mut x: Vec<f64>,
    damping: f64,
    norm: f64,
    watch: &mut Watch,
) -> (Vec<f64>, Stop) {
    let unknowns = x.len();
    let constant = model.field(&vec![1.0; unknowns]);
    let stiffness = STIFF * damping / (dot(&constant, &constant) / unknowns as f64).sqrt();
    let stiffness = if model.smoothing.is_some() { stiffness } else { stiffness / 10.0 };
    let total_spring = limits.total.as_ref().map_or(0.0, |total| {
        let mut pulled = total.direction.clone();
        model.field_transpose(&mut pulled);
        10.0 * norm / dot(&pulled, &pulled).sqrt()
    });
    let range = Euclidean::new(model.range().dimension() + 2 * unknowns + 1);
    let mut sprung = Sprung { model, limits, springs: vec![0.0; unknowns], total_spring, damping, range };
    let data = model.data();
    // How far each anchor has been moved past its bound.
    let mut shifts = vec![0.0; unknowns];
    let mut total_anchor = limits.total.as_ref().map_or(0.0, |total| total.value);
    let mut z = model.field(&x);
    let mut stop = Stop::StepLimit;
    for _ in 0..ROUNDS {
        let mut targets = data.clone();
        for j in 0..unknowns {
            let shifted = z[j] + shifts[j];
            let nearest = shifted.clamp(limits.lower[j], limits.upper[j]);
            sprung.springs[j] = if nearest == shifted { 0.0 } else { stiffness };
            targets.push(sprung.springs[j] * (nearest - shifts[j]));
        }
        targets.push(total_spring * total_anchor);
        targets.resize(sprung.range.dimension(), 0.0);
        let before = z;
        let heard = sprung.improve(&mut x, &targets, watch);
        z = model.field(&x);
        if let ControlFlow::Break(interrupted) = heard {
            stop = interrupted;
            break;
        }
        let mut past = 0.0;
        for j in 0..unknowns {
            let shifted = z[j] + shifts[j];
            shifts[j] = shifted - shifted.clamp(limits.lower[j], limits.upper[j]);
            past += (z[j] - z[j].clamp(limits.lower[j], limits.upper[j])).powi(2);
        }
        let gap = limits.total.as_ref().map_or(0.0, |total| total.value - dot(&total.direction, &z));
        total_anchor += gap;
        let change = minus(&z, &before);
        if past.max(gap * gap).max(dot(&change, &change)) <= SETTLED * SETTLED * dot(&z, &z) {
            stop = Stop::Converged;
            break;
        }
    }
    (limits.nearest(z), stop)
}

impl Sprung<'_> {
    /// Moves x most of the way to the least-squares solution for these targets.
    fn improve(&self, x: &mut Vec<f64>, targets: &Vec<f64>, watch: &mut Watch) -> ControlFlow<Stop> {
        let mut krylov = Krylov::new(self, x, targets);
        let scale = krylov.first_residual();
        let negligible = 0.1 * SETTLED * dot(x, x).sqrt() / scale;
        let step = loop {
            let small = krylov.b.solve(0.0);
            // The error of the step is at most the gradient over λ.
            let allowed = (INEXACT * dot(&small.y, &small.y).sqrt()).max(negligible);
            let is_near = small.gradient <= allowed * self.damping.powi(2);
            if is_near || krylov.steps() >= affordable_steps(self).min(512) || !krylov.grow(self) {
                break small.y;
            }
            watch.step(scale * small.residual, scale * small.gradient)?;
        };
        krylov.add_to(self.domain(), step.iter().map(|y| -y * scale), x);
        ControlFlow::Continue(())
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
        out.push(self.limits.total.as_ref().map_or(0.0, |total| self.total_spring * dot(&total.direction, &z)));
        out.extend(x.iter().map(|x| self.damping * x));
    }
    fn apply_adjoint(&self, y: &Vec<f64>, out: &mut Vec<f64>) {
        let (samples, rest) = y.split_at(self.model.range().dimension());
        let (of_springs, rest) = rest.split_at(self.springs.len());
        let mut pull: Vec<f64> = of_springs.iter().zip(&self.springs).map(|(y, spring)| y * spring).collect();
        if let Some(total) = &self.limits.total {
            axpy(self.total_spring * rest[0], &total.direction, &mut pull);
        }
        self.model.field_transpose(&mut pull);
        self.model.apply_adjoint(&samples.to_vec(), out);
        axpy(1.0, &pull, out);
        axpy(self.damping, &rest[1..], out);
    }
}
