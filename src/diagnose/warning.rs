//! Reasons to doubt an answer, each with its likely cause and what to do.

use crate::options::Setting;
use crate::statement::NoiseKind;
use crate::words::{counted, digits};

/// A reason to doubt an [`Estimate`](crate::regularize::Estimate) or an `Answer`. It prints as a sentence that says what
/// to do. Those from `Input` to `WrongWall` come only from an `Answer`, whose text has the particulars.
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
    /// The step limit came before the answer settled, or before the models could be compared.
    Unsettled,
    /// The noise is of this kind, and not shaped as the stated σ is.
    Overruled(NoiseKind),
    /// So many samples were set aside: see [`Estimate::outliers`](crate::regularize::Estimate::outliers).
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
    /// There was too little memory to factorise the problem, so fewer models were compared.
    MemoryLimit,
    /// Samples lie far off the fit, and were not set aside.
    #[non_exhaustive]
    FarSamples {
        /// How many.
        count: usize,
        /// The farthest, counted from 0.
        worst: usize,
    },
    /// A named method's residual did not come down to the stated noise.
    NoiseNotReached,
    /// The columns' lengths differ so much that a named method stopped short of least squares.
    ColumnScales,
    /// Within bounds the arithmetic resolves no λ under this, so this was used.
    LambdaRaised(f64),
    /// The bounds hold the unknown of `smooth`, which is stricter than holding q, and that has changed the answer.
    StricterBounds,
    /// Under a penalty the noise's correlations only bear on the choice of the strength, and that was given.
    CorrelationsUnused,
    /// The way that a file was read, or what it holds, should be checked.
    Input,
    /// The kernel's matrix may be inaccurate.
    Kernel,
    /// A longer grid explains the data clearly better, or the solution piles up or rings at an end of the grid.
    GridTooShort,
    /// A term cannot be told from a part of the model.
    TermInModel,
    /// Samples had no usable value, and were left out.
    SetAside,
    /// A scan's views or a blur's response leave a part of the answer in doubt.
    Geometry,
    /// Some slices, frames or curves were not solved.
    Unsolved,
    /// A slice that another MPI rank solved has a warning.
    OnAnotherRank,
    /// The solution's file does not hold the values as they are.
    Output,
    /// The method needs an exact fit, and the data have none.
    Inconsistent,
    /// The method diverged.
    Diverged,
    /// The run was interrupted.
    Interrupted,
    /// A finer grid explains the data clearly better.
    GridTooCoarse,
    /// The data are explained clearly better with the opposite sign.
    WrongSign,
    /// The data are explained clearly better with the opposite sign of their imaginary parts.
    ImaginarySign,
    /// The data are explained clearly better with a constant term.
    MissingBaseline,
    /// The data hardly touch so many unknowns of a matrix or an operator.
    UnseenCells(usize),
    /// The data contradict the stated total.
    WrongTotal,
    /// The readings on an equation's Dirichlet walls contradict the walls' data.
    WrongWall,
    /// The L that was given lies under the greatest eigenvalue of A*A, which is this, or far above it.
    WrongLipschitz(f64),
    /// A named method with no λ has made q so many times larger than a well-posed problem would.
    Amplified(f64),
    /// The forward map changes what it is given by only this share, as it does if a coefficient is in the wrong units.
    NearIdentity(f64),
    /// A parameter has ended at a limit of its range. Only an `Answer` has this and those after it.
    ParameterAtLimit,
    /// The data cannot fix a parameter.
    ParameterUndetermined,
    /// Other values of the parameters fit about as well.
    ParameterAmbiguous,
    /// Curves that were to share a parameter disagree about it.
    ParameterDiffers,
    /// The search for the parameters, or for the solution of a nonlinear problem, has not converged.
    NotConverged,
}

impl Warning {
    /// A stable name, such as `not-exact` for `NotExact`.
    pub fn kind(&self) -> String {
        let mut name = String::new();
        for letter in format!("{self:?}").chars().take_while(char::is_ascii_alphabetic) {
            name.extend((letter.is_ascii_uppercase() && !name.is_empty()).then_some('-'));
            name.push(letter.to_ascii_lowercase());
        }
        name
    }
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
                "the model does not fit the data: the misfit is {} times the noise, so the errors were enlarged to match. \
                 A bound may be wrong, the grid too short, a term such as a baseline missing, or the stated noise too low",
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
                "neighbouring residuals are correlated ({c:.2}). If the data were smoothed or resampled, say so with {}; \
                 otherwise the model may not fit them: check it and the bounds, and look at the residuals",
                Setting::Noise.with(NoiseKind::Correlated)
            ),
            Self::NoSignal => write!(
                f,
                "the model does not fit the data: it explains almost none of them. Check the columns, the units and the sign"
            ),
            Self::Unsettled => write!(
                f,
                "the step limit came before the answer settled: raise {}, or the memory if that set it", Setting::MaxIter
            ),
            Self::Overruled(kind) => write!(
                f,
                "the stated sigma was overruled: the noise is of the kind `{kind}`. {} keeps to the sigma", Setting::Noise.with(NoiseKind::White)
            ),
            Self::Outliers(count) => write!(
                f,
                "{} set aside, as the rest of the data contradict {}. Naming a {} keeps every sample",
                counted(count, "outlier"),
                if count == 1 { "it" } else { "them" }, Setting::Noise
            ),
            Self::OutOfReach(share) => write!(
                f,
                "the bounds or the total leave {}% of the data unexplained: one of them may be wrong, or the data noisy",
                percent(share)
            ),
            Self::PoorlyDetermined(share) => write!(
                f,
                "this is least squares, whose standard errors are {}% of the solution. \
                 If the unknowns are samples of a function, give {} or {}",
                percent(share), Setting::Shape, Setting::Prior.with("plain")
            ),
            Self::NotWhite(kind) => write!(
                f,
                "this is ordinary least squares, but the residuals look like noise of the kind `{kind}`, so the standard \
                 errors may be off. A column may be missing; otherwise give {}",
                match kind {
                    NoiseKind::Varying => format!("each sample's {}", Setting::Sigma),
                    _ => Setting::Noise.with(kind).to_string(),
                }
            ),
            Self::Adjoint(ratio) => write!(
                f,
                "the operator's adjoint is wrong: ⟨q, A*p⟩ is {} times ⟨Aq, p⟩. A factor, a weight or a transpose may be \
                 missing; `verify` tells which",
                digits(ratio, 6)
            ),
            Self::Unconfirmed(share) => write!(
                f,
                "the run failed: computed afresh, the residual is {}% of the data, far more than the method believed. \
                 The operator may not be linear, or its adjoint wrong; `verify` tells",
                percent(share)
            ),
            Self::MemoryLimit => f.write_str(
                "the memory limit left no room to factorise this problem, so fewer models were compared, and the answer \
                 may be worse: free some memory, or raise the limit",
            ),
            Self::FarSamples { count, worst } => write!(
                f,
                "the fit lies far off {}, and farthest off number {} (from 1). None was set aside: leave any fault out as NaN",
                counted(count, "sample"),
                worst + 1
            ),
            Self::NoiseNotReached => f.write_str(
                "the residual did not come down to the stated noise: sigma may be too low, and the answer mostly noise",
            ),
            Self::ColumnScales => write!(
                f,
                "the columns' scales differ so much that this method stopped short of least squares: scale the columns \
                 to one length, or use {}",
                Setting::Method.with("auto")
            ),
            Self::LambdaRaised(least) => {
                write!(f, "within bounds the arithmetic resolves no λ under {}, so that was used", digits(least, 2))
            }
            Self::StricterBounds => write!(
                f,
                "with {} the bounds hold q before it is smoothed, which here is much stricter than holding q: use {} instead",
                Setting::Smooth,
                Setting::Prior.with("smooth")
            ),
            Self::CorrelationsUnused => write!(
                f,
                "the noise's correlations had no effect: under a penalty they guide the choice that {} has already made",
                Setting::Strength
            ),
            Self::Inconsistent => write!(
                f,
                "the data are inconsistent, and this method needs an exact fit: try {}, or lsqr for least squares",
                Setting::Method.with("auto")
            ),
            Self::WrongLipschitz(greatest) => write!(
                f,
                "{} should lie a little above the greatest eigenvalue of A*A, which is {}. Under it the steps may \
                 diverge, and far above it they go nowhere",
                Setting::Lipschitz,
                digits(greatest, 4)
            ),
            Self::Amplified(gain) => write!(
                f,
                "q is {} times as large as the data require, so it is likely to be amplified noise: give {} to stop \
                 at the noise, or use {}",
                digits(gain, 2),
                Setting::Sigma,
                Setting::Method.with("auto")
            ),
            Self::NearIdentity(share) => write!(
                f,
                "the forward map hardly differs from the identity: it changes q by {}%, so the answer is little more than \
                 the data. Check the units of the coefficients, lengths and times. In heat's uₜ = κ²Δu, κ is the root of \
                 the diffusivity",
                percent(share)
            ),
            Self::Diverged => f.write_str("the method diverged"),
            Self::Interrupted => f.write_str("interrupted: this is the answer so far"),
            _ => write!(f, "a warning of the kind `{}`: the answer's text has the particulars", self.kind()),
        }
    }
}
