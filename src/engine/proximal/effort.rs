//! When each kind of minimisation ends.

use crate::engine::Computation;

/// A trial takes up to this many steps, and ten times as many if the problem has few entries. The answer may take ten
/// times a trial's. Small problems are often the worst conditioned, and their steps are cheap.
const TRIAL_STEPS: usize = 100;
const FEW_ENTRIES: usize = 500;
/// A scan's or a blur's tolerance grows in proportion to its entries, since the noise of a large one leaves more than that
/// open, and the steps of a small one are cheap. It stays within this range.
const TOLERANCE_FOR_AN_ENTRY: f64 = 7e-8;
const TOLERANCES: [f64; 2] = [0.005, 0.03];
/// A trial needs only its score, which settles long before q does. Its tolerance is so many times the answer's.
const FOR_A_TRIAL: f64 = 3.0;
/// The background holds nearly all of the data's pull, so points are still spread out when little of that is left over.
const FOR_POINTS: f64 = 0.01;

#[derive(Clone, Copy)]
pub(super) struct Effort {
    pub steps: usize,
    /// At the minimum the penalty and the bounds balance the data's pull. This share of it may be left over.
    pub tolerance: f64,
}

pub(super) struct Efforts {
    pub trial: Effort,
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
        let mut usual_tolerance = (usual_steps as f64).recip();
        if circulant.is_some() && usual_tolerance > TOLERANCES[0] {
            usual_tolerance = (TOLERANCE_FOR_AN_ENTRY * entries as f64).clamp(TOLERANCES[0], TOLERANCES[1]);
        }
        let effort = |times: usize, usual_tolerance: f64| Effort {
            steps: max_steps.unwrap_or(times * usual_steps),
            tolerance: tolerance.unwrap_or(usual_tolerance),
        };
        let usual = effort(1, usual_tolerance);
        Self {
            trial: Effort { tolerance: FOR_A_TRIAL * usual.tolerance, ..usual },
            last: effort(10, usual_tolerance),
            last_of_points: effort(100, FOR_POINTS / usual_steps as f64),
            are_lowered: usual.steps < usual_steps,
        }
    }
}
