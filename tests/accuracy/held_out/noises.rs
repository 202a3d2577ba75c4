//! What spoils the samples.

use super::{centres, rms};
use rand::RngExt;
use rand::rngs::StdRng;
use rand_distr::{Distribution, StandardNormal, StudentT};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Noise {
    White,
    /// It is 4 to 15 times as large at the last sample as at the first.
    Growing,
    /// Student's t with 3 degrees of freedom.
    HeavyTails,
    /// A little white noise, and then too few digits.
    Rounded,
    /// White at every third sample, and a cubic spline between.
    Splined,
}

impl Noise {
    /// `exact` with noise whose rms is about `level` times its own.
    pub fn spoil(self, exact: &[f64], level: f64, rng: &mut StdRng) -> Vec<f64> {
        let (count, sigma) = (exact.len(), level * rms(exact));
        let white: Vec<f64> = (0..count).map(|_| StandardNormal.sample(rng)).collect();
        let unit = match self {
            Self::White => white,
            Self::Growing => {
                let (growth, power) = (rng.random_range(3.0..14.0), rng.random_range(1.0..3.0));
                let sizes: Vec<f64> = centres(count, 1.0).iter().map(|x| 1.0 + growth * x.powf(power)).collect();
                let typical = rms(&sizes);
                white.iter().zip(sizes).map(|(z, size)| z * size / typical).collect()
            }
            Self::HeavyTails => (0..count).map(|_| StudentT::new(3.0).unwrap().sample(rng) / 3f64.sqrt()).collect(),
            Self::Rounded => {
                // The variances are 0.3²σ² and digit²/12, which add up to σ².
                let digit = sigma * (12.0 * (1.0 - 0.3 * 0.3f64)).sqrt();
                return exact.iter().zip(white).map(|(f, z)| digit * ((f + 0.3 * sigma * z) / digit).round()).collect();
            }
            Self::Splined => spline(&white[..count / 3 + 2], (0..count).map(|i| i as f64 / 3.0)),
        };
        exact.iter().zip(unit).map(|(f, z)| f + sigma * z).collect()
    }
}

/// The natural cubic spline through `y` at 0, 1, 2, …
fn spline(y: &[f64], places: impl Iterator<Item = f64>) -> Vec<f64> {
    // Each sweep at least halves the error of the second derivatives.
    let mut bend = vec![0.0; y.len()];
    for _ in 0..60 {
        for k in 1..y.len() - 1 {
            bend[k] = (6.0 * (y[k - 1] - 2.0 * y[k] + y[k + 1]) - bend[k - 1] - bend[k + 1]) / 4.0;
        }
    }
    let part = |k: usize, t: f64| t * y[k] + (t.powi(3) - t) * bend[k] / 6.0;
    places.map(|x| part(x as usize, 1.0 - x.fract()) + part(x as usize + 1, x.fract())).collect()
}
