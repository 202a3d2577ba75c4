//! Where the samples lie, and so which of them are neighbours.

use crate::statistics::{mean, norm, over};
use std::sync::Arc;

/// An array of up to three axes, the last fastest. Some of its places may have no sample.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub shape: [usize; 3],
    /// The samples in a box of this shape share the model's error, so they are held out together.
    pub patch: [usize; 3],
    /// Whether neighbours along each axis may share their noise, whatever its stated kind.
    pub guard: [bool; 3],
    /// The place of each sample, rising.
    pub places: Arc<Vec<usize>>,
}

impl Layout {
    pub fn new(shape: &[usize], patch: &[usize], guarded: bool, places: Vec<usize>) -> Self {
        let padded =
            |sizes: &[usize]| std::array::from_fn(|axis| (axis + sizes.len()).checked_sub(3).map_or(1, |k| sizes[k]));
        Self { shape: padded(shape), patch: padded(patch), guard: [guarded; 3], places: places.into() }
    }

    pub fn row(samples: usize) -> Self {
        Self::new(&[samples], &[1], true, (0..samples).collect())
    }

    /// A place's index on each axis.
    pub fn indices(&self, place: usize) -> [usize; 3] {
        let [_, rows, columns] = self.shape;
        [place / (rows * columns), place / columns % rows, place % columns]
    }

    /// The whole array, with NaN where there is no sample.
    pub fn spread_out(&self, values: &[f64]) -> Vec<f64> {
        let mut array = vec![f64::NAN; self.shape.iter().product()];
        self.places.iter().zip(values).for_each(|(&place, &value)| array[place] = value);
        array
    }

    /// The correlation of values that are `lag` apart along an axis. NaN if there are none.
    pub fn correlation(&self, values: &[f64], axis: usize, lag: usize) -> f64 {
        let array = self.spread_out(&over(values, norm(values)));
        let stride: usize = self.shape[axis + 1..].iter().product();
        let has_neighbour = |&place: &usize| self.indices(place)[axis] + lag < self.shape[axis];
        let products = (0..array.len()).filter(has_neighbour).map(|k| array[k] * array[k + lag * stride]);
        (values.len() as f64 * mean(products)).clamp(-1.0, 1.0)
    }

    /// For each sample, the mean of the two on each side of it in its row. That is an estimate of its signal which
    /// does not follow its own noise.
    pub fn local_means(&self, values: &[f64]) -> Vec<f64> {
        let array = self.spread_out(values);
        let around = |&place: &usize| {
            let row = place - place % self.shape[2];
            let near = place.saturating_sub(2).max(row)..(place + 3).min(row + self.shape[2]);
            let mean = mean(near.filter(|&other| other != place).map(|other| array[other]));
            if mean.is_nan() { array[place] } else { mean }
        };
        self.places.iter().map(around).collect()
    }
}
