//! Kinds of noise that only the default finds.

use crate::common::{at_most, gap};
use crate::simulated::{bell, spaced};
use illposed::regularize::{Auto, NoiseKind};
use illposed::{DenseMatrix, Euclidean, LeastSquares, LinearOperator, Space};

const SAMPLES: usize = 181;

/// The error with the kind of noise found, over that with white noise assumed, in the geometric mean of a few draws.
/// `spoil` gets the exact samples, and twice as many normal numbers.
fn gain(kind: NoiseKind, spoil: impl Fn(&[f64], &[f64]) -> Vec<f64>) -> f64 {
    let (places, nodes) = (spaced(0.0, 1.0, SAMPLES), spaced(0.0, 1.0, 50));
    let a = DenseMatrix::from_fn(SAMPLES, 50, |i, j| 0.25 * bell(places[i], nodes[j], 0.03)).unwrap();
    let truth: Vec<f64> = nodes.iter().map(|&s| 1.0 + bell(s, 0.25, 0.08)).collect();
    let log_ratio = |seed| {
        let data = spoil(&a.image(&truth).unwrap(), &Euclidean::<f64>::new(2 * SAMPLES).random(seed));
        let problem = LeastSquares::new(&a, data).unwrap();
        let [found, white] = [NoiseKind::Auto, NoiseKind::White]
            .map(|noise| Auto::new(&problem).grid(&[&nodes]).noise(noise).run().unwrap());
        assert_eq!(found.noise, kind, "seed {seed}");
        (gap(&found.outcome.solution, &truth) / gap(&white.outcome.solution, &truth)).ln()
    };
    ((0..4).map(log_ratio).sum::<f64>() / 4.0).exp()
}

#[test]
fn noise_that_grows_along_the_record() {
    let size = |i: usize| 1e-3 * 50f64.powf(i as f64 / SAMPLES as f64);
    at_most(gain(NoiseKind::Varying, |exact, z| (0..SAMPLES).map(|i| exact[i] + size(i) * z[i]).collect()), 1e-9);
}

#[test]
fn noise_with_heavy_tails() {
    let error = |z: &[f64], i: usize| 0.01 * z[i] * (0.8 * z[SAMPLES + i]).exp();
    at_most(gain(NoiseKind::HeavyTailed, |exact, z| (0..SAMPLES).map(|i| exact[i] + error(z, i)).collect()), 1e-9);
}

#[test]
fn samples_that_were_interpolated_from_a_third_as_many() {
    let spoil = |exact: &[f64], z: &[f64]| {
        let measured = |k: usize| exact[3 * k] + 0.02 * z[k];
        let between = |i: usize, share: f64| (1.0 - share) * measured(i / 3) + share * measured(i.div_ceil(3));
        (0..SAMPLES).map(|i| between(i, (i % 3) as f64 / 3.0)).collect()
    };
    at_most(gain(NoiseKind::Correlated, spoil), 1e-9);
}
