//! The penalties through `verify`, and the penalised solver against minima that are known.

use crate::common::{diagonal, gap, random_matrix};
use crate::phantom::noisy;
use illposed::functional::{L1, Penalty, Roughness, TotalVariation};
use illposed::penalised::{Penalised, Structure};
use illposed::problem::Blur;
use illposed::verify::{self, Law, strategy};
use illposed::{DenseMatrix, Euclidean, LinearOperator, Space, Stop};
use proptest::prelude::*;
use std::ops::ControlFlow;

const ALL: &[Structure] = &[Structure::Edges, Structure::Smooth, Structure::Sparse];
const INFINITY: f64 = f64::INFINITY;

proptest! {
    #![proptest_config(strategy::config(12))]

    #[test]
    fn penalties_keep_the_laws(
        shape in proptest::collection::vec(1usize..5, 1..=3),
        lower in prop_oneof![Just(-INFINITY), -1.0..0.3], upper in prop_oneof![Just(INFINITY), 0.3..1.0], seed: u64,
    ) {
        verify::proximal(&mut TotalVariation::new(&shape)?.within(lower, upper)?, seed)?;
        verify::proximal(&mut Roughness::new(&shape)?.within(lower, upper)?, seed)?;
        verify::proximal(&mut L1::new(shape.iter().product()).within(lower, upper)?, seed)?;
    }

    #[test]
    fn the_exact_map_on_one_axis_is_that_of_two_like_rows(size in 2usize..25, length in 0.01..3.0, seed: u64) {
        let row = Euclidean::<f64>::new(size).random(seed);
        let mut exact = row.clone();
        TotalVariation::new(&[size])?.within(-0.5, 0.8)?.proximal(length, &row, 0, &mut exact);
        let mut iterated = row.repeat(2);
        TotalVariation::new(&[2, size])?.within(-0.5, 0.8)?.proximal(length, &row.repeat(2), 20_000, &mut iterated);
        prop_assert!(exact.iter().zip(&iterated).all(|(a, b)| (a - b).abs() < 1e-5));
    }
}

#[test]
fn a_map_of_the_wrong_length_breaks_a_law() {
    struct Stretched(L1, f64);
    impl Penalty for Stretched {
        fn dimension(&self) -> usize {
            self.0.dimension()
        }
        fn value(&self, q: &[f64]) -> f64 {
            self.0.value(q)
        }
        fn proximal(&mut self, length: f64, point: &[f64], sweeps: usize, out: &mut [f64]) {
            self.0.proximal(self.1 * length, point, sweeps, out);
        }
    }
    for factor in [0.9, 1.1] {
        assert_eq!(verify::proximal(&mut Stretched(L1::new(9), factor), 0).unwrap_err().law, Law::Proximal);
    }
}

#[test]
fn total_variation_is_the_length_of_an_edge_and_has_no_favourite_diagonal() {
    let variation = |inside: fn(usize, usize) -> bool| {
        let q: Vec<f64> = (0..64).map(|k| 3.0 * f64::from(inside(k / 8, k % 8))).collect();
        TotalVariation::new(&[8, 8]).unwrap().value(&q)
    };
    assert_eq!([variation(|i, _| i < 3), variation(|_, j| j < 5)], [24.0; 2]);
    assert!((variation(|i, j| i > j) - variation(|i, j| i > 7 - j)).abs() < 1e-12);
}

#[test]
fn the_minimum_is_found_for_each_penalty() {
    let solve = |a: &DenseMatrix, data: &[f64], structure, strength| {
        let (structures, shape) = ([structure], [a.domain().dimension()]);
        let problem = Penalised::new(a, data, &shape).structures(&structures).strength(strength);
        problem.tolerance(1e-9).run().unwrap().outcome.solution
    };
    // Each entry alone: q = (af − λ sign q)/a², or 0.
    let shrunk = solve(&diagonal(&[1.0, 2.0, 4.0]), &[0.5, -3.0, 5.0], Structure::Sparse, 1.0);
    assert!(gap(&shrunk, &[0.0, -1.25, 19.0 / 16.0]) < 1e-7, "{shrunk:?}");

    // Each plateau moves by λ over its width for each jump.
    let steps = solve(&diagonal(&[1.0; 6]), &[0.0, 0.0, 5.0, 5.0, 5.0, 1.0], Structure::Edges, 0.6);
    assert!(gap(&steps, &[0.3, 0.3, 4.6, 4.6, 4.6, 1.6]) < 1e-7, "{steps:?}");

    // Least squares with √λ·D below A, in spaces whose weights must both be honoured.
    let a = random_matrix::<f64>(9, 6, 1);
    let data = Euclidean::<f64>::new(9).random(2);
    let weights: Vec<f64> = (1..=9).map(f64::from).collect();
    let stacked = faer::Mat::from_fn(14, 6, |i, j| match i {
        0..9 => weights[i].sqrt() * a.as_faer()[(i, j)],
        _ => 2.0 * (f64::from(j == i - 8) - f64::from(j == i - 9)),
    });
    let right: Vec<f64> = (0..14).map(|i| if i < 9 { weights[i].sqrt() * data[i] } else { 0.0 }).collect();
    let domain = Euclidean::weighted(weights[..6].to_vec()).unwrap();
    let weighted = a.between(domain, Euclidean::weighted(weights).unwrap()).unwrap();
    let smooth = solve(&weighted, &data, Structure::Smooth, 4.0);
    assert!(gap(&smooth, &crate::common::by_qr(stacked.as_ref(), &right)) < 1e-6);
}

struct Signal {
    blur: Blur,
    truth: Vec<f64>,
    data: Vec<f64>,
}

impl Signal {
    fn new(truth: impl FnMut(usize) -> f64) -> Self {
        let response: Vec<f64> = (-5..=5).map(|x: i32| (-f64::from(x * x) / 8.0).exp() / 5.0).collect();
        let blur = Blur::new(&[150], &response, &[11]).unwrap();
        let truth = blur.domain().vector(truth);
        let data = noisy(&blur.image(&truth).unwrap(), 0.02, 3);
        Self { blur, truth, data }
    }

    fn steps() -> Self {
        Self::new(|i| [0.0, 2.0, -1.0, 1.0][i / 40])
    }

    fn problem(&self) -> Penalised<'_> {
        Penalised::new(&self.blur, &self.data, self.blur.scene_shape()).max_steps(150)
    }
}

#[test]
fn the_data_choose_the_penalty_and_the_sign() {
    let spikes = Signal::new(|i| if i % 29 == 20 { 1.0 + i as f64 / 100.0 } else { 0.0 });
    let found = spikes.problem().structures(ALL).try_nonnegative().run().unwrap();
    assert_eq!((found.setting.structure, found.setting.bounds[0]), (Structure::Sparse, 0.0));

    let steps = Signal::steps();
    let found = steps.problem().structures(ALL).try_nonnegative().run().unwrap();
    assert_eq!((found.setting.structure, found.setting.bounds[0]), (Structure::Edges, -INFINITY));
    assert!(gap(&found.outcome.solution, &steps.truth) < 0.05);
    let sigma = 0.02 * steps.blur.range().norm(&steps.data) / 150f64.sqrt();
    assert!((found.sigma.unwrap() / sigma - 1.0).abs() < 0.25, "{:?} for {sigma}", found.sigma);
}

#[test]
fn units_do_not_matter() {
    let steps = Signal::steps();
    let plain = steps.problem().run().unwrap().outcome.solution;
    for (of_data, of_operator) in [(2f64.powi(600), 2f64.powi(300)), (2f64.powi(-600), 1.0)] {
        let data: Vec<f64> = steps.data.iter().map(|f| f * of_data).collect();
        let operator = (&steps.blur).scaled(of_operator).unwrap();
        let found = Penalised::new(&operator, &data, &[160]).max_steps(150).run().unwrap().outcome.solution;
        assert!(gap(&found.iter().map(|q| q * of_operator / of_data).collect::<Vec<_>>(), &plain) < 1e-3);
    }
}

#[test]
fn missing_saturated_and_wild_samples_do_little_harm() {
    let mut steps = Signal::steps();
    let mut weights = vec![1.0; 150];
    for sample in [10, 11, 90] {
        steps.data[sample] = f64::NAN;
        weights[sample] = 0.0;
    }
    steps.data[130] += 1.0;
    let saturated: Vec<usize> = (45..65).collect();
    saturated.iter().for_each(|&sample| steps.data[sample] = 1.5);
    let found = steps.problem().weights(&weights).saturated(&saturated).bounds(-5.0, 5.0).run().unwrap();
    assert!(gap(&found.outcome.solution, &steps.truth) < 0.08);
}

#[test]
fn an_interrupted_search_gives_its_best_fit_within_the_bounds() {
    let steps = Signal::steps();
    let enough = |step, _| if step < 1000 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
    let found = steps.problem().bounds(-0.9, 3.0).observe(enough).run().unwrap().outcome;
    assert_eq!((found.stop, found.steps), (Stop::Interrupted, 1000));
    assert!(gap(&found.solution, &steps.truth) < 0.3 && found.solution.iter().all(|&q| q >= -0.9));
}

#[test]
fn bad_input_is_refused() {
    let steps = Signal::steps();
    let refusal = |problem: Penalised| problem.run().unwrap_err().to_string();
    assert!(refusal(Penalised::new(&steps.blur, &steps.data, &[16, 11])).contains("expected 160"));
    assert!(refusal(steps.problem().weights(&[0.0; 150])).contains("no sample"));
    assert!(refusal(steps.problem().bounds(1.0, 0.0)).contains("bounds"));
    assert!(refusal(steps.problem().strength(-1.0)).contains("strength"));
    assert!(refusal(Penalised::new(&steps.blur, &[f64::NAN; 150], &[160])).contains("not finite"));
    assert!(refusal(Penalised::new(&diagonal(&[1.0; 3]), &[1.0; 3], &[3])).contains("too few samples"));
}
