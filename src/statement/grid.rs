//! Where the unknowns lie.

use crate::error::{Result, ensure, finite, same_size};
use crate::precision::COMPUTED;

/// An uneven grid's priors are formed entry by entry, which takes a quarter of a second at this many nodes.
const UNEVEN_NODES: usize = 5000;

/// A tensor grid, the last axis fastest. A complex unknown has its real parts on one copy, then its imaginary parts.
#[derive(Clone, Debug)]
pub(crate) struct Grid {
    pub axes: Vec<Vec<f64>>,
}

impl Grid {
    pub fn new(axes: Vec<Vec<f64>>, unknowns: usize) -> Result<Self> {
        ensure((1..=3).contains(&axes.len()), "the grid", "needs 1 to 3 axes")?;
        let nodes = axes.iter().fold(1, |nodes: usize, axis| nodes.saturating_mul(axis.len()));
        same_size("the grid, a node for each unknown", unknowns, nodes)?;
        for axis in &axes {
            finite("the grid's extent", span(axis))?;
            ensure(axis.windows(2).all(|pair| pair[0] < pair[1]), "the grid", "needs rising nodes on each axis")?;
        }
        Ok(Self { axes })
    }

    pub fn nodes(&self) -> usize {
        self.axes.iter().map(Vec::len).product()
    }

    /// The length of the longest axis.
    pub fn extent(&self) -> f64 {
        self.axes.iter().map(|axis| span(axis)).fold(0.0, f64::max)
    }

    /// The least mean distance of neighbours along an axis.
    pub fn step(&self) -> f64 {
        let long = self.axes.iter().filter(|axis| axis.len() > 1);
        long.map(|axis| span(axis) / (axis.len() - 1) as f64).fold(f64::INFINITY, f64::min)
    }

    /// How many entries apart the neighbours along an axis are.
    pub fn stride(&self, axis: usize) -> usize {
        self.axes[axis + 1..].iter().map(Vec::len).product()
    }

    /// ‖q‖/‖∂q‖ along an axis, between its step and its extent.
    pub fn natural_length(&self, axis: usize, q: &[f64]) -> f64 {
        let nodes = &self.axes[axis];
        let extent = nodes[nodes.len() - 1] - nodes[0];
        if nodes.len() == 1 {
            return 0.0;
        }
        let stride = self.stride(axis);
        let mut slopes = 0.0;
        for k in (0..q.len()).filter(|k| !(k / stride).is_multiple_of(nodes.len())) {
            let i = k / stride % nodes.len();
            slopes += ((q[k] - q[k - stride]) * (extent / (nodes[i] - nodes[i - 1]))).powi(2);
        }
        let share = (q.iter().map(|q| q * q).sum::<f64>() / slopes).sqrt();
        extent * share.min(1.0).max((nodes.len() as f64).recip())
    }

    /// The least of those lengths.
    pub fn least_length(&self, q: &[f64]) -> f64 {
        self.long_axes().map(|axis| self.natural_length(axis, q)).fold(f64::INFINITY, f64::min)
    }

    /// The axes that have more than one node.
    pub fn long_axes(&self) -> impl Iterator<Item = usize> {
        (0..self.axes.len()).filter(|&axis| self.axes[axis].len() > 1)
    }

    /// The least of those lengths for q's slope along each axis.
    pub fn slope_length(&self, q: &[f64]) -> f64 {
        let along = |axis: usize| {
            let (nodes, stride) = (&self.axes[axis], self.stride(axis));
            let slope = |k: usize| {
                let i = k / stride % nodes.len();
                let (k, i) = if i == 0 { (k + stride, 1) } else { (k, i) };
                (q[k] - q[k - stride]) * (span(nodes) / (nodes[i] - nodes[i - 1]))
            };
            self.natural_length(axis, &(0..q.len()).map(slope).collect::<Vec<_>>())
        };
        self.long_axes().map(along).fold(f64::INFINITY, f64::min)
    }

    /// One axis alone.
    pub fn line(&self, axis: usize) -> Self {
        Self { axes: vec![self.axes[axis].clone()] }
    }

    /// Whether each axis has one step, to rounding.
    pub fn is_even(&self) -> bool {
        let is_even = |axis: &Vec<f64>| {
            let step = span(axis) / (axis.len() - 1) as f64;
            axis.windows(2).all(|pair| (pair[1] - pair[0] - step).abs() <= COMPUTED * step)
        };
        self.axes.iter().all(is_even)
    }

    /// Whether a field's covariance is quick to apply. Only on an even grid does it apply by FFT.
    pub fn has_quick_fields(&self) -> bool {
        self.is_even() || self.nodes() <= UNEVEN_NODES
    }

    /// The grid with as many nodes and the same extents, that is even.
    pub fn evened(&self) -> Self {
        let even = |axis: &Vec<f64>| {
            let step = span(axis) / (axis.len() - 1).max(1) as f64;
            (0..axis.len()).map(|i| i as f64 * step).collect()
        };
        Self { axes: self.axes.iter().map(even).collect() }
    }

    /// The nodes along each of three axes, of which the first may be missing.
    pub fn shape(&self) -> [usize; 3] {
        std::array::from_fn(|axis| (axis + self.axes.len()).checked_sub(3).map_or(1, |k| self.axes[k].len()))
    }

    /// The coordinates of these nodes from the first, over the extent, with zeros for axes that the grid lacks.
    pub fn points(&self, nodes: impl Iterator<Item = usize>) -> impl Iterator<Item = [f64; 3]> {
        let extent = self.extent();
        nodes.map(move |node| {
            let mut point = [0.0; 3];
            for (k, axis) in self.axes.iter().enumerate() {
                point[k] = (axis[node / self.stride(k) % axis.len()] - axis[0]) / extent;
            }
            point
        })
    }
}

fn span(axis: &[f64]) -> f64 {
    axis.last().zip(axis.first()).map_or(0.0, |(last, first)| last - first)
}
