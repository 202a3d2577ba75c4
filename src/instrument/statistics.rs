//! Summaries of samples, among which NaN marks those that are missing.

/// The value that this share of the others lie under, or NaN if there are none.
pub(crate) fn quantile(values: impl IntoIterator<Item = f64>, share: f64) -> f64 {
    let mut values: Vec<f64> = values.into_iter().filter(|value| value.is_finite()).collect();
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

/// The correlation of each value with the next.
pub(crate) fn neighbour_correlation(values: &[f64]) -> f64 {
    let unit = largest_size(values).max(f64::MIN_POSITIVE);
    let products = mean(values.windows(2).map(|pair| (pair[0] / unit) * (pair[1] / unit)));
    products / mean(values.iter().map(|value| (value / unit).powi(2)))
}

/// Column `column` of an array with rows of this `width`.
pub(crate) fn column(values: &[f64], width: usize, column: usize) -> impl Iterator<Item = f64> {
    values.iter().skip(column).step_by(width).copied()
}

/// The weights of samples whose variances are in proportion to `variance` of their value, the greatest being 1. That
/// value is the mean of the neighbours, since a weight that followed a sample's own noise would bias the fit.
pub(crate) fn weights(values: &[f64], width: usize, variance: impl Fn(f64) -> f64) -> Vec<f64> {
    /// Weights that differ by more than this slow the solver, and trust the noise's model over all else.
    const WIDEST_RATIO: f64 = 50.0;

    let around =
        |row: &[f64], k: usize| mean((k.saturating_sub(2)..width.min(k + 3)).filter(|&j| j != k).map(|j| row[j]));
    let variances: Vec<f64> =
        values.chunks(width).flat_map(|row| (0..width).map(move |k| around(row, k))).map(variance).collect();
    let positive = variances.iter().copied().filter(|&variance| variance > 0.0);
    let least = quantile(positive, 0.05);
    let weight = |variance: f64| if variance > least { (least / variance).max(1.0 / WIDEST_RATIO) } else { 1.0 };
    values
        .iter()
        .zip(variances)
        .map(|(value, variance)| if value.is_finite() { weight(variance) } else { 0.0 })
        .collect()
}

/// 1 for each sample that is there, and 0 for the others.
pub(crate) fn presence(values: &[f64]) -> Vec<f64> {
    values.iter().map(|value| f64::from(value.is_finite())).collect()
}

/// The values with each gap in a row bridged by a straight line, for a first guess.
pub(crate) fn bridged(values: &[f64], width: usize) -> Vec<f64> {
    let typical = median(values.iter().copied());
    let mut filled = values.to_vec();
    for row in filled.chunks_mut(width) {
        let known: Vec<usize> = (0..width).filter(|&k| row[k].is_finite()).collect();
        let (Some(&first), Some(&last)) = (known.first(), known.last()) else {
            row.fill(typical);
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
