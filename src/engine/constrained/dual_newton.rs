//! Newton's method on the dual, as in Butler, Reeds and Dawson (1981), for a white prior.
//!
//! The solution is the point within the constraints that is nearest u = Aᵀr/λ, where r is its own residual. The dual
//! is a piecewise quadratic in r. Each step is a Tikhonov solve on the face that the nearest point lies on, and the
//! method ends when that face stops changing.

use super::Constrained;
use crate::engine::Watch;
use crate::engine::krylov::STEPS;
use crate::engine::preconditioned::Preconditioned;
use crate::machine::dense::{axpy, dot, minus, plus};
use crate::method::{Stop, stop_if};
use crate::operator::LinearOperator;
use crate::precision::{COMPUTED, MINOR, VISIBLE};
use crate::space::Space;
use crate::spectrum::krylov::{Krylov, affordable_steps};
use crate::statistics::{norm, over, turning_point};
use std::ops::ControlFlow;

/// √λ falls from ‖A‖ by this factor from stage to stage, so that each starts near its minimum.
const FALL: f64 = 4.0;

struct Dual {
    u: Vec<f64>,
    /// r/λ.
    multipliers: Vec<f64>,
}

impl Constrained<'_> {
    pub(super) fn by_dual_newton(&self, watch: &mut Watch) -> (Vec<f64>, Stop) {
        let problem = self.model.problem;
        let mut dual = Dual { u: vec![0.0; problem.unknowns()], multipliers: vec![0.0; problem.data.len()] };
        let mut z = self.constraints.nearest(dual.u.clone());
        let mut stop = Stop::Converged;
        for stage in (0..=(self.norm / self.damping).log(FALL).ceil().max(0.0) as i32).rev() {
            let tolerance = if stage > 0 { VISIBLE } else { self.tolerance.max(MINOR * problem.precision.sqrt()) };
            let this_stage = Self { damping: self.damping * FALL.powi(stage), tolerance, ..*self };
            match this_stage.minimise(&mut dual, watch) {
                ControlFlow::Continue(end) => stop = end,
                ControlFlow::Break(stop) => return (z, stop),
            }
            z = self.constraints.nearest(dual.u.clone());
        }
        (z, stop)
    }

    fn minimise(&self, dual: &mut Dual, watch: &mut Watch) -> ControlFlow<Stop, Stop> {
        for _ in 0..STEPS / 8 {
            let z = self.constraints.nearest(dual.u.clone());
            let (on_face, target, stop) = self.on_the_face_of(&z, watch)?;
            if norm(&minus(&self.constraints.nearest(target.u.clone()), &on_face))
                <= self.tolerance * norm(&on_face).max(self.beside)
            {
                *dual = target;
                return ControlFlow::Continue(stop);
            }
            let (dz, du) = (minus(&on_face, &z), minus(&target.u, &dual.u));
            let dm = minus(&target.multipliers, &dual.multipliers);
            let curvature = dot(&dz, &dz) + self.damping.powi(2) * dot(&dm, &dm);
            // The dual's slope is that of the quadratic on this face, and that of the entries which have left it.
            let length = turning_point(|length| {
                let mut u = dual.u.clone();
                axpy(length, &du, &mut u);
                let mut off_the_face = minus(&self.constraints.nearest(u), &z);
                axpy(-length, &dz, &mut off_the_face);
                (length - 1.0) * curvature + dot(&off_the_face, &du) > 0.0
            });
            axpy(length, &du, &mut dual.u);
            axpy(length, &dm, &mut dual.multipliers);
        }
        ControlFlow::Continue(Stop::StepLimit)
    }

    /// Tikhonov's solution on the face that z lies on, its dual point, and why its solve ended.
    fn on_the_face_of(&self, z: &[f64], watch: &mut Watch) -> ControlFlow<Stop, (Vec<f64>, Dual, Stop)> {
        let Self { model, damping, .. } = *self;
        let residual = |z: &[f64]| minus(self.data, &model.problem.image(z));
        let face = self.constraints.face(z);
        let along = &Preconditioned { face: Some(&face), ..model.clone() };
        let origin = minus(z, &face.along(z.to_vec()));

        let mut x = along.domain().zeros();
        let mut krylov = Krylov::new(along, &x, &along.whitened(&residual(&origin)));
        let most_steps = affordable_steps(along);
        let (small, stop) = loop {
            let small = krylov.b.solve(damping);
            // The error of y is at most the gradient over λ, and the signs of small entries depend on it.
            let is_accurate = small.gradient / damping <= COMPUTED * damping * norm(&small.y);
            if is_accurate || krylov.steps() >= most_steps || !krylov.grow(along) {
                break (small, if is_accurate || krylov.is_done() { Stop::Converged } else { Stop::StepLimit });
            }
            watch.poll()?;
        };
        krylov.add_to(along.domain(), small.y.iter().map(|y| -y * krylov.first_residual()), &mut x);
        let z = plus(&origin, &along.field(&x));

        let r = model.whitener.whitened(&residual(&z));
        stop_if(watch.steps() >= self.last_step, Stop::StepLimit)?;
        watch.step(norm(&r), small.gradient * krylov.first_residual())?;
        let multipliers = over(&r, damping.powi(2));
        let mut pull = multipliers.clone();
        model.whitener.apply_transpose(&mut pull);
        // On the face u is z itself, and Aᵀr/λ would have lost its digits there.
        let u = plus(&z, &face.across(minus(&model.problem.preimage(&pull), &z)));
        ControlFlow::Continue((z, Dual { u, multipliers }, stop))
    }
}
