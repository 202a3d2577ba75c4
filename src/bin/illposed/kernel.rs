//! An integral equation from a formula, a grid and samples.

use crate::args::Grid;
use crate::host::Host;
use crate::load::{Samples, range};
use crate::problem::{Operator, Origin, Rows};
use illposed::io::{Expression, Values};
use illposed::noise::Sigma;
use illposed::operator::Convolution;
use illposed::{DenseMatrix, Error, Euclidean, LinearOperator, Result, Space};
use std::ops::Range;

/// From this many entries on, a convolution is worth its FFT.
const FFT_ENTRIES: f64 = 2.5e5;

pub fn load(
    formula: &Expression,
    grid: &Grid,
    Samples { x, y, mut sigma }: Samples,
    host: &Host,
) -> Result<(Rows, Origin, Sigma)> {
    let data = match y {
        Values::Complex(y) => {
            if let Sigma::PerSample(each) = &mut sigma {
                each.extend_from_within(..);
            }
            y.iter().map(|y| y.re).chain(y.iter().map(|y| y.im)).collect()
        }
        Values::Real(y) => y,
    };
    let kernel = Kernel { formula, grid, x: &x, real_data: data.len() == x.len(), rows: host.share(data.len()) };
    let (domain, range) = (grid.rule.space()?, range(&sigma, kernel.rows.clone())?);
    let operator = match kernel.even_step() {
        Some(step) => kernel.convolution(step, domain, range),
        None => kernel.dense(domain, range),
    };
    let operator = operator.map_err(|error| {
        if matches!(error, Error::NotFinite { .. }) { kernel.fault().unwrap_or(error) } else { error }
    })?;
    let mine = data[kernel.rows].to_vec();
    Ok((Rows::Real(operator, mine), Origin::Kernel { grid: grid.clone(), x }, sigma))
}

struct Kernel<'a> {
    formula: &'a Expression,
    grid: &'a Grid,
    x: &'a [f64],
    real_data: bool,
    /// This process's rows, of the real parts and then the imaginary parts.
    rows: Range<usize>,
}

impl Kernel<'_> {
    /// K at one of this process's rows and a node. NaN marks whatever `fault` has to explain.
    fn at(&self, row: usize, node: usize) -> f64 {
        let row = self.rows.start + row;
        let value = self.formula.at(self.x[row % self.x.len()], self.grid.rule.nodes()[node]);
        match row < self.x.len() {
            _ if !value.is_finite() || (self.real_data && value.im != 0.0) => f64::NAN,
            true => value.re,
            false => value.im,
        }
    }

    /// The first place where the kernel cannot be used. The first row and column, which hold every lag, come first.
    fn fault(&self) -> Option<Error> {
        let (rows, nodes) = (self.rows.len(), self.grid.rule.nodes().len());
        let edges = (0..nodes).map(|node| (0, node)).chain((0..rows).map(|row| (row, 0)));
        let (row, node) = edges
            .chain((0..rows).flat_map(|row| (0..nodes).map(move |node| (row, node))))
            .find(|&(row, node)| self.at(row, node).is_nan())?;
        let (x, s) = (self.x[(self.rows.start + row) % self.x.len()], self.grid.rule.nodes()[node]);
        let why = match self.formula.at(x, s).is_finite() {
            true => "is complex, and the data are real: give --y RE,IM, or take re(…) or im(…) of the kernel",
            false => "is not finite (NaN or infinity)",
        };
        Some(Error::invalid(format_args!("the kernel at x = {x}, s = {s}"), why))
    }

    fn dense(&self, domain: Euclidean, range: Euclidean) -> Result<Operator<f64>> {
        let weights = self.grid.rule.weights();
        Ok(Box::new(
            DenseMatrix::from_fn(self.rows.len(), weights.len(), |i, j| self.at(i, j) * weights[j])?
                .between(domain, range)?,
        ))
    }

    /// The grid's step, if the matrix is a large Toeplitz one: x must advance by it, to within the digits of a printed table.
    fn even_step(&self) -> Option<f64> {
        let nodes = self.grid.rule.nodes();
        let (step, entries) = (
            (nodes[nodes.len() - 1] - nodes[0]) / (nodes.len() - 1) as f64,
            self.rows.len() as f64 * nodes.len() as f64,
        );
        // Where a dense matrix is out of reach, a thousandth of a step is near enough.
        let slack = step * if entries > 2.5e8 { 1e-3 } else { 1e-9 };
        let even = self.x.iter().enumerate().all(|(i, x)| (x - self.x[0] - i as f64 * step).abs() <= slack);
        (even && entries >= FFT_ENTRIES && self.real_data && !self.grid.log && self.formula.is_convolution())
            .then_some(step)
    }

    fn convolution(&self, step: f64, domain: Euclidean, range: Euclidean) -> Result<Operator<f64>> {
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
        [0, q.len() - 1].into_iter().for_each(|end| out[end] /= 2.0);
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        self.apply(p, out);
    }
}
