//! The 15 models against the thesis.

use crate::common::at_most;
use illposed::noise::Sigma;
use illposed::regularize::Auto;
use illposed::study::{Model, helmholtz_model};
use illposed::{Cgls, DoubleDouble, LinearOperator, Lsmr, Lsqr, Mem, Real, Solver, Space};

/// J(0), the thesis's best error, and the limit on ours as a share of that, in the order of `Model::THESIS`.
const REFERENCE: [(&str, f64, f64); 15] = [
    ("1.768e-4", 6.14e-4, 0.32),
    ("1.261e-2", 1.48e-3, 0.315),
    ("9.475e-3", 3.33e-3, 0.39),
    ("1.641e-1", 1.27e-3, 0.24),
    ("1.570e-1", 2.61e-3, 0.32),
    ("6.25e-3", 1.18e-3, 0.073),
    ("1.338e-3", 1.66e-3, 0.48),
    ("2.52e-2", 7.12e-3, 0.187),
    ("1.79e-2", 7.03e-2, 0.21),
    ("6.04e-3", 7.35e-3, 0.187),
    ("1.208e-2", 4.31e-5, 0.255),
    ("1.812e-2", 3.77e-5, 0.256),
    ("1.840e-1", 9.59e-2, 1.01),
    // Rounding sets this error, so it differs by a fifth between kinds of processor.
    ("1.883e-1", 3.54e-6, 0.105),
    ("5.835e-2", 1.07e-8, 1.1),
];

#[test]
fn the_start_values_match_to_every_digit() {
    for (name, (expected, ..)) in Model::THESIS.into_iter().zip(REFERENCE) {
        let (model, digits) = (Model::named(name).unwrap(), expected.len() - 5);
        assert_eq!(
            format!("{:.digits$e}", model.plain_value(&model.operator().domain().zeros()).unwrap()),
            expected,
            "{name}"
        );
    }
}

fn default_error(name: &str) -> f64 {
    let model = Model::named(name).unwrap();
    model.error(&Auto::new(&model.exact().unwrap()).sigma(Sigma::Exact).run().unwrap().outcome.solution)
}

fn beat_the_thesis(long: bool) {
    for (name, (_, best, most)) in Model::THESIS
        .into_iter()
        .zip(REFERENCE)
        .filter(|(name, _)| long == (name.contains("3d") || name.contains("thermo")))
    {
        print!("{name}: ");
        at_most(default_error(name) / best, most);
    }
}

#[test]
fn least_squares_methods_stop_before_they_fit_the_rounding_of_exact_data() {
    // Rounding moves the first error between 2e-7 and 4e-7 with the number of threads.
    for (name, most) in [("fredholm-k2", 1e-6), ("fredholm-k3", 1.24e-8)] {
        let model = Model::named(name).unwrap();
        let problem = model.exact().unwrap();
        for outcome in [
            Solver::new(&problem, Cgls::new()).run(),
            Solver::new(&problem, Lsqr::new()).run(),
            Solver::new(&problem, Lsmr::new()).run(),
        ] {
            let error = model.error(&outcome.unwrap().solution);
            at_most(error, most);
        }
    }
}

#[test]
fn the_one_dimensional_models_beat_the_thesis() {
    beat_the_thesis(false);
    assert!(default_error("fredholm-k2") <= 6.5e-7 && default_error("fredholm-k3") < 1.135e-8);
}

#[test]
#[ignore = "a minute in release mode"]
fn the_large_models_beat_the_thesis() {
    beat_the_thesis(true);
}

#[test]
fn double_double_gets_three_times_closer_on_helmholtz() {
    fn error<R: Real>() -> f64 {
        let (forward, solution) = helmholtz_model::<R>(100).unwrap();
        let space = forward.linear().domain().clone();
        let found = Solver::new(&forward.least_squares(space.zeros()).unwrap(), Mem::full()).run().unwrap().solution;
        space.distance(&found, &solution).to_f64()
    }
    let (single, double, quadruple) = (error::<f32>(), error::<f64>(), error::<DoubleDouble>());
    at_most(single, 1.75e-3);
    at_most(quadruple, 2.8e-5);
    assert!(3.0 * quadruple < double, "{single:e} {double:e} {quadruple:e}");
}
