//! A problem's size chooses its engine, and leaves its answer alone.

use crate::common::{at_most, gap};
use crate::simulated::{bell, noisy, spaced};
use illposed::inversion::{Data, Forward, Inversion};
use illposed::operator::Convolution;
use illposed::regularize::{Auto, Estimate, NoiseKind, Prior, Warning};
use illposed::{DenseMatrix, LeastSquares, LinearOperator, Space};

fn two_peaks(s: f64) -> f64 {
    bell(s, 0.35, 0.05) + 0.5 * bell(s, 0.6, 0.08)
}

fn midpoints(count: usize) -> Vec<f64> {
    (0..count).map(|j| (j as f64 + 0.5) / count as f64).collect()
}

fn blur(samples: usize, nodes: &[f64]) -> DenseMatrix {
    let (places, unknowns) = (spaced(0.0, 1.0, samples), nodes.len() as f64);
    DenseMatrix::from_fn(samples, nodes.len(), |i, j| 10.0 * bell(places[i], nodes[j], 0.04) / unknowns).unwrap()
}

/// The same data, whatever the nodes that they are solved on.
fn blurred(samples: usize, q: fn(f64) -> f64) -> Vec<f64> {
    let nodes = midpoints(500);
    noisy(blur(samples, &nodes).image(&nodes.iter().copied().map(q).collect()).unwrap().into_iter(), 0.005, 1)
}

fn solve(data: &[f64], unknowns: usize, nonnegative: bool) -> Estimate<Vec<f64>> {
    let nodes = midpoints(unknowns);
    let problem = LeastSquares::new(blur(data.len(), &nodes), data.to_vec()).unwrap();
    let auto = Auto::new(&problem).grid(&[&nodes]).band();
    if nonnegative { auto.nonnegative() } else { auto }.run().unwrap()
}

#[test]
fn a_finer_grid_has_the_same_answer_and_band_in_every_engine_that_factorises() {
    for (samples, nonnegative, engine, of_answer, of_band) in [
        (80, false, "data-space", 7.5e-5, 0.022),
        (80, true, "data-space", 2.1e-4, 0.29),
        (1030, false, "low-rank", 6.5e-5, 0.031),
    ] {
        let data = blurred(samples, two_peaks);
        let [coarse, fine] = [120, 1080].map(|unknowns| solve(&data, unknowns, nonnegative));
        assert_eq!((coarse.engine(), fine.engine()), ("dense", engine));
        assert!(fine.warnings.is_empty(), "{:?}", fine.warnings);
        // The middle one of each nine fine nodes is a coarse one.
        let on_coarse = |values: &[f64]| values.iter().skip(4).step_by(9).copied().collect::<Vec<f64>>();
        at_most(gap(&on_coarse(&fine.outcome.solution), &coarse.outcome.solution), of_answer);
        at_most(gap(&on_coarse(&fine.band.unwrap().sd), &coarse.band.unwrap().sd), of_band);
    }
}

#[test]
fn a_functional_of_one_entry_has_that_entry_s_deviation() {
    let nodes = midpoints(1080);
    let inversion =
        || Inversion::new(Forward::operator(blur(40, &nodes))).data(Data::new(blurred(40, two_peaks))).band();
    for inversion in [inversion().shape(&[1080]), inversion().smooth(30.0)] {
        let answer = inversion.run().unwrap();
        let band = answer.band().unwrap();
        for entry in [0, 400, 1079] {
            let sd = band.sd_of(&(0..1080).map(|j| f64::from(j == entry)).collect::<Vec<_>>()).unwrap();
            assert!((sd / band.sd.to_vec::<f64>()[entry] - 1.0).abs() < 1e-4);
        }
    }
}

#[test]
fn a_narrow_line_on_a_wide_hump_has_a_prior_of_two_scales() {
    let q = |s: f64| bell(s, 0.5, 0.2) + bell(s, 0.3, 0.02);
    let found = solve(&blurred(200, q), 100, false);
    at_most(gap(&found.outcome.solution, &midpoints(100).into_iter().map(q).collect::<Vec<_>>()), 0.0132);
}

/// A mild blur leaves too much of q to be seen for a factorisation.
#[test]
fn a_problem_that_is_large_both_ways_has_outliers_and_a_level_too() {
    let nodes = midpoints(6000);
    let a = Convolution::new(6000, 6000, |lag| 0.5f64.powi(lag.abs() as i32)).unwrap();
    let truth = a.domain().vector(|j| 5.0 + 0.1 * (900.0 * nodes[j]).sin());
    let mut data = noisy(a.image(&truth).unwrap().into_iter(), 0.1, 1);
    data[1234] += 5.0;
    let problem = LeastSquares::new(&a, data).unwrap();
    let found = Auto::new(&problem).grid(&[&nodes]).run().unwrap();
    assert_eq!((found.engine(), found.prior, found.noise), ("krylov", Prior::Smooth, NoiseKind::White));
    assert!(found.outliers == [1234] && found.warnings == [Warning::Outliers(1)], "{:?}", found.warnings);
    at_most(gap(&found.outcome.solution, &truth), 2.2e-3);
}

#[test]
fn a_true_bound_does_not_make_a_large_answer_worse() {
    let nodes = midpoints(3000);
    let a = Convolution::new(3000, 3000, |lag| 0.5f64.powi(lag.abs() as i32)).unwrap();
    let truth: Vec<f64> = nodes.iter().map(|&s| bell(s, 0.4, 0.08)).collect();
    let problem = LeastSquares::new(&a, noisy(a.image(&truth).unwrap().into_iter(), 0.03, 1)).unwrap();
    for prior in [Prior::Plain, Prior::Smooth] {
        let auto = || Auto::new(&problem).grid(&[&nodes]).prior(prior);
        let [free, bounded] = [auto(), auto().nonnegative()].map(|auto| auto.run().unwrap());
        assert!(bounded.engine() == "krylov" && bounded.warnings.is_empty(), "{:?}", bounded.warnings);
        at_most(gap(&bounded.outcome.solution, &truth) / gap(&free.outcome.solution, &truth), 1.0);
    }
}
