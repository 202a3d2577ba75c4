//! The map that turns a model's noise into white noise, and takes out what free terms and outliers explain.

use super::covariance::Covariance;
use crate::error::{Result, ensure};
use crate::machine::dense::{axpy, dot};
use crate::machine::kernel::update;
use crate::precision::RESOLVED;

/// y ↦ PRD⁻¹y. D holds the sizes, R removes the correlation, and P projects off the whitened terms.
#[derive(Clone)]
pub(crate) struct Whitener {
    /// D⁻¹, with zeros for independent outliers.
    weights: Vec<f64>,
    /// The rows of R from the diagonal backwards. The last one serves every later sample.
    rows: Vec<Vec<f64>>,
    /// An orthonormal basis of the whitened terms, the user's first.
    basis: Vec<Vec<f64>>,
    /// Each whitened term's coordinates in that basis, up to its own vector.
    triangle: Vec<Vec<f64>>,
    /// The number of white samples that remain.
    pub samples: usize,
    /// What the map adds to a score.
    pub log_det: f64,
}

impl Whitener {
    pub fn new(noise: &Covariance, terms: &[Vec<f64>]) -> Result<Self> {
        let count = noise.sizes.len();
        let mut whitener = Self {
            weights: noise.sizes.iter().map(|size| size.recip()).collect(),
            rows: predictors(&noise.correlations),
            basis: Vec::new(),
            triangle: Vec::new(),
            samples: count,
            log_det: 0.0,
        };
        let is_definite = whitener.rows.iter().all(|row| row[0].is_finite());
        ensure(is_definite, format_args!("the noise `{}`", noise.name), "has correlations that no noise can have")?;
        let independent = noise.correlations.is_empty();
        if independent {
            noise.outliers.iter().for_each(|&i| whitener.weights[i] = 0.0);
        }
        // Copies count as one sample together.
        let mut samples: f64 = 0.0;
        for i in (0..count).filter(|i| !independent || noise.outliers.binary_search(i).is_err()) {
            let share = noise.copies.as_ref().map_or(1.0, |copies| (copies[i] as f64).recip());
            samples += share;
            whitener.log_det -= 2.0 * share * (whitener.weights[i] * whitener.row(i)[0]).ln();
            whitener.weights[i] *= share.sqrt();
        }
        whitener.samples = samples.round() as usize;

        for (term, number) in terms.iter().zip(1..) {
            let why = "is zero, or a combination of the terms before it";
            ensure(whitener.add_term(term.clone()), format_args!("term {number}"), why)?;
        }
        // A correlated sample cannot just be dropped, since its neighbours are predicted from it. It gets a free term.
        for &outlier in noise.outliers.iter().filter(|_| !independent) {
            whitener.add_term((0..count).map(|i| f64::from(i == outlier)).collect());
        }
        Ok(whitener)
    }

    fn row(&self, sample: usize) -> &[f64] {
        &self.rows[sample.min(self.rows.len() - 1)]
    }

    /// False if the term adds nothing.
    fn add_term(&mut self, mut term: Vec<f64>) -> bool {
        self.decorrelate(&mut term);
        let before = dot(&term, &term).sqrt();
        let mut coordinates = self.project(&mut term);
        axpy(1.0, &self.project(&mut term), &mut coordinates);
        let norm = dot(&term, &term).sqrt();
        if norm <= RESOLVED * before {
            return false;
        }
        term.iter_mut().for_each(|entry| *entry /= norm);
        coordinates.push(norm);
        self.basis.push(term);
        self.triangle.push(coordinates);
        self.samples -= 1;
        self.log_det += 2.0 * norm.ln();
        true
    }

    /// y ← RD⁻¹y.
    fn decorrelate(&self, y: &mut [f64]) {
        update(&self.weights, y, |weight, y| weight * y);
        if self.rows.len() > 1 {
            for i in (0..y.len()).rev() {
                y[i] = self.row(i).iter().zip(y[..=i].iter().rev()).map(|(r, y)| r * y).sum();
            }
        }
    }

    /// y ← Py. Returns what it took, in the basis.
    fn project(&self, y: &mut [f64]) -> Vec<f64> {
        let mut taken = Vec::new();
        for vector in &self.basis {
            let coordinate = dot(vector, y);
            axpy(-coordinate, vector, y);
            taken.push(coordinate);
        }
        taken
    }

    pub fn apply(&self, y: &mut [f64]) {
        self.decorrelate(y);
        self.project(y);
    }

    pub fn whitened(&self, samples: &[f64]) -> Vec<f64> {
        let mut samples = samples.to_vec();
        self.apply(&mut samples);
        samples
    }

    pub fn apply_transpose(&self, y: &mut [f64]) {
        self.project(y);
        self.decorrelate_transpose(y);
    }

    fn decorrelate_transpose(&self, y: &mut [f64]) {
        if self.rows.len() > 1 {
            for i in 0..y.len() {
                let entry = std::mem::take(&mut y[i]);
                for (y, r) in y[..=i].iter_mut().rev().zip(self.row(i)) {
                    *y += r * entry;
                }
            }
        }
        update(&self.weights, y, |weight, y| weight * y);
    }

    /// ‖the image of sample i's unit vector‖² for each i.
    pub fn squared_columns(&self) -> Vec<f64> {
        let mut squares = vec![0.0; self.weights.len()];
        for i in 0..squares.len() {
            for (lag, r) in self.row(i).iter().enumerate() {
                squares[i - lag] += (r * self.weights[i - lag]).powi(2);
            }
        }
        for vector in &self.basis {
            let mut back = vector.clone();
            self.decorrelate_transpose(&mut back);
            squares.iter_mut().zip(back).for_each(|(square, back)| *square = (*square - back * back).max(0.0));
        }
        squares
    }

    /// The combination of the basis whose product with whitened samples is a term's least-squares coefficient.
    fn dual(&self, term: usize) -> Vec<f64> {
        let mut coordinates = vec![0.0; self.basis.len()];
        for (k, column) in self.triangle.iter().enumerate() {
            coordinates[k] = (f64::from(k == term) - dot(&column[..k], &coordinates)) / column[k];
        }
        coordinates
    }

    /// The vector whose product with any samples is that coefficient.
    pub fn estimator(&self, term: usize) -> Vec<f64> {
        let mut estimator = vec![0.0; self.weights.len()];
        for (coordinate, vector) in self.dual(term).into_iter().zip(&self.basis) {
            axpy(coordinate, vector, &mut estimator);
        }
        self.decorrelate_transpose(&mut estimator);
        estimator
    }

    /// An orthonormal basis of the whitened terms.
    pub fn basis(&self) -> &[Vec<f64>] {
        &self.basis
    }

    /// The coefficient's variance over s², if q were known.
    pub fn term_variance(&self, term: usize) -> f64 {
        let dual = self.dual(term);
        dot(&dual, &dual)
    }

    /// `samples` less the terms that fit them best.
    pub fn without_terms(&self, samples: Vec<f64>, terms: &[Vec<f64>]) -> Vec<f64> {
        let mut rest = samples.clone();
        for (k, term) in terms.iter().enumerate() {
            axpy(-dot(&self.estimator(k), &samples), term, &mut rest);
        }
        rest
    }
}

/// Row k gives a sample less its best prediction from the k before it, at unit variance (Levinson and Durbin).
pub(crate) fn predictors(correlations: &[f64]) -> Vec<Vec<f64>> {
    let mut rows = vec![vec![1.0]];
    let mut filter = vec![1.0];
    let mut variance = 1.0;
    for order in 1..=correlations.len() {
        let reflection =
            -filter.iter().zip(correlations[..order].iter().rev()).map(|(a, c)| a * c).sum::<f64>() / variance;
        filter.push(0.0);
        filter = filter.iter().zip(filter.iter().rev()).map(|(a, mirrored)| a + reflection * mirrored).collect();
        variance *= 1.0 - reflection * reflection;
        rows.push(filter.iter().map(|a| a / variance.sqrt()).collect());
    }
    rows
}
