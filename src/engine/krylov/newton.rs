//! Tikhonov's problem with q ≥ 0, matrix-free.
//!
//! Newton's method on the dual, as in Butler, Reeds and Dawson (1981): q = z₊ for z = q₀ + A*c, where c
//! minimises the piecewise quadratic ½‖z₊‖² + ½λ‖c‖² − ⟨f, c⟩. Each step is a Tikhonov solve on the entries
//! where z > 0, and the method ends when that set stops changing.

use super::support::{Restricted, Support, positive_part};
use crate::engine::watch::Watch;
use crate::method::Stop;
use crate::operator::LinearOperator;
use crate::space::{Real, RealOf, Scalar, Space, VectorOf, hypot, precision};
use crate::spectrum::krylov::{Krylov, affordable_steps};
use std::ops::ControlFlow;

/// Newton steps allowed at each λ. A handful is usual.
const NEWTON_STEPS: usize = 200;
/// √λ falls by this factor from stage to stage, so that each starts near its minimum.
const FALL: f64 = 4.0;
/// The relative error of each Tikhonov solve. The signs of small entries depend on it.
const ACCURATE: f64 = 1e-9;

/// The least √λ for an operator of this norm. Below it the sign of the gradient, over λ, is rounding noise.
pub(crate) fn least_damping(norm: f64, precision: f64) -> f64 {
    norm * precision.powf(0.4)
}

pub(crate) struct Newton<'a, A: LinearOperator> {
    pub a: &'a A,
    pub data: &'a VectorOf<A::Range>,
    pub start: &'a VectorOf<A::Domain>,
}

/// A dual point.
struct Point<A: LinearOperator> {
    z: VectorOf<A::Domain>,
    /// √λ·c, which has the scale of z.
    c: VectorOf<A::Range>,
}

impl<A: LinearOperator> Newton<'_, A> {
    /// The solution for λ = `damping`², reached through larger λ from `norm` = ‖A‖ down.
    pub fn solve(&self, norm: f64, damping: f64, watch: &mut Watch) -> (VectorOf<A::Domain>, Stop) {
        let space = self.a.domain();
        let stages = (norm / damping).log(FALL).ceil().max(0.0) as i32;
        let mut point = Point { z: self.start.clone(), c: self.a.range().zeros() };
        let mut q = positive_part(space, self.start);
        let mut stop = Stop::Converged;
        for stage in (0..=stages).rev() {
            stop = match self.minimize(damping * FALL.powi(stage), &mut point, watch) {
                ControlFlow::Break(interrupted) => return (q, interrupted),
                ControlFlow::Continue(stop) => stop,
            };
            q = positive_part(space, &point.z);
            self.a.range().scale(Scalar::of(FALL.recip()), &mut point.c);
        }
        (q, stop)
    }

    /// Moves `point` to the dual minimum.
    fn minimize(&self, damping: f64, point: &mut Point<A>, watch: &mut Watch) -> ControlFlow<Stop, Stop> {
        let (space, range) = (self.a.domain(), self.a.range());
        for _ in 0..NEWTON_STEPS {
            let support = Support::of(space, &point.z);
            let target = self.on_support(&support, damping, watch)?;
            let free = support.inside(space, &target.z);
            let switched = space.distance(&free, &positive_part(space, &target.z)).to_f64();
            if switched <= 0.1 * precision::<A::Domain>().sqrt() * space.norm(&free).to_f64() {
                *point = target;
                return ControlFlow::Continue(Stop::Converged);
            }
            let share = self.line_search(&support, point, &target);
            space.mix(Scalar::of(share), &target.z, Scalar::of(1.0 - share), &mut point.z);
            range.mix(Scalar::of(share), &target.c, Scalar::of(1.0 - share), &mut point.c);
        }
        ControlFlow::Continue(Stop::StepLimit)
    }

    /// The share of the way to `target` where the dual is least.
    fn line_search(&self, support: &Support, point: &Point<A>, target: &Point<A>) -> f64 {
        let (space, range) = (self.a.domain(), self.a.range());
        let mut step = target.z.clone();
        space.axpy(Scalar::of(-1.0), &point.z, &mut step);
        let length = hypot(space.norm(&support.inside(space, &step)), range.distance(&target.c, &point.c));
        let per_length = RealOf::<A::Domain>::ONE / length;
        // The dual's slope over length²: that of its quadratic part, and that of the entries which have switched.
        let slope = |share: f64| {
            let mut switched = point.z.clone();
            space.axpy(Scalar::of(share), &step, &mut switched);
            space.map(&mut switched, &mut |i, z| match (support.contains(i), z.re() > Scalar::ZERO) {
                (true, false) => -z.times(per_length),
                (false, true) => z.times(per_length),
                _ => Scalar::ZERO,
            });
            share - 1.0 + (space.dot(&switched, &step).re() / length).to_f64()
        };
        if slope(1.0) <= 0.0 {
            return 1.0;
        }
        let (mut below, mut above) = (0.0, 1.0);
        for _ in 0..50 {
            let middle = (below + above) / 2.0;
            if slope(middle) < 0.0 { below = middle } else { above = middle }
        }
        // The far end of the bracket, so that the entry which blocks the step does switch.
        above
    }

    /// The dual point of Tikhonov's solution on `support`.
    fn on_support(&self, support: &Support, damping: f64, watch: &mut Watch) -> ControlFlow<Stop, Point<A>> {
        let (space, range) = (self.a.domain(), self.a.range());
        let restricted = Restricted { whole: self.a, support };
        let mut q = support.inside(space, self.start);
        let mut krylov = Krylov::new(&restricted, &q, self.data);
        let small = loop {
            let small = krylov.b.solve(damping);
            // The error of y is at most the gradient over λ.
            let size = small.y.iter().fold(0.0, |norm: f64, y| norm.hypot(*y));
            let is_accurate = small.gradient / damping <= ACCURATE * damping * size;
            if is_accurate || krylov.steps() >= affordable_steps(self.a) || !krylov.grow(&restricted) {
                break small;
            }
            watch.poll()?;
        };
        krylov.add_to(space, small.y.iter().map(|y| -y * krylov.first_residual()), &mut q);
        let mut c = range.zeros();
        let mut z = space.zeros();
        self.a.residual_and_gradient(&q, Scalar::ONE, self.data, &mut c, &mut z);
        watch.step(range.norm(&c).to_f64(), small.gradient * krylov.first_residual())?;
        range.scale(Scalar::of(-1.0 / damping), &mut c);
        // On the support z is q itself, and computing it as q₀ − A*r/λ would lose its digits.
        space.mix(Scalar::ONE, self.start, Scalar::of(-1.0 / damping / damping), &mut z);
        space.axpy(Scalar::ONE, &support.outside(space, &z), &mut q);
        ControlFlow::Continue(Point { z: q, c })
    }
}
