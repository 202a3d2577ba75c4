//! The matrix of a convolution on a grid with ends: a Toeplitz matrix, but for its first and last columns.

use crate::error::{Result, finite};
use crate::machine::memory::Scratch;
use crate::operator::{Convolution, LinearOperator};
use crate::space::{Euclidean, Space};

/// The entries that fix all others. There are at least three columns.
pub(crate) struct Border {
    pub first_row: Vec<f64>,
    pub first_column: Vec<f64>,
    pub second_column: Vec<f64>,
    pub last_column: Vec<f64>,
}

pub(crate) struct Toeplitz {
    /// Zero in the first and last columns, by way of its input.
    inner: Convolution,
    first_column: Vec<f64>,
    last_column: Vec<f64>,
    work: Scratch<Vec<f64>>,
}

impl Toeplitz {
    pub fn new(border: Border, domain: Euclidean, range: Euclidean) -> Result<Self> {
        let Border { first_row, first_column, second_column, last_column } = border;
        for &entry in first_column.iter().chain(&last_column) {
            finite("the kernel", entry)?;
        }
        // The two outermost lags occur only in the end columns.
        let inner_row = &first_row[..first_row.len() - 1];
        let tap = |lag: isize| {
            let entry = if lag >= -1 { second_column.get((lag + 1) as usize) } else { inner_row.get(-lag as usize) };
            entry.copied().unwrap_or(0.0)
        };
        let inner = Convolution::new(first_column.len(), first_row.len(), tap)?.between(domain, range)?;
        Ok(Self { inner, first_column, last_column, work: Scratch::default() })
    }
}

impl LinearOperator for Toeplitz {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        self.inner.domain()
    }
    fn range(&self) -> &Euclidean {
        self.inner.range()
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        let last = q.len() - 1;
        let without_ends = |inside: &mut Vec<f64>| {
            inside[1..last].copy_from_slice(&q[1..last]);
            self.inner.apply(inside, out);
        };
        self.work.with(|| self.domain().zeros(), without_ends);
        self.range().axpy(q[0], &self.first_column, out);
        self.range().axpy(q[last], &self.last_column, out);
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        let last = out.len() - 1;
        self.inner.apply_adjoint(p, out);
        out[0] = self.range().dot(&self.first_column, p) / self.domain().weigh(0, 1.0);
        out[last] = self.range().dot(&self.last_column, p) / self.domain().weigh(last, 1.0);
    }
}
