//! The matrix of an integral equation, from a formula, a grid and the samples' x.
//!
//! A kernel that the grid resolves is sampled at the nodes. Any other is integrated over the cells, in every row: rows
//! made in different ways would disagree about q, and the inversion would take that for a signal.

use super::log::Log;
use super::nodes::Nodes;
use super::system::Operator;
use super::toeplitz::{Border, Toeplitz};
use crate::error::{Error, Result};
use crate::io::Expression;
use crate::machine::memory;
use crate::operator::{DenseMatrix, Numbering};
use crate::problem::cells::{self, Comparison, Integrals, Integrand, NoIntegral};
use crate::space::Euclidean;
use crate::words::digits;
use rayon::prelude::*;
use std::ops::Range;

/// From this many entries on, a convolution is worth its FFT.
const FFT_ENTRIES: f64 = 2.5e5;
/// How far x may be from an even step, in steps: the digits of a printed table.
const EVEN: f64 = 1e-9;
/// From this many entries on a dense matrix is out of reach, and `NEARLY_EVEN` is near enough.
const TOO_MANY_ENTRIES: f64 = 2.5e8;
const NEARLY_EVEN: f64 = 1e-3;

/// So many entries are made in both ways to choose between them, which takes some milliseconds.
const TRIAL_ENTRIES: usize = 1 << 15;
/// A larger matrix has one row in so many tried, each for the cost of about ten.
const TRIAL_STRIDE: usize = 64;
const FEWEST_TRIALS: usize = 8;
/// The share of a row by which its integrals may be off without a warning.
const INTEGRATION_ERROR: f64 = 1e-3;

pub(super) struct Kernel<'a> {
    pub formula: &'a Expression,
    pub nodes: &'a Nodes,
    pub x: &'a [f64],
    pub real_data: bool,
    /// This process's rows, of the real parts and then the imaginary parts.
    pub rows: Range<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum Rule {
    /// K(xᵢ, sⱼ)·wⱼ.
    Samples,
    /// ∫K(xᵢ, s)φⱼ(s) ds, with the hat φⱼ of node j.
    Integrals,
}

impl Kernel<'_> {
    pub fn operator(&self, range: Euclidean, log: &mut Log) -> Result<Operator<'static, f64>> {
        let by_fft = self.is_large_convolution();
        let columns = self.nodes.rule.nodes().len();
        if !by_fft {
            let what = format_args!("a dense {} × {columns} matrix", self.rows.len());
            memory::fits(what, 8.0 * self.rows.len() as f64 * columns as f64)?;
        }
        let build = |rule| if by_fft { self.toeplitz(rule, range.clone()) } else { self.dense(rule, range.clone()) };
        let grid = self.nodes.coordinates();
        let rule = match self.choose_rule(&self.trial_rows(by_fft), &grid, log) {
            Ok(rule) => rule,
            Err(no_integral) => {
                let advice = "It was sampled at the nodes, which gives a principal value only if each x lies midway \
                              between two";
                log.warnings.push(format!("{no_integral}. {advice}"));
                return build(Rule::Samples).map_err(|error| self.explain(error));
            }
        };
        if rule == Rule::Samples {
            match build(Rule::Samples) {
                // A row that was not tried has a singularity on a node.
                Err(Error::NotFinite { .. }) => {}
                built => return built,
            }
        }
        log.read.push(("kernel", "integrated over the cells, since the grid does not resolve it".into()));
        build(Rule::Integrals).map_err(|error| self.explain(error))
    }

    /// Row `index` of the whole matrix.
    fn row(&self, index: usize) -> Row<'_> {
        Row { kernel: self, x: self.x[index % self.x.len()], imaginary: index >= self.x.len() }
    }

    /// Rows spread over all x, its ends included. They are the same for every process, and so is the rule.
    fn trial_rows(&self, by_fft: bool) -> Vec<usize> {
        let samples = self.x.len();
        let columns = self.nodes.rule.nodes().len();
        let count = match by_fft {
            // Each lag is in one of these rows at least, and away from its ends.
            true => 2 * samples / columns + 3,
            false => (TRIAL_ENTRIES / columns).max(samples / TRIAL_STRIDE).max(FEWEST_TRIALS),
        };
        let count = count.min(samples);
        let mut ascending: Vec<usize> = (0..samples).collect();
        ascending.sort_by(|&i, &j| self.x[i].total_cmp(&self.x[j]));
        let chosen = (0..count).map(|k| ascending[k * (samples - 1) / (count - 1).max(1)]);
        let parts = if self.real_data { 1 } else { 2 };
        chosen.flat_map(|row| [row, row + samples].into_iter().take(parts)).collect()
    }

    fn choose_rule(&self, trial_rows: &[usize], grid: &[f64], log: &mut Log) -> Result<Rule> {
        let compare = |&index: &usize| -> Result<(Option<Comparison>, f64)> {
            let row = self.row(index);
            let integrals = row.integrals(grid)?;
            let samples: Vec<f64> = (0..grid.len()).map(|node| row.sample(node)).collect();
            Ok((Comparison::new(&samples, &integrals.weights), integrals.error))
        };
        let trials: Vec<Result<_>> = trial_rows.par_iter().map(compare).collect();
        let (comparisons, errors): (Vec<_>, Vec<f64>) = trials.into_iter().collect::<Result<_>>()?;
        let comparisons: Option<Vec<Comparison>> = comparisons.into_iter().collect();
        if comparisons.is_some_and(|rows| cells::is_sampling_accurate(&rows)) {
            return Ok(Rule::Samples);
        }
        if let Some(k) = errors.iter().position(|&error| error > INTEGRATION_ERROR) {
            log.warnings.push(format!(
                "the kernel at x = {} varies too fast to be integrated, and its row may be {}% off: refine the grid",
                self.row(trial_rows[k]).x,
                digits(100.0 * errors[k], 1),
            ));
        }
        Ok(Rule::Integrals)
    }

    /// In place of `error`, the first node where the kernel cannot be used, if that is the cause.
    fn explain(&self, error: Error) -> Error {
        if !matches!(error, Error::NotFinite { .. }) {
            return error;
        }
        let nodes = self.nodes.rule.nodes();
        // The first row and column hold every lag of a convolution, so they come first.
        let first_row = (0..nodes.len()).map(|node| (self.rows.start, node));
        let first_column = self.rows.clone().map(|row| (row, 0));
        let all = self.rows.clone().flat_map(|row| (0..nodes.len()).map(move |node| (row, node)));
        let mut places = first_row.chain(first_column).chain(all);
        match places.find(|&(row, node)| self.row(row).sample(node).is_nan()) {
            Some((row, node)) => self.row(row).fault(nodes[node], "is not finite (NaN or infinity)"),
            None => error,
        }
    }

    fn dense(&self, rule: Rule, range: Euclidean) -> Result<Operator<'static, f64>> {
        let grid = self.nodes.coordinates();
        let matrix = DenseMatrix::filled(self.rows.len(), grid.len(), Numbering::Code, |entries| {
            let fill = |(entries, index)| self.row(index).fill(rule, &grid, 0, entries).err();
            entries.par_chunks_mut(grid.len()).zip(self.rows.clone()).find_map_first(fill).map_or(Ok(()), Err)
        })?;
        Ok(Box::new(matrix.between(self.nodes.rule.space()?, range)?))
    }

    /// Whether the matrix is a large Toeplitz one: x must advance by the grid's step.
    fn is_large_convolution(&self) -> bool {
        let nodes = self.nodes.rule.nodes();
        let entries = self.rows.len() as f64 * nodes.len() as f64;
        let suits = self.real_data && !self.nodes.logarithmic && nodes.len() >= 3 && self.formula.is_convolution();
        if entries < FFT_ENTRIES || !suits {
            return false;
        }
        let step = (nodes[nodes.len() - 1] - nodes[0]) / (nodes.len() - 1) as f64;
        let slack = step * if entries > TOO_MANY_ENTRIES { NEARLY_EVEN } else { EVEN };
        self.x.iter().enumerate().all(|(i, x)| (x - self.x[0] - i as f64 * step).abs() <= slack)
    }

    fn toeplitz(&self, rule: Rule, range: Euclidean) -> Result<Operator<'static, f64>> {
        let grid = self.nodes.coordinates();
        let mut first_row = vec![0.0; grid.len()];
        self.row(self.rows.start).fill(rule, &grid, 0, &mut first_row)?;
        let mut border =
            Border { first_row, first_column: Vec::new(), second_column: Vec::new(), last_column: Vec::new() };
        for index in self.rows.clone() {
            let mut start = [0.0; 3];
            let mut end = [0.0; 2];
            self.row(index).fill(rule, &grid, 0, &mut start)?;
            self.row(index).fill(rule, &grid, grid.len() - end.len(), &mut end)?;
            border.first_column.push(start[0]);
            border.second_column.push(start[1]);
            border.last_column.push(end[1]);
        }
        Ok(Box::new(Toeplitz::new(border, self.nodes.rule.space()?, range)?))
    }
}

/// The real or the imaginary part of K at one x.
struct Row<'a> {
    kernel: &'a Kernel<'a>,
    x: f64,
    imaginary: bool,
}

impl Row<'_> {
    /// NaN marks whatever `fault` has to explain.
    fn at(&self, s: f64) -> f64 {
        let value = self.kernel.formula.at(self.x, s);
        if !value.is_finite() || (self.kernel.real_data && value.im != 0.0) {
            f64::NAN
        } else if self.imaginary {
            value.im
        } else {
            value.re
        }
    }

    /// The s at this value of the variable of integration.
    fn s(&self, coordinate: f64) -> f64 {
        if self.kernel.nodes.logarithmic { coordinate.exp() } else { coordinate }
    }

    fn sample(&self, node: usize) -> f64 {
        let rule = &self.kernel.nodes.rule;
        self.at(rule.nodes()[node]) * rule.weights()[node]
    }

    fn integrals(&self, grid: &[f64]) -> Result<Integrals> {
        // A rounding of s is a step of ε in ln s.
        let least = if self.kernel.nodes.logarithmic { 1.0 } else { 0.0 };
        let rounding = f64::EPSILON * grid[0].abs().max(grid[grid.len() - 1].abs()).max(least);
        cells::integrate(self, grid, rounding)
            .map_err(|NoIntegral(point)| self.fault(self.s(point), "has no integral: it is undefined or too singular"))
    }

    /// The entries from the column `first` on. An integral ends where `entries` do.
    fn fill(&self, rule: Rule, grid: &[f64], first: usize, entries: &mut [f64]) -> Result<()> {
        match rule {
            Rule::Samples => entries.iter_mut().zip(first..).for_each(|(entry, node)| *entry = self.sample(node)),
            Rule::Integrals => entries.copy_from_slice(&self.integrals(&grid[first..first + entries.len()])?.weights),
        }
        Ok(())
    }

    /// Why the kernel cannot be used at `s`: it is complex, or else `why`.
    fn fault(&self, s: f64, why: &str) -> Error {
        let value = self.kernel.formula.at(self.x, s);
        let why = match self.kernel.real_data && value.is_finite() && value.im != 0.0 {
            true => "is complex, and the data are real: give --y RE,IM, or take re(…) or im(…) of the kernel",
            false => why,
        };
        Error::invalid(format_args!("the kernel at x = {}, s = {s}", self.x), why)
    }
}

impl Integrand for Row<'_> {
    fn value(&self, coordinate: f64) -> f64 {
        self.at(self.s(coordinate))
    }

    fn branch(&self, coordinate: f64) -> u64 {
        self.kernel.formula.branch(self.x, self.s(coordinate))
    }
}
