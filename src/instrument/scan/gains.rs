//! Whether the flat has missed some of the bins' gains, and how large those are. They add to the line integrals.
//!
//! The mean view shows them in its fourth differences, to which a smooth object adds next to nothing. Their values are
//! solved for with the image.

use crate::infer::odds::{MEDIAN_SIZE, OUTLIER, SIGNIFICANT};
use crate::machine::dense::{axpy, dot, minus, plus};
use crate::precision::{MINOR, VISIBLE};
use crate::statistics::{FOURTH_DIFFERENCE as TAPS, column, mean, median, norm};

/// Of n fourth differences, the logarithm of a ratio of two median squares has this standard error, times 1/√n.
const RATIO_ERROR: f64 = 4.0;
/// At most one bin in so many is taken for a bad one. More are a spread.
const BAD_SHARE: usize = 8;

#[derive(Clone, Default)]
pub(super) struct Gains {
    /// The standard deviation that all bins have, or 0 if none shows.
    pub spread: f64,
    /// The bins that stand out from the others.
    bad: Vec<Bad>,
}

#[derive(Clone, Copy)]
struct Bad {
    bin: usize,
    excess: f64,
    /// Whether its neighbours are smooth. The shadow of a round edge stands out too, and they are not.
    is_lone: bool,
}

impl Gains {
    /// The `sinogram` has no gaps.
    pub fn of(sinogram: &[f64], bins: usize) -> Self {
        // The object looks different from the two halves of the angles, and a gain does not.
        let (early, late) = sinogram.split_at(sinogram.len() / bins / 2 * bins);
        let [early, late] = [early, late]
            .map(|half| fourth(&(0..bins).map(|bin| mean(column(half, bins, bin)) / 2.0).collect::<Vec<_>>()));
        let (both, apart) = (plus(&early, &late), minus(&early, &late));
        let [of_both, of_noise] = [&both, &apart].map(|differences| size(differences) / norm(&TAPS));
        let is_shared = 2.0 * (of_both / of_noise).ln() > SIGNIFICANT * RATIO_ERROR / (bins as f64).sqrt();
        let spread = (of_both * of_both - of_noise * of_noise).sqrt();
        // So little is left by the curve of a round object, too.
        let least = VISIBLE * norm(sinogram) / (sinogram.len() as f64).sqrt();
        let spread = if is_shared && spread > least { spread } else { 0.0 };
        let mut bad = bad_bins(both, &apart);
        if spread == 0.0 && bad.iter().all(|bad| !bad.is_lone) {
            bad.clear();
        }
        Self { spread, bad }
    }

    /// What the bins that are plainly bad add to each view.
    pub fn rough(&self, bins: usize) -> Vec<f64> {
        let mut added = vec![0.0; bins];
        self.bad.iter().filter(|bad| bad.is_lone).for_each(|bad| added[bad.bin] += bad.excess);
        added
    }

    /// The standard deviation of each bin's gain. What stands out on both sides of the `centre` is a true ring, such as the
    /// wall of a tube.
    pub fn sds(&self, bins: usize, centre: f64) -> Vec<f64> {
        let mut sds = vec![self.spread; bins];
        for &Bad { bin, excess, is_lone } in &self.bad {
            let is_twin =
                |other: &Bad| ((other.bin + bin) as f64 - 2.0 * centre).abs() <= 1.5 && other.excess / excess > 0.5;
            if !self.bad.iter().any(is_twin) {
                // Beside an edge, the bin at fault may be the next one.
                let reach = usize::from(!is_lone);
                sds[bin - reach..=bin + reach].iter_mut().for_each(|sd| *sd = sd.hypot(excess));
            }
        }
        sds
    }
}

/// Takes single bins out of the mean view's fourth `differences`, the greatest first. Those of the halves are `apart`.
fn bad_bins(mut differences: Vec<f64>, apart: &[f64]) -> Vec<Bad> {
    let (square, mut bad) = (dot(&TAPS, &TAPS), Vec::new());
    let (least, of_halves) = (OUTLIER * size(&fourth(&differences)), fourth(apart));
    for _ in 0..differences.len() / BAD_SHARE {
        let matches = fourth(&differences);
        let Some(first) = (0..matches.len()).max_by(|&i, &j| matches[i].abs().total_cmp(&matches[j].abs())) else {
            break;
        };
        if matches[first].abs() <= least {
            break;
        }
        let (excess, around) = (
            matches[first] / square,
            &differences[first.saturating_sub(1)..differences.len().min(first + TAPS.len() + 1)],
        );
        let is_lone = excess * excess * square > (1.0 - MINOR) * dot(around, around);
        let is_in_both = 3.0 * of_halves[first].abs() < matches[first].abs();
        bad.extend(is_in_both.then_some(Bad { bin: first + TAPS.len() - 1, excess, is_lone }));
        axpy(-excess, &TAPS, &mut differences[first..first + TAPS.len()]);
    }
    bad
}

fn fourth(values: &[f64]) -> Vec<f64> {
    values.windows(TAPS.len()).map(|five| dot(five, &TAPS)).collect()
}

/// A standard deviation that a few large values do not move.
fn size(values: &[f64]) -> f64 {
    median(values.iter().map(|value| value.abs())) / MEDIAN_SIZE
}
