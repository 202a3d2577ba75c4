//! A Gaussian prior's covariance of z, at any size.

use super::correlation::{Correlation, Walk};
use crate::machine::dense::{copy, scale_rows};
use crate::statement::{Form, Grid, Smooth};
use faer::{Mat, MatRef};
use std::sync::Arc;

/// A white part of so many rounding units of the trace outweighs the rounding of a covariance's eigenvalues.
const DEFINITE: f64 = 64.0 * f64::EPSILON;

/// A sum of independent fields, and white noise.
#[derive(Clone)]
pub(crate) struct Field {
    terms: Vec<Term>,
    white: f64,
    unknowns: usize,
}

/// SCS for the diagonal S of the sizes. The parts of a complex unknown are independent, and each has C.
#[derive(Clone)]
struct Term {
    sizes: Vec<f64>,
    correlation: Arc<dyn Correlation>,
    nodes: usize,
}

impl Field {
    pub fn white(unknowns: usize, variance: f64) -> Self {
        Self { terms: Vec::new(), white: variance, unknowns }
    }

    /// The field with this correlation, times a size for each unknown.
    pub fn new(correlation: impl Correlation + 'static, sizes: Vec<f64>) -> Self {
        let (unknowns, nodes) = (sizes.len(), correlation.diagonal().len());
        let terms = vec![Term { sizes, correlation: Arc::new(correlation), nodes }];
        let field = Self { terms, white: 0.0, unknowns };
        Self { white: DEFINITE * field.diagonal().iter().sum::<f64>(), ..field }
    }

    pub fn times(&self, columns: MatRef<f64>) -> Mat<f64> {
        let mut sum = Mat::zeros(columns.nrows(), columns.ncols());
        for term in &self.terms {
            let mut part = copy(columns);
            scale_rows(&mut part, &term.sizes);
            for first in (0..self.unknowns).step_by(term.nodes) {
                term.correlation.apply(part.subrows_mut(first, term.nodes));
            }
            scale_rows(&mut part, &term.sizes);
            sum += part;
        }
        faer::zip!(&mut sum, columns).for_each(|faer::unzip!(sum, x)| *sum += self.white * x);
        sum
    }

    /// The covariance of these entries, which must all differ.
    pub fn among(&self, entries: &[usize]) -> Mat<f64> {
        let mut sum = Mat::zeros(entries.len(), entries.len());
        (0..entries.len()).for_each(|j| sum[(j, j)] = self.white);
        for Term { sizes, correlation, nodes } in &self.terms {
            let among = correlation.among(&entries.iter().map(|entry| entry % nodes).collect::<Vec<_>>());
            // For each part of a complex unknown, the sizes of the entries that lie in it.
            let of_part =
                |part: usize| entries.iter().map(|&i| if i / nodes == part { sizes[i] } else { 0.0 }).collect();
            let of_parts: Vec<Vec<f64>> = (0..self.unknowns / nodes).map(of_part).collect();
            for (j, &entry) in entries.iter().enumerate() {
                let column = of_parts[entry / nodes].iter().zip(among.col_as_slice(j));
                sum.col_as_slice_mut(j)
                    .iter_mut()
                    .zip(column)
                    .for_each(|(sum, (size, c))| *sum += sizes[entry] * (size * c));
            }
        }
        sum
    }

    pub fn diagonal(&self) -> Vec<f64> {
        let mut sum = vec![self.white; self.unknowns];
        for Term { sizes, correlation, .. } in &self.terms {
            for ((sum, size), variance) in sum.iter_mut().zip(sizes).zip(correlation.diagonal().iter().cycle()) {
                *sum += size * size * variance;
            }
        }
        sum
    }
}

impl Form for Field {
    fn smooth(prior: Smooth, grid: &Grid, sizes: Vec<f64>) -> Self {
        Self::new(prior.correlation(grid), sizes)
    }

    fn walk(walk: Walk, sizes: Vec<f64>) -> Self {
        Self::new(walk, sizes)
    }

    fn plus(mut self, other: Self) -> Self {
        self.terms.extend(other.terms);
        Self { white: self.white + other.white, ..self }
    }
}
