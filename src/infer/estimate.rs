//! The one result of every engine.

use super::Spread;
use crate::diagnose::Warning;
use crate::error::{Result, same_size};
use crate::solve::Outcome;
use crate::statement::{Bounds, NoiseKind, Prior, Tuning};
use statrs::distribution::{ContinuousCDF, StudentsT};

/// What [`Auto`](crate::regularize::Auto) found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate<V> {
    /// The solution, with the work done and the reason for stopping.
    pub outcome: Outcome<V>,
    /// The noise inferred: the standard deviation of a typical sample, or 0 for exact data.
    pub sigma: f64,
    /// The Tikhonov λ whose solution is nearest; within bounds, the λ used if the prior was Tikhonov's. For a penalty, its strength.
    /// 0 for exact data.
    pub lambda: f64,
    /// Reasons to doubt the solution.
    pub warnings: Vec<Warning>,
    /// The kind of prior that has most of the weight.
    pub prior: Prior,
    /// The kind of noise that was chosen.
    pub noise: NoiseKind,
    /// The samples that were set aside, counted from 0.
    pub outliers: Vec<usize>,
    /// The 95% band. A problem that is factorised has one as a rule, and any other if it was asked for.
    pub band: Option<Band<V>>,
    /// The coefficient of each free term.
    pub terms: Vec<Coefficient>,
    pub(crate) account: Account,
}

/// How the estimate came about, for the summary and the report.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only an inversion reads it all"))]
pub(crate) struct Account {
    pub engine: &'static str,
    pub algorithm: Option<&'static str>,
    /// False if the prior and the noise played no part: for a named method, and for data that are as exact as stated.
    pub is_inferred: bool,
    /// What the prior expects, and the noise that was found, in words.
    pub prior: String,
    pub noise: String,
    pub tuned: Option<Tuned>,
    /// Aq and the terms, whole.
    pub fit: Vec<f64>,
    pub sizes: NoiseSizes,
    /// Whether the data have samples enough to spare to show those sizes.
    pub shows_noise: bool,
    /// −2·ln(evidence) for the samples in their own units, if the engine has one.
    pub score: Option<f64>,
    /// There are none unless they were asked for.
    pub alternatives: Vec<Alternative>,
}

/// The noise of each real sample. Exact data have none.
#[derive(Clone, Debug, Default)]
#[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only an inversion reads it"))]
pub(crate) struct NoiseSizes {
    /// The standard deviations.
    pub sds: Vec<f64>,
    /// None if they only stand for the size of a named method's residual.
    pub source: Option<NoiseSource>,
    /// What turns them into those of independent noise that would leave a fit as uncertain.
    pub growth: f64,
    pub outliers: Vec<usize>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum NoiseSource {
    Stated,
    Estimated,
}

#[cfg(feature = "inversion")]
impl NoiseSizes {
    /// The σ of that independent noise. It is infinite for an outlier.
    pub fn effective(&self) -> Vec<f64> {
        let mut sizes: Vec<f64> = self.sds.iter().map(|sd| sd * self.growth).collect();
        self.outliers.iter().for_each(|&sample| sizes[sample] = f64::INFINITY);
        sizes
    }
}

/// What one kind of prior would have given by itself.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only a report reads it"))]
pub(crate) struct Alternative {
    pub expects: String,
    /// −2·ln(evidence), up to a constant that all alternatives share.
    pub score: f64,
    /// z in a posterior, and q in an estimate.
    pub solution: Vec<f64>,
}

/// The choice of a penalty.
#[derive(Clone, Debug)]
pub(crate) struct Tuned {
    pub chosen: Tuning,
    /// All that were tried, in order. There are none if the strength was given.
    pub trials: Vec<Trial>,
    /// Those of the problem's penalties.
    pub names: Vec<String>,
    /// Whether the stated bounds have q ≥ 0.
    pub is_nonnegative: bool,
    pub background: Option<f64>,
    /// Each group's, for each of the problem's kinds of offset.
    pub offsets: Vec<Vec<f64>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Trial {
    pub tuning: Tuning,
    /// The root of the mean weighted square of its errors on the held-out samples.
    pub misfit: f64,
}

impl<V> Estimate<V> {
    /// The engine that computed it: `dense`, `data-space`, `low-rank`, `krylov`, `proximal`, `exact` for MEM on exact
    /// data, or `named` for a method that the user has named.
    pub fn engine(&self) -> &'static str {
        self.account.engine
    }

    /// That of MEM for exact data.
    pub(crate) fn exact(outcome: Outcome<V>, fit: Vec<f64>, warnings: Vec<Warning>) -> Self {
        Self {
            outcome,
            sigma: 0.0,
            lambda: 0.0,
            warnings,
            prior: Prior::Plain,
            noise: NoiseKind::White,
            outliers: Vec::new(),
            band: None,
            terms: Vec::new(),
            account: Account { engine: "exact", algorithm: Some("MEM with full memory"), fit, ..Account::default() },
        }
    }

    /// That of an `algorithm` which takes no steps.
    #[cfg(feature = "inversion")]
    pub(crate) fn direct(algorithm: &'static str, solution: V, fit: Vec<f64>, residual_norm: f64) -> Self {
        let (stop, value, counts) =
            (crate::method::Stop::Converged, residual_norm * residual_norm / 2.0, Default::default());
        let outcome = Outcome { solution, stop, steps: 0, solution_step: 0, value, residual_norm, counts };
        let account = Account { engine: "named", algorithm: Some(algorithm), fit, ..Account::default() };
        Self { account, ..Self::exact(outcome, Vec::new(), Vec::new()) }
    }

    pub(crate) fn map<W>(self, mut convert: impl FnMut(V) -> W) -> Estimate<W> {
        let Self { outcome, sigma, lambda, warnings, prior, noise, outliers, band, terms, account } = self;
        let outcome = outcome.map(&mut convert);
        let band = band.map(|band| band.map(convert));
        Estimate { outcome, sigma, lambda, warnings, prior, noise, outliers, band, terms, account }
    }
}

/// A number that was inferred.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Coefficient {
    /// The estimate.
    pub value: f64,
    /// Its standard deviation. It is NaN where q has no band, as under a named method.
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
    spread: Spread,
    /// The q for a unit of each entry of the spread's unknown.
    units: Vec<f64>,
    /// The degrees of freedom with which the size of the spread is known.
    freedom: f64,
}

impl Band<Vec<f64>> {
    pub(crate) fn new(q: &[f64], spread: Spread, units: Vec<f64>, freedom: f64, bounds: &Bounds) -> Self {
        let reach = StudentsT::new(0.0, 1.0, freedom.clamp(1.0, 1e4)).map_or(1.96, |t| t.inverse_cdf(0.975));
        // No error is greater than the room between the bounds, and a fixed entry has none in any functional.
        let room = |(lower, upper): (f64, f64)| upper - lower;
        let units: Vec<f64> = (0..q.len()).map(|j| if room(bounds.of(j)) > 0.0 { units[j] } else { 0.0 }).collect();
        let sd: Vec<f64> = (0..q.len()).map(|j| (units[j] * spread.at(j)).clamp(0.0, room(bounds.of(j)))).collect();
        let edge = |side: f64| (0..q.len()).map(|j| bounds.clamp(j, q[j] + side * reach * sd[j])).collect();
        Self { lower: edge(-1.0), upper: edge(1.0), sd, spread, units, freedom }
    }

    /// The band of `q` with more errors, each of which is a change of all entries by one standard deviation.
    #[cfg(feature = "inversion")]
    pub(crate) fn widened(self, q: &[f64], changes: &[Vec<f64>], bounds: &Bounds) -> Self {
        let scaled = |change: &Vec<f64>| -> Vec<f64> {
            change
                .iter()
                .zip(&self.units)
                .map(|(change, &unit)| if unit == 0.0 { 0.0 } else { change / unit })
                .collect()
        };
        let (changes, spread): (Vec<Vec<f64>>, _) = (changes.iter().map(scaled).collect(), self.spread);
        let variance = |j: usize| spread.at(j).powi(2) + changes.iter().map(|change| change[j].powi(2)).sum::<f64>();
        let wider = Spread::implicit((0..q.len()).map(variance).collect(), move |functional| {
            let more = changes.iter().map(|change| crate::machine::dense::dot(functional, change).powi(2));
            spread.of(functional).powi(2) + more.sum::<f64>()
        });
        Self::new(q, wider, self.units, self.freedom, bounds)
    }

    /// The band of some of the entries.
    pub(crate) fn only(self, entries: &[usize]) -> Self {
        let pick = |all: Vec<f64>| entries.iter().map(|&j| all[j]).collect::<Vec<_>>();
        Self { spread: self.spread.clone().only(entries), units: pick(self.units.clone()), ..self.map(pick) }
    }

    /// The band of `mapped`, which the linear `map` has made of this band's estimate.
    pub(crate) fn through(
        self,
        map: &dyn Fn(&mut [f64]),
        transpose: impl Fn(&mut [f64]) + Send + Sync + 'static,
        mapped: &[f64],
        bounds: &Bounds,
    ) -> Self {
        let units = self.units.clone();
        let of_z = |z: &mut [f64]| between(z, &self.units, 1, map);
        let spread = self.spread.through(&of_z, move |z| between(z, &units, -1, &transpose));
        Self::new(mapped, spread, self.units, self.freedom, bounds)
    }
}

/// z ← U⁻ᵖMUᵖz, for the diagonal U of the `units`.
fn between(z: &mut [f64], units: &[f64], power: i32, map: &dyn Fn(&mut [f64])) {
    z.iter_mut().zip(units).for_each(|(z, unit)| *z *= unit.powi(power));
    map(z);
    z.iter_mut().zip(units).for_each(|(z, unit)| *z /= unit.powi(power));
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
        let Self { lower, upper, sd, spread, units, freedom } = self;
        Band { lower: convert(lower), upper: convert(upper), sd: convert(sd), spread, units, freedom }
    }
}
