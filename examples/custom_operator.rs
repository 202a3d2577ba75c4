//! A blur written from scratch, checked and solved.

use illposed::noise::Noise;
use illposed::verify::{self, strategy};
use illposed::{Euclidean, LeastSquares, LinearOperator, Space};
use proptest::prelude::*;

/// A one-sided blur: each sample is a weighted sum of the entries at and before it.
struct Blur {
    space: Euclidean,
    taps: Vec<f64>,
}

impl LinearOperator for Blur {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.space
    }
    fn range(&self) -> &Euclidean {
        &self.space
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        for (i, out) in out.iter_mut().enumerate() {
            *out = self.taps.iter().zip(q[..=i].iter().rev()).map(|(tap, q)| tap * q).sum();
        }
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        for (j, out) in out.iter_mut().enumerate() {
            *out = self.taps.iter().zip(&p[j..]).map(|(tap, p)| tap * p).sum();
        }
    }
}

fn main() -> illposed::Result<()> {
    proptest!(strategy::config(200), |(n in 1..40usize, taps in prop::collection::vec(-1.0..1.0, 1..9), seed: u64)| {
        verify::operator(&Blur { space: Euclidean::new(n), taps }, seed)?;
    });
    println!("every law holds on 200 random blurs");

    let space = Euclidean::new(300);
    let taps = (0..60).map(|k| f64::from(k) * (-f64::from(k) / 6.0).exp() / 36.0).collect();
    let blur = Blur { space: space.clone(), taps };
    let peak = |i: usize, centre: f64| (-((i as f64 - centre) / 8.0).powi(2)).exp();
    let truth = space.vector(|i| peak(i, 100.0) + 0.6 * peak(i, 125.0));
    let mut data = blur.image(&truth)?;
    Noise::Gaussian(0.002).add(&space, &mut data, 1)?;

    let error = |q: &Vec<f64>| 100.0 * space.distance(q, &truth) / space.norm(&truth);
    println!("the blurred data are {:.1}% from the truth", error(&data));
    let estimate = illposed::auto(&LeastSquares::new(blur, data)?)?;
    println!("the solution is {:.1}% from it", error(&estimate.outcome.solution));
    println!("the noise was 0.002, and {:.4} was inferred", estimate.sigma);
    Ok(())
}
