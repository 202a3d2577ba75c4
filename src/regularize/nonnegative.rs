//! Tikhonov's problem with q ≥ 0, matrix-free.
//!
//! Newton's method on the dual, as in Butler, Reeds and Dawson (1981): q = z₊ for z = q₀ + A*c, where c
//! minimises the piecewise quadratic ½‖z₊‖² + ½λ‖c‖² − ⟨f, c⟩. Each step is a Tikhonov solve on the entries
//! where z > 0, and the method ends when that set stops changing.

use super::inference::{Inference, Watch};
use crate::method::Stop;
use crate::operator::LinearOperator;
use crate::space::{Real, RealOf, Scalar, Space, VectorOf, precision};
use crate::spectrum::krylov::{Krylov, affordable_steps};
use std::ops::ControlFlow;

/// Newton steps allowed at each λ. A handful is usual.
const NEWTON_STEPS: usize = 200;

/// The entries where a vector is positive.
struct Support(Vec<bool>);

impl Support {
    fn of<S: Space>(space: &S, z: &S::Vector) -> Self {
        let mut free = vec![false; space.dimension()];
        space.map(&mut z.clone(), &mut |i, z| {
            free[i] = z.re() > Scalar::ZERO;
            z
        });
        Self(free)
    }

    /// `x` on the support if `inside`, or else off it; zero elsewhere.
    fn part<S: Space>(&self, space: &S, x: &S::Vector, inside: bool) -> S::Vector {
        let mut part = x.clone();
        space.map(&mut part, &mut |i, x| if self.0[i] == inside { x } else { Scalar::ZERO });
        part
    }
}

/// A on the vectors of a support. Only such vectors reach `apply`.
struct Restricted<'a, A>(&'a A, &'a Support);

impl<A: LinearOperator> Restricted<'_, A> {
    fn mask(&self, x: &mut VectorOf<A::Domain>) {
        self.0.domain().map(x, &mut |i, x| if self.1.0[i] { x } else { Scalar::ZERO });
    }
}

impl<A: LinearOperator> LinearOperator for Restricted<'_, A> {
    type Domain = A::Domain;
    type Range = A::Range;

    fn domain(&self) -> &A::Domain {
        self.0.domain()
    }
    fn range(&self) -> &A::Range {
        self.0.range()
    }
    fn apply(&self, q: &VectorOf<A::Domain>, out: &mut VectorOf<A::Range>) {
        self.0.apply(q, out);
    }
    fn apply_adjoint(&self, p: &VectorOf<A::Range>, out: &mut VectorOf<A::Domain>) {
        self.0.apply_adjoint(p, out);
        self.mask(out);
    }
    fn residual_and_gradient(
        &self,
        q: &VectorOf<A::Domain>,
        beta: RealOf<A::Domain>,
        f: &VectorOf<A::Range>,
        r: &mut VectorOf<A::Range>,
        g: &mut VectorOf<A::Domain>,
    ) {
        self.0.residual_and_gradient(q, beta, f, r, g);
        self.mask(g);
    }
}

fn positive_part<S: Space>(space: &S, z: &S::Vector) -> S::Vector {
    Support::of(space, z).part(space, z, true)
}

pub(super) struct Problem<'a, A: LinearOperator> {
    pub a: &'a A,
    pub data: &'a VectorOf<A::Range>,
    pub start: &'a VectorOf<A::Domain>,
}

/// A dual point as z and √λ·c, which has the scale of z.
type Point<A> = (VectorOf<<A as LinearOperator>::Domain>, VectorOf<<A as LinearOperator>::Range>);

impl<A: LinearOperator> Problem<'_, A> {
    pub(super) fn residual(&self, q: &VectorOf<A::Domain>) -> VectorOf<A::Range> {
        let mut r = self.a.range().zeros();
        self.a.apply(q, &mut r);
        self.a.range().axpy(Scalar::of(-1.0), self.data, &mut r);
        r
    }

    /// Makes an unconstrained answer non-negative. One that is so already stands, unless `afresh`.
    pub(super) fn constrain(
        &self,
        found: &mut Inference<VectorOf<A::Domain>>,
        afresh: bool,
        watch: &mut Watch<VectorOf<A::Domain>>,
    ) {
        let (space, clipped) = (self.a.domain(), positive_part(self.a.domain(), &found.q));
        let stands = space.distance(&clipped, &found.q) == Scalar::ZERO && !afresh;
        if stands || found.stop == Stop::Interrupted || found.norm == 0.0 {
            found.q = clipped;
        } else {
            // Below this the sign of the gradient, over λ, is rounding noise.
            found.damping = found.damping.max(found.norm * precision::<A::Domain>().powf(0.4));
            (found.q, found.stop) = self.solve(found.norm, found.damping, watch);
        }
    }

    /// The noise along a unit vector that the misfit implies, if the damping does not explain it.
    pub(super) fn noise_left(&self, found: &Inference<VectorOf<A::Domain>>) -> Option<f64> {
        let (space, misfit) = (self.a.domain(), self.a.range().norm(&self.residual(&found.q)).to_f64());
        let mut free = found.q.clone();
        space.map(&mut free, &mut |i, q| {
            Scalar::of(if q.re() > Scalar::ZERO { space.weight(i).sqrt().recip() } else { 0.0 })
        });
        let count = (space.norm(&free).to_f64() / crate::noise::unit_norm(space)).powi(2);
        let explained = found.norm * precision::<A::Domain>().powf(0.4) * space.distance(&found.q, self.start).to_f64();
        (misfit > 2.0 * explained).then(|| misfit / (self.a.range().dimension() as f64 - count).max(1.0).sqrt())
    }

    /// The solution for λ = `damping`², reached through larger λ from `norm` = ‖A‖ down.
    fn solve(&self, norm: f64, damping: f64, watch: &mut Watch<VectorOf<A::Domain>>) -> (VectorOf<A::Domain>, Stop) {
        let space = self.a.domain();
        let stages = (norm / damping).log(4.0).ceil().max(0.0) as i32;
        let mut point = (self.start.clone(), self.a.range().zeros());
        let mut answer = (positive_part(space, self.start), Stop::Converged);
        for stage in (0..=stages).rev() {
            let settled = self.newton(damping * 4f64.powi(stage), &mut point, &answer.0, watch);
            answer.1 = match settled {
                ControlFlow::Break(stop) => return (answer.0, stop),
                ControlFlow::Continue(settled) => {
                    if settled {
                        Stop::Converged
                    } else {
                        Stop::StepLimit
                    }
                }
            };
            answer.0 = positive_part(space, &point.0);
            self.a.range().scale(Scalar::of(0.25), &mut point.1);
        }
        answer
    }

    /// Moves `point` to the dual minimum. Returns whether it got there.
    fn newton(
        &self,
        damping: f64,
        point: &mut Point<A>,
        so_far: &VectorOf<A::Domain>,
        watch: &mut Watch<VectorOf<A::Domain>>,
    ) -> ControlFlow<Stop, bool> {
        let (space, range, one) = (self.a.domain(), self.a.range(), RealOf::<A::Domain>::ONE);
        for _ in 0..NEWTON_STEPS {
            let support = Support::of(space, &point.0);
            let (target, report) = self.on_support(&support, damping, &mut || watch(so_far, None))?;
            let (free, positive) = (support.part(space, &target.0, true), positive_part(space, &target.0));
            watch(&positive, Some(report))?;
            if space.distance(&free, &positive).to_f64()
                <= 0.1 * precision::<A::Domain>().sqrt() * space.norm(&free).to_f64()
            {
                *point = target;
                return ControlFlow::Continue(true);
            }
            let mut dz = target.0.clone();
            space.axpy(-one, &point.0, &mut dz);
            let curvature =
                crate::space::hypot(space.norm(&support.part(space, &dz, true)), range.distance(&target.1, &point.1));
            // The dual's slope at the fraction t of the step, over curvature²: its quadratic part, and the entries that switch.
            let slope = |t: f64| {
                let mut z = point.0.clone();
                space.axpy(Scalar::of(t), &dz, &mut z);
                space.map(&mut z, &mut |i, z| match (support.0[i], z.re() > Scalar::ZERO) {
                    (true, false) => -z.times(one / curvature),
                    (false, true) => z.times(one / curvature),
                    _ => Scalar::ZERO,
                });
                t - 1.0 + (space.dot(&z, &dz).re() / curvature).to_f64()
            };
            let halve = |(below, above): (f64, f64), _| {
                let middle = (below + above) / 2.0;
                if slope(middle) < 0.0 { (middle, above) } else { (below, middle) }
            };
            // The far end of the bracket, so that the entry which blocks the step does switch.
            let t = RealOf::<A::Domain>::of(if slope(1.0) <= 0.0 { 1.0 } else { (0..50).fold((0.0, 1.0), halve).1 });
            space.mix(t, &target.0, one - t, &mut point.0);
            range.mix(t, &target.1, one - t, &mut point.1);
        }
        ControlFlow::Continue(false)
    }

    /// The dual point of Tikhonov's solution on `support`, with its residual and gradient norms.
    fn on_support(
        &self,
        support: &Support,
        damping: f64,
        poll: &mut dyn FnMut() -> ControlFlow<Stop>,
    ) -> ControlFlow<Stop, (Point<A>, [f64; 2])> {
        let (space, range, restricted) = (self.a.domain(), self.a.range(), Restricted(self.a, support));
        let mut q = support.part(space, self.start, true);
        let mut krylov = Krylov::new(&restricted, &q, self.data);
        let small = loop {
            let small = krylov.b.solve(damping);
            // The error of y is at most the gradient over λ.
            let size = small.y.iter().fold(0.0, |norm: f64, y| norm.hypot(*y));
            if small.gradient / damping <= 1e-9 * damping * size
                || krylov.steps() >= affordable_steps(self.a)
                || !krylov.grow(&restricted)
            {
                break small;
            }
            poll()?;
        };
        krylov.add_to(space, small.y.iter().map(|y| -y * krylov.first_residual()), &mut q);
        let (mut c, mut z) = (range.zeros(), space.zeros());
        self.a.residual_and_gradient(&q, Scalar::ONE, self.data, &mut c, &mut z);
        let report = [range.norm(&c).to_f64(), small.gradient * krylov.first_residual()];
        range.scale(Scalar::of(-1.0 / damping), &mut c);
        // On the support z is q itself, and computing it as q₀ − A*r/λ would lose its digits.
        space.mix(Scalar::ONE, self.start, Scalar::of(-1.0 / damping / damping), &mut z);
        space.axpy(Scalar::ONE, &support.part(space, &z, false), &mut q);
        ControlFlow::Continue(((q, c), report))
    }
}
