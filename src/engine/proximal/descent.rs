//! The similar triangles method in its composite form.
//!
//! With Lα² = A + α: y = (αu + Aq)/(A + α), and q ← prox(y − ∇J(y)/L). Since u − q lies along q's last move, y is q
//! carried on by a momentum, and Ay follows from the images of the last two iterates. A step so costs one A and one
//! A*. The paper takes the proximal map at u, with the growing length α. Here it is taken at y with the length 1/L,
//! as in Beck and Teboulle's FISTA, because the work of total variation's map grows with its length.

use super::misfit::{Misfit, Point};
use crate::error::Error;
use crate::functional::Penalty;
use crate::machine::kernel::{sum, update};
use std::ops::ControlFlow;

/// L falls by this factor at each step, and doubles when a step proves too long: about one step in 14 is redone.
const RELAXATION: f64 = 0.95;
/// The sweeps of a proximal map at first, and at most. They double whenever a step fails to descend.
const FIRST_SWEEPS: usize = 3;
const MOST_SWEEPS: usize = 48;
/// A change of the objective or of q by less than this share is rounding.
const ROUNDING: f64 = 1e-13;

/// Why the work ends early.
pub(super) enum Halt {
    Interrupted,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// Sees each step's number and residual.
pub(super) type Observer<'a> = dyn FnMut(usize, f64) -> ControlFlow<()> + 'a;

/// When a minimisation ends.
#[derive(Clone, Copy, Debug)]
pub(super) struct Effort {
    pub steps: usize,
    /// At the minimum the penalty and the bounds balance the data's pull ∇J. This share of it may be left over.
    pub tolerance: f64,
}

/// J(q) + strength·penalty(q), where J has these weights.
pub(super) struct Goal<'a> {
    pub weights: &'a [f64],
    pub penalty: &'a mut dyn Penalty,
    pub strength: f64,
    pub outlier: f64,
}

pub(super) struct Descent<'a> {
    pub misfit: &'a Misfit<'a>,
    observer: &'a mut Observer<'a>,
    /// Over all minimisations.
    pub steps: usize,
    lipschitz: f64,
    y: Point,
    next: Point,
    gradient: Vec<f64>,
    target: Vec<f64>,
    forces: Vec<f64>,
}

impl<'a> Descent<'a> {
    pub fn new(misfit: &'a Misfit<'a>, like: &Point, observer: &'a mut Observer<'a>) -> Self {
        Self {
            misfit,
            observer,
            steps: 0,
            lipschitz: misfit.weights.iter().copied().fold(0.0, f64::max),
            y: like.clone(),
            next: like.clone(),
            gradient: like.q.clone(),
            target: like.q.clone(),
            forces: like.image.clone(),
        }
    }

    /// Moves `at` towards the minimum, and returns the share of the data's pull that is left: 0 at the minimum.
    pub fn minimise(&mut self, goal: &mut Goal, at: &mut Point, effort: Effort) -> Result<f64, Halt> {
        let mut sweeps = FIRST_SWEEPS;
        let mut objective = f64::INFINITY;
        let mut imbalance = f64::INFINITY;
        // Lα, which is 1 at a fresh start.
        let mut reach: f64 = 1.0;
        self.y.clone_from(at);
        for _ in 0..effort.steps {
            self.misfit.value(&self.y.image, goal.weights, goal.outlier, &mut self.forces);
            self.misfit.transpose(&mut self.forces, &mut self.gradient);
            let moved = self.step(goal, sweeps)?;
            let misfit = self.misfit.value(&self.next.image, goal.weights, goal.outlier, &mut self.forces);
            let reached = misfit + goal.strength * goal.penalty.value(&self.next.q);
            std::mem::swap(at, &mut self.next);

            self.steps += 1;
            if (self.observer)(self.steps, (2.0 * misfit).sqrt() * self.misfit.data_unit()).is_break() {
                return Err(Halt::Interrupted);
            }
            let has_moved = moved > ROUNDING * length(&at.q);
            imbalance = if has_moved { self.lipschitz * moved / length(&self.gradient) } else { 0.0 };
            if imbalance <= effort.tolerance {
                break;
            }
            if reached > objective * (1.0 + ROUNDING) {
                // Either the momentum has carried q too far, or the proximal map was too rough.
                sweeps = MOST_SWEEPS.min(2 * sweeps);
                reach = 1.0;
            }
            objective = reached;

            let next_reach = 0.5 + (0.25 + reach * reach).sqrt();
            let momentum = (reach - 1.0) / next_reach;
            reach = next_reach;
            carry_on(&self.next.q, &at.q, momentum, &mut self.y.q);
            carry_on(&self.next.image, &at.image, momentum, &mut self.y.image);
        }
        Ok(imbalance)
    }

    /// next ← prox(y − ∇J(y)/L), with an L that bounds J's curvature along the move. Returns the move's length.
    fn step(&mut self, goal: &mut Goal, sweeps: usize) -> Result<f64, Error> {
        let mut lipschitz = RELAXATION * self.lipschitz;
        loop {
            let step = 1.0 / lipschitz;
            self.target.copy_from_slice(&self.y.q);
            update(&self.gradient, &mut self.target, move |gradient, y| y - step * gradient);
            goal.penalty.proximal(step * goal.strength, &self.target, sweeps, &mut self.next.q);
            self.misfit.apply(&mut self.next);

            let moved = sum((&self.next.q, &self.y.q, &self.y.q), |new, y, _| (new - y) * (new - y));
            let curved = sum((&self.next.image, &self.y.image, goal.weights), |new, y, w| w * (new - y) * (new - y));
            if !(moved + curved).is_finite() {
                self.misfit.check_alive()?;
                return Err(Error::not_finite("an iterate, or the operator's output"));
            }
            if curved <= lipschitz * moved || moved.sqrt() <= ROUNDING * length(&self.y.q) {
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

pub(super) fn length(x: &[f64]) -> f64 {
    sum((x, x, x), |x, _, _| x * x).sqrt()
}
