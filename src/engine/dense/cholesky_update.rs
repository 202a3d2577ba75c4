//! A Cholesky factor that follows its matrix as rows and columns come and go.

use crate::machine::dense::{axpy, cholesky, dot, lower_among};
use crate::machine::kernel::simd;
use crate::precision::ROUNDING;
use faer::Mat;

/// L, where LLᵀ is a matrix H on some of its entries.
pub(super) struct Factor<'a> {
    h: &'a Mat<f64>,
    entries: Vec<usize>,
    /// Each from the diagonal down.
    columns: Vec<Vec<f64>>,
}

impl<'a> Factor<'a> {
    /// On these entries, less any that the earlier ones span to rounding.
    pub fn new(h: &'a Mat<f64>, entries: Vec<usize>) -> Self {
        if let Some(columns) = all_at_once(h, &entries) {
            return Self { h, entries, columns };
        }
        let mut factor = Self { h, entries: Vec::new(), columns: Vec::new() };
        for entry in entries {
            factor.add(entry);
        }
        factor
    }

    pub fn entries(&self) -> &[usize] {
        &self.entries
    }

    /// L⁻¹y.
    fn forward(&self, mut y: Vec<f64>) -> Vec<f64> {
        for (k, column) in self.columns.iter().enumerate() {
            y[k] /= column[0];
            axpy(-y[k], &column[1..], &mut y[k + 1..]);
        }
        y
    }

    /// (LLᵀ)⁻¹y.
    pub fn solve(&self, y: &[f64]) -> Vec<f64> {
        let mut x = self.forward(y.to_vec());
        for (k, column) in self.columns.iter().enumerate().rev() {
            x[k] = (x[k] - dot(&column[1..], &x[k + 1..])) / column[0];
        }
        x
    }

    /// Takes in an entry, unless the others span it to rounding.
    pub fn add(&mut self, entry: usize) -> bool {
        let of_h = self.h.col_as_slice(entry);
        let row = self.forward(self.entries.iter().map(|&j| of_h[j]).collect());
        let pivot = of_h[entry] - dot(&row, &row);
        if pivot <= ROUNDING * of_h[entry] {
            return false;
        }
        self.columns.iter_mut().zip(row).for_each(|(column, value)| column.push(value));
        self.columns.push(vec![pivot.sqrt()]);
        self.entries.push(entry);
        true
    }

    /// Takes out the k-th entry. Rotations hand what its column held to the later ones.
    pub fn remove(&mut self, k: usize) {
        self.entries.remove(k);
        let mut spare = self.columns.remove(k);
        for (j, column) in self.columns[..k].iter_mut().enumerate() {
            column.remove(k - j);
        }
        for (j, column) in self.columns[k..].iter_mut().enumerate() {
            rotate(column, &mut spare[j + 1..]);
        }
    }
}

/// The factor's columns, unless an entry lies in the span of the others to rounding.
fn all_at_once(h: &Mat<f64>, entries: &[usize]) -> Option<Vec<Vec<f64>>> {
    let lower = cholesky(lower_among(h, entries))?;
    let is_distinct = |k: usize| lower[(k, k)].powi(2) > ROUNDING * h[(entries[k], entries[k])];
    let column = |k: usize| lower.col_as_slice(k)[k..].to_vec();
    (0..entries.len()).all(is_distinct).then(|| (0..entries.len()).map(column).collect())
}

/// Turns two columns so that the second begins with zero.
fn rotate(first: &mut [f64], second: &mut [f64]) {
    let length = first[0].hypot(second[0]);
    let cos = first[0] / length;
    let sin = second[0] / length;
    simd(
        #[inline(always)]
        move || {
            for (a, b) in first.iter_mut().zip(second) {
                (*a, *b) = (cos * *a + sin * *b, cos * *b - sin * *a);
            }
        },
    );
}

#[cfg(test)]
mod tests {
    use super::{Factor, Mat};

    #[test]
    fn it_solves_the_system_on_its_entries_after_any_change() {
        let h = Mat::from_fn(9, 9, |i, j| 0.7f64.powi(i.abs_diff(j) as i32));
        let mut factor = Factor::new(&h, vec![4, 0, 7, 2, 8]);
        for (out, entry) in [(0, 3), (2, 4), (4, 1), (1, 6)] {
            factor.remove(out);
            assert!(factor.add(entry));
            let y = [1.0, -2.0, 3.0, 0.5, 4.0];
            let x = factor.solve(&y);
            for (&i, y) in factor.entries().iter().zip(y) {
                let image: f64 = factor.entries().iter().zip(&x).map(|(&j, x)| h[(i, j)] * x).sum();
                assert!((image - y).abs() < 1e-13);
            }
        }
    }

    #[test]
    fn an_entry_that_the_others_span_is_left_out() {
        let h = Mat::from_fn(3, 3, |i, j| f64::from(i / 2 == j / 2));
        assert_eq!(Factor::new(&h, vec![0, 1, 2]).entries(), [0, 2]);
    }
}
