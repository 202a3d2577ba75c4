//! Samples that a fit does not see, and how well it predicts them.

use super::misfit::{Whitened, huber};
use crate::error::{Result, ensure};
use crate::infer::odds::{FEWEST_SAMPLES, OUTLIER};
use crate::machine::dense::minus;
use crate::options::Setting;
use crate::statement::Layout;
use crate::statistics::{mean, norm};
use rand::{SeedableRng, rngs::Xoshiro256PlusPlus, seq::SliceRandom};

/// A fit is scored on this many samples where there are so many. Smaller problems take several folds to get there.
const HELD_OUT: usize = 1500;
/// One patch in so many is held out. With a guard it is one in more, so that the fit still sees most samples.
const PERIOD: usize = 10;
const GUARDED_PERIOD: usize = 25;

/// One split of the samples.
pub(super) struct Fold {
    /// 1 for each sample that the fit sees, and 0 for the others.
    pub seen: Vec<f64>,
    held_out: Vec<usize>,
}

/// The same splits for the same layout: of each run of patches, every fold takes one at random. Along the axes with
/// a `guard`, a patch's neighbours are kept from the fit too, since their noise may tell of its own.
pub(super) fn folds(layout: &Layout, guard: [bool; 3]) -> Result<Vec<Fold>> {
    let mut patches = patches(layout);
    let why = format_args!("has too few samples to be chosen from; give {}", Setting::Strength);
    ensure(patches.len() >= FEWEST_SAMPLES, "the penalty's strength", why)?;

    let has_area = layout.shape.iter().filter(|&&size| size > 1).count() > 1;
    let period = if guard.contains(&true) && has_area { GUARDED_PERIOD } else { PERIOD }.min(patches.len());
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    patches.chunks_mut(period).for_each(|run| run.shuffle(&mut rng));
    let count = (HELD_OUT * period).div_ceil(layout.places.len()).min(PERIOD).min(period);
    let held_out = |k| patches.iter().skip(k).step_by(period).flatten().copied().collect();
    Ok((0..count).map(|k| Fold::new(layout, held_out(k), guard)).collect())
}

/// The samples of each patch that has any.
fn patches(layout: &Layout) -> Vec<Vec<usize>> {
    let counts: [usize; 3] = std::array::from_fn(|axis| layout.shape[axis].div_ceil(layout.patch[axis]));
    let mut patches = vec![Vec::new(); counts.iter().product()];
    for (sample, &place) in layout.places.iter().enumerate() {
        let at = layout.indices(place);
        patches[(0..3).fold(0, |patch, axis| patch * counts[axis] + at[axis] / layout.patch[axis])].push(sample);
    }
    patches.retain(|patch| !patch.is_empty());
    patches
}

impl Fold {
    /// Neither fits nor scores these rising `samples`.
    pub fn leave_out(&mut self, samples: &[usize]) {
        samples.iter().for_each(|&sample| self.seen[sample] = 0.0);
        self.held_out.retain(|sample| samples.binary_search(sample).is_err());
    }

    fn new(layout: &Layout, held_out: Vec<usize>, guard: [bool; 3]) -> Self {
        let shape = layout.shape;
        let mut seen = vec![1.0; shape.iter().product()];
        for &sample in &held_out {
            let at = layout.indices(layout.places[sample]);
            let reach = guard.map(usize::from);
            let around =
                |axis: usize| at[axis].saturating_sub(reach[axis])..shape[axis].min(at[axis] + reach[axis] + 1);
            for i in around(0) {
                for j in around(1) {
                    seen[(i * shape[1] + j) * shape[2]..][around(2)].fill(0.0);
                }
            }
        }
        Self { seen: layout.places.iter().map(|&place| seen[place]).collect(), held_out }
    }
}

/// A fit's whitened residuals.
#[derive(Clone, Debug, Default)]
pub(super) struct Score {
    held_out: Vec<f64>,
    /// The mean square of those that the fit has seen, for each fold.
    seen: Vec<f64>,
    /// The held-out samples' share of the loss under the offsets' priors. A gain predicts a ring as well as the image does, and
    /// only its prior tells that too strong a penalty has moved the ring there.
    of_offsets: f64,
}

impl Score {
    pub fn add(&mut self, fold: &Fold, whitened: &Whitened, image: &[f64]) {
        let residual = |sample: usize| whitened.residual(image, sample);
        self.held_out.extend(fold.held_out.iter().copied().map(residual));
        let of_priors: f64 = (whitened.samples()..whitened.rows()).map(|row| residual(row).powi(2) / 2.0).sum();
        self.of_offsets += of_priors * fold.held_out.len() as f64 / whitened.samples() as f64;
        let seen = (0..fold.seen.len()).filter(|&sample| fold.seen[sample] > 0.0);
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

    /// The root mean square of the difference of two fits' predictions.
    pub fn distance(&self, other: &Self) -> f64 {
        norm(&minus(&self.held_out, &other.held_out)) / (self.held_out.len() as f64).sqrt()
    }

    /// How this fit compares with a `reference`.
    pub fn against(&self, reference: &Self) -> Excess {
        let outlier = self.outlier().min(reference.outlier());
        let loss = |score: &Self| score.held_out.iter().map(|&r| huber(r, outlier)).sum::<f64>() + score.of_offsets;
        let excess = loss(self) - loss(reference);
        if excess == 0.0 {
            return Excess { share: 0.0, errors: 0.0 };
        }
        // Both see the same noise ε, so of ½‖r‖² − ½‖r′‖² only ⟨ε, r − r′⟩ is random.
        let noise = self.rms().min(reference.rms());
        Excess {
            share: excess / loss(reference),
            errors: excess / (noise * self.distance(reference) * (self.held_out.len() as f64).sqrt()),
        }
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
