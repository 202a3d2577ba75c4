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

pub(super) struct Limits<S: Space> {
    /// ‖f‖, or the first residual if that is larger.
    data: f64,
    /// The largest ‖∇J‖/‖r‖ so far, a lower bound on ‖A‖.
    operator: f64,
    /// The residual and the norm of the best fit so far. A fit that gains less than its norm grows is no better:
    /// it has fitted noise, and its rounding would pass for the solution's.
    best: (f64, f64),
    /// (Σ‖rⱼ‖⁻²)^(−½): the least residual over the whole Krylov space, which LSQR would have.
    least: f64,
    /// √Σ‖hⱼ‖², over the run and since `anchor`. No solution is nearer than that to where the sum began.
    path: (f64, f64),
    anchor: [S::Vector; 2],
    steps: usize,
    /// ‖s‖/‖r‖ of the last step.
    last_singular_value: f64,
    /// The operator's own rounding, once it has been measured.
    measured: Option<f64>,
    /// The longest step of the last period and of this one, and `least` when this one began.
    /// A period lasts until `least` has fallen 30 times.
    strides: [f64; 3],
}

impl<S: Space> Limits<S> {
    pub(super) fn new(problem: &impl Objective<Domain = S>, at: &Iterate<S>) -> Self {
        let data = problem.data_norm().unwrap_or(0.0).max(at.residual_norm.to_f64());
        let anchor = [at.q.clone(), at.q.clone()];
        Self {
            data,
            operator: 0.0,
            best: (f64::MAX, 0.0),
            least: 0.0,
            path: (0.0, 0.0),
            anchor,
            steps: 0,
            last_singular_value: 0.0,
            measured: None,
            strides: [0.0, 0.0, f64::MAX],
        }
    }

    fn rounding(&self) -> f64 {
        precision::<S>() * self.data.max(self.operator * self.best.1)
    }

    /// Calls `measure` for the rounding in Aq, once, when the residual has come near enough for it to matter.
    pub(super) fn calibrate(&mut self, measure: impl FnOnce() -> f64) {
        if self.measured.is_none() && self.steps > 0 && self.least <= COARSE_ROUNDING * self.rounding() {
            self.measured = Some(measure());
        }
    }

    /// Judges the step along a direction of norm `s`, orthogonal to the last `kept` steps.
    pub(super) fn admit(&mut self, space: &S, at: &Iterate<S>, s: f64, kept: usize) -> Step {
        let (eps, r) = (precision::<S>(), at.residual_norm.to_f64());
        stop_if(r == 0.0, Stop::Converged)?;
        self.operator = self.operator.max(at.gradient_norm.to_f64() / r);
        // The last step all but ended the residual, or went along singular values that are not small.
        let easy = r < eps.powf(0.25) * self.least || self.last_singular_value > eps.powf(0.25) * self.operator;
        self.last_singular_value = s / r;
        self.least = if kept == 0 { r } else { self.least * (r / r.hypot(self.least)) };
        if r < self.best.0 {
            let (norm, floor) = (space.norm(&at.q).to_f64(), self.data / self.operator);
            if self.steps <= 1 || norm.max(floor) / self.best.1.max(floor) <= self.best.0 / r {
                self.best = (r, norm);
            }
        }
        let rounding = self.rounding();

        // Noise δ in the data spoils a step's length by the fraction δ/least.
        stop_if(self.least <= ROUNDING * rounding.max(self.measured.unwrap_or(0.0)), Stop::Converged)?;
        stop_if(easy && r <= AMPLE_ROUNDING * rounding, Stop::Converged)?;

        let exhausted = s <= 2.0 * eps * self.operator * r || kept >= space.dimension() || !(1.0 / s).is_finite();
        let runaway = r * eps.sqrt() > self.least;
        let near_rounding = self.least <= COARSE_ROUNDING * rounding;
        let blame = if near_rounding { Stop::Breakdown } else { Stop::Inconsistent };
        stop_if(exhausted || runaway, blame)?;

        // The data's own rounding is unknown, so near it the steps must tell: towards a solution they
        // shrink, and in noise they leap. J may well fall at such a leap, so it must not be taken.
        let (length, [before, now, level]) = (r * (r / s), self.strides);
        stop_if(near_rounding && self.steps > 0 && length > 10.0 * before.max(now), Stop::Breakdown)?;
        // A matrix's rounding gives it many tiny singular values, along which a vast step would fit the noise.
        stop_if(!near_rounding && AMPLE_ROUNDING * eps * self.operator * length > self.least, blame)?;
        self.strides =
            if 30.0 * self.least < level { [now, length, self.least] } else { [before, now.max(length), level] };

        // Without its full history the method never exhausts the space, so the distance has to tell.
        stop_if(kept < self.steps && self.path.0 * self.operator * eps.sqrt() > self.data, blame)?;
        stop_if(kept == 0 && self.circles(space, at), blame)?;
        self.path = (self.path.0.hypot(length), self.path.1.hypot(length));
        self.steps += 1;
        Step::Continue(())
    }

    /// Whether the steps go round in circles. Each takes ‖h‖² off the squared distance to every solution,
    /// so after a path that ends d from its anchor no solution is nearer than Σ‖h‖²/2d.
    fn circles(&mut self, space: &S, at: &Iterate<S>) -> bool {
        let [anchor, offset] = &mut self.anchor;
        space.copy(anchor, offset);
        space.axpy(Scalar::of(-1.0), &at.q, offset);
        let nearest = self.path.1 * (self.path.1 / (2.0 * space.norm(offset).to_f64()));
        let reach = space.norm(&at.q).to_f64().max(self.best.1).max(self.data / self.operator);
        if self.steps.is_power_of_two() {
            space.copy(&at.q, anchor);
            self.path.1 = 0.0;
        }
        self.steps >= 64 && nearest > OUT_OF_REACH * reach
    }
}
