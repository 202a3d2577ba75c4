//! What the user knows of q and of the noise.

use super::noise::NoiseKind;
use super::prior::Prior;
use crate::error::{Result, ensure, finite};
use crate::noise::Sigma;

#[derive(Clone, Debug)]
pub(crate) struct Assumptions {
    pub sigma: Sigma,
    /// Where the imaginary parts of complex samples have their own.
    pub imaginary_sigma: Option<Vec<f64>>,
    pub noise: NoiseKind,
    pub prior: Prior,
    pub axes: Option<Vec<Vec<f64>>>,
    pub lower: f64,
    pub upper: f64,
    pub total: Option<f64>,
    /// The weights of that total, if they are not those of q's space.
    pub quadrature: Option<Vec<f64>>,
    /// Whether real samples are the real parts and then the imaginary parts of half as many.
    pub paired: bool,
    /// Whether a large problem should get a band too.
    pub band: bool,
}

impl Default for Assumptions {
    fn default() -> Self {
        Self {
            sigma: Sigma::Unknown,
            imaginary_sigma: None,
            noise: NoiseKind::Auto,
            prior: Prior::Auto,
            axes: None,
            lower: f64::NEG_INFINITY,
            upper: f64::INFINITY,
            total: None,
            quadrature: None,
            paired: false,
            band: false,
        }
    }
}

impl Assumptions {
    pub fn has_bounds(&self) -> bool {
        self.lower > f64::NEG_INFINITY || self.upper < f64::INFINITY
    }

    pub fn has_constraints(&self) -> bool {
        self.has_bounds() || self.total.is_some()
    }

    /// Whether the only limit, if any, is q ≥ 0.
    pub fn is_sign_alone(&self) -> bool {
        self.total.is_none() && self.upper == f64::INFINITY && (self.lower == 0.0 || self.lower == f64::NEG_INFINITY)
    }

    pub fn check(&self) -> Result<()> {
        let why = format_args!("the lower one, {}, must lie below the upper one, {}", self.lower, self.upper);
        ensure(self.lower < self.upper, "the bounds", why)?;
        if let Some(total) = self.total {
            finite("the total", total)?;
        }
        ensure(self.prior != Prior::Smooth || self.axes.is_some(), "the smooth prior", "needs a grid: give --shape")?;
        let is_penalty = matches!(self.prior, Prior::Edges | Prior::Sparse);
        ensure(!is_penalty, format_args!("the prior {}", self.prior), "is for an `Inversion`")?;
        let noisy = self.sigma != Sigma::Exact || matches!(self.noise, NoiseKind::Auto | NoiseKind::White);
        ensure(noisy, format_args!("{} noise", self.noise), "contradicts a sigma of 0")
    }
}
