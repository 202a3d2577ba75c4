//! What a penalised run leaves.

use super::misfit::{Misfit, Point};
use super::setting::{Setting, Trial};
use crate::method::Stop;
use crate::solve::Outcome;

/// What [`Penalised::run`](super::Penalised::run) found.
#[derive(Clone, Debug)]
pub struct Restored {
    /// q, and the work of the whole run. Its residual has the weights in it.
    pub outcome: Outcome<Vec<f64>>,
    /// Aq.
    pub fit: Vec<f64>,
    /// The setting that gave q.
    pub setting: Setting,
    /// All that were tried, in order. There are none if the strength was given.
    pub trials: Vec<Trial>,
    /// The standard deviation of a sample of weight 1, the model's own error included, if a setting was chosen.
    pub sigma: Option<f64>,
    /// The share of the misfit's gradient that the penalty and the bounds leave unbalanced: 0 at the minimum.
    pub imbalance: f64,
}

/// Where the last minimisation ended, in the misfit's units.
pub(super) struct End {
    pub point: Point,
    pub setting: Setting,
    pub stop: Stop,
    pub steps: usize,
    pub imbalance: f64,
}

/// What the search saw, in the misfit's units.
pub(super) struct Record {
    pub trials: Vec<Trial>,
    pub sigma: Option<f64>,
}

impl Restored {
    /// Brings a result back to the caller's units.
    pub(super) fn new(misfit: &Misfit, end: End, record: Record, given_bounds: [f64; 2]) -> Self {
        let End { point, setting, stop, steps, imbalance } = end;
        let unit = misfit.data_unit();
        // Only q ≥ 0 can have been added, and the given bounds must come back to the last bit.
        let outward = |setting: Setting| Setting {
            structure: setting.structure,
            strength: setting.strength * misfit.strength_unit(setting.structure),
            bounds: [if setting.bounds[0] == 0.0 { 0.0 } else { given_bounds[0] }, given_bounds[1]],
            outlier: setting.outlier * unit,
        };
        let setting = outward(setting);
        let [lower, upper] = setting.bounds;
        let half_squares = misfit.value(&point.image, &misfit.weights, f64::INFINITY, &mut point.image.clone());
        let residual_norm = (2.0 * half_squares).sqrt() * unit;
        let outcome = Outcome {
            solution: point.q.iter().map(|q| (q * misfit.solution_unit()).clamp(lower, upper)).collect(),
            stop,
            steps,
            solution_step: steps,
            value: residual_norm * residual_norm / 2.0,
            residual_norm,
            counts: misfit.counts(),
        };
        let trial = |trial: Trial| Trial { setting: outward(trial.setting), misfit: trial.misfit * unit };
        Self {
            outcome,
            fit: point.image.iter().map(|fit| fit * unit).collect(),
            setting,
            trials: record.trials.into_iter().map(trial).collect(),
            sigma: record.sigma.map(|sigma| sigma * unit),
            imbalance,
        }
    }
}
