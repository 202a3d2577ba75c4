//! Parameters that only move q along its grid, or scale it, as c does in exp(−cx/s).
//!
//! No data can fix one. Yet a narrow peak fits best on a node, and q ≥ 0 keeps it from sliding off, so the linear problem
//! gives such a parameter a small standard deviation. Only the operator itself shows the symmetry.

use super::model::{Model, Point};
use crate::error::Result;
use crate::instrument::DataSet;
use crate::machine::dense::{Svd, minus, times};
use crate::precision::{MINOR, SAVED};
use crate::statistics::{largest_size, norm, over, over_each};
use faer::Mat;

/// The columns that are looked at, at even shares of q.
const PROBES: usize = 5;
/// A move is a difference of the columns up to so many nodes away on each side.
const REACH: usize = 2;

impl Model<'_> {
    /// Whether a change of parameter k does nothing that moving and scaling each node's amount could not.
    pub(super) fn is_made_up_for(&self, sets: &[DataSet], point: &Point, k: usize) -> Result<bool> {
        let whole = self.joined(sets)?;
        let is_pinned = whole.assumptions.bounds.cells.are_given();
        if self.is_nonlinear() || whole.system.is_complex() || is_pinned || largest_size(&point.q) == 0.0 {
            return Ok(false);
        }
        let Some((moved, _, _)) = self.beside(point, &self.residual(sets, point)?, k)? else { return Ok(false) };
        let sizes = super::marquardt::sizes(&whole);
        let left = |sets: &[DataSet], q: &[f64]| -> Result<Vec<f64>> {
            Ok(over_each(&self.residual(sets, &Point { q: q.to_vec(), ..point.clone() })?, &sizes))
        };
        let change = |q: &[f64]| -> Result<Vec<f64>> { Ok(minus(&left(&moved, q)?, &left(sets, q)?)) };
        let nothing = vec![0.0; point.q.len()];
        let (without_q, of_the_rest) = (left(sets, &nothing)?, change(&nothing)?);
        if norm(&of_the_rest) > MINOR * norm(&change(&point.q)?) {
            return Ok(false);
        }

        let amount: f64 = point.q.iter().map(|q| q.abs()).sum();
        let spike = |node: usize| -> Vec<f64> { (0..nothing.len()).map(|j| amount * f64::from(j == node)).collect() };
        let column = |node: usize| -> Result<Vec<f64>> { Ok(minus(&left(sets, &spike(node))?, &without_q)) };
        let shape: Vec<usize> = whole.assumptions.axes.iter().flatten().map(Vec::len).collect();
        let (mut changed, mut unexplained): (f64, f64) = (0.0, 0.0);
        for probe in probes(&point.q) {
            let (node, strides) = inside(probe, &shape);
            let mut ways = Vec::new();
            for distance in strides.iter().flat_map(|stride| (1..=REACH).map(move |nodes| nodes * stride)) {
                ways.push(minus(&column(node + distance)?, &column(node - distance)?));
            }
            if whole.assumptions.total.is_none() {
                ways.push(column(node)?);
            }
            let wanted = minus(&change(&spike(node))?, &of_the_rest);
            changed = changed.hypot(norm(&wanted));
            unexplained = unexplained.hypot(distance_from_span(&wanted, &ways)?);
        }
        Ok(unexplained < MINOR * changed)
    }
}

fn probes(q: &[f64]) -> impl Iterator<Item = usize> {
    let mut sum = 0.0;
    let mut sums = Vec::new();
    for q in q {
        sum += q.abs();
        sums.push(sum);
    }
    (0..PROBES).map(move |k| sums.partition_point(|&so_far| so_far < sum * (k as f64 + 0.5) / PROBES as f64))
}

/// The nearest node that has its neighbours, and the strides of the axes that are long enough for them.
fn inside(mut node: usize, shape: &[usize]) -> (usize, Vec<usize>) {
    let mut strides = Vec::new();
    for (axis, &length) in shape.iter().enumerate().filter(|(_, length)| **length > 2 * REACH) {
        let stride: usize = shape[axis + 1..].iter().product();
        let index = node / stride % length;
        node = node - index * stride + index.clamp(REACH, length - 1 - REACH) * stride;
        strides.push(stride);
    }
    (node, strides)
}

fn distance_from_span(vector: &[f64], others: &[Vec<f64>]) -> Result<f64> {
    let units: Vec<Vec<f64>> =
        others.iter().filter(|other| norm(other) > 0.0).map(|other| over(other, norm(other))).collect();
    if units.is_empty() {
        return Ok(norm(vector));
    }
    let basis = Svd::new(Mat::from_fn(vector.len(), units.len(), |i, j| units[j][i]).as_ref(), SAVED)?.left;
    Ok(norm(&minus(vector, &times(basis.as_ref(), &times(basis.transpose(), vector)))))
}
