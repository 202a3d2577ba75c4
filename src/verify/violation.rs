//! The laws, and what a broken one looks like.

use crate::error::{Error, Failure};

/// `Ok(())`, or the first law that is broken.
pub type Verdict = Result<(), Violation>;

/// A law. Those from [`OrthogonalSteps`](Law::OrthogonalSteps) to [`KrylovLimit`](Law::KrylovLimit), and the rates from
/// [`DescentRate`](Law::DescentRate) to [`DualDescentRate`](Law::DualDescentRate), are for [`Experiment::check`](super::Experiment::check).
///
/// Where one of the first takes m, that is the method's memory; `usize::MAX` means all steps. Those rates take ℓ/L, for
/// L = ‖A‖²: 1 for a method that is given L, and 2 for one that finds it by doubling.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Law {
    /// The subject accepts valid input.
    ValidInput,
    /// ⟨x, y⟩ is linear in y, conjugate-symmetric and positive.
    InnerProduct,
    /// A space's methods agree with each other.
    VectorOperations,
    /// A(ax + y) = aAx + Ay, and likewise A*.
    Linearity,
    /// The output does not depend on what its vector held before.
    Overwrites,
    /// ⟨Aq, p⟩ = ⟨q, A*p⟩.
    Adjoint,
    /// An overridden fast path gives what the plain calls give.
    FastPath,
    /// Aq − Aq′ = A₀(q − q′).
    Affine,
    /// The gradient matches differences of the value.
    Gradient,
    /// ⟨q − q*, ∇J(q)⟩ = 2J(q).
    ErrorIdentity,
    /// Theorem 7: data that fall like m⁻³e^(−πm) bound a solution that falls like m⁻³.
    ConditionalStability,
    /// Lemma 1: each step is orthogonal to the m before it, and the error to all of those.
    OrthogonalSteps(usize),
    /// ‖qₖ₊₁ − q*‖² = ‖qₖ − q*‖² − ‖qₖ₊₁ − qₖ‖².
    DistanceIdentity,
    /// ‖qₖ − q*‖ never rises. It is also the law of noise-aware MEM, with noisy data.
    FallingDistance,
    /// J never rises.
    FallingValue,
    /// Theorem 1: qₖ is the point of q₀ + Kₖ nearest q*, by a projection computed apart from the method.
    KrylovOptimality,
    /// Theorem 1: n steps solve a problem with n unknowns.
    FiniteTermination,
    /// Theorems 2 and 3: the run ends at the solution nearest the start.
    Convergence,
    /// Theorem 4: J(qₖ) ≤ ½L‖qₖ₊₁ − qₖ‖² sin²φₖ, and so ΣJ(qₖ) ≤ ½LR².
    StepBound(usize),
    /// Theorem 5: ‖qₖ₊₁ − q*‖² ≤ (1 − μ/(L sin²φₖ))‖qₖ − q*‖².
    LinearRate(usize),
    /// Theorems 1 and 6: no iterate is nearer q* than the best point of q₀ + Kₖ.
    KrylovLimit,
    /// For a penalty: x = prox(v) has ⟨v − x, z − x⟩ ≤ t(R(z) − R(x)) for every z.
    Proximal,
    /// For a penalty: ‖prox(v) − prox(w)‖² ≤ ⟨prox(v) − prox(w), v − w⟩.
    FirmlyNonexpansive,
    /// For a prior or a model of the noise: what it states is a covariance, and not zero.
    Covariance,
    /// The rate of gradient descent: J(q_N) ≤ ℓR²/2N, where R = ‖q₀ − q*‖.
    DescentRate(usize),
    /// Its linear rate: J(q_N) ≤ ½ℓR²·exp(−Nμ/2ℓ).
    DescentLinearRate(usize),
    /// The rate of STM: J(q_N) ≤ 2ℓR²/N².
    AcceleratedRate(usize),
    /// The linear rate of an STM that is given μ: J(q_N) ≤ ℓR²·exp(−½N√(μ/ℓ)).
    AcceleratedLinearRate(usize),
    /// The rate of the dual method, from zero: ‖Aq_N − f‖ ≤ 8ℓR̆/N², where R̆ = ‖λ*‖ and A*λ* = q*.
    DualRate(usize),
    /// Its rate with averaged descent: ‖Aq_N − f‖ ≤ 2ℓR̆/N.
    DualDescentRate(usize),
    /// For a nonlinear map: F(q + tv) − F(q) − tF′(q)v vanishes faster than t.
    Taylor,
}

/// A broken law. An operator that fails breaks [`Law::ValidInput`], and its error is the `source`.
#[derive(Clone, PartialEq)]
#[non_exhaustive]
pub struct Violation {
    /// Which.
    pub law: Law,
    /// The step that broke it, counted from 1, for a law of methods.
    pub step: Option<usize>,
    /// By how much, relative to the quantities in the law.
    pub defect: f64,
    /// What rounding could have explained.
    pub tolerance: f64,
    /// The likely cause.
    pub hint: Option<String>,
    failure: Option<Failure>,
}

impl std::fmt::Display for Violation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let law = format!("{:?}", self.law).replace(&usize::MAX.to_string(), "all");
        let step = self.step.map(|step| format!(" at step {step}")).unwrap_or_default();
        write!(f, "law {law} is broken{step}")?;
        if self.law != Law::ValidInput {
            write!(f, ": defect {:.2e}, tolerance {:.2e}", self.defect, self.tolerance)?;
        }
        self.hint.iter().try_for_each(|hint| write!(f, "; {hint}"))
    }
}

/// The same words, since `unwrap` and `main` print this form.
impl std::fmt::Debug for Violation {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        std::fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Violation {
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(&**self.failure.as_ref()?)
    }
}

impl From<Error> for Violation {
    fn from(error: Error) -> Self {
        let hint = Some(error.to_string());
        let failure = if let Error::Operator(failure) = error { Some(failure) } else { None };
        Self { law: Law::ValidInput, step: None, defect: f64::INFINITY, tolerance: 0.0, hint, failure }
    }
}

/// A failure comes before any law that its NaN has broken.
pub(super) fn unless_failed(verdict: Verdict, alive: Result<(), Failure>) -> Verdict {
    alive.map_err(Error::from)?;
    verdict
}

/// Holds if `defect` ≤ `tolerance`·`scale`. NaN does not.
pub(super) fn within(law: Law, defect: f64, scale: f64, tolerance: f64) -> Verdict {
    if defect <= tolerance * scale {
        Ok(())
    } else {
        Err(Violation { law, step: None, defect: defect / scale, tolerance, hint: None, failure: None })
    }
}

pub(super) trait Explain {
    fn hint(self, hint: &str) -> Verdict;
    fn diagnose(self, hint: impl FnOnce() -> Option<String>) -> Verdict;
    fn at(self, step: usize) -> Verdict;
}

impl Explain for Verdict {
    fn hint(self, hint: &str) -> Verdict {
        self.diagnose(|| Some(hint.into()))
    }
    fn diagnose(self, hint: impl FnOnce() -> Option<String>) -> Verdict {
        self.map_err(|violation| Violation { hint: hint(), ..violation })
    }
    fn at(self, step: usize) -> Verdict {
        self.map_err(|violation| Violation { step: Some(step), ..violation })
    }
}

/// The hint for ratios of found to expected that all agree.
pub(super) fn constant_factor(ratios: &[f64]) -> Option<String> {
    let factor: f64 = format!("{:.5e}", ratios.first()?).parse().ok()?;
    let constant = factor != 1.0 && ratios.iter().all(|ratio| (ratio - factor).abs() <= 1e-4 * factor.abs());
    let cause = if factor == -1.0 { "a wrong sign" } else { "a missing weight" };
    constant.then(|| format!("off by the constant factor {factor}: {cause}?"))
}
