//! What [`Auto`](super::Auto) returns.

use super::posterior::Spread;
use crate::diagnose::warning::Warning;
use crate::error::{Result, same_size};
use crate::solve::Outcome;
use crate::statement::noise::NoiseKind;
use crate::statement::prior::Prior;

/// What [`Auto`](super::Auto) found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate<V> {
    /// The solution, with the work done and the reason for stopping.
    pub outcome: Outcome<V>,
    /// The noise inferred: the standard deviation of a typical sample, or 0 for exact data.
    pub sigma: f64,
    /// The Tikhonov λ whose solution is nearest; with bounds and no grid, the λ used. 0 for exact data.
    pub lambda: f64,
    /// Reasons to doubt the solution.
    pub warnings: Vec<Warning>,
    /// The kind of prior that has most of the weight.
    pub prior: Prior,
    /// The kind of noise that was chosen.
    pub noise: NoiseKind,
    /// The samples that were set aside, counted from 0.
    pub outliers: Vec<usize>,
    /// The 95% band. A small problem always has one unless it is exact, and a large one if it was asked for.
    pub band: Option<Band<V>>,
    /// The coefficient of each free term.
    pub terms: Vec<Coefficient>,
    #[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only the summary has words"))]
    pub(crate) words: Words,
}

/// What was assumed and found, for people.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only the summary has words"))]
pub(crate) struct Words {
    pub prior: String,
    pub noise: String,
}

impl<V> Estimate<V> {
    /// An estimate with the plain prior and white noise.
    pub(crate) fn plain(outcome: Outcome<V>, sigma: f64, lambda: f64, words: Words) -> Self {
        Self {
            outcome,
            sigma,
            lambda,
            warnings: Vec::new(),
            prior: Prior::Plain,
            noise: NoiseKind::White,
            outliers: Vec::new(),
            band: None,
            terms: Vec::new(),
            words,
        }
    }

    pub(crate) fn map<W>(self, mut convert: impl FnMut(V) -> W) -> Estimate<W> {
        let Self { outcome, sigma, lambda, warnings, prior, noise, outliers, band, terms, words } = self;
        let outcome = outcome.map(&mut convert);
        let band = band.map(|band| band.map(convert));
        Estimate { outcome, sigma, lambda, warnings, prior, noise, outliers, band, terms, words }
    }
}

/// A number that was inferred.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coefficient {
    /// The estimate.
    pub value: f64,
    /// Its standard deviation.
    pub sd: f64,
}

/// Where each entry of the true q lies with a probability of 95%, if the operator is right and q and the noise are like
/// one of the models that were compared. The parts of a complex entry each have their own.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares};
///
/// let line = DenseMatrix::from_fn(4, 2, |i, j| (i as f64).powi(j as i32))?;
/// let band = illposed::auto(&LeastSquares::new(line, vec![1.1, 1.9, 2.9, 4.1])?)?.band.unwrap();
/// assert!(band.lower[1] < 1.0 && 1.0 < band.upper[1]);
/// // The line's value at the mean of x has the standard deviation s/√4.
/// assert!((band.sd_of(&[1.0, 1.5])? - 0.02f64.sqrt() / 2.0).abs() < 1e-12);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Band<V> {
    /// The lower edge.
    pub lower: V,
    /// The upper edge.
    pub upper: V,
    /// The root of each entry's expected squared error. For a regression it is the standard error.
    pub sd: V,
    pub(crate) spread: Spread,
    /// The q for a unit of each entry of the spread's unknown.
    pub(crate) units: Vec<f64>,
}

impl<V> Band<V> {
    /// The standard deviation of Σ cⱼqⱼ, such as an area or a mean, with the entries' correlations counted.
    /// For a complex q give the c of the real parts, and then those of the imaginary parts.
    pub fn sd_of(&self, coefficients: &[f64]) -> Result<f64> {
        same_size("the functional's coefficients", self.units.len(), coefficients.len())?;
        let scaled: Vec<f64> = coefficients.iter().zip(&self.units).map(|(c, unit)| c * unit).collect();
        let size = crate::error::finite("the functional", scaled.iter().map(|c| c.abs()).sum())?;
        if size == 0.0 {
            return Ok(0.0);
        }
        Ok(size * self.spread.of(&scaled.iter().map(|c| c / size).collect::<Vec<_>>()))
    }

    pub(crate) fn map<W>(self, mut convert: impl FnMut(V) -> W) -> Band<W> {
        let Self { lower, upper, sd, spread, units } = self;
        Band { lower: convert(lower), upper: convert(upper), sd: convert(sd), spread, units }
    }
}
