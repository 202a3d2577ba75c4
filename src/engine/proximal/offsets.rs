//! The instrument's offsets as unknowns. Each has a row of its own for its prior, as if it had been measured as zero.

use crate::infer::odds::OUTLIER;
use crate::statement::{Covariance, Neighbours, ScaledProblem};
use crate::statistics::{over_each, quantile, times_each};

/// The length of an offset's column, where A's norm is about 1. A longer one would shorten every step, and this one still
/// settles far sooner than the image's detail.
const LENGTH: f64 = 0.3;

#[derive(Clone, Default)]
pub(super) struct WhitenedOffsets {
    /// For each kind, the offset that each sample has.
    members: Vec<Vec<usize>>,
    /// For each offset: what a unit of its unknown adds to the samples, and to the row of its prior.
    units: Vec<f64>,
    priors: Vec<f64>,
    /// The size of each unknown at which it would be an outlier of its prior. A strong penalty would else push a true ring, or a
    /// wire on the axis, into the gains.
    pub limits: Vec<f64>,
    /// That of each column.
    pub length: f64,
    /// The unknowns to begin with.
    pub guess: Vec<f64>,
}

impl WhitenedOffsets {
    pub fn new(problem: &ScaledProblem, noise: &Covariance) -> Self {
        let mut all = Self::default();
        if problem.assumptions.offsets.is_empty() {
            return all;
        }
        let layout = problem.layout();
        let level = Neighbours::new(&layout.spread_out(&over_each(&problem.data, &noise.sizes)), &layout.shape).noise();
        all.length = LENGTH / quantile(times_each(&noise.sizes, problem.sample_roots), 0.5);
        for offsets in &problem.assumptions.offsets {
            let mut weights = vec![0.0; offsets.sds.len()];
            layout
                .places
                .iter()
                .zip(&*noise.sizes)
                .for_each(|(&place, size)| weights[offsets.group(place)] += size.powi(-2));
            all.members.push(layout.places.iter().map(|&place| all.count() + offsets.group(place)).collect());
            for (group, (weight, sd)) in weights.into_iter().zip(&offsets.sds).enumerate() {
                let prior = level * problem.units.sample / sd;
                let unit = if *sd > 0.0 && weight > 0.0 { all.length / weight.sqrt().hypot(prior) } else { 0.0 };
                let guess = offsets.guess.get(group).map_or(0.0, |guess| guess / problem.units.sample / unit);
                all.guess.push(if guess.is_finite() { guess } else { 0.0 });
                all.units.push(unit);
                all.limits.push(if unit > 0.0 { OUTLIER * sd / problem.units.sample / unit } else { f64::INFINITY });
                all.priors.push(if unit > 0.0 { unit * prior } else { 0.0 });
            }
        }
        all
    }

    pub fn count(&self) -> usize {
        self.units.len()
    }

    /// The offsets that these unknowns stand for.
    pub fn values(&self, x: &[f64]) -> Vec<f64> {
        times_each(x, &self.units)
    }

    pub fn add(&self, x: &[f64], samples: &mut [f64]) {
        let values = self.values(x);
        for members in &self.members {
            samples.iter_mut().zip(members).for_each(|(sample, &offset)| *sample += values[offset]);
        }
    }

    pub fn priors(&self, x: &[f64]) -> Vec<f64> {
        times_each(x, &self.priors)
    }

    /// The transpose of `add` and `priors` together.
    pub fn transposed(&self, on_samples: &[f64], on_priors: &[f64]) -> Vec<f64> {
        let mut x = self.priors(on_priors);
        for members in &self.members {
            on_samples.iter().zip(members).for_each(|(force, &offset)| x[offset] += self.units[offset] * force);
        }
        x
    }
}
