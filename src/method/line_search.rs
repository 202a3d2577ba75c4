//! Ivanov's searches along a line, which need only values of a convex function.

use super::{Step, Stop, stop_if};
use crate::functional::Objective;
use crate::space::{Real, Scalar, Space, VectorOf};

/// A function's value at t.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub t: f64,
    pub value: f64,
}

/// The least of `f` on [lo, hi], to within (hi − lo)/2^rounds.
/// The offset halves each round; the translation of the source repeats ½.
pub(super) fn on_interval(mut f: impl FnMut(f64) -> f64, lo: f64, hi: f64, rounds: u32) -> Sample {
    let mut offset = (hi - lo) / 2.0;
    let mut best = Sample { t: lo + offset, value: f(lo + offset) };
    for _ in 0..rounds {
        for t in [best.t - offset, best.t + offset] {
            if !(lo..=hi).contains(&t) {
                continue;
            }
            let value = f(t);
            if value < best.value {
                best = Sample { t, value };
                // By convexity, once one side is lower the other is not.
                break;
            }
        }
        offset /= 2.0;
    }
    best
}

/// The least of `f` on t ≥ 0, where f(0) = `start`: doubles t from `first` until f rises, then searches between.
fn on_ray(mut f: impl FnMut(f64) -> f64, start: f64, first: f64) -> Sample {
    /// Past this the interval's arithmetic would overflow.
    const FARTHEST: f64 = f64::MAX / 4.0;

    let mut best = Sample { t: 0.0, value: start };
    let mut before_best = 0.0;
    let mut t = first;
    loop {
        let value = f(t);
        let still_falls = value < best.value && t < FARTHEST;
        if !still_falls {
            break;
        }
        before_best = best.t;
        best = Sample { t, value };
        t *= 2.0;
    }
    let inner = on_interval(f, before_best, t, f64::MANTISSA_DIGITS);
    if inner.value < best.value { inner } else { best }
}

/// The values of J around a point that has one.
///
/// NaN may only mean that a trial has left the domain of J. But once the centre gives NaN too, J is asked no more.
pub(super) struct Neighbourhood<'a, P: Objective> {
    problem: &'a P,
    pub centre: &'a VectorOf<P::Domain>,
    pub is_hopeless: bool,
}

impl<'a, P: Objective> Neighbourhood<'a, P> {
    pub(super) fn new(problem: &'a P, centre: &'a VectorOf<P::Domain>) -> Self {
        Self { problem, centre, is_hopeless: false }
    }

    pub(super) fn value(&mut self, q: &VectorOf<P::Domain>) -> f64 {
        if self.is_hopeless {
            return f64::NAN;
        }
        let value = self.problem.value(q).to_f64();
        self.is_hopeless = value.is_nan() && self.problem.value(self.centre).to_f64().is_nan();
        value
    }

    /// The least J along `direction` from the centre, where J is `start`. `first` is a guess at t.
    pub(super) fn search_ray(
        &mut self,
        direction: &VectorOf<P::Domain>,
        start: f64,
        first: f64,
        trial: &mut VectorOf<P::Domain>,
    ) -> Sample {
        let space = self.problem.space();
        let along = |t: f64| {
            space.copy(self.centre, trial);
            space.axpy(Scalar::of(t), direction, trial);
            self.value(trial)
        };
        on_ray(along, start, first)
    }

    pub(super) fn stop_if_hopeless(&self) -> Step {
        stop_if(self.is_hopeless, Stop::Diverged)
    }
}
