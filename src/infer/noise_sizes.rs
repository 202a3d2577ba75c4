//! Noise that grows with the signal: in proportion to it, or as counts do.
//!
//! The variance is |signal|^p + floor^p, with p = 2 or 1. The signal is the latest fit, and the floor is the one that
//! suits that fit's residuals, so a few rounds of fitting settle both.

use super::noise_fit::NoiseFit;
use crate::statement::noise::covariance::{Covariance, NoiseKind};
use crate::statement::scaled::ScaledProblem;

/// A value that is rounded to whole quanta has a likelihood of at most 1, as a Gaussian of this many quanta has.
const ROUNDED: f64 = 0.4;

/// What the noise grows with.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Law {
    /// The sample; if it is complex, each part with itself.
    Part,
    /// The modulus of a complex sample.
    Modulus,
    Counts,
}

impl Law {
    pub fn all(problem: &ScaledProblem) -> impl Iterator<Item = Self> + use<> {
        let is_complex = problem.complex_samples;
        [Self::Part, Self::Modulus, Self::Counts].into_iter().filter(move |&law| is_complex || law != Self::Modulus)
    }

    pub fn kind(self) -> NoiseKind {
        if self == Self::Counts { NoiseKind::Counts } else { NoiseKind::Relative }
    }

    fn signal(self, fit: &[f64]) -> Vec<f64> {
        let (re, im) = fit.split_at(fit.len() / 2);
        match self {
            Self::Part => fit.iter().map(|fit| fit.abs()).collect(),
            Self::Modulus => re.iter().zip(im).map(|(re, im)| re.hypot(*im)).collect::<Vec<_>>().repeat(2),
            Self::Counts => fit.iter().map(|fit| fit.max(0.0)).collect(),
        }
    }
}

/// A model to try, and the score that it is expected to gain.
pub(crate) struct Proposal {
    pub noise: Covariance,
    pub gain: f64,
}

/// The model under this law that suits the residuals of `verdict`, which was reached under `current`.
/// Floors are tried at every half decade, for as long as the sizes span no more than `decades`.
pub(crate) fn propose(
    law: Law,
    decades: f64,
    problem: &ScaledProblem,
    current: &Covariance,
    verdict: &NoiseFit,
) -> Option<Proposal> {
    let kind = law.kind();
    let fit: Vec<f64> = problem.measured.iter().zip(&verdict.residual).map(|(f, r)| f - r).collect();
    let errors: Vec<f64> = verdict.surprise.iter().zip(&*current.sizes).map(|(z, size)| z * size).collect();
    let least_size = ROUNDED * quantum(&problem.measured);

    let mut best: Option<(f64, Vec<f64>)> = None;
    let signal = law.signal(&fit);
    let top = signal.iter().copied().fold(0.0, f64::max);
    let steps = (decades * if law == Law::Counts { 4.0 } else { 2.0 }) as i32;
    for floor in (0..=steps).map(|k| top * 10f64.powf(-0.5 * f64::from(k))).filter(|&floor| floor > 0.0) {
        let size = |&signal: &f64| if law == Law::Counts { (signal + floor).sqrt() } else { signal.hypot(floor) };
        let mut sizes: Vec<f64> = signal.iter().map(size).collect();
        let level = level_of(&errors, &sizes, current);
        sizes.iter_mut().for_each(|size| *size = (*size * level).max(least_size));
        let score = score(&errors, &sizes, current);
        if score.is_finite() && best.as_ref().is_none_or(|(least, _)| score < *least) {
            best = Some((score, sizes));
        }
    }
    let (least, sizes) = best?;
    let noise = Covariance::independent(kind, &sizes, &problem.sample_roots);
    let gain = score(&errors, &current.sizes, current) - least;
    Some(Proposal { noise: Covariance { outliers: current.outliers.clone(), ..noise }, gain })
}

/// The step between possible values, if the data have exact zeros and so show one. Without it, a run of zero counts
/// would pass for samples with no noise at all.
fn quantum(data: &[f64]) -> f64 {
    let least = data.iter().map(|f| f.abs()).filter(|&f| f > 0.0).fold(f64::INFINITY, f64::min);
    if data.contains(&0.0) && least.is_finite() { least } else { 0.0 }
}

/// The s that suits independent errors of these sizes.
fn level_of(errors: &[f64], sizes: &[f64], noise: &Covariance) -> f64 {
    (noise.kept().map(|i| (errors[i] / sizes[i]).powi(2)).sum::<f64>() / noise.kept().count() as f64).sqrt()
}

fn score(errors: &[f64], sizes: &[f64], noise: &Covariance) -> f64 {
    let level = level_of(errors, sizes, noise);
    noise.kept().map(|i| 2.0 * (level * sizes[i]).ln()).sum()
}
