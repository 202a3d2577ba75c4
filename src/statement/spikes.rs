//! Single samples that stand out from all their neighbours, as zingers and hot pixels do.

use crate::infer::odds::OUTLIER;
use crate::statistics::roughness;

/// A sample may rise over its neighbours by this many times their own range, if the operator smooths at all.
pub(crate) const STEEPNESS: f64 = 2.0;

/// An array whose samples have their neighbours in the last two axes. NaN marks a gap.
pub(crate) struct Neighbours<'a> {
    pub values: &'a [f64],
    pub rows: usize,
    pub columns: usize,
}

impl<'a> Neighbours<'a> {
    pub fn new(values: &'a [f64], shape: &[usize]) -> Self {
        let from_the_end = |axis: usize| shape.iter().rev().nth(axis).copied().unwrap_or(1);
        Self { values, rows: from_the_end(1), columns: from_the_end(0) }
    }

    /// The σ of the noise. The signal's own shape can only add to it along either axis.
    pub fn noise(&self) -> f64 {
        roughness(self.values, 1).min(roughness(self.values, self.columns))
    }

    /// That of the noise in neighbouring planes, from fourth differences along the rows. Fine detail can only add to it.
    #[cfg(feature = "inversion")]
    pub fn correlation_of_planes(&self) -> f64 {
        use crate::statistics::{FOURTH_DIFFERENCE, median};

        let fine: Vec<f64> =
            self.values.windows(5).map(|five| crate::machine::dense::dot(five, &FOURTH_DIFFERENCE)).collect();
        let pairs = || fine.iter().zip(fine.iter().skip(self.rows * self.columns));
        let [together, apart] = [1.0, -1.0].map(|sign| median(pairs().map(|(here, next)| (here + sign * next).abs())));
        let ratio = (apart / together).powi(2);
        (1.0 - ratio) / (1.0 + ratio)
    }

    /// The samples that are further from their neighbours than noise and a feature of this `steepness` could be.
    pub fn spikes(&self, steepness: f64) -> Vec<usize> {
        let least = OUTLIER * self.noise();
        let mut around = Vec::new();
        // Nearly all samples are close to both of their neighbours in the row, which is quick to see.
        let may_stand_out = |place: usize| {
            let is_close = |other: usize| (self.values[place] - self.values[other]).abs() <= least;
            !((1..self.columns - 1).contains(&(place % self.columns)) && is_close(place - 1) && is_close(place + 1))
        };
        let stands_out = |&place: &usize| {
            may_stand_out(place)
                && self.rise(place, &mut around).is_some_and(|(rise, range)| rise > least + steepness * range)
        };
        (0..self.values.len()).filter(stands_out).collect()
    }

    /// How far a sample lies outside its neighbours' range, and that range. One of them may be a spike too.
    pub fn rise(&self, place: usize, around: &mut Vec<f64>) -> Option<(f64, f64)> {
        around.clear();
        let (reach, all) = if self.rows > 1 { (1, 8) } else { (3, 6) };
        around.extend(self.near(place, reach).filter(|&other| other != place).map(|other| self.values[other]));
        around.retain(|value| value.is_finite());
        around.sort_unstable_by(f64::total_cmp);
        // At a border, a line that crosses it has only one neighbour to vouch for it.
        let passed = usize::from(around.len() == all);
        let (low, high) = (*around.get(passed)?, around[around.len() - 1 - passed]);
        Some(((self.values[place] - high).max(low - self.values[place]), high - low))
    }

    /// The places of its plane that are within this `reach` of a place, itself included.
    pub fn near(&self, place: usize, reach: usize) -> impl Iterator<Item = usize> + Clone + use<> {
        let (rows, columns) = (self.rows, self.columns);
        let around = move |index: usize, count: usize| index.saturating_sub(reach)..(index + reach + 1).min(count);
        let first = place - place % (rows * columns);
        around(place / columns % rows, rows)
            .flat_map(move |row| around(place % columns, columns).map(move |column| first + row * columns + column))
    }
}
