//! What holds whichever engine runs: the meaning of a start and of a limit, and an answer to any data.

use crate::common::{Folder, at_most, gap, warns};
use crate::phantom::{Phantom, Scanner, angles, noisy};
use illposed::inversion::{Answer, Answers, Data, Eigenvalues, Forward, Inversion, MethodName};
use illposed::noise::Sigma;
use illposed::problem::Blur;
use illposed::regularize::{Auto, Estimate, NoiseKind, Prior};
use illposed::verify::strategy;
use illposed::{DenseMatrix, LeastSquares, LinearOperator, Space};
use proptest::prelude::*;

const SIDE: usize = 32;

/// A blurred phantom with 2% noise, and the phantom itself.
fn blurred() -> (Folder, Vec<f64>) {
    let bell = |k: usize| (-(k as f64 - 4.0).powi(2) / 4.0).exp();
    let response: Vec<f64> = (0..81).map(|k| bell(k / 9) * bell(k % 9)).collect();
    let sum: f64 = response.iter().sum();
    let blur = Blur::new(&response.iter().map(|tap| tap / sum).collect::<Vec<_>>(), &[9, 9], &[SIDE, SIDE]).unwrap();
    let truth = Phantom::pebbles(14.0).image(SIDE, 1.0);
    let folder = Folder::with(&[]);
    folder.save("psf.npy", &[9, 9], &response);
    folder.save("truth.npy", &[SIDE, SIDE], &truth);
    folder.save("f.npy", &[SIDE, SIDE], &noisy(&blur.image(&blur.extend(&truth).unwrap()).unwrap(), 0.02, 1));
    (folder, truth)
}

/// A decay with one relaxation time near 0.1, and its truth at the nodes.
fn decay() -> (Folder, &'static str) {
    let folder = Folder::with(&[]);
    let places: Vec<f64> = (0..50).map(|j| 1e-3f64.ln() + 1e4f64.ln() * f64::from(j) / 49.0).collect();
    let q = |place: f64| (-(place - 0.1f64.ln()).powi(2) / 0.3).exp();
    let signal = |x: f64| places.iter().map(|&t| (-x / t.exp()).exp() * q(t) * (places[1] - places[0])).sum();
    let x: Vec<f64> = (0..80).map(|i| 1e-3 * 1.1f64.powi(i)).collect();
    let data = noisy(&x.iter().map(|&x| signal(x)).collect::<Vec<f64>>(), 0.002, 1);
    folder.table("f.txt", x.iter().zip(data).map(|(&x, f)| vec![x, f]));
    folder.table("truth.txt", places.iter().map(|&place| vec![q(place)]));
    (folder, "solve --kernel exp(-x/s) --grid log:1e-3:10:50 --data f.txt --out q.csv")
}

#[test]
fn a_start_that_leaves_only_noise_is_kept() {
    let (folder, truth) = blurred();
    for (prior, engine) in [("auto", "proximal"), ("edges", "proximal"), ("plain", "data-space")] {
        let json =
            folder.json(&format!("solve --psf psf.npy --data f.npy --start truth.npy --prior {prior} --out q.npy"));
        assert!(json["engine"] == engine && json["iterations"].as_u64() < Some(3000), "{json}");
        at_most(gap(folder.image("q.npy").values(), &truth), 9e-4);
    }
}

/// A square system can always be fitted exactly, and what a good start leaves of its data looks like no signal at all.
#[test]
fn a_good_start_does_not_make_noise_pass_for_exact_data() {
    let a = DenseMatrix::from_fn(60, 60, |i, j| (-(i.abs_diff(j) as f64 / 1.8).powi(2)).exp()).unwrap();
    let truth = a.domain().vector(|j| (j as f64 / 9.0).sin());
    for seed in 0..4 {
        let problem = LeastSquares::new(&a, noisy(&a.image(&truth).unwrap(), 0.01, seed)).unwrap();
        at_most(gap(&Auto::new(&problem).start(truth.clone()).run().unwrap().outcome.solution, &truth), 2.2e-4);
    }
}

#[test]
fn true_constraints_keep_the_plain_priors_of_a_small_problem() {
    let a = DenseMatrix::from_fn(80, 80, |i, j| (-(i.abs_diff(j) as f64 / 3.0).powi(2)).exp()).unwrap();
    let truth: Vec<f64> = (0..80).map(|j| ((f64::from(j) - 40.0) / 14.0).cos().max(0.0).powi(2)).collect();
    let problem = LeastSquares::new(&a, noisy(&a.image(&truth).unwrap(), 0.01, 1)).unwrap();
    let error = |auto: Auto<LeastSquares<&DenseMatrix>>| gap(&auto.run().unwrap().outcome.solution, &truth);
    let free = error(Auto::new(&problem));
    at_most(error(Auto::new(&problem).nonnegative()) / free, 1.0);
    at_most(error(Auto::new(&problem).total(truth.iter().sum())) / free, 1.0);
}

#[test]
fn a_step_limit_that_binds_is_named_in_every_engine() {
    let (folder, solve) = decay();
    for options in
        ["--sigma 0", "--prior edges", "--method hybrid", "--method hybrid --nonneg", "--tikhonov 1e-4 --nonneg"]
    {
        let json = folder.json(&format!("{solve} {options} --max-iter 3"));
        assert!(warns(&json, "unsettled"), "{options}: {json}");
    }
    // The free solve and the one within bounds each have the limit.
    let json = folder.json(&format!("{solve} --method hybrid --nonneg --max-iter 60"));
    assert!(json["stop"] == "converged", "{json}");
}

#[test]
fn bounds_that_a_smoothing_makes_stricter_are_named() {
    let (folder, solve) = decay();
    let has_warning =
        |options: &str| warns(&folder.json(&format!("{solve} --smooth 0.5 {options}")), "stricter-bounds");
    assert!(has_warning("--bounds 0:1.1") && !has_warning("--bounds 0:100"));
}

#[test]
fn a_named_method_refuses_two_statements_of_the_samples_sizes() {
    let (folder, solve) = decay();
    assert!(folder.refusal(&format!("{solve} --method lsqr --sigma 0.01 --noise relative")).contains("no evidence"));
}

#[test]
fn a_custom_kind_needs_its_model() {
    let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0f64]]).unwrap(), vec![1.0]).unwrap();
    assert!(Auto::new(&problem).prior(Prior::Custom).run().unwrap_err().to_string().contains("needs"));
    assert!(Auto::new(&problem).noise(NoiseKind::Custom).run().unwrap_err().to_string().contains("needs"));
}

#[test]
fn a_cropped_scan_is_solved_on_a_grid_that_holds_the_object() {
    let folder = Folder::with(&[]);
    folder.save(
        "s.npy",
        &[30, 32],
        &noisy(&Phantom::pebbles(13.0).sinogram(&Scanner::new(angles(30, 180.0), 32), 4), 0.01, 1),
    );
    let misfit = |size: usize| {
        let json = folder
            .json(&format!("solve --sinogram s.npy --angles lin:0:174:30 --centre 15.5 --prior edges --size {size}"));
        json["residual_rms"].as_f64().unwrap()
    };
    at_most(misfit(16) / misfit(32), 1.0);
}

#[test]
fn answers_may_cross_threads() {
    fn crosses<T: Send + Sync>() {}
    crosses::<(Answer, Answers, Eigenvalues, Estimate<Vec<f64>>)>();
}

#[test]
fn data_of_zero_with_a_total_of_zero_give_zero() {
    let a = DenseMatrix::from_fn(24, 12, |i, j| (-(i as f64) / (1.0 + j as f64)).exp()).unwrap();
    let problem = LeastSquares::new(a, vec![0.0; 24]).unwrap();
    let estimate = Auto::new(&problem).prior(Prior::Plain).total(0.0).run().unwrap();
    assert_eq!(estimate.outcome.solution, [0.0; 12]);
}

const SAMPLES: usize = 24;

fn degenerate_data() -> impl Strategy<Value = Vec<f64>> {
    let shapes: [fn(usize) -> f64; 6] = [
        |_| 0.0,
        |i| f64::from(i == 5),
        |_| 1.0,
        |i| [1.0, 0.5, 0.2][i / 8],
        |i| [1.0, -1.0][i % 2],
        |i| 1e-8f64.powi(i as i32),
    ];
    let scale = prop::sample::select(vec![1.0, -1.0, 1e150, 1e-150]);
    (0..shapes.len(), scale).prop_map(move |(k, scale)| (0..SAMPLES).map(|i| scale * shapes[k](i)).collect())
}

fn constraints() -> impl Strategy<Value = ((f64, f64), Option<f64>)> {
    let bounds = vec![(f64::NEG_INFINITY, f64::INFINITY), (0.0, f64::INFINITY), (-1.0, 1.0)];
    (prop::sample::select(bounds), prop::sample::select(vec![None, Some(0.0), Some(1.0)]))
}

/// Each x serves so many `repeats`.
fn keeps_the_constraints(
    (data, repeats): (Vec<f64>, usize),
    ((lower, upper), total): ((f64, f64), Option<f64>),
    engine: impl Fn(Inversion) -> Inversion,
) -> Result<(), TestCaseError> {
    let forward = Forward::kernel("exp(-x/s)".parse()?, "log:0.1:10:12".parse()?);
    let x = (0..SAMPLES).map(|i| (i - i % repeats) as f64 / 8.0).collect();
    let mut inversion = Inversion::new(forward).data(Data::new(data).at(x)).bounds(lower, upper).max_steps(50);
    if let Some(total) = total.filter(|&total| total > lower) {
        inversion = inversion.total(total);
    }
    let q: Vec<f64> = engine(inversion).run()?.solution().to_vec();
    prop_assert!(q.iter().all(|q| q.is_finite() && (lower..=upper).contains(q)), "{q:?}");
    Ok(())
}

proptest! {
    #![proptest_config(strategy::config(60))]

    #[test]
    fn degenerate_data_get_an_answer_within_the_constraints(
        data in degenerate_data(),
        repeats in prop::sample::select(vec![1, 8]),
        engine in 0..7,
        constraints in constraints(),
    ) {
        keeps_the_constraints((data, repeats), constraints, |inversion| match engine {
            0 => inversion,
            1 => inversion.prior(Prior::Plain),
            2 => inversion.prior(Prior::Edges),
            3 => inversion.prior(Prior::Sparse),
            4 => inversion.sigma(Sigma::Exact),
            5 => inversion.method(MethodName::Hybrid),
            _ => inversion.method(MethodName::Astm),
        })?;
    }
}

proptest! {
    #![proptest_config(strategy::config(10))]

    /// These reach the engines for few samples, for a low rank, and for large problems.
    #[test]
    #[ignore = "a minute in release mode"]
    fn so_do_those_with_many_unknowns(
        data in degenerate_data(),
        copies in prop::sample::select(vec![1, 43]),
        repeats in prop::sample::select(vec![1, 8]),
        prior in prop::sample::select(vec![Prior::Auto, Prior::Plain]),
        ((lower, upper), total) in constraints(),
    ) {
        let nodes = crate::simulated::spaced(-2.3, 2.3, 1025);
        let x = |i: usize| (i - i % repeats) as f64 / (8 * copies) as f64;
        let a = DenseMatrix::from_fn(SAMPLES * copies, nodes.len(), |i, j| (-x(i) / nodes[j].exp()).exp())?;
        let problem = LeastSquares::new(a, data.into_iter().flat_map(|f| vec![f; copies]).collect())?;
        let mut auto = Auto::new(&problem).grid(&[&nodes]).prior(prior).bounds(lower, upper).max_steps(50);
        if let Some(total) = total.filter(|&total| total > lower) {
            auto = auto.total(total);
        }
        let q = auto.run()?.outcome.solution;
        prop_assert!(q.iter().all(|q| q.is_finite() && (lower..=upper).contains(q)), "{q:?}");
    }
}

#[test]
fn each_curve_of_a_model_gets_noise_from_a_seed_of_its_own() {
    let noisy = |seed| Forward::noisy_model("shaw", Some(20), illposed::noise::Noise::Gaussian(0.01), seed).unwrap();
    let curve = || Data::new(illposed::study::Model::with_cells("shaw", 20).unwrap().measured().to_vec());
    let each = Inversion::new(noisy(5)).run_each(vec![curve(), curve()]).unwrap();
    for (answer, seed) in each.as_slice().iter().zip(5..) {
        let alone = Inversion::new(noisy(seed)).data(curve()).run().unwrap();
        at_most(gap(&answer.solution().to_vec(), &alone.solution().to_vec::<f64>()), 1e-9);
    }
}
