//! Growing a Krylov space until the filter that the data speak for has settled.

use super::choice::{least, tikhonov_filter};
use super::evidence::{Evidence, Posterior};
use crate::error::Result;
use crate::method::Stop;
use crate::method::golub_kahan::GolubKahan;
use crate::operator::LinearOperator;
use crate::space::{Real, Scalar, Space, VectorOf, orthogonalize, precision};
use crate::spectrum::krylov::{Bidiagonal, Krylov, Projection};
use std::ops::ControlFlow;

/// Problems with no more samples or unknowns than this are explored completely.
const SMALL: usize = 400;
const PROBES: u64 = 2;

/// Hears of the work: the answer so far, and after a step that counts, its residual and gradient.
pub(super) type Watch<'a, V> = dyn FnMut(&V, Option<[f64; 2]>) -> ControlFlow<Stop> + 'a;

pub(super) struct Inference<V> {
    pub q: V,
    pub stop: Stop,
    /// The noise's standard deviation along a unit vector of the range.
    pub noise: f64,
    /// √λ of the Tikhonov solution nearest `q`.
    pub damping: f64,
    /// ‖A‖.
    pub norm: f64,
    /// The ratio of the extreme Ritz values.
    pub condition: f64,
    /// Whether the data were taken as exact although noise in them could do harm.
    pub fragile: bool,
}

pub(super) fn infer<A: LinearOperator>(
    a: &A,
    data: &VectorOf<A::Range>,
    start: &VectorOf<A::Domain>,
    stated: Option<f64>,
    limit: usize,
    watch: &mut Watch<VectorOf<A::Domain>>,
) -> Result<Inference<VectorOf<A::Domain>>> {
    let (space, samples, eps) = (a.domain(), a.range().dimension(), precision::<A::Domain>().max(f64::EPSILON));
    let mut krylov = Krylov::new(a, start, data);
    let (scale, data_norm) = (krylov.first_residual(), a.range().norm(data).to_f64());
    crate::error::finite("the operator's output", krylov.b.solve(0.0).gradient + scale)?;
    let noise = if scale > 8.0 * eps * data_norm { scale / (samples as f64).sqrt() } else { 0.0 };
    let mut found = Inference {
        q: start.clone(),
        stop: Stop::Converged,
        noise,
        damping: 0.0,
        norm: krylov.norm(),
        condition: 1.0,
        fragile: false,
    };
    let mut heard = watch(start, Some([scale, scale * krylov.norm()]));
    let mut target = if samples.min(space.dimension()) <= SMALL { SMALL } else { 16 };
    let mut solved = krylov.is_done() || scale <= 8.0 * eps * data_norm;
    while !solved && heard.is_continue() && krylov.steps() < limit {
        while !solved && heard.is_continue() && krylov.steps() < target.min(limit) {
            krylov.grow(a);
            let fit = krylov.b.solve(0.0);
            solved = krylov.is_done() || fit.residual <= eps || fit.gradient <= eps * krylov.norm() * fit.residual;
            heard = watch(&found.q, Some([scale * fit.residual, scale * fit.gradient]));
        }
        let ritz = without_rounding(krylov.project()?, eps, samples.max(space.dimension()));
        let unexplored = if heard.is_break() {
            ControlFlow::Continue(Vec::new())
        } else {
            probe(a, &krylov, &mut || watch(&found.q, None))?
        };
        // An interrupted run keeps its last full estimate, if it has one.
        heard = if let ControlFlow::Break(stop) = unexplored { ControlFlow::Break(stop) } else { heard };
        if heard.is_break() && found.damping > 0.0 {
            break;
        }
        let evidence = Evidence {
            ritz: &ritz,
            unexplored: &unexplored.continue_value().unwrap_or_default(),
            samples: samples as f64,
            parts: crate::noise::parts::<A::Range>(),
            stated: stated.map(|noise| noise / scale),
            precision: (eps * (data_norm / scale).max(1.0)).min(0.1),
        };
        let Posterior { filter, noise, fragile } = evidence.posterior();
        let mut q = start.clone();
        krylov.correct(space, &ritz, &filter, &mut q);
        let change = (space.distance(&q, &found.q) / space.distance(&q, start)).to_f64();
        // The filter must have fallen off within the spectrum seen, and have left most of the data as signal.
        let resolved = filter[filter.len() - 1] < 0.05 && noise * noise * (samples as f64) < 0.9;
        solved |= target >= 64 && change < if resolved { 3e-3 } else { 1e-10 };
        found = Inference {
            q,
            noise: noise * scale,
            damping: nearest_damping(&ritz, &filter),
            norm: ritz.values[0],
            condition: ritz.values[0] / ritz.values[filter.len() - 1],
            fragile,
            ..found
        };
        target *= 2;
    }
    found.stop = heard.break_value().unwrap_or(if solved { Stop::Converged } else { Stop::StepLimit });
    Ok(found)
}

/// Counts the data along singular values that are only the operator's rounding as misfit. The recurrence claims
/// to fit much of the noise there, which would pass for signal.
fn without_rounding(mut ritz: Projection, eps: f64, size: usize) -> Projection {
    let rounding = (8.0 * (size as f64).sqrt()).min(128.0) * eps * ritz.values[0];
    for (_, c) in ritz.values.iter().zip(&mut ritz.coefficients).filter(|(sigma, _)| **sigma < rounding) {
        ritz.floor = ritz.floor.hypot(std::mem::take(c));
    }
    ritz
}

/// Gauss quadrature, from random vectors orthogonal to the basis, for the singular values that it has missed.
fn probe<A: LinearOperator>(
    a: &A,
    krylov: &Krylov<A::Domain, A::Range>,
    poll: &mut dyn FnMut() -> ControlFlow<Stop>,
) -> Result<ControlFlow<Stop, Vec<(f64, f64)>>> {
    let (range, k, mut nodes) = (a.range(), krylov.steps(), Vec::new());
    if k >= range.dimension().min(a.domain().dimension()) {
        return Ok(ControlFlow::Continue(nodes));
    }
    // k Ritz values stand for the first k vectors; the last u belongs to the rest.
    let count = (range.dimension() - k) as f64 / PROBES as f64;
    for seed in 0..PROBES {
        let mut z = range.random(0x5eed + seed);
        range.map(&mut z, &mut |i, z| z.times(Scalar::of(range.weight(i).sqrt().recip())));
        orthogonalize(range, &krylov.us[..k], &mut z, &mut Vec::new());
        let (mut process, mut b) = (GolubKahan::new(a), Bidiagonal::default());
        process.norm = krylov.norm();
        process.start(a, &a.domain().zeros(), &z, &[]);
        b.record(&process);
        while b.steps() < k.max(16) && !process.exhausted(b.steps() > 0) {
            if let ControlFlow::Break(stop) = poll() {
                return Ok(ControlFlow::Break(stop));
            }
            process.advance(a, &[], &[]);
            b.record(&process);
        }
        let ritz = b.project()?;
        nodes.extend(ritz.values.iter().zip(&ritz.coefficients).map(|(&sigma, c)| (sigma, count * c * c)));
    }
    // The probes only estimate the null space of A*, and a tall A has at least that of its shape.
    nodes.sort_by(|a, b| b.0.total_cmp(&a.0));
    let mut left = (range.dimension().min(a.domain().dimension()) - k) as f64;
    for (_, count) in &mut nodes {
        *count = count.min(left);
        left -= *count;
    }
    Ok(ControlFlow::Continue(nodes))
}

/// The √λ whose Tikhonov solution is nearest the filtered one, and so has the least expected error.
fn nearest_damping(ritz: &Projection, filter: &[f64]) -> f64 {
    let top = ritz.values[0];
    least(1e-16 * top, 1e3 * top, |damping| {
        let gap = |(j, tikhonov): (usize, f64)| {
            ((tikhonov - filter[j]) * ritz.coefficients[j] / (ritz.values[j] / top).max(1e-100)).powi(2)
        };
        tikhonov_filter(ritz, damping).into_iter().enumerate().map(gap).sum()
    })
}
