//! The minimum of the misfit and a penalty by near-circulant splitting, for an operator that has a circulant S.
//!
//! A gradient step is held back by the coarsest detail, which a scan or a blur shows a thousand times more strongly than the
//! finest. Here the samples and the penalty each hold x by a force, u and w, and x moves by what those leave unbalanced,
//! divided by S (Ryu, Ko and Won, *Splitting with near-circulant linear systems: applications to total variation CT and PET*):
//!
//! ```text
//! u′ = (u + α(Ax − f))/(1 + α), as far as the loss allows
//! z  = prox(x + w/γ), with the length λ/γ;   w′ = w + γ(x − z)
//! x′ = x − (αS + γ)⁻¹(A*(2u′ − u) + 2w′ − w)
//! ```
//!
//! At the minimum x = z, u is the residual and w = −A*u. The estimate is z, which keeps the bounds. α and γ change only the speed.

use super::metric::Metric;
use super::misfit::Loss;
use crate::error::{Error, Result};
use crate::functional::Penalty;
use crate::machine::kernel::{axpy, dot, sum, update, update_from_two};
use crate::method::composite::{Misfit, Point, Stepped};
use crate::precision::{RESOLVED, SAVED, VISIBLE};
use crate::statistics::norm;

// These were set on phantoms and photographs. Twice or half of any one costs up to a third more steps.
/// Each change is carried so many times as far. Any factor under 2 converges.
const RELAXATION: f64 = 1.6;
/// The range of α.
const ALPHAS: [f64; 2] = [0.02, 0.25];
/// γ over λ/mean|∇x|, for a penalty of degree 1.
const STIFFNESS: f64 = 2.5;
/// γ falls by at most this factor in a step, since too small a γ lets x swing, which makes z rougher and γ smaller still.
const SLOWEST_FALL: f64 = 0.85;
/// γ and the margin of S rise by at most this factor in a step.
const FASTEST_RISE: f64 = 2.0;
/// A margin that has proved too small gets this much more than it lacked.
const SPARE: f64 = 1.1;
/// A γ of so many times αS at coarse detail would hold x back more than that does, at nearly all frequencies.
const STIFFEST: f64 = 1.5;
/// γ is worked out in one step of so many, since that costs a sweep.
const PERIOD: usize = 3;
/// The proximal map's sweeps at first and at most. It gets one more for so many steps that want a better map.
const SWEEPS: [usize; 2] = [2, 16];
const STEPS_FOR_A_SWEEP: usize = 50;
/// A gap under this is only the faint ripple of regions that are all but level, which goes slowly and changes nothing.
const SLIGHT_GAP: f64 = 0.005;

/// What a minimisation hands on to the next, besides its estimate.
#[derive(Clone)]
pub(super) struct State {
    x: Vec<f64>,
    /// u and w.
    of_samples: Vec<f64>,
    of_penalty: Vec<f64>,
    /// γ.
    stiffness: f64,
}

/// The penalty λR, whose R(cx) is cᵖR(x) for the `degree` p.
pub(super) struct Weighted<'p> {
    pub penalty: &'p mut dyn Penalty,
    pub strength: f64,
    pub degree: i32,
    /// The force on entries at or under this level is left out of the pull.
    pub floor: f64,
    /// A level l with R(l + c(x − l)) = cR(x), if the gap is to be watched.
    pub apex: Option<f64>,
    /// Whether only a few digits are wanted.
    pub needs_few_digits: bool,
}

pub(super) struct Splitting<'a> {
    loss: &'a Loss<'a>,
    pub metric: Metric<'a>,
    x: Point,
    /// u, w and γ.
    of_samples: Vec<f64>,
    of_penalty: Vec<f64>,
    stiffness: f64,
    steps: usize,
    /// Those that have wanted a better proximal map: for more digits, or since its gap may be what is left to settle.
    wanting: usize,
    /// That of the penalty or of the bounds, at the latest estimate.
    curvature: f64,
    /// λR(z) − ⟨w, z − l⟩ as a share of the objective. It is zero at the minimum, and shows a proximal map that has not
    /// finished levelling a wide region, however slowly that moves.
    gap: f64,
    work: &'a mut Work,
}

/// Two vectors like x, and one like its image. They serve one minimisation after another, since fresh memory is slow.
#[derive(Default)]
pub(super) struct Work {
    spare: Vec<f64>,
    unbalanced: Vec<f64>,
    spare_image: Vec<f64>,
}

impl<'a> Splitting<'a> {
    /// It goes on from a `state`, or else from the estimate `z`. The `image` is that of the state's x, or else of z.
    pub fn new(
        loss: &'a Loss<'a>,
        metric: Metric<'a>,
        z: &[f64],
        image: Vec<f64>,
        state: Option<State>,
        work: &'a mut Work,
    ) -> Self {
        work.spare.resize(z.len(), 0.0);
        let State { x, of_samples, of_penalty, stiffness } = state.unwrap_or_else(|| State {
            x: z.to_vec(),
            of_samples: vec![0.0; image.len()],
            of_penalty: vec![0.0; z.len()],
            stiffness: stiffest(&metric),
        });
        Self {
            loss,
            metric,
            x: Point { q: x, image },
            of_samples,
            of_penalty,
            stiffness,
            curvature: stiffness,
            gap: 0.0,
            steps: 0,
            wanting: 0,
            work,
        }
    }

    /// The image of x, and the rest.
    pub fn end(self) -> (Vec<f64>, State) {
        let Self { x, of_samples, of_penalty, stiffness, .. } = self;
        (x.image, State { x: x.q, of_samples, of_penalty, stiffness })
    }

    /// Writes the new estimate to `z`.
    pub fn step(&mut self, weighted: &mut Weighted, z: &mut [f64]) -> Result<Stepped> {
        let (alpha, gamma) = (self.alpha(), self.stiffness);
        let sweeps = self.sweeps();
        let (u, w) = (&mut self.of_samples, &mut self.of_penalty);

        let reflected = &mut self.work.spare_image;
        self.loss.forces_towards(&self.x.image, u, alpha, reflected);
        let of_samples = sum((reflected, u, u), |next, u, _| (next - u) * (next - u));
        update(u, reflected, |u, next| 2.0 * next - u);
        update(reflected, u, |reflected, u| u + RELAXATION * (reflected - u) / 2.0);
        self.loss.whitened.write_preimage(reflected, &mut self.work.unbalanced);

        update_from_two(&self.x.q, w, &mut self.work.spare, move |x, w, _| x + w / gamma);
        weighted.penalty.proximal(weighted.strength / gamma, &self.work.spare, sweeps, z);
        update_from_two(&self.x.q, z, &mut self.work.spare, move |x, z, _| gamma * (x - z));
        let of_penalty = dot(&self.work.spare, &self.work.spare);
        update_from_two(w, &self.work.spare, &mut self.work.unbalanced, |w, change, pull| pull + w + 2.0 * change);
        axpy(RELAXATION, &self.work.spare, w);

        let of_x = self.move_x(alpha);
        let left_over = (of_penalty + gamma * (of_x + of_samples / alpha)).sqrt();
        if !left_over.is_finite() {
            return Err(Error::not_finite("an iterate, or the operator's output"));
        }
        let misfit = self.loss.misfit(&self.x.image);
        self.follow(weighted, z, misfit);
        // The predictions must settle to well within the noise too, which asks for more where γ is small.
        let (w, floor) = (&self.of_penalty, weighted.floor);
        let on_the_free = sum((w, z, z), move |w, z, _| if z > floor { w * w } else { 0.0 });
        let pull = on_the_free.min(gamma * dot(&self.of_samples, &self.of_samples)).sqrt();
        let unbalanced = if left_over > RESOLVED * gamma * norm(z) { left_over } else { 0.0 };
        let unlevelled = if self.gap > SLIGHT_GAP { self.gap * pull } else { 0.0 };
        let is_good_enough = weighted.needs_few_digits && weighted.apex.is_some() && unlevelled <= unbalanced;
        self.wanting += usize::from(!is_good_enough);
        Ok(Stepped { misfit, pull, unbalanced: unbalanced.max(unlevelled) })
    }

    /// A penalty that is stiffer than γ levels wider regions, and a sweep carries news by only one node. With their momentum,
    /// so many sweeps get as far as the fewest would if γ were not held down.
    fn sweeps(&self) -> usize {
        let for_the_width = SWEEPS[0] as f64 * (self.curvature / self.stiffness).sqrt();
        ((for_the_width as usize).clamp(SWEEPS[0], SWEEPS[1]) + self.wanting / STEPS_FOR_A_SWEEP).min(SWEEPS[1])
    }

    /// Where S is large beside γ even at its least, as with few views, it would hold back what only the penalty decides.
    fn alpha(&self) -> f64 {
        let least = self.metric.margin * self.metric.scale * self.metric.circulant.least;
        (self.stiffness / least).clamp(ALPHAS[0], ALPHAS[1])
    }

    /// Returns ⟨g, (αS + γ)⁻¹g⟩ for the unbalanced force g.
    fn move_x(&mut self, alpha: f64) -> f64 {
        let (gamma, unbalanced) = (self.stiffness, &self.work.unbalanced);
        self.metric.solve(self.loss.whitened, alpha, gamma, unbalanced, &mut self.work.spare);
        let work = dot(unbalanced, &self.work.spare);
        axpy(-RELAXATION, &self.work.spare, &mut self.x.q);
        std::mem::swap(&mut self.x.image, &mut self.work.spare_image);
        let before = &self.work.spare_image;
        self.loss.update(&mut self.x);

        let allowed = work - gamma * dot(&self.work.spare, &self.work.spare);
        let met = alpha * self.loss.curvature(before, &self.x.image) / RELAXATION.powi(2);
        // Single precision leaves its mark on a difference that is far smaller than its terms.
        if met > allowed + VISIBLE * work && met > RESOLVED * RESOLVED * dot(before, before) {
            self.metric.margin *= (SPARE * met / allowed.abs()).min(FASTEST_RISE);
        }
        work
    }

    /// Measures the gap, and moves γ towards the mean curvature of the penalty at `z`, or that of the bounds.
    fn follow(&mut self, weighted: &Weighted, z: &[f64], misfit: f64) {
        if self.steps.is_multiple_of(PERIOD) {
            let Weighted { ref penalty, strength, degree, floor, apex, .. } = *weighted;
            let level = if floor.is_finite() { floor } else { 0.0 };
            let height = sum((z, z, z), move |z, _, _| (z - level) * (z - level)).sqrt();
            let mut curvature = strength;
            if degree == 1 && strength > 0.0 {
                let value = penalty.value(z);
                curvature = STIFFNESS * strength * penalty.dimension() as f64 / value;
                let work = |apex: f64| sum((&self.of_penalty, z, z), move |w, z, _| w * (z - apex));
                self.gap = apex.map_or(0.0, |apex| (strength * value - work(apex)) / (strength * value + misfit));
            }
            self.curvature = curvature.max(norm(&self.of_penalty) / height).max(0.0);
        }
        self.steps += 1;
        let wanted = self.curvature.clamp(SAVED * self.metric.greatest(), stiffest(&self.metric));
        self.stiffness = wanted.clamp(SLOWEST_FALL * self.stiffness, FASTEST_RISE * self.stiffness);
    }
}

fn stiffest(metric: &Metric) -> f64 {
    STIFFEST * ALPHAS[1] * metric.coarse()
}
