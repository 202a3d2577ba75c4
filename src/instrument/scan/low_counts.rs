//! Counts that are too few for a logarithm.
//!
//! The logarithm of a noisy count is biased, and has no value at or under the dark level. So such a count enters by the
//! tangent of −ln at its expected value, which its neighbours give. That is a step of Fisher's scoring for the counts
//! themselves: it is linear in them, and keeps every one.

use crate::infer::odds::{OUTLIER, SIGNIFICANT};
use crate::instrument::camera::Camera;
use crate::statement::Neighbours;
use crate::statistics::{mean, median};

/// A mean over more neighbours on each side would blur the expected count more than it steadies it.
const WIDEST: usize = 4;

/// For each count above the dark level, the one at which to take the tangent. It is the count itself where that is clear
/// of its noise, and where not even its neighbours show any light.
pub(super) fn expected(counts: &Neighbours) -> Vec<f64> {
    let mut expected = counts.values.to_vec();
    let doubtful = OUTLIER * counts.noise();
    if counts.values.iter().all(|&count| count.is_nan() || count > doubtful) {
        return expected;
    }
    let Some((camera, _)) = Camera::of(counts) else { return expected };
    // Whole counts that are all zero are as uncertain as one count is.
    let are_whole = counts.values.iter().all(|count| count.is_nan() || count.fract() == 0.0);
    let noise = |count: f64| camera.variance(count).max(f64::from(are_whole)).sqrt();
    let around = |place: usize, reach: usize| counts.near(place, reach).map(|other| counts.values[other]);
    for (place, expected) in expected.iter_mut().enumerate().filter(|(_, count)| count.is_finite()) {
        let usual = median(around(place, 1));
        if usual >= OUTLIER * noise(usual) {
            continue;
        }
        for reach in 1..=WIDEST {
            // A narrow shadow must not borrow light from beside it.
            let alike: Vec<f64> =
                around(place, reach).filter(|count| (count - usual).abs() <= OUTLIER * noise(usual)).collect();
            let (level, error) = (mean(alike.iter().copied()), noise(usual) / (alike.len() as f64).sqrt());
            if level >= if reach < WIDEST { OUTLIER } else { SIGNIFICANT } * error {
                *expected = level;
                break;
            }
        }
    }
    expected
}
