//! Smoothness as an inner product.

use super::{Euclidean, Space};
use crate::error::{Result, ensure, finite, positive};
use crate::machine::memory::Scratch;

/// Functions on a grid with ⟨u, v⟩ = ∫ uv + ℓ²u′v′. A solution that is small here is smooth over the length ℓ.
///
/// In more dimensions the inner product is the tensor product of that of each axis, so its Riesz map
/// is one tridiagonal solve along each. Put an [`Embedding`](crate::operator::Embedding) before an
/// operator to make this its domain.
///
/// ```
/// use illposed::space::{Sobolev, Space};
///
/// let space = Sobolev::new(&[&[0.0, 0.5, 1.0]], 2.0)?;
/// let x = vec![0.0, 0.5, 1.0];
/// assert_eq!(space.dot(&x, &x), 0.375 + 4.0);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sobolev {
    axes: Vec<Axis>,
    l2: Euclidean,
    scratch: Scratch<Vec<f64>>,
}

/// S = W⁻¹(W + ℓ²K) along one axis, for trapezoid weights W and the stiffness matrix K.
#[derive(Clone, Debug)]
struct Axis {
    stride: usize,
    weights: Vec<f64>,
    /// ℓ²/h between node i − 1 and node i; zero beyond the ends.
    links: Vec<f64>,
    pivots: Vec<f64>,
}

impl Axis {
    fn new(nodes: &[f64], length: f64, stride: usize) -> Result<Self> {
        ensure(nodes.len() >= 2, "a Sobolev axis", "needs at least 2 nodes")?;
        let mut gaps = vec![0.0; nodes.len() + 1];
        for (gap, pair) in gaps[1..].iter_mut().zip(nodes.windows(2)) {
            *gap = positive("the gap between two nodes", pair[1] - pair[0])?;
        }
        let weights: Vec<f64> = gaps.windows(2).map(|h| (h[0] + h[1]) / 2.0).collect();
        let links: Vec<f64> = gaps.iter().map(|&h| if h > 0.0 { length * (length / h) } else { 0.0 }).collect();
        // Carrying each pivot less its link avoids cancellation when ℓ is far above the grid step.
        let (mut excess, mut pivot) = (0.0, 1.0);
        let pivots = (0..nodes.len()).map(|i| {
            excess = weights[i] + links[i] * (excess / pivot);
            pivot = excess + links[i + 1];
            finite("the smoothing length squared", pivot)
        });
        Ok(Self { stride, pivots: pivots.collect::<Result<_>>()?, weights, links })
    }

    /// Calls `work` on each line along this axis; its entry i is at i·stride.
    fn lines(&self, x: &mut [f64], work: impl Fn(&mut [f64])) {
        for slab in x.chunks_mut(self.stride * self.weights.len()) {
            (0..self.stride).for_each(|first| work(&mut slab[first..]));
        }
    }

    fn sharpen(&self, x: &mut [f64]) {
        let (n, s) = (self.weights.len(), self.stride);
        self.lines(x, |u| {
            let mut left = 0.0;
            for i in 0..n {
                let right = self.links[i + 1] * (u[(i + 1).min(n - 1) * s] - u[i * s]);
                u[i * s] += (left - right) / self.weights[i];
                left = right;
            }
        });
    }

    fn smooth(&self, x: &mut [f64]) {
        let (n, s) = (self.weights.len(), self.stride);
        self.lines(x, |u| {
            for i in 0..n {
                let carried = self.links[i] * u[i.saturating_sub(1) * s];
                u[i * s] = (self.weights[i] * u[i * s] + carried) / self.pivots[i];
            }
            for i in (0..n - 1).rev() {
                u[i * s] += self.links[i + 1] / self.pivots[i] * u[(i + 1) * s];
            }
        });
    }
}

impl Sobolev {
    /// The space on the grid with these rising nodes on each axis, the last axis fastest, and ℓ = `length`.
    pub fn new(axes: &[&[f64]], length: f64) -> Result<Self> {
        positive("the smoothing length", length)?;
        crate::machine::memory::fits("the grid", axes.iter().map(|nodes| nodes.len() as f64).product::<f64>() * 32.0)?;
        let (mut built, mut weights) = (Vec::new(), vec![1.0]);
        for nodes in axes.iter().rev() {
            let axis = Axis::new(nodes, length, weights.len())?;
            weights = axis.weights.iter().flat_map(|a| weights.iter().map(move |b| a * b)).collect();
            built.push(axis);
        }
        Ok(Self { axes: built, l2: Euclidean::weighted(weights)?, scratch: Scratch::default() })
    }

    /// x ← Sx for S = 1 − ℓ²Δ, so that ⟨u, v⟩ is the trapezoid rule for ∫u·Sv.
    pub fn sharpen(&self, x: &mut [f64]) {
        self.axes.iter().for_each(|axis| axis.sharpen(x));
    }

    /// x ← S⁻¹x. It keeps constants, and non-negative functions non-negative.
    pub fn smooth(&self, x: &mut [f64]) {
        self.axes.iter().for_each(|axis| axis.smooth(x));
    }

    pub(crate) fn l2(&self) -> &Euclidean {
        &self.l2
    }
}

impl Space for Sobolev {
    type Scalar = f64;
    type Vector = Vec<f64>;

    fn dimension(&self) -> usize {
        self.l2.dimension()
    }
    fn zeros(&self) -> Vec<f64> {
        self.l2.zeros()
    }
    fn dot(&self, x: &Vec<f64>, y: &Vec<f64>) -> f64 {
        self.scratch.with(Vec::new, |sharp| {
            sharp.clone_from(y);
            self.sharpen(sharp);
            self.l2.dot(x, sharp)
        })
    }
    fn axpby(&self, a: f64, x: &Vec<f64>, b: f64, y: &mut Vec<f64>) {
        self.l2.axpby(a, x, b, y);
    }
    fn map(&self, x: &mut Vec<f64>, f: &mut dyn FnMut(usize, f64) -> f64) {
        self.l2.map(x, f);
    }
}
