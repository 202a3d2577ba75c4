//! The singular values that a Krylov basis has missed.
//!
//! A basis that grows from the data follows their noise. Judged by its own Ritz values alone, a fit to that noise would
//! seem to cost only a few degrees of freedom.

use crate::error::Result;
use crate::method::golub_kahan::GolubKahan;
use crate::method::{Step, Stop};
use crate::operator::LinearOperator;
use crate::space::{Scalar, Space, orthogonalize};
use crate::spectrum::krylov::{Bidiagonal, Krylov};
use std::ops::ControlFlow;

/// Random vectors to average over.
const PROBES: u64 = 2;
/// From this many steps on one is enough: it counts so many values that its share of error is small.
const LONG: usize = 100;
/// Each takes as many steps as the basis has, and at least these.
const FEWEST_STEPS: usize = 16;

/// A singular value that stands for several.
#[derive(Clone, Copy)]
pub(in crate::regularize) struct Node {
    pub value: f64,
    pub count: f64,
}

/// Gauss quadrature for the rest of the spectrum, from random vectors orthogonal to the basis.
pub(in crate::regularize) fn unexplored<A: LinearOperator>(
    a: &A,
    krylov: &Krylov<A::Domain, A::Range>,
    poll: &mut dyn FnMut() -> Step,
) -> Result<ControlFlow<Stop, Vec<Node>>> {
    let range = a.range();
    let steps = krylov.steps();
    let rank = range.dimension().min(a.domain().dimension());
    let mut nodes = Vec::new();
    if steps >= rank {
        return Ok(ControlFlow::Continue(nodes));
    }
    // k Ritz values stand for the first k vectors; the last u belongs to the rest.
    let probes = if steps < LONG { PROBES } else { 1 };
    let share = (range.dimension() - steps) as f64 / probes as f64;
    for seed in 0..probes {
        let mut z = range.random(0x5eed + seed);
        range.map(&mut z, &mut |i, z| z.times(Scalar::of(range.weight(i).sqrt().recip())));
        orthogonalize(range, &krylov.us[..steps], &mut z, &mut Vec::new());
        let mut process = GolubKahan::new(a);
        process.norm = krylov.norm();
        process.start(a, &a.domain().zeros(), &z, &[]);
        let mut b = Bidiagonal::default();
        b.record(&process);
        while b.steps() < steps.max(FEWEST_STEPS) && !process.exhausted(b.steps() > 0) {
            if let ControlFlow::Break(stop) = poll() {
                return Ok(ControlFlow::Break(stop));
            }
            process.advance(a, &[], &[]);
            b.record(&process);
        }
        let ritz = b.project()?;
        nodes
            .extend(ritz.values.iter().zip(&ritz.coefficients).map(|(&value, c)| Node { value, count: share * c * c }));
    }
    // The probes only estimate the null space of A*, and a tall A has at least that of its shape.
    nodes.sort_by(|a, b| b.value.total_cmp(&a.value));
    let mut left = (rank - steps) as f64;
    for node in &mut nodes {
        node.count = node.count.min(left);
        left -= node.count;
    }
    Ok(ControlFlow::Continue(nodes))
}
