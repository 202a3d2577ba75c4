//! Noise models, Tikhonov's λ in every form, and the classical rules.

use crate::common::{at_most, by_qr, gap, random_matrix};
use illposed::method::Stm;
use illposed::noise::{Noise, Sigma};
use illposed::operator::Embedding;
use illposed::regularize::{Choice, Hybrid, damped, whiteness};
use illposed::space::Sobolev;
use illposed::study::{Model, Spread, Trial};
use illposed::{
    Cgls, Complex, ComposedFunctional, Euclidean, LeastSquares, LinearOperator, Lsqr, Mem, Quadratic, Solver, Space,
};

#[test]
fn noise_has_its_stated_statistics_and_follows_its_seed() {
    let space = Euclidean::<f64>::new(40_000);
    let draw = |noise: Noise, seed| {
        let mut data = vec![2.0; 40_000];
        noise.add(&space, &mut data, seed).map(|()| data.iter().map(|f| f - 2.0).collect::<Vec<f64>>()).unwrap()
    };
    let models = [
        (Noise::RelativeUniform(0.3), 0.6 / 3f64.sqrt(), 0.0),
        (Noise::Gaussian(0.5), 0.5, 0.0),
        (Noise::Correlated { sigma: 0.5, correlation: 0.7 }, 0.5, 0.7),
        (Noise::Outliers { fraction: 0.25, sigma: 3.0 }, 1.5, 0.0),
    ];
    for (noise, sigma, correlation) in models {
        let e = draw(noise, 1);
        let neighbours = e.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>() / space.dot(&e, &e);
        assert!(
            (space.norm(&e) / 200.0 / sigma - 1.0).abs() < 0.03 && (neighbours - correlation).abs() < 0.02,
            "{noise:?}"
        );
        assert!(e == draw(noise, 1) && (space.dot(&e, &draw(noise, 2)) / space.dot(&e, &e)).abs() < 0.04);
        assert_eq!(whiteness(&space, &e) > 1e-3, correlation == 0.0);
    }
    assert!(Noise::Gaussian(-1.0).add(&space, &mut space.zeros(), 0).is_err());
}

#[test]
fn the_chi_squared_bound_covers_its_share_of_complex_weighted_draws() {
    let space = Euclidean::<Complex<f64>>::weighted((1..=12).map(f64::from).collect()).unwrap();
    let sigmas: Vec<f64> = (0..12).map(|i| 1.0 + f64::from(i % 3)).collect();
    let level = Sigma::PerSample(sigmas.clone()).bound(&space, 0.9).unwrap();
    let covered = (0..4000)
        .filter(|&seed| {
            space.norm(&space.random(seed).iter().zip(&sigmas).map(|(z, sigma)| z * sigma).collect()) <= level
        })
        .count();
    assert!((3520..3680).contains(&covered), "{covered}");
}

#[test]
fn lambda_means_the_same_in_every_method_and_pulls_towards_the_start() {
    let (a, lambda) = (random_matrix::<f64>(9, 14, 1), 2.5f64);
    let (data, start) = (a.range().random(2), a.domain().random(3));
    let stacked =
        faer::Mat::from_fn(
            23,
            14,
            |i, j| if i < 9 { a.as_faer()[(i, j)] } else { lambda.sqrt() * f64::from(i - 9 == j) },
        );
    let expected = by_qr(
        stacked.as_ref(),
        &data.iter().copied().chain(start.iter().map(|q| lambda.sqrt() * q)).collect::<Vec<_>>(),
    );
    let (problem, sum) = (
        LeastSquares::new(&a, data.clone()).unwrap(),
        ComposedFunctional::new(&a, data).unwrap().tikhonov(lambda, start.clone()).unwrap(),
    );
    let solutions = [
        Solver::new(&sum, Cgls::new()).run().unwrap().solution,
        Solver::new(&sum, Lsqr::new()).run().unwrap().solution,
        Solver::new(&sum, Stm::new().strongly_convex(lambda)).run().unwrap().solution,
        Solver::new(&problem, Hybrid::new(Choice::Fixed(lambda))).start(start.clone()).run().unwrap().solution,
        Solver::new(&damped(&problem, lambda).unwrap(), Mem::full())
            .start((start, a.range().zeros()))
            .run()
            .unwrap()
            .solution
            .0,
    ];
    assert!(solutions.iter().all(|q| gap(q, &expected) < 1e-7), "{:?}", solutions.map(|q| gap(&q, &expected)));
}

#[test]
fn each_rule_is_near_the_best_in_hindsight_on_a_typical_draw() {
    let model = Model::with_cells("shaw", 96).unwrap();
    let level = Sigma::Uniform(0.02).bound(model.operator().range(), 0.9).unwrap();
    for (choice, most) in [
        (Choice::Discrepancy(level), 1.45),
        (Choice::Gcv, 1.27),
        (Choice::LCurve, 1.27),
        (Choice::QuasiOptimality, 1.44),
        (Choice::Whiteness, 1.38),
    ] {
        let ratios = Spread::of((0..7).map(|seed| {
            let problem = model.noisy(Noise::Gaussian(0.02), seed).unwrap();
            let hybrid = Solver::new(&problem, Hybrid::new(choice)).run().unwrap();
            assert!(choice != Choice::Discrepancy(level) || hybrid.residual_norm >= 0.999_999 * level);
            model.error(&hybrid.solution)
                / Trial::run(&model, Solver::new(&problem, Cgls::new()).max_steps(40)).unwrap().best_error
        }));
        at_most(ratios.median(), most);
    }
}

#[test]
fn a_sobolev_space_recovers_what_l2_cannot() {
    // Every eigenvector of this operator vanishes at s = 1, where the solution does not.
    let model = Model::with_cells("deriv2", 100).unwrap();
    let (a, problem) = (model.operator(), model.noisy(Noise::RelativeUniform(1e-3), 0).unwrap());
    let embedding = Embedding::new(Sobolev::new(&[&model.axes()[0]], 1.0).unwrap(), a.domain().clone()).unwrap();
    let smooth = LeastSquares::new(a.compose(embedding).unwrap(), problem.data().clone()).unwrap();
    let error = model.error(&illposed::auto(&smooth).unwrap().outcome.solution);
    at_most(error, 9.5e-3);
    at_most(error / model.error(&illposed::auto(&problem).unwrap().outcome.solution), 0.155);
}
