//! How small is small, from rounding up to what a reader would notice. Each is a share of the quantities that are compared.

/// The rounding of a few operations.
pub(crate) const ROUNDING: f64 = 4.0 * f64::EPSILON;
/// The rounding units that a long computation, such as an operator's application, may add up.
pub(crate) const ROUNDINGS: f64 = 1e3;
/// The least difference of two long sums, such as squared norms, that keeps a few digits.
pub(crate) const RESOLVED: f64 = 1e-12;
/// No instrument resolves this share of its signal, so data that are as good were computed and not measured.
pub(crate) const COMPUTED: f64 = 1e-9;
/// Exact data may be off by this share, for the digits that they were saved with.
pub(crate) const SAVED: f64 = 1e-6;
/// Noise under this share of the data is their rounding, or the error of a quadrature, and has no pattern to speak of.
pub(crate) const NEGLIGIBLE: f64 = 1e-5;
/// An error of this share does not show in a plot, and lies far under any that noise leaves.
pub(crate) const VISIBLE: f64 = 1e-3;
/// A feature of less than this share of the whole, or of the greatest, is a minor one.
pub(crate) const MINOR: f64 = 0.05;

/// The steps in which a method has found the leading part of a spectrum, and so a rough fit.
pub(crate) const SHORT_RUN: usize = 20;
/// An iteration that gains a fixed share in each round has reached any of those shares after so many rounds.
pub(crate) const MOST_ROUNDS: usize = 60;

/// The share of a matrix's largest singular value under which the others are its rounding errors.
pub(crate) fn least_singular_value(size: usize, precision: f64) -> f64 {
    (8.0 * (size as f64).sqrt()).min(128.0) * precision
}
