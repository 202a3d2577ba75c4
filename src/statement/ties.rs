//! What samples of equal value say of their noise: that they were rounded, or that some are copies of others.

use crate::precision::{RESOLVED, VISIBLE};
use crate::statistics::largest_size;

pub(crate) enum Ties {
    None,
    /// Every value is a whole number of these quanta, as counts are.
    Rounded(f64),
    /// Some values are equal, and chance does not explain it.
    Exact,
}

impl Ties {
    pub fn among(values: &[f64]) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_unstable_by(f64::total_cmp);
        sorted.dedup();
        if sorted.len() == values.len() || sorted.len() == 1 {
            return Self::None;
        }
        let gaps = || sorted.windows(2).map(|pair| pair[1] - pair[0]);
        let quantum = gaps().fold(f64::INFINITY, f64::min);
        let is_whole = |gap: f64| (gap / quantum - (gap / quantum).round()).abs() <= VISIBLE;
        let is_resolved = quantum > RESOLVED * largest_size(values);
        if is_resolved && gaps().all(is_whole) { Self::Rounded(quantum) } else { Self::Exact }
    }
}

/// For each sample, how many have both its value and its row of A, itself included. A `probe` is the image of a random
/// vector, so rows are the same if their entries in it are. None unless some sample has a copy.
pub(crate) fn copies(values: &[f64], probe: &[f64]) -> Option<Vec<usize>> {
    let mut order = Vec::from_iter(0..values.len());
    order.sort_by(|&i, &j| values[i].total_cmp(&values[j]).then(probe[i].total_cmp(&probe[j])));
    let is_copy = |&i: &usize, &j: &usize| {
        values[i] == values[j] && values[i] != 0.0 && (probe[i] - probe[j]).abs() < RESOLVED * probe[i].abs()
    };
    let mut copies = vec![1; values.len()];
    for same in order.chunk_by(is_copy) {
        same.iter().for_each(|&i| copies[i] = same.len());
    }
    copies.iter().any(|&count| count > 1).then_some(copies)
}
