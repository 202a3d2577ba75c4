//! Summaries of samples, among which NaN marks those that are missing.

use crate::machine::kernel::sum;

/// The value that this share of the others lie under, or NaN if there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let known = values.into_iter().filter(|value| value.is_finite());
    if share == 0.0 || share == 1.0 {
        return known.fold(f64::NAN, if share == 0.0 { f64::min } else { f64::max });
    }
    let mut values: Vec<f64> = known.collect();
    if values.is_empty() {
        return f64::NAN;
    }
    let place = (share * (values.len() - 1) as f64).round() as usize;
    *values.select_nth_unstable_by(place, f64::total_cmp).1
}

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    quantile(values, 0.5)
}

/// NaN if there are none.
pub(crate) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let known = values.into_iter().filter(|value| value.is_finite());
    let (total, count) = known.fold((0.0, 0.0), |(total, count), value| (total + value, count + 1.0));
    total / count
}

pub(crate) fn largest_size(values: &[f64]) -> f64 {
    values.iter().filter(|value| value.is_finite()).fold(0.0, |largest, value| value.abs().max(largest))
}

/// The standard deviation.
pub(crate) fn spread(values: &[f64]) -> f64 {
    let unit = largest_size(values).max(f64::MIN_POSITIVE);
    let centre = mean(values.iter().map(|value| value / unit));
    unit * mean(values.iter().map(|value| (value / unit - centre).powi(2))).sqrt()
}

/// The Euclidean norm, also where its square overflows.
pub(crate) fn norm(values: &[f64]) -> f64 {
    crate::scalar::norm_from(|factor: f64| sum((values, values, values), move |x, _, _| (factor * x).powi(2)))
}

/// The products of like entries.
pub(crate) fn times_each(values: &[f64], factors: &[f64]) -> Vec<f64> {
    values.iter().zip(factors).map(|(value, factor)| value * factor).collect()
}

/// The quotients of like entries.
pub(crate) fn over_each(values: &[f64], divisors: &[f64]) -> Vec<f64> {
    values.iter().zip(divisors).map(|(value, divisor)| value / divisor).collect()
}

pub(crate) fn over(values: &[f64], divisor: f64) -> Vec<f64> {
    values.iter().map(|value| value / divisor).collect()
}

/// Where `is_past` turns true between 0 and 1, by bisection. It errs on the far side.
pub(crate) fn turning_point(is_past: impl Fn(f64) -> bool) -> f64 {
    let (mut before, mut past) = (0.0, 1.0);
    for _ in 0..f64::MANTISSA_DIGITS {
        let middle = (before + past) / 2.0;
        if is_past(middle) { past = middle } else { before = middle }
    }
    past
}

/// Column `column` of an array with rows of this `width`.
pub(crate) fn column(values: &[f64], width: usize, column: usize) -> impl Iterator<Item = f64> {
    values.iter().skip(column).step_by(width).copied()
}

/// The value at a place between two entries, by linear interpolation.
#[cfg(feature = "inversion")]
pub(crate) fn between(values: &[f64], place: f64) -> f64 {
    let left = place as usize;
    values[left] + (place - left as f64) * (values[left + 1] - values[left])
}

/// The values with each gap in a row bridged by a straight line, for a first guess.
pub(crate) fn bridged(values: &[f64], width: usize) -> Vec<f64> {
    let typical = std::cell::LazyCell::new(|| median(values.iter().copied()));
    let mut filled = values.to_vec();
    for row in filled.chunks_mut(width).filter(|row| !row.iter().all(|value| value.is_finite())) {
        let known: Vec<usize> = (0..width).filter(|&k| row[k].is_finite()).collect();
        let (Some(&first), Some(&last)) = (known.first(), known.last()) else {
            row.fill(*typical);
            continue;
        };
        let (start, end) = (row[first], row[last]);
        row[..first].fill(start);
        row[last..].fill(end);
        for pair in known.windows(2) {
            let (left, right) = (pair[0], pair[1]);
            for k in left + 1..right {
                row[k] = row[left] + (row[right] - row[left]) * (k - left) as f64 / (right - left) as f64;
            }
        }
    }
    filled
}

/// At most so many of the items, evenly spread among them.
pub(crate) fn evenly<T: Copy>(items: &[T], most: usize) -> Vec<T> {
    let count = most.min(items.len());
    (0..count).map(|k| items[(2 * k + 1) * items.len() / (2 * count)]).collect()
}

/// exp(−x²/2), but for far tails, which would be subnormal numbers and slow.
pub(crate) fn bell(x: f64) -> f64 {
    (-0.5 * (x * x).min(200.0)).exp()
}

/// The standard deviation of a value that could be anywhere in a range of width 1: 1/√12.
pub(crate) const ANYWHERE: f64 = 0.2887;

/// The σ of white noise with the second differences of samples that are `step` apart. A slope adds nothing to those.
pub(crate) fn roughness(samples: &[f64], step: usize) -> f64 {
    let bends = (2 * step..samples.len()).map(|k| (samples[k] - 2.0 * samples[k - step] + samples[k - 2 * step]).abs());
    median(bends) / (6f64.sqrt() * crate::infer::odds::MEDIAN_SIZE)
}

/// The weights of a fourth difference. A smooth signal leaves next to nothing in it.
pub(crate) const FOURTH_DIFFERENCE: [f64; 5] = [1.0, -4.0, 6.0, -4.0, 1.0];
