//! A function's value between its nodes.

use super::grid::{Axis, Grid, Node, Place};
use crate::error::{Result, ensure};
use crate::precision::SAVED;

/// The nodes of a straight line, which does not overshoot at the kink between two materials.
const LINEAR: usize = 2;
/// Those of a cubic, whose error is far under that of a scheme of second order.
const CUBIC: usize = 4;

/// Lagrange's weights at `place`, for the `count` nearest of the nodes 0 to `last`. Node k lies at k.
fn lagrange(place: f64, last: usize, count: usize) -> Vec<(usize, f64)> {
    let count = count.min(last + 1);
    let first = (place as usize + 1).saturating_sub(count / 2).min(last + 1 - count);
    let near = first..first + count;
    let factor = |k: usize, other: usize| (place - other as f64) / (k as f64 - other as f64);
    near.clone()
        .map(|k| (k, near.clone().filter(|&other| other != k).map(|other| factor(k, other)).product()))
        .collect()
}

/// The weights of a straight line between the two nearest of the nodes 0 to `last`.
pub(super) fn between(place: f64, last: usize) -> Vec<(usize, f64)> {
    lagrange(place, last, LINEAR)
}

impl Grid {
    /// An error unless there are points, and all lie in the box.
    pub(super) fn check_sensors(&self, points: &[&[f64]]) -> Result<()> {
        ensure(!points.is_empty(), "the sensors", "there must be at least one")?;
        let lengths: Vec<f64> = self.axes.iter().map(|axis| axis.length).collect();
        for (point, number) in points.iter().zip(1..) {
            let what = format!("sensor {number} at {point:?}");
            ensure(
                point.len() == lengths.len(),
                &what,
                format_args!("needs a coordinate for each of {} axes", lengths.len()),
            )?;
            let is_inside =
                point.iter().zip(&lengths).all(|(x, length)| (-SAVED..=1.0 + SAVED).contains(&(x / length)));
            ensure(is_inside, &what, format_args!("lies outside the box, which reaches from 0 to {lengths:?}"))?;
        }
        Ok(())
    }

    /// The weights of the corners of the cell that a point lies in, Dirichlet walls included.
    pub(super) fn corners(&self, point: &[f64]) -> Vec<(Place, f64)> {
        self.product(point, |axis, place| between(place, axis.cells))
    }

    /// A function on this grid, at the unknowns of another on the same box. It is zero on the Dirichlet walls, as all
    /// that a method builds from gradients is.
    pub(super) fn interpolate(&self, values: &[f64], other: &Self) -> Vec<f64> {
        let term = |(place, weight)| if let Place::Unknown(entry) = place { weight * values[entry] } else { 0.0 };
        other.sample(|x| self.product(x, |axis, place| lagrange(place, axis.cells, CUBIC)).into_iter().map(term).sum())
    }

    /// The weights at a point, from those `along` each axis at the point's place among its nodes.
    fn product(&self, point: &[f64], along: impl Fn(&Axis, f64) -> Vec<(usize, f64)>) -> Vec<(Place, f64)> {
        let mut weights: Vec<(Node, f64)> = vec![([0; 3], 1.0)];
        for (number, (axis, x)) in self.axes.iter().zip(point).enumerate() {
            let mut wider = Vec::new();
            for (k, factor) in along(axis, x / axis.step()) {
                for &(mut node, weight) in &weights {
                    node[number] = k;
                    wider.push((node, weight * factor));
                }
            }
            weights = wider;
        }
        weights.into_iter().map(|(node, weight)| (self.place(node), weight)).collect()
    }
}
