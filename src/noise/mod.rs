//! Seeded noise, and what is known about the noise in given data.

mod gradient;
mod sigma;

pub use gradient::NoisyGradient;
pub use sigma::Sigma;
pub(crate) use sigma::{parts, unit_norm};

use crate::error::{Result, ensure, non_negative};
use crate::space::{RealOf, Scalar, Space, entry_rng, gaussian};
use rand::RngExt;

/// A model of noise in the data. In complex data each part gets noise of its own.
///
/// ```
/// use illposed::{Euclidean, noise::Noise};
///
/// let mut data = vec![2.0f64; 100];
/// Noise::RelativeUniform(0.01).add(&Euclidean::new(100), &mut data, 7)?;
/// assert!(data.iter().all(|f| (f - 2.0).abs() <= 0.02 && *f != 2.0));
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Noise {
    /// f·(1 + δ·U[−1, 1]), as in the thesis.
    RelativeUniform(f64),
    /// f + σ·N(0, 1).
    Gaussian(f64),
    /// Gaussian noise whose correlation over k samples is `correlation`ᵏ.
    Correlated {
        /// The standard deviation of each sample.
        sigma: f64,
        /// The correlation of neighbours, between −1 and 1.
        correlation: f64,
    },
    /// Gaussian noise in a random few samples.
    Outliers {
        /// The chance that a sample is hit.
        fraction: f64,
        /// The standard deviation of a hit.
        sigma: f64,
    },
}

impl Noise {
    /// Adds the noise that `seed` fixes to `data`.
    pub fn add<S: Space>(self, space: &S, data: &mut S::Vector, seed: u64) -> Result<()> {
        space.check("the data", data)?;
        let (size, correlation, fraction) = match self {
            Self::RelativeUniform(size) | Self::Gaussian(size) => (size, 0.0, 1.0),
            Self::Correlated { sigma, correlation } => (sigma, correlation, 1.0),
            Self::Outliers { fraction, sigma } => (sigma, 0.0, fraction),
        };
        let size = RealOf::<S>::of(non_negative("the noise level", size)?);
        ensure(correlation.abs() <= 1.0, "the correlation", "must lie between −1 and 1")?;
        ensure((0.0..=1.0).contains(&fraction), "the fraction of outliers", "must lie between 0 and 1")?;
        let [kept, fresh] = [correlation, (1.0 - correlation * correlation).sqrt()].map(RealOf::<S>::of);
        let follow =
            |last: Option<S::Scalar>, draw: S::Scalar| last.map_or(draw, |last| last.times(kept) + draw.times(fresh));
        let (mut previous, mut next) = (None, 0);
        space.map(data, &mut |i, f| {
            let mut rng = entry_rng(!seed, i);
            if let Self::RelativeUniform(_) = self {
                let mut part = |f: RealOf<S>| f + f * size * Scalar::of(rng.random_range(-1.0..=1.0));
                return Scalar::from_parts(part(f.re()), part(f.im()));
            }
            // The chain also runs through the samples that other ranks hold.
            for skipped in (std::mem::replace(&mut next, i + 1)..i).take_while(|_| correlation != 0.0) {
                previous = Some(follow(previous, gaussian(&mut entry_rng(!seed, skipped))));
            }
            let noise = *previous.insert(follow(previous, gaussian(&mut rng)));
            if rng.random_bool(fraction) { f + noise.times(size) } else { f }
        });
        Ok(())
    }
}
