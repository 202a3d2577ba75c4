//! Time without steps. The temperatures obey uₜ = −Bu + g(t)·w, so that at any time they are a function of B applied to
//! u(0), and another applied to w. Each function is a short sum of Chebyshev polynomials of Y = 1 − 2B/‖B‖.

use super::course::Course;
use super::medium::Medium;
use crate::error::{Result, at_most, finite};
use crate::machine::dense::axpy;
use crate::machine::kernel::update;
use crate::machine::memory::{Scratch, fits};
use crate::operator::{LinearOperator, SparseMatrix};
use crate::problem::grid::Place;
use crate::space::{Complex, Space};
use rustfft::FftPlanner;
use std::f64::consts::PI;
use std::mem::swap;

/// The coefficients of e^(−tB) fall like exp(−j²/t‖B‖), and are under rounding from j² = this times t‖B‖ on.
const REACH: f64 = 37.0;
/// Where t‖B‖ is small they fall like 1/j! instead.
const SPARE_TERMS: usize = 20;
/// Y is rounded, which puts an error of ε·t‖B‖ in the slowest modes. Up to this it leaves them six digits.
const STIFFEST: f64 = 1e10;

/// The cⱼ of Σ cⱼTⱼ(Y).
pub(super) type Series = Vec<f64>;

/// B = C⁻¹K, whose eigenvalues are the rates at which the modes decay.
#[derive(Debug)]
pub(super) struct Decay {
    y: SparseMatrix,
    /// Gershgorin's bound on the rates, which stands for ‖B‖.
    fastest: f64,
    work: Scratch<[Vec<f64>; 3]>,
}

impl Decay {
    pub fn new(medium: &Medium) -> Result<Self> {
        let nodes = medium.capacities.len();
        let mut rates = Vec::new();
        for edge in &medium.edges {
            let rate = |node: usize| edge.conductance / medium.capacities[node];
            rates.push((edge.from, edge.from, rate(edge.from)));
            if let Place::Unknown(to) = edge.to {
                rates.extend([(edge.from, to, -rate(edge.from)), (to, edge.from, -rate(to)), (to, to, rate(to))]);
            }
        }
        let mut row_sums = vec![0.0; nodes];
        rates.iter().for_each(|&(row, _, rate)| row_sums[row] += rate.abs());
        let fastest =
            finite("the conductivity over the capacity", row_sums.into_iter().fold(f64::MIN_POSITIVE, f64::max))?;
        let scaled = rates.iter().map(|&(row, column, rate)| (row, column, -2.0 * (rate / fastest)));
        let y = SparseMatrix::from_triplets(nodes, nodes, scaled.chain((0..nodes).map(|node| (node, node, 1.0))))?;
        Ok(Self { y, fastest, work: Scratch::default() })
    }

    /// An error unless a series for each of these times can be formed.
    pub fn check(&self, times: &[f64]) -> Result<()> {
        let stiffness = times.iter().fold(0.0, |most, &time| f64::max(most, time * self.fastest));
        let what = "the time (are its units those of the coefficients?)";
        at_most(what, stiffness, STIFFEST, "times that in which heat crosses a cell")?;
        let numbers = (REACH * stiffness).sqrt() + 4.0 * self.y.domain().dimension() as f64;
        fits("the readings", 8.0 * times.len() as f64 * numbers)
    }

    /// e^(−tB), which takes u(0) to u(t).
    pub fn free(&self, time: f64) -> Series {
        self.series(time, |rate| (-rate * time).exp())
    }

    /// ∫e^(−(t − s)B)g(s) ds, which takes w to u(t).
    pub fn forced(&self, time: f64, course: &Course) -> Series {
        self.series(time, |rate| course.weighed(rate))
    }

    /// It interpolates the `function` of the rate at y = cos(πk/n), by a cosine transform.
    fn series(&self, time: f64, function: impl Fn(f64) -> f64) -> Series {
        let terms = (REACH * time * self.fastest).sqrt() as usize + SPARE_TERMS;
        let n = terms.next_power_of_two();
        let rate = |k: usize| self.fastest * (PI * k as f64 / (2 * n) as f64).sin().powi(2);
        let mut even: Vec<Complex<f64>> = (0..=n).map(|k| function(rate(k)).into()).collect();
        even.extend((1..n).rev().map(|k| even[k]).collect::<Vec<_>>());
        FftPlanner::new().plan_fft_forward(2 * n).process(&mut even);
        (0..terms).map(|j| even[j].re / n as f64 * if j == 0 { 0.5 } else { 1.0 }).collect()
    }

    /// The image of x under each series, one after the other. It runs through Tⱼ(Y)x, by Tⱼ₊₁ = 2YTⱼ − Tⱼ₋₁.
    pub fn images(&self, series: &[Series], x: impl Fn(usize) -> f64, out: &mut [f64]) {
        out.fill(0.0);
        self.at_rest(|[term, older, product]| {
            term.iter_mut().enumerate().for_each(|(node, entry)| *entry = x(node));
            for j in 0..longest(series) {
                if j > 0 {
                    self.recur(if j == 1 { 1.0 } else { 2.0 }, term, older, product);
                }
                for (series, image) in series.iter().zip(out.chunks_mut(term.len())) {
                    series.get(j).into_iter().for_each(|&c| axpy(c, term, image));
                }
            }
        });
    }

    /// The sum of the images of the `parts`, each under its own series, by Clenshaw's recurrence.
    pub fn sum_of_images(&self, series: &[Series], parts: &[f64], out: &mut [f64]) {
        self.at_rest(|[sum, later, product]| {
            for j in (0..longest(series)).rev() {
                self.recur(if j == 0 { 1.0 } else { 2.0 }, sum, later, product);
                for (series, part) in series.iter().zip(parts.chunks(out.len())) {
                    series.get(j).into_iter().for_each(|&c| axpy(c, part, sum));
                }
            }
            out.copy_from_slice(sum);
        });
    }

    /// older ← factor·Yu − older, and then the two change places.
    fn recur(&self, factor: f64, u: &mut Vec<f64>, older: &mut Vec<f64>, product: &mut Vec<f64>) {
        self.y.apply(u, product);
        update(product, older, |product, older| factor * product - older);
        swap(u, older);
    }

    fn at_rest(&self, solve: impl FnOnce(&mut [Vec<f64>; 3])) {
        self.work.with(
            || [(); 3].map(|()| self.y.domain().zeros()),
            |work| {
                work.iter_mut().for_each(|vector| vector.fill(0.0));
                solve(work);
            },
        );
    }
}

fn longest(series: &[Series]) -> usize {
    series.iter().map(Vec::len).max().unwrap_or(0)
}
