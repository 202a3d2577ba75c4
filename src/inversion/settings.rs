//! What the user has said about q and about the method.

use super::names::{MethodName, RuleName};
use crate::error::{Error, Result, ensure, non_negative};
use crate::instrument::term::Term;
use crate::regularize::{NoiseKind, Prior};

#[derive(Clone, Debug, Default)]
pub(crate) struct Settings {
    pub method: Option<MethodName>,
    /// `usize::MAX` for all that fits.
    pub memory: Option<usize>,
    pub restart: Option<usize>,
    pub max_steps: Option<usize>,
    pub tolerance: Option<f64>,
    pub nonnegative: bool,
    pub bounds: Option<(f64, f64)>,
    pub total: Option<f64>,
    pub shape: Option<Vec<usize>>,
    pub prior: Option<Prior>,
    pub noise: Option<NoiseKind>,
    pub terms: Vec<Term>,
    pub ranges: Vec<(f64, f64)>,
    pub skip_missing: bool,
    /// For a complex unknown, where the imaginary parts of the samples have a σ of their own.
    pub imaginary_sigma: Option<Vec<f64>>,
    pub band: bool,
    pub smooth: Option<f64>,
    pub tikhonov: Option<f64>,
    pub rule: Option<RuleName>,
    pub picard: bool,
    pub strength: Option<f64>,
    pub destination: Option<std::path::PathBuf>,
}

impl Settings {
    /// The method asked for, or the one that the other settings call for.
    pub fn method(&self) -> MethodName {
        if let Some(method) = self.method {
            method
        } else if self.memory.is_some() || self.restart.is_some() {
            MethodName::Mem
        } else if self.tikhonov.is_some() || self.rule.is_some() {
            MethodName::Hybrid
        } else {
            MethodName::Auto
        }
    }

    /// The lower and the upper bound on q.
    pub fn constraints(&self) -> (f64, f64) {
        let (lower, upper) = self.bounds.unwrap_or((f64::NEG_INFINITY, f64::INFINITY));
        (if self.nonnegative { lower.max(0.0) } else { lower }, upper)
    }

    /// Whether the prior is one that only the penalised solver knows.
    pub fn has_penalty(&self) -> bool {
        matches!(self.prior, Some(Prior::Edges | Prior::Sparse))
    }

    /// Whether q ≥ 0 is asked for, and no other bound.
    pub fn is_nonnegative(&self) -> bool {
        self.constraints() == (0.0, f64::INFINITY)
    }

    /// Whether there is a bound other than q ≥ 0.
    fn has_other_bounds(&self) -> bool {
        !self.is_nonnegative() && self.constraints() != (f64::NEG_INFINITY, f64::INFINITY)
    }

    /// The flags that only `auto` honours, and whether `--smooth` rules each out.
    fn for_auto(&self) -> impl Iterator<Item = (&'static str, bool)> {
        let all = [
            ("--bounds", self.has_other_bounds(), true),
            ("--total", self.total.is_some(), true),
            ("--prior", self.prior.is_some_and(|prior| prior != Prior::Auto), self.prior != Some(Prior::Plain)),
            ("--noise", self.noise.is_some_and(|noise| !matches!(noise, NoiseKind::Auto | NoiseKind::White)), false),
            ("--term", !self.terms.is_empty(), false),
            ("--band", self.band, true),
        ];
        all.into_iter().filter(|(_, given, _)| *given).map(|(flag, _, ruled_out)| (flag, ruled_out))
    }

    /// An error that names a setting which the method cannot honour.
    pub fn check(&self) -> Result<()> {
        use MethodName::{Auto, Hybrid, Mem};
        let method = self.method();
        let refuse = |flag, users| Err(Error::invalid(flag, format_args!("is for {users}, not for {method}")));
        if self.memory.is_some() && method != Mem {
            return refuse("--memory", "mem");
        }
        if self.rule.is_some() && method != Hybrid {
            return refuse("--rule", "hybrid");
        }
        let fixed = method == Hybrid && self.tikhonov.is_some();
        if self.is_nonnegative() && method != Auto && !fixed && !method.is_first_order() {
            return refuse("--nonneg", "auto, landweber, agd, stm, astm, and hybrid with --tikhonov");
        }
        if let Some((lower, upper)) = self.bounds {
            ensure(
                lower < upper,
                "--bounds",
                format_args!("the lower one, {lower}, must lie below the upper one, {upper}"),
            )?;
            ensure(
                !self.nonnegative || upper > 0.0,
                "--bounds",
                format_args!("end at {upper}, which --nonneg rules out"),
            )?;
        }
        for (from, to) in &self.ranges {
            ensure(from <= to, format_args!("--range {from}:{to}"), "is empty: its lower end comes first")?;
        }
        for (flag, ruled_out) in self.for_auto() {
            if method != Auto {
                return refuse(flag, "auto");
            }
            ensure(
                self.smooth.is_none() || !ruled_out,
                flag,
                "does not go with --smooth: use --prior smooth for that",
            )?;
        }
        if self.restart.is_some() && matches!(method, Auto | Hybrid) {
            return refuse("--restart", "every method but auto and hybrid");
        }
        if let Some(lambda) = self.tikhonov {
            non_negative("--tikhonov", lambda)?;
            if method == Auto {
                return refuse("--tikhonov", "every method but auto");
            }
            if self.rule.is_some() {
                return Err(Error::invalid("--rule", "chooses λ, which --tikhonov has fixed"));
            }
        }
        Ok(())
    }
}
