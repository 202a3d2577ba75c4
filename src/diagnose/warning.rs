//! Reasons to doubt an answer, each with its likely cause and what to do.

use crate::statement::noise::NoiseKind;
use crate::words::{counted, digits};

/// A reason to doubt an [`Estimate`](super::Estimate).
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The data were said to be exact, and are not. They were treated as noisy.
    NotExact,
    /// The system is consistent, and was solved exactly: it is well conditioned, or no noise shows.
    /// Any noise is amplified by up to this.
    TakenAsExact(f64),
    /// The misfit is this many times what the stated σ, or the fit without bounds, allows.
    Misfit(f64),
    /// The noise is only this fraction of the stated σ.
    Overstated(f64),
    /// Neighbouring residuals have this correlation.
    Correlated(f64),
    /// The fit explains next to none of the data.
    NoSignal,
    /// With noisy data, the step limit came before the answer settled.
    Unsettled,
    /// The noise is of this kind, and not shaped as the stated σ is.
    Overruled(NoiseKind),
    /// So many samples were set aside: see [`Estimate::outliers`](super::Estimate::outliers).
    Outliers(usize),
    /// The data can be fitted exactly, but within the bounds and the total this share of them cannot.
    OutOfReach(f64),
    /// The standard errors of a regression are this share of its solution.
    PoorlyDetermined(f64),
    /// The residuals of a regression look like this kind of noise, and its standard errors are those of white noise.
    NotWhite(NoiseKind),
    /// ⟨q, A*p⟩ is this many times ⟨Aq, p⟩, and should equal it.
    Adjoint(f64),
    /// The residual, computed afresh, is this share of the data: far more than the method believed.
    Unconfirmed(f64),
}

impl std::fmt::Display for Warning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let percent = |share: f64| digits(100.0 * share, 2);
        match *self {
            Self::NotExact => write!(f, "the model does not fit the data exactly, so they were treated as noisy"),
            Self::TakenAsExact(gain) => write!(
                f,
                "the data can be fitted exactly, and were; if they have noise, give its sigma: it is amplified up to {} times",
                digits(gain, 2)
            ),
            Self::Misfit(ratio) => write!(
                f,
                "the model does not fit the data: the misfit is {} times the noise, and was taken for the noise instead. \
                 A stated sigma may be too low, a bound wrong, the grid too short, or a term such as a baseline missing",
                digits(ratio, 3)
            ),
            Self::Overstated(ratio) => write!(
                f,
                "the noise in the data is only {} times the stated sigma ({}%), which was overruled. \
                 If it holds weights and not standard deviations, all is well",
                digits(ratio, 2),
                percent(ratio)
            ),
            Self::Correlated(c) => write!(
                f,
                "neighbouring residuals are correlated ({c:.2}). If the data were smoothed or resampled, say so with \
                 --noise correlated; otherwise the model may not fit them: look at the residuals"
            ),
            Self::NoSignal => write!(
                f,
                "the model does not fit the data: it explains almost none of them. Check the columns, the units and the sign"
            ),
            Self::Unsettled => write!(
                f,
                "the step limit came before the answer settled: raise --max-iter, or the memory if that set it"
            ),
            Self::Overruled(kind) => write!(
                f,
                "the stated sigma was overruled: the noise is of the kind `{kind}`. --noise white keeps to the sigma"
            ),
            Self::Outliers(count) => write!(
                f,
                "{} set aside, as the rest of the data contradict {}. Naming a --noise keeps every sample",
                counted(count, "outlier"),
                if count == 1 { "it" } else { "them" }
            ),
            Self::OutOfReach(share) => write!(
                f,
                "the bounds or the total leave {}% of the data unexplained: one of them may be wrong, or the data noisy",
                percent(share)
            ),
            Self::PoorlyDetermined(share) => write!(
                f,
                "this is least squares, whose standard errors are {}% of the solution. \
                 If the unknowns are samples of a function, give --shape or --prior plain",
                percent(share)
            ),
            Self::NotWhite(kind) => write!(
                f,
                "this is ordinary least squares, but the residuals look like noise of the kind `{kind}`, so the standard \
                 errors may be off. A column may be missing; otherwise give --noise {kind}"
            ),
            Self::Adjoint(ratio) => write!(
                f,
                "the operator's adjoint is wrong: ⟨q, A*p⟩ is {} times ⟨Aq, p⟩. A factor, a weight or a transpose may be \
                 missing; verify::operator tells which",
                digits(ratio, 6)
            ),
            Self::Unconfirmed(share) => write!(
                f,
                "the run failed: computed afresh, the residual is {}% of the data, far more than the method believed. \
                 The operator may not be linear, or its adjoint wrong; verify::operator tells",
                percent(share)
            ),
        }
    }
}
