//! A stated noise level.

use crate::error::{Index, Result, ensure, positive, same_size};
use crate::space::{Real, Scalar, Space};
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// The standard deviation of the samples. For complex data it is that of each part.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Sigma {
    /// Nothing is known.
    #[default]
    Unknown,
    /// The data are exact to rounding.
    Exact,
    /// One σ for all samples.
    Uniform(f64),
    /// A σ for each entry of the range. In a [`RealView`](crate::space::RealView) a sample is two entries.
    PerSample(Vec<f64>),
}

impl Sigma {
    /// The norm that Gaussian noise stays under with probability `confidence`: the level for
    /// [`Rule::Discrepancy`](crate::solve::Rule::Discrepancy), with a χ² margin.
    ///
    /// ```
    /// use illposed::{Euclidean, noise::Sigma};
    ///
    /// let level = Sigma::Uniform(2.0).bound(&Euclidean::<f64>::new(1), 0.95)?;
    /// assert!((level - 2.0 * 1.96).abs() < 1e-3);
    /// # Ok::<(), illposed::Error>(())
    /// ```
    pub fn bound<S: Space>(&self, space: &S, confidence: f64) -> Result<f64> {
        self.check(space)?;
        ensure(*self != Self::Unknown, "a bound on the noise", "needs a σ")?;
        ensure(confidence > 0.0 && confidence < 1.0, "the confidence", "must lie between 0 and 1")?;
        let norm = |entry: &dyn Fn(usize) -> f64| space.norm(&space.vector(|i| Scalar::of(entry(i)))).to_f64();
        let expected = norm(&|i| self.of(i));
        if expected == 0.0 {
            return Ok(0.0);
        }
        // Satterthwaite's χ² for a sum of unequal squares: (Σa)²/Σa² degrees of freedom.
        let unit = unit_norm(space);
        let spread = norm(&|i| (self.of(i) / expected * unit).powi(2) * space.weight(i).sqrt()) / unit;
        let samples = spread.powi(-2);
        let chi = ChiSquared::new(parts::<S>() * samples).map_err(|why| crate::Error::invalid("the noise", why))?;
        Ok(expected * (chi.inverse_cdf(confidence) / samples).sqrt())
    }

    pub(crate) fn check<S: Space>(&self, space: &S) -> Result<()> {
        match self {
            Self::Unknown | Self::Exact => Ok(()),
            Self::Uniform(sigma) => positive("σ", *sigma).map(drop),
            Self::PerSample(all) => {
                same_size("σ, one for each sample", space.dimension(), all.len())?;
                for (i, &sigma) in all.iter().enumerate() {
                    positive(format_args!("σ at {}", Index(i)), sigma)?;
                }
                Ok(())
            }
        }
    }

    /// σ of a sample, or 0 if there is none.
    pub(crate) fn of(&self, index: usize) -> f64 {
        match self {
            Self::Unknown | Self::Exact => 0.0,
            Self::Uniform(sigma) => *sigma,
            Self::PerSample(all) => all[index],
        }
    }
}

/// Real numbers in a sample.
pub(crate) fn parts<S: Space>() -> f64 {
    if S::Scalar::COMPLEX { 2.0 } else { 1.0 }
}

/// The square root of any common factor that a space's [`Space::weight`] leaves out.
pub(crate) fn unit_norm<S: Space>(space: &S) -> f64 {
    let flat = space.vector(|i| Scalar::of(space.weight(i).sqrt().recip()));
    space.norm(&flat).to_f64() / (space.dimension() as f64).sqrt()
}
