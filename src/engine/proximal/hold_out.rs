//! Samples that a fit does not see, and how well it predicts them.

use super::misfit::{Misfit, huber};
use crate::error::{Result, ensure, same_size};
use rand::{SeedableRng, rngs::Xoshiro256PlusPlus, seq::SliceRandom};

/// A fit is judged on this many samples where there are so many. Smaller problems take several folds to get there.
const JUDGES: usize = 1500;
const MOST_FOLDS: usize = 10;
/// One patch in so many is held out. With a guard it is one in more, so that the fit still sees most samples.
const PERIOD: usize = 10;
const GUARDED_PERIOD: usize = 25;
/// With fewer patches than this a choice would be chance.
const LEAST_PATCHES: usize = 8;
/// In root mean squares of the held-out residuals. Gaussian noise gets past it once in 2000 samples.
const OUTLIER: f64 = 3.5;

/// How the samples lie, and so which are held out together.
#[derive(Clone, Debug)]
pub(super) struct Patches {
    data: [usize; 3],
    patch: [usize; 3],
    /// Whether a patch's neighbours are kept from the fit too, since their noise may tell of its own.
    pub guarded: bool,
}

/// One split of the samples.
pub(super) struct Fold {
    /// Zero where the fit must not look.
    pub weights: Vec<f64>,
    judges: Vec<usize>,
}

impl Patches {
    /// From the data's shape, a patch's, and whether to guard. Without those, a row of single, guarded samples.
    pub fn new(layout: Option<(&[usize], &[usize], bool)>, samples: usize) -> Result<Self> {
        let Some((shape, patch, guarded)) = layout else {
            return Ok(Self { data: [1, 1, samples], patch: [1; 3], guarded: true });
        };
        let matched = shape.len() <= 3 && patch.len() == shape.len() && !patch.contains(&0);
        ensure(matched, "a patch", "needs a positive size on each of the data's axes, which are at most 3")?;
        same_size("the data's shape", samples, shape.iter().fold(1, |all: usize, &size| all.saturating_mul(size)))?;
        let mut patches = Self { data: [1; 3], patch: [1; 3], guarded };
        patches.data[3 - shape.len()..].copy_from_slice(shape);
        patches.patch[3 - shape.len()..].copy_from_slice(patch);
        Ok(patches)
    }

    /// The same splits for the same layout: of each run of patches, every fold takes one at random.
    pub fn folds(&self, weights: &[f64]) -> Result<Vec<Fold>> {
        let mut patches = self.tiles();
        for patch in &mut patches {
            patch.retain(|&sample| weights[sample] > 0.0);
        }
        patches.retain(|patch| !patch.is_empty());
        let why = "has too few samples to be chosen from; give --strength";
        ensure(patches.len() >= LEAST_PATCHES, "the penalty's strength", why)?;

        let has_area = self.data.iter().filter(|&&size| size > 1).count() > 1;
        let period = if self.guarded && has_area { GUARDED_PERIOD } else { PERIOD }.min(patches.len());
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        patches.chunks_mut(period).for_each(|run| run.shuffle(&mut rng));
        let samples: usize = patches.iter().map(Vec::len).sum();
        let count = (JUDGES * period).div_ceil(samples).min(MOST_FOLDS).min(period);
        let fold = |k| self.fold(patches.iter().skip(k).step_by(period).flatten().copied().collect(), weights);
        Ok((0..count).map(fold).collect())
    }

    fn tiles(&self) -> Vec<Vec<usize>> {
        let counts: [usize; 3] = std::array::from_fn(|axis| self.data[axis].div_ceil(self.patch[axis]));
        let mut tiles = vec![Vec::new(); counts.iter().product()];
        for sample in 0..self.data.iter().product() {
            let at = self.place(sample);
            let tile = (0..3).fold(0, |tile, axis| tile * counts[axis] + at[axis] / self.patch[axis]);
            tiles[tile].push(sample);
        }
        tiles
    }

    fn place(&self, sample: usize) -> [usize; 3] {
        let [_, rows, columns] = self.data;
        [sample / (rows * columns), sample / columns % rows, sample % columns]
    }

    fn fold(&self, judges: Vec<usize>, weights: &[f64]) -> Fold {
        let mut weights = weights.to_vec();
        let guard = usize::from(self.guarded);
        for &sample in &judges {
            let at = self.place(sample);
            let around = |axis: usize| at[axis].saturating_sub(guard)..self.data[axis].min(at[axis] + guard + 1);
            for i in around(0) {
                for j in around(1) {
                    let line = (i * self.data[1] + j) * self.data[2];
                    weights[line..][around(2)].fill(0.0);
                }
            }
        }
        Fold { weights, judges }
    }
}

/// A fit's weighted residuals.
#[derive(Clone, Debug, Default)]
pub(super) struct Score {
    held_out: Vec<f64>,
    /// The mean square of those that the fit has seen, for each fold.
    seen: Vec<f64>,
}

impl Score {
    pub fn add(&mut self, fold: &Fold, misfit: &Misfit, image: &[f64]) {
        let residual = |sample: usize| misfit.weights[sample].sqrt() * misfit.residual(image, sample);
        self.held_out.extend(fold.judges.iter().copied().map(residual));
        let seen = (0..image.len()).filter(|&sample| fold.weights[sample] > 0.0);
        self.seen.push(mean(seen.map(|sample| residual(sample).powi(2))));
    }

    pub fn rms(&self) -> f64 {
        mean(self.held_out.iter().map(|r| r * r)).sqrt()
    }

    /// The size from which a residual is an outlier.
    pub fn outlier(&self) -> f64 {
        OUTLIER * self.rms().max(f64::EPSILON)
    }

    /// The share of the held-out squares that is the fit's own error, and not noise. For a linear fit this is its
    /// leverage h, and a sample that it has seen has 1 − h times the residual of one that it has not.
    pub fn leverage(&self) -> f64 {
        (1.0 - mean(self.seen.iter().copied()).sqrt() / self.rms()).max(0.0)
    }

    /// The standard deviation of a sample of weight 1: what is left of the held-out squares without the fit's error.
    pub fn noise(&self) -> f64 {
        self.rms() * (1.0 - self.leverage()).sqrt()
    }

    /// How this fit compares with a `reference`.
    pub fn against(&self, reference: &Self) -> Excess {
        let outlier = self.outlier().min(reference.outlier());
        let loss = |score: &Self| score.held_out.iter().map(|&r| huber(r, outlier)).sum::<f64>();
        let excess = loss(self) - loss(reference);
        if excess == 0.0 {
            return Excess { share: 0.0, errors: 0.0 };
        }
        // Both see the same noise ε, so of ½‖r‖² − ½‖r′‖² only ⟨ε, r − r′⟩ is random.
        let apart: f64 = self.held_out.iter().zip(&reference.held_out).map(|(a, b)| (a - b).powi(2)).sum();
        let noise = self.rms().min(reference.rms());
        Excess { share: excess / loss(reference), errors: excess / (noise * apart.sqrt()) }
    }
}

/// By how much one fit's loss is above another's.
#[derive(Clone, Copy, Debug)]
pub(super) struct Excess {
    /// As a share of the other's.
    pub share: f64,
    /// In standard errors.
    pub errors: f64,
}

fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (total, count) = values.fold((0.0, 0.0), |(total, count), value| (total + value, count + 1.0));
    total / count
}
