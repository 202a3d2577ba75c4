//! The answer without tuning.

use crate::common::{at_most, consistent, gap, random_matrix};
use illposed::functional::NonNegative;
use illposed::method::Stm;
use illposed::noise::{Noise, Sigma};
use illposed::operator::{Complexified, Convolution};
use illposed::regularize::{Auto, Warning};
use illposed::study::{Model, Spread, Trial};
use illposed::verify::strategy;
use illposed::{
    Cgls, Complex, ComposedFunctional, DenseMatrix, Euclidean, LeastSquares, LinearOperator, Objective, Quadratic,
    Solver, Space, Stop, auto,
};
use proptest::prelude::*;

fn rms(values: &[f64]) -> f64 {
    (values.iter().map(|f| f * f).sum::<f64>() / values.len() as f64).sqrt()
}

#[test]
#[ignore = "a minute in release mode"]
fn it_stays_near_the_best_in_hindsight_on_the_suite() {
    let mut ratios = [Vec::new(), Vec::new()];
    for name in Model::names().filter(|name| !name.contains("3d") && !name.contains("thermo") && *name != "helmholtz") {
        let model =
            if name.starts_with("fredholm") { Model::with_cells(name, 200) } else { Model::named(name) }.unwrap();
        for (level, seed) in
            [1e-3, 5e-3, 1e-2, 5e-2].into_iter().flat_map(|level| (0..3).map(move |seed| (level, seed)))
        {
            let sigma = level * rms(model.measured());
            let problem = model.noisy(Noise::Gaussian(sigma), seed).unwrap();
            let best = Trial::run(&model, Solver::new(&problem, Cgls::new()).max_steps(300)).unwrap().best_error;
            for (ratios, stated) in ratios.iter_mut().zip([Sigma::Unknown, Sigma::Uniform(0.95 * sigma)]) {
                let ratio = model.error(&Auto::new(&problem).sigma(stated).run().unwrap().outcome.solution) / best;
                assert!(ratio <= 10.0, "{name} at {level}, seed {seed}: {ratio}");
                ratios.push(ratio);
            }
        }
    }
    for (ratios, sigma) in ratios.into_iter().zip(["none", "5% low"]) {
        let (runs, spread) = (ratios.len(), Spread::of(ratios));
        let [median, high, worst] = [0.5, 0.95, 1.0].map(|p| spread.quantile(p));
        println!("sigma {sigma}: {runs} runs, median {median:.2}, 95th percentile {high:.2}, worst {worst:.1}");
        at_most(median, 1.11);
        at_most(high, 2.1);
        at_most(worst, 10.0);
    }
}

#[test]
#[ignore = "seconds in release mode"]
fn noisy_thermoacoustics() {
    let model = Model::named("thermoacoustic-2").unwrap();
    let problem = model.noisy(Noise::RelativeUniform(0.005), 0).unwrap();
    at_most(model.error(&auto(&problem).unwrap().outcome.solution), 4.7e-4);
}

proptest! {
    #![proptest_config(strategy::config(48))]

    #[test]
    fn a_well_conditioned_consistent_system_is_solved(case in strategy::cases::<Complex<f64>>(40, 100.0)) {
        let estimate = Auto::new(&case.problem()?).start(case.start()).run()?;
        prop_assert!(gap(&estimate.outcome.solution, &case.solution()) < 1e-9, "{:?}", estimate);
        prop_assert!(matches!(estimate.warnings[..], [] | [Warning::TakenAsExact(30.0..)]));
    }
}

#[test]
fn so_are_larger_ones_with_smooth_solutions() {
    for (n, diagonal) in [(50, 4.0), (900, 4.0), (900, -2.5), (60, -2.0)] {
        let a = DenseMatrix::from_fn(n, n, |i, j| [diagonal, 1.0, 0.0][i.abs_diff(j).min(2)]).unwrap();
        let solution = a.domain().vector(|i| (3.0 * i as f64 / n as f64).sin() + 0.5);
        assert!(gap(&auto(&consistent(a, &solution)).unwrap().outcome.solution, &solution) < 1e-8, "{n} {diagonal}");
    }
    let solution = Euclidean::<f64>::new(120).random(1);
    assert!(gap(&auto(&consistent(random_matrix(120, 120, 2), &solution)).unwrap().outcome.solution, &solution) < 1e-9);
}

fn blur(rows: usize, columns: usize, width: f64) -> DenseMatrix {
    let place = |i: usize| (i as f64 + 0.5) * columns as f64 / rows as f64 - 0.5;
    DenseMatrix::from_fn(rows, columns, |i, j| (-((place(i) - j as f64) / width).powi(2) / 2.0).exp()).unwrap()
}

#[test]
fn a_mild_blur_of_a_box_is_not_mistaken_for_noise() {
    for n in [50, 100, 300] {
        let solution: Vec<f64> = (0..n).map(|j| f64::from(j > n / 3 && j < n / 2)).collect();
        let problem = consistent(blur(n, n, 1.0), &solution);
        assert!(gap(&auto(&problem).unwrap().outcome.solution, &solution) < 1e-9, "{n}");
        let told = Auto::new(&problem).sigma(Sigma::Exact).nonnegative().run().unwrap();
        assert!(gap(&told.outcome.solution, &solution) < 1e-8 && told.warnings.is_empty(), "{n}");
    }
}

#[test]
fn a_misfit_under_the_constraint_reveals_noise_that_a_free_fit_hides() {
    let (a, solution) =
        (blur(16, 80, 6.0), (0..80).map(|j| (-((f64::from(j) - 40.0) / 9.0).powi(2)).exp()).collect::<Vec<_>>());
    for seed in 0..8 {
        let mut data = a.image(&solution).unwrap();
        Noise::Gaussian(0.01 * rms(&data)).add(a.range(), &mut data, seed).unwrap();
        let estimate = Auto::new(&LeastSquares::new(&a, data).unwrap()).nonnegative().run().unwrap();
        at_most(gap(&estimate.outcome.solution, &solution), 0.18);
    }
}

#[test]
fn an_exact_but_negative_start_is_no_answer() {
    let problem = consistent(DenseMatrix::from_rows(&[[1.0, 1.0]]).unwrap(), &vec![1.0, 0.0]);
    assert!(
        gap(&Auto::new(&problem).start(vec![2.0, -1.0]).nonnegative().run().unwrap().outcome.solution, &[1.0, 0.0])
            < 1e-9
    );
}

#[test]
fn a_large_mild_problem_is_not_fooled_by_its_basis() {
    let n = 3000;
    let a = Convolution::new(n, n, |lag| f64::from(lag >= 0) / n as f64).unwrap();
    let solution = a.domain().vector(|i| (9.0 * i as f64 / n as f64).sin());
    let mut data = a.image(&solution).unwrap();
    Noise::Gaussian(1e-3).add(a.range(), &mut data, 0).unwrap();
    let (problem, mut best) = (LeastSquares::new(a, data).unwrap(), f64::MAX);
    Solver::new(&problem, Cgls::new())
        .max_steps(100)
        .inspect(|at| best = best.min(gap(at.q, &solution)))
        .run()
        .unwrap();
    let estimate = auto(&problem).unwrap();
    assert!(estimate.outcome.steps <= 256);
    at_most(gap(&estimate.outcome.solution, &solution) / best, 1.05);
    at_most((estimate.sigma / 1e-3 - 1.0).abs(), 0.005);
}

#[test]
fn it_reports_the_noise_and_doubts_a_model_that_does_not_fit() {
    let model = Model::named("gravity").unwrap();
    let problem = model.noisy(Noise::Gaussian(0.01), 0).unwrap();
    let run = |sigma| Auto::new(&problem).sigma(sigma).run().unwrap();
    assert!(run(Sigma::Unknown).warnings.is_empty());
    at_most((run(Sigma::Unknown).sigma - 0.01).abs(), 5.5e-4);
    assert!(matches!(run(Sigma::Uniform(0.001)).warnings[..], [Warning::Misfit(9.0..11.0)]));
    assert!(matches!(run(Sigma::Uniform(0.1)).warnings[..], [Warning::Overstated(_)]));
    assert_eq!(run(Sigma::Exact).warnings, [Warning::NotExact]);
    assert_eq!(run(Sigma::Exact).outcome.solution, run(Sigma::Unknown).outcome.solution);
    let wiggle = problem.data().iter().zip(0..).map(|(f, i)| f + 0.1 * (f64::from(i) * 0.9).sin()).collect();
    assert!(matches!(
        auto(&LeastSquares::new(model.operator(), wiggle).unwrap()).unwrap().warnings[..],
        [Warning::Correlated(_)]
    ));
    assert!(Auto::new(&problem).sigma(Sigma::PerSample(vec![1.0; 3])).run().is_err());
}

#[test]
fn a_sigma_for_each_sample_discounts_the_bad_ones() {
    let model = Model::named("gravity").unwrap();
    let sigmas: Vec<f64> = (0..256).map(|i| if i % 2 == 0 { 1e-3 } else { 1.0 }).collect();
    let data = model
        .operator()
        .range()
        .random(0)
        .iter()
        .zip(&sigmas)
        .zip(model.measured())
        .map(|((z, sigma), f)| f + z * sigma)
        .collect();
    let problem = LeastSquares::new(model.operator(), data).unwrap();
    let (blind, told) = (auto(&problem).unwrap(), Auto::new(&problem).sigma(Sigma::PerSample(sigmas)).run().unwrap());
    at_most(model.error(&told.outcome.solution) / model.error(&blind.outcome.solution), 0.14);
    at_most(model.error(&told.outcome.solution), 7.7e-3);
    assert!(told.warnings.is_empty());
}

#[test]
fn complex_data_have_a_sigma_for_each_part() {
    let model = Model::named("shaw").unwrap();
    let a = Complexified::new(model.operator());
    let mut data = model.measured().iter().map(|f| Complex::new(*f, -f)).collect();
    Noise::Gaussian(0.01).add(a.range(), &mut data, 0).unwrap();
    let problem = LeastSquares::new(a, data).unwrap();
    let estimate = Auto::new(&problem).sigma(Sigma::Uniform(0.01)).run().unwrap();
    at_most((estimate.sigma - 0.01).abs(), 1.5e-4);
    assert!(estimate.warnings.is_empty());
    at_most(model.error(&estimate.outcome.solution.iter().map(|q| (q.re - q.im) / 2.0).collect()), 0.107);
}

#[test]
fn a_non_negative_solution_with_no_grid_is_near_the_truth() {
    for (name, level, most) in
        [("blur", 1e-2, 0.081), ("wing", 1e-3, 0.22), ("inverse-laplace", 1e-5, 3.9e-3), ("inverse-heat", 1e-2, 9.3e-3)]
    {
        let model = Model::with_cells(name, 80).unwrap();
        let problem = model.noisy(Noise::Gaussian(level * rms(model.measured())), 1).unwrap();
        let estimate = Auto::new(&problem).nonnegative().run().unwrap();
        let q = &estimate.outcome.solution;
        assert!(estimate.outcome.stop == Stop::Converged && q.iter().all(|&q| q >= 0.0), "{name}");
        at_most(model.error(q), most);
    }
}

/// Spikes suit no plain prior but Tikhonov's, so the answer is its minimum at the λ that is reported.
#[test]
fn the_non_negative_solution_meets_its_optimality_conditions() {
    for (name, level) in [("blur", 1e-2), ("blur", 1e-4), ("inverse-heat", 1e-2), ("phillips", 1e-5)] {
        let model = Model::with_cells(name, 80).unwrap();
        let a = model.operator();
        let mut data = a.image(&a.domain().vector(|j| f64::from([17, 30, 52].contains(&j)))).unwrap();
        Noise::Gaussian(level * rms(&data)).add(a.range(), &mut data, 1).unwrap();
        let problem = LeastSquares::new(a, data).unwrap();
        let estimate = Auto::new(&problem).nonnegative().run().unwrap();
        let (q, space) = (&estimate.outcome.solution, problem.space());
        let sum = ComposedFunctional::new(model.operator(), problem.data().clone())
            .unwrap()
            .tikhonov(estimate.lambda, space.zeros())
            .unwrap();
        let mut gradient = space.zeros();
        let value = sum.value_and_gradient(q, &mut gradient);
        // The gradient over λ bounds the distance to the minimiser.
        let projected: Vec<f64> = gradient.iter().zip(q).map(|(&g, &q)| if q > 0.0 { g } else { g.min(0.0) }).collect();
        assert!(estimate.outcome.stop == Stop::Converged && q.iter().all(|&q| q >= 0.0) && q.contains(&0.0), "{name}");
        assert!(space.norm(&projected) / estimate.lambda < 1e-3 * space.norm(q), "{name}");
        assert!(
            value
                <= (1.0 + 1e-9)
                    * Solver::new(&sum, Stm::adaptive().within(NonNegative)).max_steps(500).run().unwrap().value
        );
    }
}

#[test]
fn singular_values_at_the_rounding_level_carry_no_signal() {
    for (name, most) in [("fredholm-k1", 0.155), ("fredholm-k3", 8.5e-3)] {
        let model = Model::named(name).unwrap();
        let problem = model.noisy(Noise::RelativeUniform(0.05), 0).unwrap();
        for threads in [1, 2] {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            at_most(model.error(&pool.install(|| auto(&problem).unwrap().outcome.solution)), most);
        }
    }
}

#[test]
fn a_slightly_tall_system_has_its_noise_counted_by_its_shape() {
    for (rows, columns) in [(55, 50), (60, 50), (510, 500)] {
        let a = DenseMatrix::from_fn(rows, columns, |i, j| f64::from(i == j)).unwrap();
        let mut data = a.image(&vec![1.0; columns]).unwrap();
        Noise::Gaussian(1e-3).add(a.range(), &mut data, 3).unwrap();
        let ratio = rms(&data[columns..]).recip() * auto(&LeastSquares::new(a, data).unwrap()).unwrap().sigma;
        at_most((ratio - 1.0).abs(), 0.031);
    }
}

#[test]
fn a_well_conditioned_system_that_looks_noisy_is_solved_with_a_warning() {
    let n = 200;
    let abel = |i: usize, j: usize| i.checked_sub(j).map_or(0.0, |lag| (lag as f64 + 1.0).sqrt() - (lag as f64).sqrt());
    let a = DenseMatrix::from_fn(n, n, abel).unwrap();
    let solution = a.domain().vector(|i| (3.0 * i as f64 / n as f64).sin());
    let mut data = a.image(&solution).unwrap();
    let sigma = 0.05 * rms(&data);
    Noise::Gaussian(sigma).add(a.range(), &mut data, 0).unwrap();
    let problem = LeastSquares::new(a, data).unwrap();
    assert!(matches!(auto(&problem).unwrap().warnings[..], [Warning::TakenAsExact(..30.0)]));
    at_most(gap(&Auto::new(&problem).sigma(Sigma::Uniform(sigma)).run().unwrap().outcome.solution, &solution), 0.047);
}

#[test]
fn noise_in_a_few_samples_of_an_ill_conditioned_system_is_seen() {
    let (a, solution) = (DenseMatrix::from_fn(5, 5, |i, j| 1.0 / (i + j + 1) as f64).unwrap(), vec![1.0; 5]);
    assert!(gap(&auto(&consistent(&a, &solution)).unwrap().outcome.solution, &solution) < 1e-8);
    let errors = (0..20).map(|seed| {
        let mut data = a.image(&solution).unwrap();
        Noise::Gaussian(0.03 * rms(&data)).add(a.range(), &mut data, seed).unwrap();
        gap(&auto(&LeastSquares::new(&a, data).unwrap()).unwrap().outcome.solution, &solution)
    });
    let errors = Spread::of(errors);
    at_most(errors.median(), 0.22);
    at_most(errors.quantile(0.75), 0.3);
}
