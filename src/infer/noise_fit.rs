//! What the choice of a model of the noise needs to know from an engine.

use super::odds::{MEDIAN_SIZE, OUTLIER};
use crate::error::Result;
use crate::machine::dense::minus;
use crate::precision::RESOLVED;
use crate::statement::{Covariance, ScaledProblem, Whitener};

/// The decades that sizes of the noise may span. With more, the smallest samples would outweigh the rest past rounding.
pub(crate) const DECADES: f64 = 6.0;
/// The surprise of a sample with this leverage is put down to q, unless the engine can tell more.
const MOSTLY_SIGNAL: f64 = 0.9;

/// How well the data are explained under one model of the noise.
#[derive(Clone)]
pub(crate) struct NoiseFit {
    /// −2·ln(likelihood) of the samples that are kept, with the priors averaged over.
    pub score: f64,
    /// s.
    pub level: f64,
    /// The data less the fit.
    pub residual: Vec<f64>,
    /// For each sample, its distance from what the others predict, over that distance's standard deviation at s = 1.
    pub surprise: Vec<f64>,
    /// For each sample, the share of its own noise that the fit follows.
    pub leverage: Vec<f64>,
    /// For each sample, the surprise of a sharp feature of q that would explain it as well as an outlier.
    pub as_signal: Vec<f64>,
    /// The least s that the rounding of the samples allows.
    least: f64,
}

impl NoiseFit {
    /// That of the z with this `image`, which the whitened data gave this `score`. `leverage` is told a sample
    /// and the squared norm of its whitened unit vector.
    pub fn new(
        problem: &ScaledProblem,
        (noise, whitener): (&Covariance, &Whitener),
        image: &[f64],
        score: f64,
        level: f64,
        leverage: impl Fn(usize, f64) -> f64,
    ) -> Self {
        let residual = whitener.without_terms(minus(&problem.data, image), &problem.terms);
        // The inverse covariance of the data, times the data, over the root of its diagonal.
        let mut surprise = residual.clone();
        whitener.apply(&mut surprise);
        whitener.apply_transpose(&mut surprise);
        let mut leverages = vec![0.0; residual.len()];
        for (i, whole) in whitener.squared_columns().into_iter().enumerate() {
            if whole > 0.0 {
                leverages[i] = leverage(i, whole).min(1.0 - RESOLVED);
                surprise[i] /= (whole * (1.0 - leverages[i])).sqrt();
            }
        }
        let as_signal =
            leverages.iter().map(|&leverage| if leverage < MOSTLY_SIGNAL { 0.0 } else { f64::INFINITY }).collect();
        Self {
            score: score + whitener.log_det,
            level,
            residual,
            surprise,
            leverage: leverages,
            as_signal,
            least: problem.least_level(noise),
        }
    }

    /// The surprise from which on a sample is a suspect.
    pub fn suspect_from(&self, noise: &Covariance) -> f64 {
        let mut sizes: Vec<f64> = noise.kept().map(|i| self.surprise[i].abs()).collect();
        sizes.sort_by(f64::total_cmp);
        sizes.get(sizes.len() / 2).map_or(f64::INFINITY, |median| OUTLIER * (median / MEDIAN_SIZE).max(self.least))
    }

    /// Each sample as the others predict it. Sizes of the noise that came from a fit which follows that noise would
    /// be largest just where the errors are, and score far too well.
    pub fn signal(&self, problem: &ScaledProblem) -> Vec<f64> {
        let unforeseen = |i: usize| self.residual[i] / (1.0 - self.leverage[i].min(MOSTLY_SIGNAL));
        problem.measured.iter().enumerate().map(|(i, measured)| measured - unforeseen(i)).collect()
    }

    pub fn has_suspects(&self, noise: &Covariance) -> bool {
        let limit = self.suspect_from(noise);
        noise.kept().any(|i| self.surprise[i].abs() > limit)
    }
}

/// An engine, as the choice sees it.
pub(crate) trait NoiseEvidence {
    /// None once the run has been interrupted.
    fn fit_under(&mut self, noise: &Covariance) -> Result<Option<NoiseFit>>;

    /// Whether the data can be fitted exactly, and show no floor of white noise.
    fn could_be_exact(&self) -> bool {
        false
    }

    /// Whether the fit is to be ordinary least squares, in which a sample counts in full or not at all.
    fn is_least_squares(&self) -> bool {
        false
    }

    /// The decades that sizes of the noise may span.
    fn decades(&self) -> f64 {
        DECADES
    }

    /// Whether each fit takes so long that only the likeliest models should get one.
    fn is_slow(&self) -> bool {
        false
    }

    fn is_interrupted(&self) -> bool {
        false
    }
}
