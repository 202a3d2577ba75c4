//! What an answer must pass before it is returned, whatever method found it.

use super::Warning;
use crate::error::{Result, finite};
use crate::machine::dense::minus;
use crate::method::Stop;
use crate::operator::LinearOperator;
use crate::precision::{MINOR, VISIBLE};
use crate::space::{Real, Scalar, Space, normalize, precision};
use crate::statement::gather;

/// An adjoint that is off by more than this spoils a Krylov method's answer.
const RUINOUS: f64 = 1e-2;
/// A residual may come out this much larger than a recurrence made it, by rounding alone.
const DRIFT: f64 = 1.5;

/// What one application of A and one of A* show.
pub(crate) struct Probe {
    /// A lower bound on ‖A‖, and seldom far from it.
    pub norm: f64,
    /// ⟨q, A*p⟩ over ⟨Aq, p⟩, if they differ by more than rounding.
    mismatch: Option<f64>,
    /// ‖Aq − q‖/‖q‖ for a q of noise, if it is a function with a sample for each of its nodes.
    change: Option<f64>,
}

impl Probe {
    pub fn of<A: LinearOperator + ?Sized>(a: &A) -> Result<Self> {
        let (domain, range) = (a.domain(), a.range());
        let mut q = domain.random(0xad01);
        normalize(domain, &mut q);
        let image = a.image(&q)?;
        // With p half along Aq the two products are large, so that their ratio means something.
        let mut p = range.random(0xad02);
        normalize(range, &mut p);
        let mut along = image.clone();
        let size = normalize(range, &mut along).to_f64();
        range.mix(Scalar::ONE, &along, Scalar::of(0.5), &mut p);
        let mut back = domain.zeros();
        a.apply_adjoint(&p, &mut back);
        a.check_alive()?;
        let norm = finite("the operator's output", size + domain.norm(&back).to_f64())?;

        let forward = range.dot(&image, &p).re().to_f64();
        let backward = domain.dot(&q, &back).re().to_f64();
        let differs = (forward - backward).abs() > 10.0 * precision::<A::Domain>().max(f64::EPSILON).sqrt() * norm;
        // A plain matrix near the identity is as a rule meant, as a correction for cross-talk is.
        let mean_weight = domain.norm(&domain.vector(|_| Scalar::ONE)).to_f64().powi(2) / domain.dimension() as f64;
        let is_a_function = domain.any((mean_weight - 1.0).abs() > VISIBLE);
        let change = (is_a_function && domain.dimension() == range.dimension()).then(|| {
            let (q, image) = (gather(domain, &q), gather(range, &image));
            crate::statistics::norm(&minus(&image, &q)) / crate::statistics::norm(&q)
        });
        Ok(Self { norm: norm / 2.0, mismatch: differs.then_some(backward / forward), change })
    }

    pub fn warning(&self) -> Option<Warning> {
        // Whoever gives the identity itself is denoising.
        let slight = self.change.filter(|&change| 0.0 < change && change < MINOR);
        self.mismatch.map(Warning::Adjoint).or(slight.map(Warning::NearIdentity))
    }

    /// Whether a method that has relied on the adjoint cannot be believed.
    pub fn is_ruinous(&self) -> bool {
        self.mismatch.is_some_and(|ratio| !(ratio.is_finite() && (ratio - 1.0).abs() <= RUINOUS))
    }
}

/// A warning if the residual's norm is not the one that the method has `claimed`.
pub(crate) fn confirm(claimed: f64, residual: f64, data: f64, precision: f64) -> Option<Warning> {
    let confirmed = residual <= DRIFT * claimed + 10.0 * precision.sqrt() * data;
    (!confirmed).then_some(Warning::Unconfirmed(residual / data))
}

/// A run that has failed a check has not converged, whatever it thought.
pub(crate) fn failed(stop: Stop) -> Stop {
    if matches!(stop, Stop::Converged | Stop::Discrepancy) { Stop::Failed } else { stop }
}

#[cfg(test)]
mod tests {
    use super::confirm;

    #[test]
    fn a_residual_may_pass_the_claim_by_rounding_alone() {
        for unit in [1e-20, 1.0, 1e20] {
            let is_confirmed =
                |claimed, residual| confirm(claimed * unit, residual * unit, unit, f64::EPSILON).is_none();
            assert!(is_confirmed(0.0, 1e-8) && is_confirmed(0.1, 0.14));
            assert!(!is_confirmed(0.0, 1e-6) && !is_confirmed(0.1, 0.16));
        }
    }
}
