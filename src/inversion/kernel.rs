//! The matrix of an integral equation, from a formula, a grid and the samples' x.

use super::nodes::Nodes;
use super::system::Operator;
use crate::error::{Error, Result};
use crate::io::Expression;
use crate::operator::{Convolution, DenseMatrix, LinearOperator};
use crate::space::{Euclidean, Space};
use std::ops::Range;

/// From this many entries on, a convolution is worth its FFT.
const FFT_ENTRIES: f64 = 2.5e5;
/// How far x may be from an even step, in steps: the digits of a printed table.
const EVEN: f64 = 1e-9;
/// From this many entries on a dense matrix is out of reach, and `NEARLY_EVEN` is near enough.
const TOO_MANY_ENTRIES: f64 = 2.5e8;
const NEARLY_EVEN: f64 = 1e-3;

pub(super) struct Kernel<'a> {
    pub formula: &'a Expression,
    pub nodes: &'a Nodes,
    pub x: &'a [f64],
    pub real_data: bool,
    /// This process's rows, of the real parts and then the imaginary parts.
    pub rows: Range<usize>,
}

impl Kernel<'_> {
    pub fn operator(&self, range: Euclidean) -> Result<Operator<'static, f64>> {
        let domain = self.nodes.rule.space()?;
        let built = match self.even_step() {
            Some(step) => self.convolution(step, domain, range),
            None => self.dense(domain, range),
        };
        match built {
            Err(error @ Error::NotFinite { .. }) => Err(self.fault().unwrap_or(error)),
            built => built,
        }
    }

    /// K at one of this process's rows and a node. NaN marks whatever `fault` has to explain.
    fn at(&self, row: usize, node: usize) -> f64 {
        let row = self.rows.start + row;
        let value = self.formula.at(self.x[row % self.x.len()], self.nodes.rule.nodes()[node]);
        if !value.is_finite() || (self.real_data && value.im != 0.0) {
            f64::NAN
        } else if row < self.x.len() {
            value.re
        } else {
            value.im
        }
    }

    /// The first place where the kernel cannot be used. The first row and column, which hold every lag, come first.
    fn fault(&self) -> Option<Error> {
        let rows = self.rows.len();
        let nodes = self.nodes.rule.nodes();
        let first_row = (0..nodes.len()).map(|node| (0, node));
        let first_column = (0..rows).map(|row| (row, 0));
        let all = (0..rows).flat_map(|row| (0..nodes.len()).map(move |node| (row, node)));
        let (row, node) = first_row.chain(first_column).chain(all).find(|&(row, node)| self.at(row, node).is_nan())?;
        let x = self.x[(self.rows.start + row) % self.x.len()];
        let s = nodes[node];
        let why = match self.formula.at(x, s).is_finite() {
            true => "is complex, and the data are real: give --y RE,IM, or take re(…) or im(…) of the kernel",
            false => "is not finite (NaN or infinity)",
        };
        Some(Error::invalid(format_args!("the kernel at x = {x}, s = {s}"), why))
    }

    fn dense(&self, domain: Euclidean, range: Euclidean) -> Result<Operator<'static, f64>> {
        let weights = self.nodes.rule.weights();
        let matrix = DenseMatrix::from_fn(self.rows.len(), weights.len(), |i, j| self.at(i, j) * weights[j])?;
        Ok(Box::new(matrix.between(domain, range)?))
    }

    /// The grid's step, if the matrix is a large Toeplitz one: x must advance by it.
    fn even_step(&self) -> Option<f64> {
        let nodes = self.nodes.rule.nodes();
        let entries = self.rows.len() as f64 * nodes.len() as f64;
        if entries < FFT_ENTRIES || !self.real_data || self.nodes.logarithmic || !self.formula.is_convolution() {
            return None;
        }
        let step = (nodes[nodes.len() - 1] - nodes[0]) / (nodes.len() - 1) as f64;
        let slack = step * if entries > TOO_MANY_ENTRIES { NEARLY_EVEN } else { EVEN };
        let even = self.x.iter().enumerate().all(|(i, x)| (x - self.x[0] - i as f64 * step).abs() <= slack);
        even.then_some(step)
    }

    fn convolution(&self, step: f64, domain: Euclidean, range: Euclidean) -> Result<Operator<'static, f64>> {
        let tap = |lag: isize| step * self.at(lag.max(0) as usize, (-lag).max(0) as usize);
        let toeplitz = Convolution::new(self.rows.len(), domain.dimension(), tap)?.between(domain.clone(), range)?;
        Ok(Box::new(toeplitz.compose(HalfEnds(domain))?))
    }
}

/// What the trapezoid rule adds to a plain sum.
struct HalfEnds(Euclidean);

impl LinearOperator for HalfEnds {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.0
    }
    fn range(&self) -> &Euclidean {
        &self.0
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        self.0.copy(q, out);
        out[0] /= 2.0;
        out[q.len() - 1] /= 2.0;
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        self.apply(p, out);
    }
}
