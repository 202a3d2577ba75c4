//! The operator's circulant S, as it applies to the whitened problem.

use super::misfit::Whitened;
use crate::operator::Circulant;
use crate::precision::VISIBLE;

#[derive(Clone, Copy)]
pub(super) struct Metric<'a> {
    pub circulant: &'a Circulant,
    /// What the circulant is multiplied by, for the scaling and the greatest weight.
    pub scale: f64,
    /// A further factor, which grows whenever a step shows that S is too small.
    pub margin: f64,
}

impl Metric<'_> {
    pub fn greatest(&self) -> f64 {
        self.scale * self.circulant.greatest
    }

    /// S at coarse detail. The constant of a blur that spreads far may lie far over all else.
    pub fn coarse(&self) -> f64 {
        (self.scale * self.circulant.coarse).max(VISIBLE * self.greatest())
    }

    /// out ← (αS + γ)⁻¹force. The entries after the nodes each stand alone, at twice their curvature since the nodes share it.
    pub fn solve(&self, whitened: &Whitened, alpha: f64, gamma: f64, force: &[f64], out: &mut [f64]) {
        let nodes = whitened.problem.unknowns();
        let (of_nodes, of_others) = out.split_at_mut(nodes);
        self.circulant.solve(alpha * self.margin * self.scale, gamma, &force[..nodes], of_nodes);
        for ((out, force), square) in of_others.iter_mut().zip(&force[nodes..]).zip(whitened.squared_columns()) {
            *out = force / (2.0 * alpha * self.margin * square + gamma);
        }
    }
}
