//! What the user has said about q and about the method.

use super::names::{MethodName, RuleName};
use crate::error::{Error, Result, non_negative};

#[derive(Clone, Debug, Default)]
pub(super) struct Settings {
    pub method: Option<MethodName>,
    /// `usize::MAX` for all that fits.
    pub memory: Option<usize>,
    pub restart: Option<usize>,
    pub max_steps: Option<usize>,
    pub tolerance: Option<f64>,
    pub nonnegative: bool,
    pub smooth: Option<f64>,
    pub tikhonov: Option<f64>,
    pub rule: Option<RuleName>,
    pub picard: bool,
}

impl Settings {
    /// The method asked for, or the one that the other settings call for.
    pub fn method(&self) -> MethodName {
        if let Some(method) = self.method {
            method
        } else if self.memory.is_some() || self.restart.is_some() {
            MethodName::Mem
        } else if self.tikhonov.is_some() && self.nonnegative {
            MethodName::Astm
        } else if self.tikhonov.is_some() || self.rule.is_some() {
            MethodName::Hybrid
        } else {
            MethodName::Auto
        }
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
        if self.nonnegative && method != Auto && !method.is_first_order() {
            return refuse("--nonneg", "auto, landweber, agd, stm and astm");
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
