//! The matrix of an integral equation, from a kernel, a grid and the samples' x.
//!
//! A kernel that the grid resolves is sampled at the nodes. Any other is integrated over the cells, in every row: rows
//! made in different ways would disagree about q, and the inversion would take that for a signal.

use super::Kernel;
use super::memo::Place;
use super::nodes::Nodes;
use super::toeplitz::{Border, Toeplitz};
use crate::diagnose::Warning;
use crate::error::{Error, Result, ensure, finite};
use crate::infer::odds::FEWEST_SAMPLES;
use crate::instrument::Log;
use crate::machine::{memory, team};
use crate::operator::{DenseMatrix, Numbering};
use crate::options::Setting;
use crate::precision::{COMPUTED, VISIBLE};
use crate::problem::cells;
use crate::problem::cells::{Comparison, Integrals, Integrand, NoIntegral};
use crate::space::{Complex, Euclidean};
use crate::study::DynOperator;
use crate::words::digits;
use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

/// From this many entries on, a convolution is worth its FFT.
const FFT_ENTRIES: f64 = 2.5e5;
/// From this many entries on a dense matrix is out of reach, and x need only look even.
const TOO_MANY_ENTRIES: f64 = 2.5e8;

/// So many entries are made in both ways to choose between them, which takes some milliseconds.
const TRIAL_ENTRIES: usize = 1 << 15;
/// A larger matrix has one row in so many tried, each for the cost of about ten.
const TRIAL_STRIDE: usize = 64;

/// A kernel's operator, for the Python package. It is no part of the API.
#[doc(hidden)]
#[non_exhaustive]
pub struct Discretised {
    /// From q at the nodes, with their weights in its inner product, to the samples.
    pub operator: Box<DynOperator>,
    /// Whether the samples are the real parts of f, and then its imaginary parts.
    pub is_complex: bool,
    /// Reasons to doubt the matrix.
    pub warnings: Vec<String>,
}

crate::opaque::debug_by_name!([] Discretised);

impl Kernel {
    /// The operator that an inversion builds for samples at these x.
    #[doc(hidden)]
    pub fn discretise(&self, nodes: &Nodes, x: &[f64]) -> Result<Discretised> {
        ensure(!x.is_empty(), "a kernel", "needs at least one x")?;
        finite("an x", x.iter().sum())?;
        let build = |is_complex: bool| {
            let rows = if is_complex { 2 * x.len() } else { x.len() };
            let mut log = Log::default();
            let matrix = KernelMatrix { function: self, nodes, x, real_data: !is_complex, rows: 0..rows };
            let operator = matrix.operator(Euclidean::new(rows), &mut log)?;
            Ok(Discretised { operator, is_complex, warnings: log.texts().to_vec() })
        };
        build(false).or_else(|_: Error| build(true))
    }
}

pub(crate) struct KernelMatrix<'a> {
    pub function: &'a Kernel,
    pub nodes: &'a Nodes,
    pub x: &'a [f64],
    pub real_data: bool,
    /// This process's rows, of the real parts and then the imaginary parts.
    pub rows: Range<usize>,
}

/// The rule of the first matrix that is made with it, for all later ones.
pub(crate) type SharedRule = Arc<OnceLock<Rule>>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Rule {
    /// K(xᵢ, sⱼ)·wⱼ.
    Samples,
    /// ∫K(xᵢ, s)φⱼ(s) ds, with the hat φⱼ of node j.
    Integrals,
}

impl KernelMatrix<'_> {
    pub fn operator(&self, range: Euclidean, log: &mut Log) -> Result<Box<DynOperator>> {
        if let Some(pulse) = &self.function.pulse {
            return pulse.convolved(self, range, log);
        }
        let by_fft = self.is_large_convolution();
        let columns = self.nodes.rule.nodes().len();
        if !by_fft {
            let what = format_args!("a dense {} × {columns} matrix", self.rows.len());
            memory::fits(what, 8.0 * self.rows.len() as f64 * columns as f64)?;
        }
        let build = |rule| if by_fft { self.toeplitz(rule, range.clone()) } else { self.dense(rule, range.clone()) };
        let grid = self.nodes.coordinates();
        let shared = self.function.rule.clone().unwrap_or_default();
        let rule = match shared
            .get()
            .map_or_else(|| self.choose_rule(&self.trial_rows(by_fft), &grid, log), |&rule| Ok(rule))
        {
            Ok(rule) => *shared.get_or_init(|| rule),
            Err(no_integral) => {
                let advice = "It was sampled at the nodes, which gives a principal value only if each x lies midway \
                              between two";
                log.warn_that(Warning::Kernel, format!("{no_integral}. {advice}"));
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

    /// Code may hold a lock, as Python's does, for which threads would only queue.
    fn is_shared_out(&self) -> bool {
        self.function.formula().is_some()
    }

    /// Row `index` of the whole matrix.
    fn row(&self, index: usize) -> Row<'_> {
        let sample = index % self.x.len();
        Row {
            kernel: self,
            index,
            function: self.function.of_sample(sample),
            x: self.x[sample],
            imaginary: index >= self.x.len(),
        }
    }

    /// Rows spread over all x, its ends included. They are the same for every process, and so is the rule.
    fn trial_rows(&self, by_fft: bool) -> Vec<usize> {
        let samples = self.x.len();
        let columns = self.nodes.rule.nodes().len();
        let count = match by_fft {
            // Each lag is in one of these rows at least, and away from its ends.
            true => 2 * samples / columns + 3,
            false => (TRIAL_ENTRIES / columns).max(samples / TRIAL_STRIDE).max(FEWEST_SAMPLES),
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
            let mut samples = vec![0.0; grid.len()];
            row.sample(0, &mut samples);
            Ok((Comparison::new(&samples, &integrals.weights), integrals.error))
        };
        let trials: Vec<Result<_>> = if self.is_shared_out() {
            team::map(trial_rows, compare)
        } else {
            trial_rows.iter().map(compare).collect()
        };
        let (comparisons, errors): (Vec<_>, Vec<f64>) = trials.into_iter().collect::<Result<_>>()?;
        let comparisons: Option<Vec<Comparison>> = comparisons.into_iter().collect();
        if comparisons.is_some_and(|rows| cells::is_sampling_accurate(&rows)) {
            return Ok(Rule::Samples);
        }
        if let Some(k) = errors.iter().position(|&error| error > VISIBLE) {
            log.warn_that(Warning::Kernel, format!(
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
        let mut samples = vec![0.0; nodes.len()];
        // The first row and column hold every lag of a convolution, so they come first.
        let first_row = (self.rows.start, nodes.len());
        let first_column = self.rows.clone().map(|row| (row, 1));
        let all = self.rows.clone().map(|row| (row, nodes.len()));
        for (row, length) in std::iter::once(first_row).chain(first_column).chain(all) {
            self.row(row).sample(0, &mut samples[..length]);
            if let Some(node) = samples[..length].iter().position(|sample| sample.is_nan()) {
                return self.row(row).fault(nodes[node], "is not finite (NaN or infinity)");
            }
        }
        error
    }

    fn dense(&self, rule: Rule, range: Euclidean) -> Result<Box<DynOperator>> {
        let grid = self.nodes.coordinates();
        let matrix = DenseMatrix::filled(self.rows.len(), grid.len(), Numbering::Code, |entries| {
            let fill = |i: usize, entries: &mut [f64]| self.row(self.rows.start + i).fill(rule, &grid, 0, entries);
            match self.is_shared_out() {
                true => team::fill_rows(entries, grid.len(), fill),
                false => entries.chunks_mut(grid.len()).enumerate().try_for_each(|(i, row)| fill(i, row)),
            }
        })?;
        Ok(Box::new(matrix.between(self.nodes.rule.space()?, range)?))
    }

    /// Whether the matrix is a large Toeplitz one: x must advance by the grid's step.
    fn is_large_convolution(&self) -> bool {
        let nodes = self.nodes.rule.nodes();
        let entries = self.rows.len() as f64 * nodes.len() as f64;
        let is_convolution = self.function.formula().is_some_and(|formula| formula.is_convolution());
        let suits = self.real_data && !self.nodes.logarithmic && nodes.len() >= 3 && is_convolution;
        if entries < FFT_ENTRIES || !suits {
            return false;
        }
        let step = (nodes[nodes.len() - 1] - nodes[0]) / (nodes.len() - 1) as f64;
        let slack = step * if entries > TOO_MANY_ENTRIES { VISIBLE } else { COMPUTED };
        self.x.iter().enumerate().all(|(i, x)| (x - self.x[0] - i as f64 * step).abs() <= slack)
    }

    fn toeplitz(&self, rule: Rule, range: Euclidean) -> Result<Box<DynOperator>> {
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
    kernel: &'a KernelMatrix<'a>,
    index: usize,
    function: Cow<'a, Kernel>,
    x: f64,
    imaginary: bool,
}

impl Row<'_> {
    /// NaN marks whatever `fault` has to explain.
    fn part(&self, value: Complex<f64>) -> f64 {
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

    /// K·w at the nodes from the `first` on.
    fn sample(&self, first: usize, entries: &mut [f64]) {
        let rule = &self.kernel.nodes.rule;
        let mut values = vec![Complex::ZERO; entries.len()];
        self.function.evaluate(self.x, &rule.nodes()[first..][..entries.len()], &mut values);
        for ((entry, value), weight) in entries.iter_mut().zip(values).zip(&rule.weights()[first..]) {
            *entry = self.part(value) * weight;
        }
    }

    fn integrals(&self, grid: &[f64]) -> Result<Integrals> {
        self.by_its_core(grid).map_or_else(|| self.integrate(grid), Ok)
    }

    /// Only a search makes a row more than once.
    fn by_its_core(&self, grid: &[f64]) -> Option<Integrals> {
        let Kernel { rule, memo, .. } = self.kernel.function;
        let formula =
            self.function.formula().filter(|formula| rule.is_some() && !formula.is_complex() && !self.imaginary)?;
        let (nodes, is_logarithmic) = (grid.len(), self.kernel.nodes.logarithmic);
        let place = Place { x: self.x, ends: [grid[0], grid[nodes - 1]], nodes, is_logarithmic };
        memo.integrals(self.index, formula, place, |core| {
            Row { function: Cow::Owned(core.clone().into()), ..*self }.integrate(grid).ok()
        })
    }

    fn integrate(&self, grid: &[f64]) -> Result<Integrals> {
        // A rounding of s is a step of ε in ln s.
        let least = if self.kernel.nodes.logarithmic { 1.0 } else { 0.0 };
        let rounding = f64::EPSILON * grid[0].abs().max(grid[grid.len() - 1].abs()).max(least);
        cells::integrate(self, grid, rounding)
            .map_err(|NoIntegral(point)| self.fault(self.s(point), "has no integral: it is undefined or too singular"))
    }

    /// The entries from the column `first` on. An integral ends where `entries` do.
    fn fill(&self, rule: Rule, grid: &[f64], first: usize, entries: &mut [f64]) -> Result<()> {
        match rule {
            Rule::Samples => self.sample(first, entries),
            Rule::Integrals => entries.copy_from_slice(&self.integrals(&grid[first..first + entries.len()])?.weights),
        }
        Ok(())
    }

    /// Why the kernel cannot be used at `s`: it is complex, or else `why`.
    fn fault(&self, s: f64, why: &str) -> Error {
        let value = self.function.at(self.x, s);
        let why = match self.kernel.real_data && value.is_finite() && value.im != 0.0 {
            true => &format!(
                "is complex, and the data are real: give {}, or take re(…) or im(…) of the kernel",
                Setting::Y.with("RE,IM")
            ),
            false => why,
        };
        Error::invalid(format_args!("the kernel at x = {}, s = {s}", self.x), why)
    }
}

impl Integrand for Row<'_> {
    fn value(&self, coordinate: f64) -> f64 {
        self.part(self.function.at(self.x, self.s(coordinate)))
    }

    fn values<const N: usize>(&self, coordinates: [f64; N]) -> [f64; N] {
        let mut values = [Complex::ZERO; N];
        self.function.evaluate(self.x, &coordinates.map(|coordinate| self.s(coordinate)), &mut values);
        values.map(|value| self.part(value))
    }

    fn branch(&self, coordinate: f64) -> u64 {
        self.function.formula().map_or(0, |formula| formula.branch(self.x, self.s(coordinate)))
    }
}
