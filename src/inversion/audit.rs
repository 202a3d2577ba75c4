//! The checks of a named method's answer. `auto` has its own.

use super::settings::Settings;
use crate::diagnose::operator;
use crate::diagnose::operator::Probe;
use crate::error::Result;
use crate::functional::Quadratic;
use crate::method::Stop;
use crate::operator::LinearOperator;
use crate::solve::Outcome;
use crate::space::{Real, Scalar, Space, VectorOf, precision};
use crate::words::digits;

/// Columns whose lengths differ by this factor cost an iterative method half of its digits.
const UNLIKE: f64 = 1e4;
/// At the least-squares solution the residual is at right angles to every column. This cosine is far above rounding.
const ASKEW: f64 = 1e-7;
/// Random vectors that give each column's length to a factor of about 2.
const PROBES: u64 = 4;

/// Where an operator came from.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Maker {
    /// The user's numbers, in any units.
    Matrix,
    /// The user's code, whose adjoint may be wrong.
    User,
    Us,
}

/// The warnings, given the solution's `image` computed afresh. A run that fails a check gets [`Stop::Failed`].
pub(crate) fn audit<P: Quadratic>(
    problem: &P,
    maker: Maker,
    settings: &Settings,
    start_residual: f64,
    image: &VectorOf<P::Range>,
    outcome: &mut Outcome<VectorOf<P::Domain>>,
) -> Result<Vec<String>> {
    let a = problem.operator();
    let range = a.range();
    let mut warnings = Vec::new();
    if maker == Maker::User {
        let probe = Probe::of(a)?;
        warnings.extend(probe.warning().map(|warning| warning.to_string()));
        if probe.is_ruinous() {
            outcome.stop = operator::failed(outcome.stop);
        }
    }
    let mut residual = image.clone();
    range.axpy(Scalar::of(-1.0), problem.data(), &mut residual);
    let misfit = range.norm(&residual).to_f64();
    let size = range.norm(problem.data()).to_f64().max(start_residual);
    // With a λ the method's residual is that of another system.
    let is_plain = settings.tikhonov.is_none_or(|lambda| lambda == 0.0);
    if is_plain && let Some(doubt) = operator::confirm(outcome.residual_norm, misfit, size, precision::<P::Domain>()) {
        warnings.push(doubt.to_string());
        outcome.stop = operator::failed(outcome.stop);
    }

    let claims_least_squares = outcome.stop == Stop::Converged
        && is_plain
        && settings.method() != super::MethodName::Hybrid
        && settings.tolerance.is_none()
        && settings.constraints().0.is_infinite();
    let misses = misfit > precision::<P::Domain>().sqrt() * size;
    if maker == Maker::Matrix && claims_least_squares && misses && is_misled_by_scales(a, &residual)? {
        let cause = "the columns' scales differ so much that this method stopped short of least squares";
        warnings.push(format!("{cause}: scale the columns to one length, or use --method auto"));
        outcome.stop = Stop::Failed;
    }
    let is_unfinished = outcome.stop == Stop::StepLimit && (!is_plain || settings.max_steps.is_none());
    if is_unfinished {
        let left = digits(misfit / size, 2);
        warnings.push(format!(
            "the step limit came before the method converged, at a relative residual of {left}: raise --max-iter"
        ));
    }
    Ok(warnings)
}

/// Whether a column that is far shorter than the longest could still lower the residual.
fn is_misled_by_scales<A: LinearOperator + ?Sized>(a: &A, residual: &VectorOf<A::Range>) -> Result<bool> {
    let (domain, range) = (a.domain(), a.range());
    let sizes = |samples: &VectorOf<A::Range>| -> Result<Vec<f64>> {
        let mut back = a.adjoint().image(samples)?;
        let mut sizes = vec![0.0; domain.dimension()];
        domain.map(&mut back, &mut |j, entry| {
            sizes[j] = entry.re().to_f64().hypot(entry.im().to_f64());
            entry
        });
        Ok(sizes)
    };
    let mut lengths = vec![0.0f64; domain.dimension()];
    for seed in 0..PROBES {
        let mut white = range.random(0xc01 + seed);
        range.map(&mut white, &mut |i, z| z.times(Scalar::of((PROBES as f64 * range.weight(i)).sqrt().recip())));
        for (length, size) in lengths.iter_mut().zip(sizes(&white)?) {
            *length = length.hypot(size);
        }
    }
    let longest = domain.norm(&domain.vector(|j| Scalar::of(lengths[j]))).to_f64();
    let misfit = range.norm(residual).to_f64();
    let is_missed = |(&length, slope): (&f64, f64)| length * UNLIKE < longest && slope > ASKEW * length * misfit;
    Ok(domain.any(lengths.iter().zip(sizes(residual)?).any(is_missed)))
}
