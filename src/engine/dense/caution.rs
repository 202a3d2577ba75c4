//! The part of the band that no score can narrow.
//!
//! A score judges a prior only by the part of q that the data see. The more of q they leave unseen, as a survey from the
//! surface does of its depths, the less a good score says of the rest. So the band also counts a prior that assumes no
//! smoothness, and that lets q be as large anywhere as it was found to be somewhere.

use super::comparison::Comparison;
use super::constrained;
use crate::infer::Gaussian;
use crate::precision::MINOR;
use crate::statistics::{largest_size, mean, over_each};

/// That prior's chance of being right, and its posterior. `z` is the estimate.
pub(super) fn posterior(comparison: &Comparison, z: &[f64]) -> Option<(f64, Gaussian)> {
    let rough = comparison.cautious()?;
    let (fitted, varying) = (rough.model.modest()?, rough.prior.varying_share());
    let mut q = over_each(z, &comparison.problem.node_roots);
    let level = if rough.prior.has_level() { mean(q.iter().copied()) } else { 0.0 };
    q.iter_mut().for_each(|q| *q -= level);
    let strength = fitted.strength.max(largest_size(&q).powi(2) / varying / fitted.noise);
    let posterior = constrained::posterior_at(comparison, rough, strength, fitted.noise)?;

    let unseen = mean(posterior.variances()) / (posterior.scale * varying);
    let odds = unseen / (1.0 - unseen).max(MINOR);
    let seen = rough.model.lines.iter().map(|line| fitted.filter(line)).sum();
    Some(((odds.powi(2) + chance_of_a_surprise(seen)).min(1.0), posterior)).filter(|(chance, _)| chance.is_normal())
}

/// That the next pattern breaks a rule which so many `seen` ones have kept. This is the rule of succession with
/// Jeffreys' prior, after one more success for the rule's own plausibility.
fn chance_of_a_surprise(seen: f64) -> f64 {
    0.5 / (seen + 2.0)
}
