//! A camera's noise, from the data: a variance that grows in proportion to the signal, over that of the read-out.

use crate::infer::odds::{OUTLIER, OVERWHELMING};
use crate::precision::{MINOR, SHORT_RUN};
use crate::statement::{Neighbours, NoiseModel};
use crate::statistics::{FOURTH_DIFFERENCE as TAPS, evenly, mean, median, quantile};
use crate::words::digits;

/// More places add nothing to two numbers.
const MOST_PLACES: usize = 100_000;
/// Independent noise gives the same squares at any spacing. So many times more at a spacing of 2 is resampled noise or fine
/// detail, and neither tells a gain.
const UNEQUAL: f64 = 4.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Camera {
    /// What a unit of signal adds to the variance.
    pub gain: f64,
    /// The signal in the darkest parts, and the variance there.
    pub darkest: f64,
    pub least_variance: f64,
}

impl Camera {
    /// The likeliest, and whether the data clearly refute noise of one size. None if they show no noise of single samples.
    pub fn of(samples: &Neighbours) -> Option<(Self, bool)> {
        let seen = squares(samples, 1);
        let typical = |seen: &[(f64, f64)]| median(seen.iter().map(|&(_, square)| square));
        if typical(&squares(samples, 2)) > UNEQUAL * typical(&seen) {
            return None;
        }
        let darkest = quantile(seen.iter().map(|&(signal, _)| signal), MINOR);
        let first = Self { gain: 0.0, darkest, least_variance: mean(seen.iter().map(|&(_, square)| square)) };
        let settled = |may_grow: bool| (0..SHORT_RUN).fold(first, |camera, _| camera.improved(&seen, may_grow));
        let (even, growing) = (settled(false), settled(true));
        let is_clear = growing.score(&seen) + OVERWHELMING < even.score(&seen);
        growing.least_variance.is_normal().then_some((growing, is_clear))
    }

    pub fn variance(&self, signal: f64) -> f64 {
        self.least_variance + self.gain * (signal - self.darkest).max(0.0)
    }

    /// A square counts only up to that of an outlier, since an edge may show in it.
    fn clipped(&self, signal: f64, square: f64) -> f64 {
        square.min(OUTLIER * OUTLIER * self.variance(signal))
    }

    /// A step of Fisher's scoring: a straight line through the squares, each weighed by its own variance.
    fn improved(&self, seen: &[(f64, f64)], may_grow: bool) -> Self {
        let average = |of: &dyn Fn(f64, f64) -> f64| {
            let weight = |signal: f64| (self.least_variance / self.variance(signal)).powi(2);
            let weighted = |&(signal, square): &(f64, f64)| {
                weight(signal) * of((signal - self.darkest).max(0.0), self.clipped(signal, square))
            };
            seen.iter().map(weighted).sum::<f64>() / seen.iter().map(|&(signal, _)| weight(signal)).sum::<f64>()
        };
        let (middle, variance) = (average(&|above, _| above), average(&|_, square| square));
        let slope =
            || average(&|above, square| (above - middle) * square) / average(&|above, _| (above - middle).powi(2));
        let gain = if may_grow { slope().max(0.0) } else { 0.0 };
        Self { gain, least_variance: (variance - gain * middle).max(self.least_variance / 2.0), ..*self }
    }

    /// −2·ln(likelihood).
    fn score(&self, seen: &[(f64, f64)]) -> f64 {
        let of_one = |&(signal, square): &(f64, f64)| {
            self.variance(signal).ln() + self.clipped(signal, square) / self.variance(signal)
        };
        seen.iter().map(of_one).sum()
    }
}

/// At every second place, the squared difference along both axes of samples so far `apart`, and the mean signal by the weights
/// that its variance has.
fn squares(samples: &Neighbours, apart: usize) -> Vec<(f64, f64)> {
    let Neighbours { values, rows, columns } = *samples;
    let down: Vec<f64> = if rows >= TAPS.len() { TAPS.to_vec() } else { vec![1.0] };
    let fits = |place: &usize| {
        let (row, column) = (place / columns % rows, place % columns);
        row % 2 == 0
            && column % 2 == 0
            && row + apart * (down.len() - 1) < rows
            && column + apart * (TAPS.len() - 1) < columns
    };
    let taps: Vec<(usize, f64)> = (0..down.len() * TAPS.len())
        .map(|k| (k / TAPS.len(), k % TAPS.len()))
        .map(|(i, j)| (apart * (i * columns + j), down[i] * TAPS[j]))
        .collect();
    let total: f64 = taps.iter().map(|(_, tap)| tap * tap).sum();
    let at = |place: usize| {
        let sum = |power: i32| taps.iter().map(|&(offset, tap)| tap.powi(power) * values[place + offset]).sum::<f64>();
        (sum(2) / total, sum(1).powi(2) / total)
    };
    let places: Vec<usize> = (0..values.len()).filter(fits).collect();
    evenly(&places, MOST_PLACES).into_iter().map(at).filter(|(_, square)| square.is_finite()).collect()
}

impl NoiseModel for Camera {
    fn name(&self) -> String {
        let [gain, noise, darkest] = [(self.gain, 2), (self.least_variance.sqrt(), 2), (self.darkest, 3)]
            .map(|(figure, count)| digits(figure, count));
        format!("counts with a gain of {gain}, and a sigma of {noise} at the darkest level of {darkest}")
    }

    fn sizes(&self, _: usize, signal: &[f64]) -> Option<Vec<f64>> {
        Some(signal.iter().map(|&signal| self.variance(signal).sqrt()).collect())
    }
}
