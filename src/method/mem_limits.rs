//! When MEM must not take its next step: the data are used up, or they contradict each other.

use super::{Iterate, Step, Stop, stop_if};
use crate::functional::Objective;
use crate::space::{Real, Scalar, Space, precision};

/// The margin over the rounding of a residual, which is ε‖f‖ or what has been measured.
const ROUNDING: f64 = 2.0;
/// The margin over ε‖f‖ when there is no accuracy left to gain from risky steps.
const AMPLE_ROUNDING: f64 = 64.0;
/// Up to this many times ε‖f‖, a misfit is blamed on the operator's rounding and not on the data.
const COARSE_ROUNDING: f64 = 1e3;
/// A solution this many times farther off than the iterates are long is taken for none.
const OUT_OF_REACH: f64 = 100.0;
/// A step this many times longer than the recent ones is a leap.
const LEAP: f64 = 10.0;
/// Steps are recent until the least residual has fallen this many times, twice over.
const PERIOD_FALL: f64 = 30.0;
/// A shorter path than this may return to its anchor by chance.
const STEPS_TO_CIRCLE: usize = 64;

pub(super) struct Limits<S: Space> {
    /// ‖f‖, or the first residual if that is larger.
    data: f64,
    /// The largest ‖∇J‖/‖r‖ so far, a lower bound on ‖A‖.
    operator: f64,
    best: Fit,
    /// (Σ‖rⱼ‖⁻²)^(−½): the least residual over the whole Krylov space, which LSQR would have.
    least: f64,
    /// √Σ‖hⱼ‖² over the run. No solution is nearer than that to the start.
    path: f64,
    anchor: Anchor<S>,
    strides: Strides,
    steps: usize,
    /// ‖s‖/‖r‖ of the last step.
    last_singular_value: f64,
    /// The operator's own rounding, once it has been measured.
    measured: Option<f64>,
}

/// ‖r‖ and ‖q‖ of an iterate.
struct Fit {
    residual: f64,
    norm: f64,
}

/// An earlier iterate, and the way since.
struct Anchor<S: Space> {
    point: S::Vector,
    /// √Σ‖hⱼ‖².
    path: f64,
    offset: S::Vector,
}

impl<S: Space> Anchor<S> {
    /// Each step takes ‖h‖² off the squared distance to every solution. So after a path that ends
    /// d from its anchor, no solution is nearer than Σ‖h‖²/2d.
    fn nearest_solution(&mut self, space: &S, q: &S::Vector) -> f64 {
        space.copy(&self.point, &mut self.offset);
        space.axpy(Scalar::of(-1.0), q, &mut self.offset);
        self.path * (self.path / (2.0 * space.norm(&self.offset).to_f64()))
    }

    fn move_to(&mut self, space: &S, q: &S::Vector) {
        space.copy(q, &mut self.point);
        self.path = 0.0;
    }
}

/// The longest steps of this period and of the last.
struct Strides {
    last_period: f64,
    this_period: f64,
    /// The least residual when this period began.
    level: f64,
}

impl Strides {
    fn is_leap(&self, length: f64) -> bool {
        length > LEAP * self.last_period.max(self.this_period)
    }

    fn record(&mut self, length: f64, least_residual: f64) {
        if PERIOD_FALL * least_residual < self.level {
            *self = Self { last_period: self.this_period, this_period: length, level: least_residual };
        } else {
            self.this_period = self.this_period.max(length);
        }
    }
}

impl<S: Space> Limits<S> {
    pub(super) fn new(problem: &impl Objective<Domain = S>, at: &Iterate<S>) -> Self {
        Self {
            data: problem.data_norm().unwrap_or(0.0).max(at.residual_norm.to_f64()),
            operator: 0.0,
            best: Fit { residual: f64::MAX, norm: 0.0 },
            least: 0.0,
            path: 0.0,
            anchor: Anchor { point: at.q.clone(), path: 0.0, offset: at.q.clone() },
            strides: Strides { last_period: 0.0, this_period: 0.0, level: f64::MAX },
            steps: 0,
            last_singular_value: 0.0,
            measured: None,
        }
    }

    fn rounding(&self) -> f64 {
        precision::<S>() * self.data.max(self.operator * self.best.norm)
    }

    fn is_near_rounding(&self) -> bool {
        self.least <= COARSE_ROUNDING * self.rounding()
    }

    /// Calls `measure` for the rounding in Aq, once, when the residual has come near enough for it to matter.
    pub(super) fn calibrate(&mut self, measure: impl FnOnce() -> f64) {
        if self.measured.is_none() && self.steps > 0 && self.is_near_rounding() {
            self.measured = Some(measure());
        }
    }

    /// Judges the step along a direction of norm `s`, orthogonal to the last `kept` steps.
    pub(super) fn admit(&mut self, space: &S, at: &Iterate<S>, s: f64, kept: usize) -> Step {
        let r = at.residual_norm.to_f64();
        stop_if(r == 0.0, Stop::Converged)?;
        self.operator = self.operator.max(at.gradient_norm.to_f64() / r);
        let was_easy = self.last_step_was_easy(r);
        self.last_singular_value = s / r;
        self.least = if kept == 0 { r } else { self.least * (r / r.hypot(self.least)) };
        self.record_fit(space, at);

        // Noise δ in the data spoils a step's length by the fraction δ/least.
        stop_if(self.least <= ROUNDING * self.rounding().max(self.measured.unwrap_or(0.0)), Stop::Converged)?;
        stop_if(was_easy && r <= AMPLE_ROUNDING * self.rounding(), Stop::Converged)?;

        let eps = precision::<S>();
        let blame = if self.is_near_rounding() { Stop::Breakdown } else { Stop::Inconsistent };
        let is_exhausted = s <= 2.0 * eps * self.operator * r || kept >= space.dimension() || !(1.0 / s).is_finite();
        let has_run_away = r * eps.sqrt() > self.least;
        stop_if(is_exhausted || has_run_away, blame)?;

        let length = r * (r / s);
        stop_if(self.would_fit_noise(length), blame)?;
        self.strides.record(length, self.least);

        // Without its full history the method never exhausts the space, so the distance has to tell.
        stop_if(kept < self.steps && self.path * self.operator * eps.sqrt() > self.data, blame)?;
        stop_if(kept == 0 && self.circles(space, at), blame)?;

        self.path = self.path.hypot(length);
        self.anchor.path = self.anchor.path.hypot(length);
        self.steps += 1;
        Step::Continue(())
    }

    /// Whether it all but ended the residual, leaving `r`, or went along singular values that are not small.
    fn last_step_was_easy(&self, r: f64) -> bool {
        let small = precision::<S>().powf(0.25);
        r < small * self.least || self.last_singular_value > small * self.operator
    }

    /// A fit that gains less than its norm grows is no better: it has fitted noise, and its rounding would
    /// pass for the solution's.
    fn record_fit(&mut self, space: &S, at: &Iterate<S>) {
        let residual = at.residual_norm.to_f64();
        if residual < self.best.residual {
            let norm = space.norm(&at.q).to_f64();
            let least_norm = self.data / self.operator;
            let growth = norm.max(least_norm) / self.best.norm.max(least_norm);
            if self.steps <= 1 || growth <= self.best.residual / residual {
                self.best = Fit { residual, norm };
            }
        }
    }

    /// J may well fall at such a step, so it must not be taken.
    fn would_fit_noise(&self, length: f64) -> bool {
        if self.is_near_rounding() {
            // The data's own rounding is unknown, so the steps must tell: towards a solution they shrink,
            // and in noise they leap.
            self.steps > 0 && self.strides.is_leap(length)
        } else {
            // A matrix's rounding gives it many tiny singular values, along which a vast step would go.
            AMPLE_ROUNDING * precision::<S>() * self.operator * length > self.least
        }
    }

    /// Whether the steps go round in circles, with no solution in reach.
    fn circles(&mut self, space: &S, at: &Iterate<S>) -> bool {
        let nearest = self.anchor.nearest_solution(space, &at.q);
        let reach = space.norm(&at.q).to_f64().max(self.best.norm).max(self.data / self.operator);
        if self.steps.is_power_of_two() {
            self.anchor.move_to(space, &at.q);
        }
        self.steps >= STEPS_TO_CIRCLE && nearest > OUT_OF_REACH * reach
    }
}
