//! Whether a residual looks like independent noise.

use crate::space::{Real, Scalar, Space, normalize};
use statrs::distribution::{ChiSquared, ContinuousCDF};

/// The chance that independent noise is at least as correlated, along the order of the samples, as this
/// residual (the Ljung–Box test over up to 20 lags). Below about 0.01 it still holds signal.
///
/// ```
/// use illposed::{Euclidean, Space, regularize::whiteness};
///
/// let space = Euclidean::<f64>::new(500);
/// assert!(whiteness(&space, &space.random(1)) > 0.01);
/// assert!(whiteness(&space, &space.vector(|i| (i as f64 / 20.0).sin())) < 1e-9);
/// ```
pub fn whiteness<S: Space>(space: &S, residual: &S::Vector) -> f64 {
    Correlations::of(space, residual).p_value()
}

/// A residual's autocorrelations from lag 1 on.
pub(crate) struct Correlations {
    by_lag: Vec<f64>,
    samples: f64,
}

impl Correlations {
    pub(crate) fn of<S: Space>(space: &S, residual: &S::Vector) -> Self {
        let (mut unit, mut samples) = (residual.clone(), Vec::new());
        let lags = if normalize(space, &mut unit) > Scalar::ZERO { (space.dimension() / 5).min(20) } else { 0 };
        let root = |i: usize| space.weight(i).sqrt();
        let mut scaled = unit.clone();
        space.map(&mut scaled, &mut |i, r| {
            samples.push((i, r.times(Scalar::of(root(i)))));
            samples[samples.len() - 1].1
        });
        samples.extend(space.halo(&scaled, lags));
        samples.sort_by_key(|sample| sample.0);
        // The sums go through the space, so that the ranks of a distributed one all get the same.
        let at_lag = |lag: usize| {
            let mut behind = samples.iter().map(|&(i, r)| (i + lag, r)).peekable();
            let shifted = space.vector(|i| {
                while behind.next_if(|sample| sample.0 < i).is_some() {}
                behind
                    .next_if(|sample| sample.0 == i)
                    .map_or(Scalar::ZERO, |sample| sample.1.times(Scalar::of(root(i).recip())))
            });
            space.dot(&unit, &shifted).re().to_f64()
        };
        Self {
            by_lag: (1..=lags).map(at_lag).collect(),
            samples: space.dimension() as f64 * crate::noise::parts::<S>(),
        }
    }

    pub(crate) fn statistic(&self) -> f64 {
        let n = self.samples;
        n * (n + 2.0) * self.by_lag.iter().zip(1..).map(|(c, lag)| c * c / (n - f64::from(lag))).sum::<f64>()
    }

    fn p_value(&self) -> f64 {
        ChiSquared::new(self.by_lag.len() as f64).map_or(1.0, |chi| chi.sf(self.statistic()))
    }
}
