//! When each kind of minimisation ends.

use crate::engine::Computation;

/// A trial takes up to this many steps, and ten times as many if the problem has few entries. The answer may take ten
/// times a trial's. Small problems are often the worst conditioned, and their steps are cheap.
const TRIAL_STEPS: usize = 100;
const FEW_ENTRIES: usize = 500;
/// A scan or a blur with more entries than this takes a tolerance that grows with them, since its noise leaves more than
/// that open. It grows by no more than this factor.
const MANY_ENTRIES: f64 = 1.5e5;
const LOOSEST: f64 = 3.0;
/// A trial needs only its score, which settles long before q does. Its tolerance is so many times the answer's.
const FOR_A_TRIAL: f64 = 3.0;
/// The background holds nearly all of the data's pull, so points are still spread out when little of that is left over.
const FOR_POINTS: f64 = 0.01;

#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub steps: usize,
    /// At the minimum the penalty and the bounds balance the data's pull. This share of it may be left over.
    pub tolerance: f64,
    /// That of a trial.
    loosest: f64,
}

impl Effort {
    /// So many steps, whatever is left over.
    pub fn of_steps(steps: usize) -> Self {
        Self { steps, tolerance: 0.0, loosest: 0.0 }
    }

    /// Under splitting, what the samples leave open settles last, and hardly shows in what is left over.
    pub fn at_a_leverage(self, leverage: f64) -> Self {
        Self { tolerance: self.tolerance.min(self.loosest * (1.0 - leverage).powi(2)), ..self }
    }
}

pub(super) struct Efforts {
    pub trial: Effort,
    pub trial_of_points: Effort,
    pub last: Effort,
    pub last_of_points: Effort,
    /// Whether the user allows a trial fewer steps than usual.
    pub are_lowered: bool,
}

impl Efforts {
    /// For a problem with so many unknowns and samples in all.
    pub fn new(computation: &Computation, entries: usize) -> Self {
        let Computation { max_steps, tolerance, circulant, .. } = computation;
        let usual_steps = (10 * TRIAL_STEPS * FEW_ENTRIES / entries).clamp(TRIAL_STEPS, 10 * TRIAL_STEPS);
        let looseness = if circulant.is_some() { (entries as f64 / MANY_ENTRIES).clamp(1.0, LOOSEST) } else { 1.0 };
        // So many times the usual steps, to such a share of the usual tolerance, unless the user has said otherwise.
        let last = |times: usize, share: f64| {
            let tolerance = tolerance.unwrap_or(share / usual_steps as f64);
            Effort { steps: max_steps.unwrap_or(times * usual_steps), tolerance, loosest: FOR_A_TRIAL * tolerance }
        };
        let trial = |share: f64| Effort { tolerance: last(1, share).loosest, ..last(1, share) };
        Self {
            trial: trial(looseness),
            trial_of_points: trial(FOR_POINTS),
            last: last(10, looseness),
            last_of_points: last(100, FOR_POINTS),
            are_lowered: max_steps.is_some_and(|steps| steps < usual_steps),
        }
    }
}
