//! Whether a grid resolves a kernel, so that its samples will do.
//!
//! The entries alone cannot tell: a Gaussian one cell wide has samples far from its integrals, and yet their sum with
//! any smooth q is right to eight digits. So both rows are applied to smooth bumps, all along the grid.

use std::f64::consts::FRAC_PI_2;

/// A bump is cos² over this many cells on each side. The hats then follow it to 0.3%, and a jump of K shows as 2 to 4%.
const REACH: usize = 12;
/// The error allowed, as a share of the row's largest response to a bump. A Gaussian passes from σ = 0.55 cells on.
const INNER_ERROR: f64 = 5e-3;
/// At the grid's ends the trapezoid rule errs by h²K′/12 even for a smooth K, and the hats would err as much in q. There
/// the error allowed is this share of the largest entry: K may change by about its own size within a cell.
const END_ERROR: f64 = 0.1;
/// A row this far below the largest entry may be nothing but rounding errors.
const NOISE: f64 = 1e-12;

/// A row of the matrix, made in both ways.
pub(crate) struct Comparison {
    /// The largest error for a bump inside the grid.
    inner_error: f64,
    /// The same for a bump that reaches past an end.
    end_error: f64,
    /// The largest ∫|K|·bump.
    response: f64,
    largest_entry: f64,
}

impl Comparison {
    /// None if a sample is not finite.
    pub(crate) fn new(sampled: &[f64], integrated: &[f64]) -> Option<Self> {
        if !sampled.iter().all(|entry| entry.is_finite()) {
            return None;
        }
        let bump: [f64; REACH] = std::array::from_fn(|k| (FRAC_PI_2 * k as f64 / REACH as f64).cos().powi(2));
        let last = sampled.len() - 1;
        let largest_entry = integrated.iter().fold(0.0, |largest, entry| entry.abs().max(largest));
        let mut row = Self { inner_error: 0.0, end_error: 0.0, response: 0.0, largest_entry };
        for centre in (0..last).step_by(REACH / 2).chain([last]) {
            let mut error = 0.0;
            let mut response = 0.0;
            for j in centre.saturating_sub(REACH - 1)..=last.min(centre + REACH - 1) {
                let height = bump[j.abs_diff(centre)];
                error += height * (sampled[j] - integrated[j]);
                response += height * sampled[j].abs().max(integrated[j].abs());
            }
            let is_inside = centre >= REACH && centre + REACH <= last;
            let worst = if is_inside { &mut row.inner_error } else { &mut row.end_error };
            *worst = worst.max(error.abs());
            row.response = row.response.max(response);
        }
        Some(row)
    }
}

/// Whether the samples are accurate in all these rows of a matrix.
pub(crate) fn is_sampling_accurate(rows: &[Comparison]) -> bool {
    let largest_entry = rows.iter().fold(0.0, |largest, row| row.largest_entry.max(largest));
    rows.iter().all(|row| {
        row.inner_error <= INNER_ERROR * row.response.max(NOISE * largest_entry)
            && row.end_error <= END_ERROR * largest_entry
    })
}
