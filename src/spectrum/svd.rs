//! The SVD of a bidiagonal matrix by Golub and Reinsch's shifted QR, with U and V kept as their rotations.
//!
//! Callers need the singular values and a few products with U and V, which takes O(k²) this way.
//! faer's dense SVD takes O(k³), and fails to converge on some clustered spectra.

use crate::error::{Result, ensure};

/// (xᵢ, xⱼ) ← (c·xᵢ + s·xⱼ, c·xⱼ − s·xᵢ).
#[derive(Clone, Copy)]
struct Rotation {
    i: u32,
    j: u32,
    c: f64,
    s: f64,
}

/// An orthogonal matrix Q, as the rotations that make up Qᵀ.
#[derive(Default)]
struct Rotations(Vec<Rotation>);

impl Rotations {
    /// Appends the rotation in the plane (i, j) that takes (a, b) to (r, 0). Returns (c, s, r).
    fn zeroing(&mut self, (i, j): (usize, usize), a: f64, b: f64) -> (f64, f64, f64) {
        let r = Some((a * a + b * b).sqrt()).filter(|&r| r > 1e-100).unwrap_or_else(|| a.hypot(b));
        let (c, s) = if r > 0.0 { (a / r, b / r) } else { (1.0, 0.0) };
        self.0.push(Rotation { i: i as u32, j: j as u32, c, s });
        (c, s, r)
    }

    fn turn<'a>(rotations: impl Iterator<Item = &'a Rotation>, sense: f64, x: &mut [f64]) {
        for &Rotation { i, j, c, s } in rotations {
            let (a, b) = (x[i as usize], x[j as usize]);
            (x[i as usize], x[j as usize]) = (c * a + sense * s * b, c * b - sense * s * a);
        }
    }
}

/// B = UΣVᵀ for a (k + 1) × k lower bidiagonal B.
pub(crate) struct Svd {
    /// Descending.
    pub values: Vec<f64>,
    /// Each value's place on the diagonal that the rotations leave, and its sign there.
    places: Vec<(usize, f64)>,
    left: Rotations,
    right: Rotations,
}

impl Svd {
    pub(crate) fn new(diagonal: &[f64], below: &[f64]) -> Result<Self> {
        let (k, scale) =
            (diagonal.len(), diagonal.iter().chain(below).fold(f64::MIN_POSITIVE, |top, entry| entry.abs().max(top)));
        let mut svd =
            Self { values: Vec::new(), places: Vec::new(), left: Rotations::default(), right: Rotations::default() };
        // First to upper bidiagonal form: d on the diagonal, and e above it.
        let (mut d, mut e): (Vec<f64>, _) =
            (diagonal.iter().chain([&0.0]).map(|entry| entry / scale).collect(), vec![0.0; k]);
        for i in 0..k {
            let (c, s, r) = svd.left.zeroing((i, i + 1), d[i], below[i] / scale);
            (d[i], e[i], d[i + 1]) = (r, s * d[i + 1], c * d[i + 1]);
        }
        let (mut last, mut sweeps, nothing) = (k.saturating_sub(1), 0, f64::EPSILON.powi(2));
        while last > 0 {
            let splits = |i: &usize| e[*i].abs() <= (f64::EPSILON * (d[*i].abs() + d[i + 1].abs())).max(nothing);
            let first = (0..last).rfind(splits).map_or(0, |i| i + 1);
            match (first..last).find(|&i| d[i].abs() <= nothing) {
                _ if first == last => last -= 1,
                Some(zero) => svd.clear_row(&mut d, &mut e, zero, last),
                None => svd.sweep(&mut d, &mut e, first, last),
            }
            sweeps += 1;
            ensure(sweeps <= 100 * k, "the projected operator", "its SVD did not converge")?;
        }
        svd.places = (0..k).map(|i| (i, d[i].signum())).collect();
        svd.places.sort_by(|a, b| d[b.0].abs().total_cmp(&d[a.0].abs()));
        svd.values = svd.places.iter().map(|place| d[place.0].abs() * scale).collect();
        Ok(svd)
    }

    /// Chases away the entry beside a zero on the diagonal, which splits the matrix there.
    fn clear_row(&mut self, d: &mut [f64], e: &mut [f64], zero: usize, last: usize) {
        let mut bulge = std::mem::take(&mut e[zero]);
        for j in zero + 1..=last {
            let (c, s, r) = self.left.zeroing((j, zero), d[j], bulge);
            (d[j], bulge, e[j]) = (r, -s * e[j], c * e[j]);
        }
    }

    /// One QR step with Wilkinson's shift on rows `first..=last`.
    fn sweep(&mut self, d: &mut [f64], e: &mut [f64], first: usize, last: usize) {
        let above = if last - 1 > first { e[last - 2] } else { 0.0 };
        let (a, b, c) =
            (d[last - 1].powi(2) + above * above, d[last - 1] * e[last - 1], d[last].powi(2) + e[last - 1].powi(2));
        let half = (a - c) / 2.0;
        let shift = c - b * (b / (half + half.hypot(b).copysign(half)));
        let (mut y, mut z) = (d[first] * d[first] - shift, d[first] * e[first]);
        for i in first..last {
            let (c, s, r) = self.right.zeroing((i, i + 1), y, z);
            if i > first {
                e[i - 1] = r;
            }
            (y, e[i], z, d[i + 1]) = (c * d[i] + s * e[i], c * e[i] - s * d[i], s * d[i + 1], c * d[i + 1]);
            let (c, s, r) = self.left.zeroing((i, i + 1), y, z);
            (d[i], y, d[i + 1]) = (r, c * e[i] + s * d[i + 1], c * d[i + 1] - s * e[i]);
            if i + 1 < last {
                (z, e[i + 1]) = (s * e[i + 1], c * e[i + 1]);
            }
        }
        e[last - 1] = y;
    }

    /// Row `i` of U.
    pub(crate) fn left_row(&self, i: usize) -> Vec<f64> {
        let mut x = vec![0.0; self.values.len() + 1];
        x[i] = 1.0;
        Rotations::turn(self.left.0.iter(), 1.0, &mut x);
        self.places.iter().map(|place| x[place.0]).collect()
    }

    /// Σⱼ weight(j)·uⱼ.
    pub(crate) fn left(&self, weight: impl Fn(usize) -> f64) -> Vec<f64> {
        self.combine(&self.left, 1, |j, _| weight(j))
    }

    /// Σⱼ weight(j)·vⱼ.
    pub(crate) fn right(&self, weight: impl Fn(usize) -> f64) -> Vec<f64> {
        self.combine(&self.right, 0, |j, sign| sign * weight(j))
    }

    fn combine(&self, rotations: &Rotations, extra: usize, weight: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let mut x = vec![0.0; self.values.len() + extra];
        self.places.iter().enumerate().for_each(|(j, &(place, sign))| x[place] = weight(j, sign));
        Rotations::turn(rotations.0.iter().rev(), -1.0, &mut x);
        x
    }
}

#[cfg(all(test, feature = "proptest"))]
mod tests {
    use super::Svd;
    use proptest::prelude::*;

    fn entry() -> impl Strategy<Value = f64> {
        prop_oneof![Just(0.0), Just(1.0), 0.0..1.0, (-40.0..0.0).prop_map(|exponent| 10f64.powf(exponent))]
    }

    proptest! {
        #![proptest_config(crate::verify::strategy::config(2000))]

        #[test]
        fn it_factors_any_bidiagonal_matrix(entries in prop::collection::vec((entry(), entry()), 0..24)) {
            let (k, (diagonal, below)): (_, (Vec<f64>, Vec<f64>)) = (entries.len(), entries.into_iter().unzip());
            let (svd, scale) = (Svd::new(&diagonal, &below)?, diagonal.iter().chain(&below).fold(0.0, |top, entry| entry.max(top)));
            prop_assert!(svd.values.is_sorted_by(|a, b| a >= b));
            for i in 0..=k {
                let u = svd.left_row(i);
                let exact = |j: usize| if j == i { diagonal[j] } else if j + 1 == i { below[j] } else { 0.0 };
                prop_assert!(svd.right(|j| u[j] * svd.values[j]).iter().enumerate().all(|(j, entry)| (entry - exact(j)).abs() <= 2e-14 * scale));
                prop_assert!((0..k.min(1)).all(|j| (svd.left(|l| f64::from(l == j))[i] - u[j]).abs() < 1e-14));
            }
        }
    }
}
