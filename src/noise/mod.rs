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
        // Other bits than those of `Space::random`, so that the noise is independent of a signal from the same seed.
        let seed = !seed;
        match self {
            Self::RelativeUniform(size) => add_relative(space, data, seed, size),
            Self::Gaussian(sigma) => Normal { sigma, correlation: 0.0, fraction: 1.0 }.add(space, data, seed),
            Self::Correlated { sigma, correlation } => {
                Normal { sigma, correlation, fraction: 1.0 }.add(space, data, seed)
            }
            Self::Outliers { fraction, sigma } => Normal { sigma, correlation: 0.0, fraction }.add(space, data, seed),
        }
    }
}

fn add_relative<S: Space>(space: &S, data: &mut S::Vector, seed: u64, size: f64) -> Result<()> {
    let size = RealOf::<S>::of(non_negative("the noise level", size)?);
    space.map(data, &mut |i, f| {
        let mut rng = entry_rng(seed, i);
        let mut disturb = |part: RealOf<S>| part + part * size * Scalar::of(rng.random_range(-1.0..=1.0));
        Scalar::from_parts(disturb(f.re()), disturb(f.im()))
    });
    Ok(())
}

/// An autoregressive chain of normal draws, which hits a `fraction` of the samples.
struct Normal {
    sigma: f64,
    correlation: f64,
    fraction: f64,
}

impl Normal {
    fn add<S: Space>(self, space: &S, data: &mut S::Vector, seed: u64) -> Result<()> {
        let Self { sigma, correlation, fraction } = self;
        let sigma = RealOf::<S>::of(non_negative("the noise level", sigma)?);
        ensure(correlation.abs() <= 1.0, "the correlation", "must lie between −1 and 1")?;
        ensure((0.0..=1.0).contains(&fraction), "the fraction of outliers", "must lie between 0 and 1")?;

        let kept = RealOf::<S>::of(correlation);
        let fresh = RealOf::<S>::of((1.0 - correlation * correlation).sqrt());
        let mut last: Option<S::Scalar> = None;
        let mut extend_chain = |draw: S::Scalar| {
            let noise = last.map_or(draw, |last| last.times(kept) + draw.times(fresh));
            last = Some(noise);
            noise
        };
        let mut next_index = 0;
        space.map(data, &mut |i, f| {
            if correlation != 0.0 {
                // The chain also runs through the samples that other ranks hold.
                for skipped in next_index..i {
                    extend_chain(gaussian(&mut entry_rng(seed, skipped)));
                }
            }
            next_index = i + 1;
            let mut rng = entry_rng(seed, i);
            let noise = extend_chain(gaussian(&mut rng));
            if rng.random_bool(fraction) { f + noise.times(sigma) } else { f }
        });
        Ok(())
    }
}
