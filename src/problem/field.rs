//! A function on a grid, for output.

use super::grid::tensor;
use crate::error::{Result, same_size};

/// Values on a tensor grid, the last axis running fastest.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Field {
    /// The coordinates along each axis.
    pub axes: Vec<Vec<f64>>,
    /// The plain quadrature weight of each node.
    pub weights: Vec<f64>,
    /// The value at each node.
    pub values: Vec<f64>,
}

impl Field {
    /// The field with a weight and a value for each node of `axes`.
    pub fn new(axes: Vec<Vec<f64>>, weights: Vec<f64>, values: Vec<f64>) -> Result<Self> {
        let nodes = axes.iter().map(Vec::len).product();
        same_size("a field's weights", nodes, weights.len())?;
        same_size("a field's values", nodes, values.len()).map(|()| Self { axes, weights, values })
    }

    /// The coordinates of each node.
    pub fn points(&self) -> Vec<Vec<f64>> {
        tensor(&self.axes, <[f64]>::to_vec)
    }
}
