//! Quadrature rules.

use crate::error::{Index, Result, ensure, finite, positive, same_size};
use crate::space::{Euclidean, Scalar};

/// Nodes and positive weights: ∫q ≈ Σ wⱼ q(sⱼ).
///
/// ```
/// use illposed::problem::Quadrature;
///
/// let rule = Quadrature::gauss_legendre(0.0, 2.0, 2)?;
/// let cube: f64 = rule.nodes().iter().zip(rule.weights()).map(|(s, w)| w * s.powi(3)).sum();
/// assert!((cube - 4.0).abs() < 1e-14);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Quadrature {
    nodes: Vec<f64>,
    weights: Vec<f64>,
}

impl Quadrature {
    /// Any rule.
    pub fn new(nodes: Vec<f64>, weights: Vec<f64>) -> Result<Self> {
        same_size("the quadrature's weights", nodes.len(), weights.len())?;
        ensure(!nodes.is_empty(), "a quadrature", "needs at least one node")?;
        for (i, (&node, &weight)) in nodes.iter().zip(&weights).enumerate() {
            finite(format_args!("the node at {}", Index(i)), node)?;
            positive(format_args!("the weight at {}", Index(i)), weight)?;
        }
        Ok(Self { nodes, weights })
    }

    /// Points of measurement, in any order, each of weight 1.
    pub fn samples(nodes: Vec<f64>) -> Result<Self> {
        let weights = vec![1.0; nodes.len()];
        Self::new(nodes, weights)
    }

    /// The trapezoid rule on `nodes` even nodes from a to b, ends included.
    pub fn trapezoid(a: f64, b: f64, nodes: usize) -> Result<Self> {
        let cells = nodes.max(1) as f64 - 1.0;
        Self::mapped(a, b, nodes, 2, |j| (j as f64 / cells, if j == 0 || j + 1 == nodes { 0.5 } else { 1.0 } / cells))
    }

    /// The trapezoid rule for ∫q d(ln s), with nodes from a to b that are even in ln s.
    pub fn log_trapezoid(a: f64, b: f64, nodes: usize) -> Result<Self> {
        let [from, to] = [a, b].map(|end| positive("an end of a logarithmic grid", end).map(f64::ln));
        ensure(a < b, "the interval", format_args!("its start {a} must lie below its end {b}"))?;
        let mut rule = Self::trapezoid(from?, to?, nodes)?;
        rule.nodes.iter_mut().for_each(|node| *node = node.exp());
        (rule.nodes[0], rule.nodes[nodes - 1]) = (a, b);
        Ok(rule)
    }

    /// The midpoint rule, which keeps clear of the ends.
    pub fn midpoint(a: f64, b: f64, nodes: usize) -> Result<Self> {
        Self::mapped(a, b, nodes, 1, |j| ((j as f64 + 0.5) / nodes as f64, 1.0 / nodes as f64))
    }

    /// Gauss–Legendre, exact for polynomials of degree below 2·`nodes`. Setting it up takes O(nodes²).
    pub fn gauss_legendre(a: f64, b: f64, nodes: usize) -> Result<Self> {
        let n = nodes as f64;
        Self::mapped(a, b, nodes, 1, |j| {
            let (mut x, mut slope) = (-(std::f64::consts::PI * (j as f64 + 0.75) / (n + 0.5)).cos(), 0.0);
            // Newton's method from this guess doubles three digits each time.
            for _ in 0..6 {
                let next = |(p, below): (f64, f64), k: f64| (((2.0 * k + 1.0) * x * p - k * below) / (k + 1.0), p);
                let (p, below) = (0..nodes).map(|k| k as f64).fold((1.0, 0.0), next);
                slope = n * (below - x * p) / (1.0 - x * x);
                x -= p / slope;
            }
            ((x + 1.0) / 2.0, 1.0 / ((1.0 - x * x) * slope * slope))
        })
    }

    /// A rule on [0, 1], moved to [a, b].
    fn mapped(a: f64, b: f64, nodes: usize, least: usize, unit: impl Fn(usize) -> (f64, f64)) -> Result<Self> {
        finite("an end of the interval", b - a)?;
        ensure(a < b, "the interval", format_args!("its start {a} must lie below its end {b}"))?;
        ensure(nodes >= least, "the number of nodes", format_args!("must be at least {least}"))?;
        crate::machine::memory::fits("the grid", 128.0 * nodes as f64)?;
        let (nodes, weights) =
            (0..nodes).map(unit).map(|(t, w)| (if t == 1.0 { b } else { a + t * (b - a) }, w * (b - a))).unzip();
        Self::new(nodes, weights)
    }

    /// The nodes.
    pub fn nodes(&self) -> &[f64] {
        &self.nodes
    }

    /// The weights.
    pub fn weights(&self) -> &[f64] {
        &self.weights
    }

    /// Functions on the nodes, with this rule for L₂.
    pub fn space<T: Scalar>(&self) -> Result<Euclidean<T>> {
        if self.weights.iter().all(|&weight| weight == 1.0) {
            return Ok(Euclidean::new(self.nodes.len()));
        }
        Euclidean::weighted(self.weights.iter().map(|&weight| Scalar::of(weight)).collect())
    }
}
