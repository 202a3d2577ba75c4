//! The solver against minima that are known.

use super::{Penalised, Structure};
use crate::problem::Blur;
use crate::{DenseMatrix, Euclidean, LinearOperator, Space, Stop};
use faer::linalg::solvers::SolveLstsq;
use std::ops::ControlFlow;

const ALL: &[Structure] = &[Structure::Edges, Structure::Smooth, Structure::Sparse];

fn diagonal(values: &[f64]) -> DenseMatrix {
    DenseMatrix::from_fn(values.len(), values.len(), |i, j| f64::from(i == j) * values[i]).unwrap()
}

fn gap(found: &[f64], exact: &[f64]) -> f64 {
    super::descent::length(&crate::machine::dense::minus(found, exact)) / super::descent::length(exact)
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
    let entries = Euclidean::<f64>::new(54).random(1);
    let a = DenseMatrix::from_fn(9, 6, |i, j| entries[6 * i + j]).unwrap();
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
    let by_qr: Vec<f64> = stacked.qr().solve_lstsq(faer::ColRef::from_slice(&right)).iter().copied().collect();
    assert!(gap(&smooth, &by_qr) < 1e-6);
}

struct Signal {
    blur: Blur,
    truth: Vec<f64>,
    data: Vec<f64>,
}

impl Signal {
    fn new(truth: impl FnMut(usize) -> f64) -> Self {
        let response: Vec<f64> = (-5..=5).map(|x: i32| (-f64::from(x * x) / 8.0).exp() / 5.0).collect();
        let blur = Blur::new(&response, &[11], &[150]).unwrap();
        let truth = blur.domain().vector(truth);
        let mut data = blur.image(&truth).unwrap();
        let rms = blur.range().norm(&data) / 150f64.sqrt();
        blur.range().axpy(0.02 * rms, &blur.range().random(3), &mut data);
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
    assert_eq!((found.setting.structure, found.setting.bounds[0]), (Structure::Edges, f64::NEG_INFINITY));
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
