//! Models of the noise.

mod correlated;
mod covariance;
mod growing;
mod varying;
mod whitener;

pub(crate) use covariance::Covariance;
pub(crate) use whitener::{Whitener, predictors};

use super::ScaledProblem;
use crate::error::{Result, ensure, same_size};
use crate::machine::dense::axpy;
use crate::statistics::{largest_size, over, quantile};
use std::sync::Arc;

/// Without evidence for them, weights that differ by more than this would trust a model of the noise over all else.
pub(crate) const WIDEST_RATIO: f64 = 50.0;

crate::named::named! {
    /// The kinds of noise that [`Auto`](crate::regularize::Auto) compares. Each parses from its name.
    pub enum NoiseKind as "noise" {
        /// All the others, and a search for outliers.
        Auto = "auto",
        /// Independent, and of one size or of the stated σ for each sample.
        White = "white",
        /// Independent, and in proportion to the signal.
        Relative = "relative",
        /// Independent, with a variance in proportion to the signal.
        Counts = "counts",
        /// Alike in neighbouring samples, as after smoothing or resampling.
        Correlated = "correlated",
    }
    unlisted {
        /// A [`NoiseModel`] of your own.
        Custom = "custom",
        /// Independent, and of a size that changes along the samples. Only `Auto` finds it.
        Varying = "varying",
        /// Independent, with more large errors than a Gaussian has. Only `Auto` finds it.
        HeavyTailed = "heavy-tailed",
    }
}

/// A kind of Gaussian noise, up to a common factor that is inferred. Check one with
/// [`verify::noise`](crate::verify::noise).
///
/// A kind may have variants, such as a ladder of floors or of widths, in their natural order. The data choose one.
/// A penalty or a named method cannot tell them apart, and takes the last. A penalty does not whiten by the
/// correlations, and holds out samples in a way that allows for them.
///
/// ```
/// use illposed::regularize::NoiseModel;
///
/// /// A detector that gets noisier along the record.
/// struct Tiring;
///
/// impl NoiseModel for Tiring {
///     fn name(&self) -> String { "tiring".into() }
///     fn sizes(&self, _variant: usize, signal: &[f64]) -> Option<Vec<f64>> {
///         Some((0..signal.len()).map(|i| 1.0 + i as f64 / 10.0).collect())
///     }
/// }
/// illposed::verify::noise(&Tiring, &[1.0; 30])?;
/// # Ok::<(), illposed::verify::Violation>(())
/// ```
pub trait NoiseModel: Send + Sync {
    /// What the summary calls it.
    fn name(&self) -> String;

    /// How many variants there are.
    fn variants(&self) -> usize {
        1
    }

    /// The standard deviation of each sample, given an estimate of the `signal` in the data's units, with all real
    /// parts before any imaginary ones. `None` keeps the stated σ, or else one size for all.
    fn sizes(&self, _variant: usize, _signal: &[f64]) -> Option<Vec<f64>> {
        None
    }

    /// The correlations of samples that are 1, 2, … apart. Those of longer lags follow as in an autoregression.
    fn correlations(&self, _variant: usize) -> Vec<f64> {
        Vec::new()
    }
}

/// A model that is to be compared.
#[derive(Clone)]
pub(crate) struct CandidateNoise {
    pub kind: NoiseKind,
    pub model: Arc<dyn NoiseModel>,
    /// The variant to try first.
    pub first: usize,
    /// If the variants are a square table, in which the fit to any errors has one minimum: its side.
    pub side: Option<usize>,
}

impl CandidateNoise {
    pub fn new(kind: NoiseKind, model: impl NoiseModel + 'static) -> Self {
        Self { kind, model: Arc::new(model), first: 0, side: None }
    }

    /// All that the problem allows besides white noise. Ours may span so many `decades` of size.
    pub fn all(problem: &ScaledProblem, decades: f64) -> Vec<Self> {
        let added = &problem.assumptions.noises;
        let mut all = growing::candidates(problem.complex_samples, decades);
        all.push(varying::candidate(problem.complex_samples));
        // A copy beside its original passes for a neighbour that is alike. Chance alone correlates √n of n samples.
        let copies = problem.copies.iter().flat_map(|copies| copies.iter()).filter(|&&count| count > 1).count();
        let would_mislead = copies > problem.data.len().isqrt() && problem.noise == NoiseKind::Auto;
        all.extend(correlated::candidates().filter(|_| !would_mislead));
        all.retain(|ours| added.iter().all(|added| added.kind != ours.kind));
        all.extend(added.iter().cloned());
        all.retain(|noise| [NoiseKind::Auto, noise.kind].contains(&problem.noise) || noise.kind == NoiseKind::Custom);
        all
    }

    /// The variants to try after this one, in a search for the sizes that suit some errors.
    pub fn near(&self, variant: usize) -> Vec<usize> {
        let Some(side) = self.side else { return (0..self.model.variants()).collect() };
        let around = |index: usize| index.saturating_sub(1)..side.min(index + 2);
        around(variant / side).flat_map(|row| around(variant % side).map(move |column| row * side + column)).collect()
    }

    pub fn is_correlated(&self) -> bool {
        !self.model.correlations(self.first).is_empty()
    }

    /// The sizes for a scaled `signal`, the greatest being 1.
    pub fn sizes(&self, variant: usize, signal: &[f64], problem: &ScaledProblem) -> Result<Option<Vec<f64>>> {
        let mut whole = over(signal, problem.units.sample.recip());
        problem.assumptions.offset.iter().for_each(|offset| axpy(1.0, offset, &mut whole));
        let Some(sizes) = self.model.sizes(variant, &whole) else { return Ok(None) };
        let what = format!("the sizes of the noise `{}`", self.model.name());
        same_size(&what, signal.len(), sizes.len())?;
        ensure(sizes.iter().all(|&size| size > 0.0 && size.is_finite()), what, "must be positive and finite")?;
        Ok(Some(over(&sizes, largest_size(&sizes))))
    }

    /// A variant with these `sizes`, or else with the stated ones.
    pub fn covariance(&self, variant: usize, sizes: Option<&[f64]>, problem: &ScaledProblem) -> Covariance {
        let own = |sizes| problem.independent_noise(self.kind, sizes);
        Covariance {
            kind: self.kind,
            name: self.model.name(),
            has_stated_sizes: sizes.is_none(),
            correlations: self.model.correlations(variant),
            ..sizes.map_or_else(|| problem.white_noise(), own)
        }
    }
}

impl ScaledProblem<'_> {
    /// The noise to assume where there is no evidence to compare kinds by: white, unless a kind is named.
    /// Its sizes come from the neighbouring samples, since weights that followed a sample's own noise would bias the fit.
    pub fn assumed_noise(&self) -> Result<Covariance> {
        let mut all = CandidateNoise::all(self, crate::infer::noise_fit::DECADES);
        all.retain(|noise| self.noise != NoiseKind::Auto || noise.kind == NoiseKind::Custom);
        all.sort_by_key(|noise| noise.kind != NoiseKind::Custom);
        let Some(noise) = all.first() else { return Ok(self.white_noise().for_every_sample()) };
        let variant = noise.model.variants().saturating_sub(1);
        let mut sizes = noise.sizes(variant, &self.layout().local_means(&self.measured), self)?;
        // The user's own model is taken as it is stated.
        if let Some(sizes) = sizes.as_mut().filter(|_| noise.kind != NoiseKind::Custom) {
            // Samples with no signal all have the model's floor, which says nothing of this noise.
            let floor = quantile(sizes.iter().copied(), 0.0);
            let least = quantile(sizes.iter().copied().filter(|&size| size > floor), 0.05).max(floor);
            sizes.iter_mut().for_each(|size| *size = size.clamp(least, least * WIDEST_RATIO.sqrt()));
        }
        Ok(noise.covariance(variant, sizes.as_deref(), self).for_every_sample())
    }
}
