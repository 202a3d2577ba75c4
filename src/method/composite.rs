//! The similar triangles method in its composite form: the step of [`Proximal`](super::Proximal), for any smooth misfit.
//!
//! With Lα² = A + α: y = (αu + Aq)/(A + α), and q ← prox(y − ∇J(y)/L). Since u − q lies along q's last move, y is q
//! carried on by a momentum, and Ay follows from the images of the last two iterates. A step so costs one A and one
//! A*. The paper takes the proximal map at u, with the growing length α. Here it is taken at y with the length 1/L,
//! as in Beck and Teboulle's FISTA, because the work of total variation's map grows with its length.

use crate::error::{Error, Result};
use crate::functional::Penalty;
use crate::machine::kernel::{sum, update};
use crate::precision::RESOLVED;
use crate::statistics::norm;

/// L falls by this factor at each step, and doubles when a step proves too long: about one step in 14 is redone.
const RELAXATION: f64 = 0.95;
/// The sweeps of a proximal map at first. They double whenever a step fails to descend, up to four times.
pub(crate) const SWEEPS: usize = 3;

/// A q with its image Aq.
#[derive(Clone)]
pub(crate) struct Point {
    pub q: Vec<f64>,
    pub image: Vec<f64>,
}

/// A smooth convex function of Aq. Gradients are those of the plain inner product, in which proximal maps work.
pub(crate) trait Misfit {
    /// Brings a point's image up to date.
    fn update(&self, point: &mut Point);
    fn misfit(&self, image: &[f64]) -> f64;
    fn gradient(&self, image: &[f64], out: &mut Vec<f64>);
    /// A bound on the second derivative along the way from one image to another.
    fn curvature(&self, from: &[f64], to: &[f64]) -> f64;
}

/// What a step leaves.
pub(crate) struct Stepped {
    pub misfit: f64,
    /// ‖∇J‖: the data's pull.
    pub pull: f64,
    /// The part of that pull which the penalty and the bounds do not balance: 0 at the minimum.
    pub unbalanced: f64,
}

pub(crate) struct Descent {
    lipschitz: f64,
    sweeps: usize,
    objective: f64,
    /// Lα, which is 1 at a fresh start.
    reach: f64,
    y: Point,
    next: Point,
    gradient: Vec<f64>,
    target: Vec<f64>,
}

impl Descent {
    pub fn new(from: &Point, lipschitz: f64) -> Self {
        let (y, next, gradient, target) = (from.clone(), from.clone(), from.q.clone(), from.q.clone());
        Self { lipschitz, sweeps: SWEEPS, objective: f64::INFINITY, reach: 1.0, y, next, gradient, target }
    }

    /// The L that the steps so far have found.
    pub fn lipschitz(&self) -> f64 {
        self.lipschitz
    }

    /// The data's pull on the entries that the last step has moved to `at`. Bounds hold the others.
    pub fn pull_on_the_free(&self, at: &Point) -> f64 {
        sum(
            (&self.gradient, &at.q, &self.next.q),
            |gradient, now, before| if now == before { 0.0 } else { gradient * gradient },
        )
        .sqrt()
    }

    /// Moves `at`, where the last step ended, towards the minimum of the misfit + strength·penalty.
    pub fn step(
        &mut self,
        misfit: &dyn Misfit,
        penalty: &mut dyn Penalty,
        strength: f64,
        at: &mut Point,
    ) -> Result<Stepped> {
        misfit.gradient(&self.y.image, &mut self.gradient);
        let moved = self.find_next(misfit, penalty, strength)?;
        std::mem::swap(at, &mut self.next);
        let value = misfit.misfit(&at.image);

        let reached = value + strength * penalty.value(&at.q);
        if reached > self.objective * (1.0 + RESOLVED) {
            // Either the momentum has carried q too far, or the proximal map was too rough.
            self.sweeps = (2 * self.sweeps).min(SWEEPS << 4);
            self.reach = 1.0;
        }
        self.objective = reached;
        let next_reach = 0.5 + (0.25 + self.reach * self.reach).sqrt();
        let momentum = (self.reach - 1.0) / next_reach;
        self.reach = next_reach;
        carry_on(&self.next.q, &at.q, momentum, &mut self.y.q);
        carry_on(&self.next.image, &at.image, momentum, &mut self.y.image);

        let unbalanced = if moved > RESOLVED * norm(&at.q) { self.lipschitz * moved } else { 0.0 };
        Ok(Stepped { misfit: value, pull: norm(&self.gradient), unbalanced })
    }

    /// next ← prox(y − ∇J(y)/L), with an L that bounds J's curvature along the move. Returns the move's length.
    fn find_next(&mut self, misfit: &dyn Misfit, penalty: &mut dyn Penalty, strength: f64) -> Result<f64> {
        let mut lipschitz = RELAXATION * self.lipschitz;
        loop {
            let step = 1.0 / lipschitz;
            self.target.copy_from_slice(&self.y.q);
            update(&self.gradient, &mut self.target, move |gradient, y| y - step * gradient);
            penalty.proximal(step * strength, &self.target, self.sweeps, &mut self.next.q);
            misfit.update(&mut self.next);

            let moved = sum((&self.next.q, &self.y.q, &self.y.q), |new, y, _| (new - y) * (new - y));
            let curved = misfit.curvature(&self.y.image, &self.next.image);
            if !(moved + curved).is_finite() {
                return Err(Error::not_finite("an iterate, or the operator's output"));
            }
            if curved <= lipschitz * moved || moved.sqrt() <= RESOLVED * norm(&self.y.q) {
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
