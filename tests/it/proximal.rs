//! The proximal method and its engine, against minima that are known.

use crate::common::{at_most, by_qr, diagonal, gap, random_matrix};
use illposed::functional::{L1, Penalty, Roughness, TotalVariation};
use illposed::method::Proximal;
use illposed::noise::Sigma;
use illposed::problem::Blur;
use illposed::regularize::{Auto, Estimate, Prior, Warning};
use illposed::{Complex, DenseMatrix, Euclidean, LeastSquares, LinearOperator, Solver, Space, Stop};
use std::ops::ControlFlow;

type Dense = LeastSquares<DenseMatrix>;

fn numbered(nodes: usize) -> [Vec<f64>; 1] {
    [(0..nodes).map(|j| j as f64).collect()]
}

fn exactly(problem: &Dense, prior: Prior, strength: f64) -> Auto<'_, Dense> {
    let nodes = illposed::Objective::space(problem).dimension();
    Auto::new(problem).grid(&numbered(nodes)).prior(prior).strength(strength).tolerance(1e-10)
}

/// By the method, by the engine with our penalty, and by the engine with that penalty as the user's own.
fn assert_minimum(
    problem: &Dense,
    prior: Prior,
    penalty: impl Penalty + Clone + Send + Sync + 'static,
    strength: f64,
    exact: &[f64],
) {
    let by_method = Solver::new(problem, Proximal::new(penalty.clone(), strength)).run().unwrap();
    let by_engine = exactly(problem, prior, strength).run().unwrap().outcome;
    let as_own = Auto::new(problem).penalty("own", penalty).strength(strength).tolerance(1e-10).run().unwrap().outcome;
    for outcome in [by_method, by_engine, as_own] {
        assert!(gap(&outcome.solution, exact) < 1e-6 && outcome.stop == Stop::Converged, "{prior}: {outcome:?}");
    }
}

#[test]
fn the_minimum_is_found_for_each_penalty() {
    // Each entry alone: q = (af − λ sign q)/a², or 0.
    let problem = LeastSquares::new(diagonal(&[1.0, 2.0, 4.0]), vec![0.5, -3.0, 5.0]).unwrap();
    assert_minimum(&problem, Prior::Sparse, L1::new(3), 1.0, &[0.0, -1.25, 19.0 / 16.0]);

    // Each plateau moves by λ over its width for each jump.
    let problem = LeastSquares::new(diagonal(&[1.0; 6]), vec![0.0, 0.0, 5.0, 5.0, 5.0, 1.0]).unwrap();
    assert_minimum(&problem, Prior::Edges, TotalVariation::new(&[6]).unwrap(), 0.6, &[0.3, 0.3, 4.6, 4.6, 4.6, 1.6]);

    // Least squares with √λ·D below A, in spaces whose weights must both be honoured.
    let (a, data) = (random_matrix::<f64>(9, 6, 1), Euclidean::<f64>::new(9).random(2));
    let weights: Vec<f64> = (1..=9).map(f64::from).collect();
    let stacked = faer::Mat::from_fn(14, 6, |i, j| match i {
        0..9 => weights[i].sqrt() * a.as_faer()[(i, j)],
        _ => 2.0 * (f64::from(j == i - 8) - f64::from(j == i - 9)),
    });
    let right: Vec<f64> = (0..14).map(|i| if i < 9 { weights[i].sqrt() * data[i] } else { 0.0 }).collect();
    let domain = Euclidean::weighted(weights[..6].to_vec()).unwrap();
    let problem = LeastSquares::new(a.between(domain, Euclidean::weighted(weights).unwrap()).unwrap(), data).unwrap();
    assert_minimum(&problem, Prior::Smooth, Roughness::new(&[6]).unwrap(), 4.0, &by_qr(stacked.as_ref(), &right));
}

#[test]
fn a_start_a_total_bounds_and_weights_enter_the_minimum_as_their_closed_forms_say() {
    let problem = LeastSquares::new(diagonal(&[1.0; 4]), vec![3.0, 0.5, -2.0, 1.2]).unwrap();
    let solve = |auto: Auto<Dense>, exact: [f64; 4]| {
        let q = auto.run().unwrap().outcome.solution;
        assert!(gap(&q, &exact) < 1e-6, "{q:?}");
    };
    let sparse = || exactly(&problem, Prior::Sparse, 1.0);
    // The data less the start are shrunk by 1, and then clipped.
    solve(sparse().start(vec![1.0; 4]), [2.0, 1.0, -1.0, 1.0]);
    solve(sparse().start(vec![1.0; 4]).bounds(-0.5, 1.5), [1.5, 1.0, -0.5, 1.0]);
    // A multiplier of 0.2 is added to the data before they are shrunk.
    solve(sparse().total(1.8), [2.2, 0.0, -0.8, 0.4]);
    solve(sparse().total(2.6).nonnegative(), [2.2, 0.0, 0.0, 0.4]);
    // Twice the σ is a quarter of the weight, and so four times the shrinking.
    solve(sparse().sigma(Sigma::PerSample(vec![1.0, 1.0, 2.0, 1.0])), [2.0, 0.0, 0.0, 0.2]);
}

#[test]
fn a_term_and_the_parts_of_a_complex_unknown_are_solved_for_too() {
    // With a baseline c, the residuals are ±λ where q is not 0, and sum to 0.
    let problem = LeastSquares::new(diagonal(&[1.0; 5]), vec![7.0, 7.0, 12.0, 7.0, 7.0]).unwrap();
    let found = exactly(&problem, Prior::Sparse, 1.0).term(vec![1.0; 5]).run().unwrap();
    assert!(
        gap(&found.outcome.solution, &[0.0, 0.0, 3.75, 0.0, 0.0]) < 1e-6 && (found.terms[0].value - 7.25).abs() < 1e-6
    );

    let identity = DenseMatrix::from_fn(2, 2, |i, j| Complex::from(f64::from(i == j))).unwrap();
    let problem = LeastSquares::new(identity, vec![Complex::new(3.0, -0.5), Complex::new(0.2, -4.0)]).unwrap();
    let q = Auto::new(&problem).prior(Prior::Sparse).strength(1.0).tolerance(1e-10).run().unwrap().outcome.solution;
    assert!(gap(&q, &[Complex::new(2.0, 0.0), Complex::new(0.0, -3.0)]) < 1e-6);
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
        let data = crate::phantom::noisy(&blur.image(&truth).unwrap(), 0.02, 3);
        Self { blur, truth, data }
    }

    fn steps() -> Self {
        Self::new(|i| [0.0, 2.0, -1.0, 1.0][i / 40])
    }

    fn solve(
        &self,
        set_up: impl Fn(Auto<LeastSquares<&Blur>>) -> illposed::Result<Estimate<Vec<f64>>>,
    ) -> Estimate<Vec<f64>> {
        let problem = LeastSquares::new(&self.blur, self.data.clone()).unwrap();
        set_up(Auto::new(&problem).grid(&numbered(160)).prior(Prior::Edges).max_steps(150)).unwrap()
    }
}

#[test]
fn the_data_choose_among_our_penalties_and_the_user_s() {
    let with_all =
        |signal: &Signal| signal.solve(|auto| auto.prior(Prior::Auto).penalty("own", Roughness::new(&[160])?).run());
    let spikes = Signal::new(|i| if i % 29 == 20 { 1.0 + i as f64 / 100.0 } else { 0.0 });
    assert_eq!(with_all(&spikes).prior, Prior::Sparse);

    let steps = Signal::steps();
    let found = with_all(&steps);
    assert_eq!((found.prior, found.engine()), (Prior::Edges, "proximal"));
    at_most(gap(&found.outcome.solution, &steps.truth), 0.025);
    let sigma = 0.02 * steps.blur.range().norm(&steps.data) / 150f64.sqrt();
    assert!((found.sigma / sigma - 1.0).abs() < 0.25, "{} for {sigma}", found.sigma);
}

#[test]
fn units_do_not_matter() {
    let steps = Signal::steps();
    let plain = steps.solve(|auto| auto.run()).outcome.solution;
    for (of_data, of_operator) in [(2f64.powi(600), 2f64.powi(300)), (2f64.powi(-600), 1.0)] {
        let data = steps.data.iter().map(|f| f * of_data).collect();
        let problem = LeastSquares::new((&steps.blur).scaled(of_operator).unwrap(), data).unwrap();
        let found = Auto::new(&problem).grid(&numbered(160)).prior(Prior::Edges).max_steps(150).run().unwrap();
        let q: Vec<f64> = found.outcome.solution.iter().map(|q| q * of_operator / of_data).collect();
        assert!(gap(&q, &plain) < 1e-3);
    }
}

#[test]
fn a_wild_sample_does_little_harm() {
    let mut steps = Signal::steps();
    steps.data[130] += 1.0;
    at_most(gap(&steps.solve(|auto| auto.bounds(-5.0, 5.0).run()).outcome.solution, &steps.truth), 0.017);
}

#[test]
fn a_search_that_is_cut_short_says_so_and_gives_its_best_fit_within_the_bounds() {
    let steps = Signal::steps();
    let enough = |step| if step < 1000 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
    let found = steps.solve(|auto| auto.bounds(-0.9, 3.0).observe(move |at| enough(at.step)).run()).outcome;
    assert_eq!((found.stop, found.steps), (Stop::Interrupted, 1000));
    assert!(gap(&found.solution, &steps.truth) < 0.3 && found.solution.iter().all(|&q| q >= -0.9));
    assert!(steps.solve(|auto| auto.max_steps(10).run()).warnings.contains(&Warning::Unsettled));
}

#[test]
fn bad_input_is_refused() {
    let problem = LeastSquares::new(diagonal(&[1.0; 3]), vec![1.0; 3]).unwrap();
    let refusal = |auto: Auto<Dense>| auto.run().unwrap_err().to_string();
    assert!(refusal(Auto::new(&problem).prior(Prior::Edges)).contains("needs `grid()`"));
    assert!(refusal(Auto::new(&problem).prior(Prior::Sparse)).contains("too few samples"));
    assert!(refusal(Auto::new(&problem).prior(Prior::Sparse).strength(-1.0)).contains("`strength()`"));
    assert!(refusal(Auto::new(&problem).penalty("mine", L1::new(4)).strength(1.0)).contains("`mine`: expected 3"));
    assert!(Solver::new(&problem, Proximal::new(L1::new(4), 1.0)).run().is_err());
}

#[test]
fn a_start_that_fits_the_data_is_no_minimum() {
    let problem = LeastSquares::new(diagonal(&[1.0; 4]), vec![0.0, 0.0, 3.0, 3.0]).unwrap();
    let method = Proximal::new(TotalVariation::new(&[4]).unwrap(), 1.0);
    let found = Solver::new(&problem, method).start(vec![0.0, 0.0, 3.0, 3.0]).run().unwrap();
    assert!(gap(&found.solution, &[0.5, 0.5, 2.5, 2.5]) < 1e-9, "{found:?}");
}

#[test]
fn a_strong_smoothing_converges_to_its_minimum() {
    let data: Vec<f64> = (0..60).map(|j| 1.0 + (f64::from(j) / 9.0).sin()).collect();
    let problem = LeastSquares::new(diagonal(&[1.0; 60]), data.clone()).unwrap();
    for strength in [1e2f64, 1e3, 1e5] {
        let stacked = faer::Mat::from_fn(119, 60, |i, j| match i {
            0..60 => f64::from(i == j),
            _ => strength.sqrt() * (f64::from(j == i - 59) - f64::from(j == i - 60)),
        });
        let exact = by_qr(stacked.as_ref(), &[&data[..], &[0.0; 59]].concat());
        let found = Auto::new(&problem).grid(&numbered(60)).prior(Prior::Smooth).strength(strength).run().unwrap();
        at_most(gap(&found.outcome.solution, &exact), 2.1e-3);
    }
}
