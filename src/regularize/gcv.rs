//! Generalised cross-validation in a Krylov space.
//!
//! The score is ‖r‖/(m − trace of the influence matrix). The basis follows the noise, so its own Ritz values make that
//! trace far too small, and the rest of the spectrum has to be counted too.

use crate::engine::{Node, Side, Unexplored};
use crate::error::Result;
use crate::infer::{dampings, factors, residual};
use crate::operator::LinearOperator;
use crate::precision::{ROUNDINGS, SHORT_RUN};
use crate::space::{Space, precision};
use crate::spectrum::krylov::{Krylov, Projection};
use std::ops::ControlFlow;

/// The score is itself random, and has dips where a component of the noise happens to be large. One at a smaller λ
/// counts only if it is deeper by so many of its standard deviations.
const BY_CHANCE: f64 = 6.0;

/// An estimate of all the singular values, renewed whenever the basis has doubled.
#[derive(Clone, Default)]
pub(crate) struct Gcv {
    spectrum: Vec<Node>,
    steps: usize,
}

#[derive(Clone, Copy)]
struct Scored {
    damping: f64,
    log_score: f64,
    /// m − trace.
    spare: f64,
}

impl Gcv {
    /// √λ.
    pub fn damping<A: LinearOperator>(
        &mut self,
        a: &A,
        krylov: &Krylov<A::Domain, A::Range>,
        ritz: &Projection,
    ) -> Result<f64> {
        let seen: Vec<Node> = ritz.values.iter().map(|&value| Node { value, count: 1.0 }).collect();
        if krylov.steps() >= 2 * self.steps || krylov.is_done() {
            self.spectrum = seen.clone();
            if let Some(mut rest) = Unexplored::beside(a, krylov, Side::Range) {
                let _ = rest.extend(krylov.steps().max(SHORT_RUN), |_| false, &mut || ControlFlow::Continue(()));
                self.spectrum.extend(rest.nodes()?);
            }
            self.steps = krylov.steps();
        }
        let samples = a.range().dimension() as f64;
        let scored = |damping: f64| {
            let spare = spare(samples, &seen, damping).min(spare(samples, &self.spectrum, damping));
            Scored { damping, log_score: (residual(ritz, damping) / spare).ln(), spare }
        };
        let high = ritz.values[0];
        let low = (1e-8 * ritz.values[ritz.values.len() - 1]).max(ROUNDINGS * precision::<A::Domain>() * high);
        let mut best = scored(10.0 * high);
        let mut falling = true;
        for next in dampings(low, 10.0 * high).skip(1).map(scored) {
            let deviation = (0.5 / next.spare.max(0.5) - 0.5 / best.spare.max(0.5)).max(0.0).sqrt();
            falling = next.log_score < best.log_score - if falling { 0.0 } else { BY_CHANCE * deviation };
            if falling {
                best = next;
            }
        }
        Ok(best.damping)
    }
}

/// m − trace, summed so that it keeps its digits when it is small.
fn spare(samples: f64, spectrum: &[Node], damping: f64) -> f64 {
    let counted: f64 = spectrum.iter().map(|node| node.count).sum();
    (samples - counted).max(0.0)
        + spectrum.iter().map(|node| node.count * factors(node.value, damping).cut).sum::<f64>()
}
