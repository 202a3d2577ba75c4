//! Ivanov's searches along a line, which need only values of a convex function.

/// The least of `f` on [lo, hi] as (t, f(t)), to within (hi − lo)/2^rounds.
/// The offset halves each round; the translation of the source repeats ½.
pub(super) fn on_interval(mut f: impl FnMut(f64) -> f64, (lo, hi): (f64, f64), rounds: u32) -> (f64, f64) {
    let mut offset = (hi - lo) / 2.0;
    let mut best = (lo + offset, f(lo + offset));
    for _ in 0..rounds {
        // By convexity, once one side is lower the other is not.
        let sides = [best.0 - offset, best.0 + offset].into_iter().filter(|t| (lo..=hi).contains(t));
        best = sides.map(|t| (t, f(t))).find(|side| side.1 < best.1).unwrap_or(best);
        offset /= 2.0;
    }
    best
}

/// The least of `f` on t ≥ 0, where f(0) = `start`: doubles t from `first` until f rises, then searches between.
pub(super) fn on_ray(mut f: impl FnMut(f64) -> f64, start: f64, first: f64) -> (f64, f64) {
    let (mut before, mut best, mut t) = (0.0, (0.0, start), first);
    while let Some(value) = Some(f(t)).filter(|&value| value < best.1 && t < f64::MAX / 4.0) {
        (before, best, t) = (best.0, (t, value), 2.0 * t);
    }
    Some(on_interval(f, (before, t), f64::MANTISSA_DIGITS)).filter(|inner| inner.1 < best.1).unwrap_or(best)
}
