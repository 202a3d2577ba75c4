//! Whether the flat has missed some of the bins' gains, and how large those are. They add to the line integrals.
//!
//! The mean view shows them in its fourth differences, to which a smooth object adds next to nothing. Their values are
//! solved for with the image.

use crate::infer::odds::{MEDIAN_SIZE, OUTLIER, SIGNIFICANT};
use crate::machine::dense::{axpy, dot, minus, plus};
use crate::precision::{MINOR, VISIBLE};
use crate::statistics::{FOURTH_DIFFERENCE as TAPS, between, column, mean, median, norm};

/// Of n fourth differences, the logarithm of a ratio of two median squares has this standard error, times 1/√n.
const RATIO_ERROR: f64 = 4.0;
/// At most one bin in so many is taken for a bad one. More are a spread.
const BAD_SHARE: usize = 8;
/// The bins sample the two shadows of a round edge at other places, so that one may stand out this many times less.
const FAINTER_SHADOW: f64 = 4.0;
/// A pattern is the object's if it has this correlation with its mirror image, and that is no chance.
const MIRRORED: f64 = 0.5;

#[derive(Clone, Default)]
pub(super) struct Gains {
    /// The standard deviation that all bins have, or 0 if none shows.
    pub spread: f64,
    /// The bins that stand out from the others.
    bad: Vec<Bad>,
    /// The mean view's fourth difference at each bin, without the lone bad bins. It is 0 at the ends.
    roughness: Vec<f64>,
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
        let ends = [0.0; TAPS.len() / 2];
        let mut roughness = [&ends, &both[..], &ends].concat();
        let mut bad = bad_bins(both, &apart);
        if spread == 0.0 && bad.iter().all(|bad| !bad.is_lone) {
            bad.clear();
        }
        for bad in bad.iter().filter(|bad| bad.is_lone) {
            axpy(-bad.excess, &TAPS, &mut roughness[bad.bin - ends.len()..]);
        }
        Self { spread, bad, roughness }
    }

    /// What the bins that are plainly bad add to each view.
    pub fn rough(&self, bins: usize) -> Vec<f64> {
        let mut added = vec![0.0; bins];
        self.bad.iter().filter(|bad| bad.is_lone).for_each(|bad| added[bad.bin] += bad.excess);
        added
    }

    /// The standard deviation of each bin's gain. What lies alike on both sides of the `centre` is made of true rings, such as
    /// the wall of a tube or the layers of a cable.
    pub fn sds(&self, bins: usize, centre: f64) -> Vec<f64> {
        let is_of_rings = self.spread > 0.0 && self.is_mirrored(centre);
        let mut sds = vec![if is_of_rings { 0.0 } else { self.spread }; bins];
        for bad in self.bad.iter().filter(|bad| (bad.is_lone || !is_of_rings) && !self.has_a_twin(bad, centre)) {
            // Beside an edge, the bin at fault may be the next one.
            let reach = usize::from(!bad.is_lone);
            sds[bad.bin - reach..=bad.bin + reach].iter_mut().for_each(|sd| *sd = sd.hypot(bad.excess));
        }
        sds
    }

    fn has_a_twin(&self, bad: &Bad, centre: f64) -> bool {
        let is_opposite = |bin: usize| ((bin + bad.bin) as f64 - 2.0 * centre).abs() <= 1.5;
        if bad.is_lone {
            return self.bad.iter().any(|other| is_opposite(other.bin) && other.excess / bad.excess > 0.5);
        }
        let least = (TAPS[TAPS.len() / 2] * bad.excess).abs() / FAINTER_SHADOW;
        (0..self.roughness.len()).any(|bin| is_opposite(bin) && self.roughness[bin].abs() > least)
    }

    /// The finest detail cannot be mirrored about a centre between bins, and is smoothed away. No single edge may decide.
    fn is_mirrored(&self, centre: f64) -> bool {
        let mut pattern = vec![0.0];
        pattern.extend(self.roughness.windows(3).map(|three| three[0] + 2.0 * three[1] + three[2]));
        let most = SIGNIFICANT * size(&pattern);
        let at = |place: f64| between(&pattern, place).clamp(-most, most);
        let reach = centre.min(pattern.len() as f64 - 2.0 - centre) as usize;
        // Both sides lie equally far between bins.
        let side = |sign: f64| (TAPS.len() / 2..reach).map(|k| at(centre + sign * k as f64)).collect::<Vec<_>>();
        let (left, right) = (side(-1.0), side(1.0));
        // Neighbouring entries are alike, so only half of them count.
        let by_chance = SIGNIFICANT * (2.0 / left.len() as f64).sqrt();
        dot(&left, &right) / (norm(&left) * norm(&right)) > MIRRORED.max(by_chance)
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
        // An edge in one half may lie on a bad bin, so that one is suspect too.
        bad.push(Bad { bin: first + TAPS.len() - 1, excess, is_lone: is_lone && is_in_both });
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
