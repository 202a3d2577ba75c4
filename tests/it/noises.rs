//! Kinds of noise that only the default finds, and what samples of equal value say.

use crate::common::{at_most, diagonal, gap, random_matrix};
use crate::simulated::{bell, spaced};
use illposed::noise::Sigma;
use illposed::operator::Convolution;
use illposed::regularize::{Auto, NoiseKind, Warning};
use illposed::{DenseMatrix, Euclidean, LeastSquares, LinearOperator, Space};
use rand::SeedableRng;
use rand::rngs::StdRng;
use rand_distr::{Distribution, Poisson};

const SAMPLES: usize = 181;

/// The error with the kind of noise found, over that with white noise assumed, in the geometric mean of some `draws`.
/// `spoil` gets the exact samples, and twice as many normal numbers.
fn gain(kind: NoiseKind, draws: u64, spoil: impl Fn(&[f64], &[f64]) -> Vec<f64>) -> f64 {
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
    ((0..draws).map(log_ratio).sum::<f64>() / draws as f64).exp()
}

#[test]
fn noise_that_grows_along_the_record() {
    let size = |i: usize| 1e-3 * 50f64.powf(i as f64 / SAMPLES as f64);
    // The gain of four draws varies by a factor of two.
    at_most(gain(NoiseKind::Varying, 16, |exact, z| (0..SAMPLES).map(|i| exact[i] + size(i) * z[i]).collect()), 0.55);
}

#[test]
fn noise_with_heavy_tails() {
    let error = |z: &[f64], i: usize| 0.01 * z[i] * (0.8 * z[SAMPLES + i]).exp();
    at_most(gain(NoiseKind::HeavyTailed, 4, |exact, z| (0..SAMPLES).map(|i| exact[i] + error(z, i)).collect()), 0.68);
}

#[test]
fn samples_that_were_interpolated_from_a_third_as_many() {
    let spoil = |exact: &[f64], z: &[f64]| {
        let measured = |k: usize| exact[3 * k] + 0.02 * z[k];
        let between = |i: usize, share: f64| (1.0 - share) * measured(i / 3) + share * measured(i.div_ceil(3));
        (0..SAMPLES).map(|i| between(i, (i % 3) as f64 / 3.0)).collect()
    };
    at_most(gain(NoiseKind::Correlated, 4, spoil), 0.2);
}

#[test]
fn a_kind_that_is_only_found_cannot_be_named() {
    let problem = LeastSquares::new(random_matrix::<f64>(30, 3, 1), vec![1.0; 30]).unwrap();
    for kind in [NoiseKind::Varying, NoiseKind::HeavyTailed] {
        assert!(Auto::new(&problem).noise(kind).run().unwrap_err().to_string().contains("cannot be named"));
    }
}

#[test]
fn a_regression_sets_outliers_aside_although_its_noise_has_heavy_tails() {
    let line = DenseMatrix::from_fn(SAMPLES, 2, |i, j| (i as f64).powi(j as i32)).unwrap();
    let z = Euclidean::<f64>::new(2 * SAMPLES).random(1);
    let mut data: Vec<f64> = (0..SAMPLES).map(|i| 1.0 + i as f64 + z[i] * (0.8 * z[SAMPLES + i]).exp()).collect();
    data[7] += 1000.0;
    assert!(illposed::auto(&LeastSquares::new(line, data).unwrap()).unwrap().outliers.contains(&7));
}

#[test]
fn one_repeated_sample_does_not_hide_a_drift() {
    let (mut places, nodes) = (spaced(0.0, 1.0, SAMPLES), spaced(0.0, 1.0, 50));
    places[60] = places[59];
    let a = DenseMatrix::from_fn(SAMPLES, 50, |i, j| 0.25 * bell(places[i], nodes[j], 0.08)).unwrap();
    let exact = a.image(&nodes.iter().map(|&s| bell(s, 0.4, 0.1)).collect()).unwrap();
    let z = Euclidean::<f64>::new(SAMPLES + 3).random(1);
    let mut data: Vec<f64> = (0..SAMPLES).map(|i| exact[i] + 0.01 * z[i..i + 4].iter().sum::<f64>()).collect();
    data[60] = data[59];
    let found = Auto::new(&LeastSquares::new(&a, data).unwrap()).grid(&[&nodes]).run().unwrap();
    assert_eq!(found.noise, NoiseKind::Correlated);
}

#[test]
fn whole_numbers_are_not_taken_for_rounded_when_a_smaller_sigma_is_stated() {
    let step: Vec<f64> = (0..60).map(|j| f64::from((20..40).contains(&j))).collect();
    let problem = LeastSquares::new(diagonal(&[1.0; 60]), step.clone()).unwrap();
    let found = Auto::new(&problem).grid(&[spaced(0.0, 1.0, 60)]).sigma(Sigma::Uniform(1e-3)).run().unwrap();
    assert!(found.sigma < 2e-3 && gap(&found.outcome.solution, &step) < 2e-3, "{}", found.sigma);
}

/// A blur so mild that it fits any data exactly. Its condition is 4.
pub fn short_tail(nodes: usize) -> Convolution {
    Convolution::new(nodes, nodes, |lag| if lag < 0 { 0.0 } else { 0.4 * 0.6f64.powi(lag as i32) }).unwrap()
}

#[test]
fn counts_that_a_mild_blur_could_fit_exactly_are_counts() {
    let (nodes, a) = (spaced(0.0, 1.0, 120), short_tail(120));
    let truth: Vec<f64> = nodes.iter().map(|&s| 5.0 * bell(s, 0.5, 0.06) + 0.02).collect();
    for seed in 0..3 {
        let rng = &mut StdRng::seed_from_u64(seed);
        let counts = a.image(&truth).unwrap().iter().map(|&mean| Poisson::new(mean).unwrap().sample(rng)).collect();
        let found = Auto::new(&LeastSquares::new(&a, counts).unwrap()).grid(&[&nodes]).run().unwrap();
        assert_eq!(found.noise, NoiseKind::Counts, "seed {seed}");
        at_most(gap(&found.outcome.solution, &truth), 0.245);
    }
}

#[test]
fn noise_alone_is_not_fitted_exactly_in_silence() {
    let problem = LeastSquares::new(short_tail(80), Euclidean::<f64>::new(80).random(1)).unwrap();
    let found = Auto::new(&problem).grid(&[spaced(0.0, 1.0, 80)]).run().unwrap();
    assert!(matches!(found.warnings[..], [Warning::TakenAsExact(_) | Warning::NoSignal]), "{:?}", found.warnings);
}
