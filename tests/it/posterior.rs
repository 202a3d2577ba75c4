//! Regressions, the band, and the checks of an answer.

use crate::common::{at_most, consistent, gap, random_matrix};
use crate::simulated::{bell, noisy, spaced};
use illposed::inversion::{Data, Forward, Inversion, MethodName};
use illposed::noise::Sigma;
use illposed::operator::FnOperator;
use illposed::regularize::{Auto, NoiseKind, Prior, Warning};
use illposed::study::Spread;
use illposed::{DenseMatrix, DoubleDouble, Euclidean, LeastSquares, LinearOperator, Real, Space, Stop, auto};

/// The least-squares solution and its standard errors, from the normal equations in 32 digits.
fn extended(a: &DenseMatrix, data: &[f64]) -> (Vec<f64>, Vec<f64>) {
    let (a, wide) = (a.as_faer(), DoubleDouble::from);
    let (m, n) = a.shape();
    let sum = |term: &dyn Fn(usize) -> DoubleDouble, count: usize| (0..count).fold(wide(0.0), |sum, i| sum + term(i));
    let entry = |j: usize, k: usize| match k {
        k if k < n => sum(&|i| wide(a[(i, j)]) * wide(a[(i, k)]), m),
        k if k == n => sum(&|i| wide(a[(i, j)]) * wide(data[i]), m),
        k => wide(f64::from(k - n - 1 == j)),
    };
    let mut rows: Vec<Vec<DoubleDouble>> = (0..n).map(|j| (0..=2 * n).map(|k| entry(j, k)).collect()).collect();
    for j in 0..n {
        let pivot: Vec<DoubleDouble> = rows[j].iter().map(|&entry| entry / rows[j][j]).collect();
        for row in &mut rows {
            let factor = row[j];
            row.iter_mut().zip(&pivot).for_each(|(entry, &above)| *entry -= factor * above);
        }
        rows[j] = pivot;
    }
    let residual = |i: usize| (sum(&|j| wide(a[(i, j)]) * rows[j][n], n) - wide(data[i])).to_f64();
    let variance = (0..m).map(|i| residual(i).powi(2)).sum::<f64>() / (m - n) as f64;
    (0..n).map(|j| (rows[j][n].to_f64(), (variance * rows[j][n + 1 + j].to_f64()).sqrt())).unzip()
}

#[test]
fn ill_conditioned_regressions_agree_with_extended_precision() {
    let powers =
        |x: Vec<f64>, degree: usize| DenseMatrix::from_fn(x.len(), degree + 1, |i, j| x[i].powi(j as i32)).unwrap();
    let wobble = random_matrix::<f64>(20, 7, 1);
    let trend = |i: usize, j: usize| match j {
        0 => 1.0,
        _ => 10f64.powi(2 * j as i32 - 7) * (1950.0 + i as f64 + 0.01 * wobble.as_faer()[(i, j)]),
    };
    let designs = [
        powers(spaced(-9.0, -3.0, 82), 10),
        powers(spaced(0.0, 20.0, 21), 5),
        powers(spaced(1.5e5, 3e6, 40), 2),
        DenseMatrix::from_fn(20, 7, trend).unwrap(),
    ];
    for (a, level) in designs.iter().flat_map(|a| [(a, 1e-9), (a, 1e-3), (a, 0.3)]) {
        let exact = a.image(&a.domain().vector(|j| a.as_faer().col(j).norm_l2().recip())).unwrap();
        let data = noisy(exact.into_iter(), level, 1);
        let (solution, errors) = extended(a, &data);
        let estimate = auto(&LeastSquares::new(a, data).unwrap()).unwrap();
        let agree = |found: &[f64], right: &[f64], share: f64| {
            found.iter().zip(right).all(|(found, right)| (found / right - 1.0).abs() < share)
        };
        assert!(
            agree(&estimate.outcome.solution, &solution, 1e-8),
            "{level}: {:?} {solution:?}",
            estimate.outcome.solution
        );
        assert!(agree(&estimate.band.unwrap().sd, &errors, 1e-5) && estimate.prior == Prior::Flat);
    }
}

#[test]
fn small_noisy_systems_get_least_squares() {
    for (rows, columns, seed) in (0..20).flat_map(|seed| [(3, 2, seed), (5, 3, seed)]) {
        let random = random_matrix::<f64>(rows, columns, seed);
        let a = DenseMatrix::from_fn(rows, columns, |i, j| f64::from(i == j) + 0.2 * random.as_faer()[(i, j)]).unwrap();
        let data = noisy(a.image(&a.domain().random(seed + 50)).unwrap().into_iter(), 0.05, seed + 100);
        let right = extended(&a, &data).0;
        assert!(gap(&auto(&LeastSquares::new(a, data).unwrap()).unwrap().outcome.solution, &right) < 1e-12);
    }
}

/// With more than 1,024 unknowns and few samples, a problem is factorised in the data's space. With as many samples and no
/// grid it goes to the Krylov engine.
const MANY: usize = 1030;

fn blur(samples: usize, unknowns: usize) -> (DenseMatrix, Vec<f64>, Vec<f64>) {
    let (places, nodes) = (spaced(0.0, 1.0, samples), spaced(0.0, 1.0, unknowns));
    let truth: Vec<f64> = nodes.iter().map(|&s| bell(s, 0.4, 0.07) + 0.5 * bell(s, 0.65, 0.05)).collect();
    let entry = |i: usize, j: usize| bell(places[i], nodes[j], 0.04) * 10.0 / unknowns as f64;
    (DenseMatrix::from_fn(samples, unknowns, entry).unwrap(), nodes, truth)
}

#[test]
fn the_deviation_of_an_area_is_that_of_its_error() {
    for (unknowns, nonnegative, worst, sd) in
        [(60, false, 3.5, 1.33e-3), (60, true, 2.8, 1.3e-3), (MANY, false, 3.1, 1.28e-3)]
    {
        let (a, nodes, truth) = blur(60, unknowns);
        let left: Vec<f64> = nodes.iter().map(|&s| f64::from(s < 0.5) / unknowns as f64).collect();
        let error_and_sd = |seed| {
            let problem = LeastSquares::new(&a, noisy(a.image(&truth).unwrap().into_iter(), 0.01, seed)).unwrap();
            let mut auto = Auto::new(&problem).grid(&[&nodes]).noise(NoiseKind::White).band();
            if nonnegative {
                auto = auto.nonnegative();
            }
            let estimate = auto.run().unwrap();
            let error: f64 = (0..unknowns).map(|j| left[j] * (estimate.outcome.solution[j] - truth[j])).sum();
            (error.abs(), estimate.band.unwrap().sd_of(&left).unwrap())
        };
        let runs: Vec<(f64, f64)> = (0..16).map(error_and_sd).collect();
        let scores = Spread::of(runs.iter().map(|(error, sd)| error / sd));
        // The median of |z| is 0.67 for a standard normal z, and 0.73 to 0.78 for these 16 draws.
        assert!((0.65..0.86).contains(&scores.median()), "{unknowns} {nonnegative}: {}", scores.median());
        at_most(scores.quantile(1.0), worst);
        at_most(Spread::of(runs.iter().map(|run| run.1)).median(), sd);
    }
}

#[test]
fn outliers_are_listed_unless_the_noise_is_named() {
    for (unknowns, most) in [(100, 0.0185), (MANY, 0.0185)] {
        let (a, nodes, truth) = blur(100, unknowns);
        let mut data = noisy(a.image(&truth).unwrap().into_iter(), 0.005, 1);
        data[17] += 0.2;
        data[44] -= 0.3;
        let problem = LeastSquares::new(&a, data).unwrap();
        let run = |noise| Auto::new(&problem).grid(&[&nodes]).noise(noise).run().unwrap();
        let estimate = run(NoiseKind::Auto);
        assert_eq!(estimate.outliers, [17, 44], "{unknowns}");
        at_most(gap(&estimate.outcome.solution, &truth), most);
        assert!(estimate.warnings == [Warning::Outliers(2)] && run(NoiseKind::White).outliers.is_empty());
    }
}

#[test]
fn a_grid_of_two_axes_helps() {
    for (side, most, of_no_grid) in [(14, 3.6e-3, 0.084), (36, 4.1e-3, 0.125)] {
        let place = |k: usize| [(k / side) as f64 / side as f64, (k % side) as f64 / side as f64];
        let near = |i: usize, j: usize| (0..2).map(|axis| bell(place(i)[axis], place(j)[axis], 0.08)).product::<f64>();
        let a = DenseMatrix::from_fn(side * side, side * side, near).unwrap();
        let truth = a.domain().vector(|k| 2.0 + place(k)[0] + (3.0 * place(k)[1]).sin());
        let exact = a.image(&truth).unwrap();
        let problem = LeastSquares::new(&a, noisy(exact.iter().copied(), 0.01 * exact[side * side / 2], 1)).unwrap();
        let axis = spaced(0.0, 1.0, side);
        let error = |auto: Auto<LeastSquares<&DenseMatrix>>| gap(&auto.run().unwrap().outcome.solution, &truth);
        let on_the_grid = error(Auto::new(&problem).grid(&[&axis, &axis]));
        at_most(on_the_grid, most);
        at_most(on_the_grid / error(Auto::new(&problem)), of_no_grid);
    }
}

#[test]
fn a_wrong_adjoint_is_named_and_no_failed_run_has_converged() {
    for unknowns in [20, MANY] {
        let a = random_matrix::<f64>(30, unknowns, 1);
        // In the range of the adjoint, so that the data determine it in the wide system too.
        let mut truth = a.domain().zeros();
        a.apply_adjoint(&a.range().random(2), &mut truth);
        let wrong = || {
            let doubled = |p: &Vec<f64>, out: &mut Vec<f64>| {
                a.apply_adjoint(p, out);
                a.domain().scale(2.0, out);
            };
            FnOperator::new(
                Euclidean::new(unknowns),
                Euclidean::new(30),
                |q: &Vec<f64>, out: &mut Vec<f64>| a.apply(q, out),
                doubled,
            )
        };
        let problem = consistent(wrong(), &truth);
        for sigma in [Sigma::Unknown, Sigma::Exact] {
            let estimate = Auto::new(&problem).sigma(sigma).run().unwrap();
            assert!(matches!(estimate.warnings[0], Warning::Adjoint(1.99..2.01)));
            assert!(estimate.outcome.stop != Stop::Converged || gap(&estimate.outcome.solution, &truth) < 1e-10);
        }
        let data = Data::new(a.image(&truth).unwrap());
        let answer = Inversion::new(Forward::operator(wrong())).data(data).method(MethodName::Lsqr).run().unwrap();
        assert!(answer.stop() != Stop::Converged && answer.warnings()[0].contains("adjoint is wrong"));
    }
}

#[test]
fn a_sampled_kernel_with_a_constant_column_is_no_regression() {
    let (x, s) = (spaced(0.0, 5.0, 40), spaced(0.0, 3.0, 15));
    let a = DenseMatrix::from_fn(40, 15, |i, j| (-x[i] * s[j]).exp()).unwrap();
    let truth: Vec<f64> = s.iter().map(|&s| bell(s, 1.5, 0.7)).collect();
    let error = |seed| {
        let data = noisy(a.image(&truth).unwrap().into_iter(), 0.02, seed);
        let estimate = auto(&LeastSquares::new(&a, data).unwrap()).unwrap();
        assert_eq!(estimate.prior, Prior::Plain);
        gap(&estimate.outcome.solution, &truth)
    };
    let errors = Spread::of((0..12).map(error));
    at_most(errors.median(), 0.15);
    at_most(errors.quantile(1.0), 0.285);
}

#[test]
fn the_sign_alone_finds_a_sparse_solution_of_a_wide_system() {
    for seed in 0..8 {
        let a = random_matrix::<f64>(60, 100, seed);
        let truth = a.domain().vector(|j| f64::from(j % 30 == 20));
        let problem = LeastSquares::new(&a, noisy(a.image(&truth).unwrap().into_iter(), 0.02, 99)).unwrap();
        let estimate = Auto::new(&problem).nonnegative().run().unwrap();
        at_most(gap(&estimate.outcome.solution, &truth), 0.048);
        assert!(estimate.warnings.is_empty(), "{seed}: {:?}", estimate.warnings);
    }
}

#[test]
fn an_ill_conditioned_system_is_a_regression_only_if_its_last_direction_is_clear() {
    let wave = |k: usize, i: usize| (std::f64::consts::PI * k as f64 * (i as f64 + 0.5) / 40.0).cos() / 20f64.sqrt();
    let sign = |k: usize, j: usize| if (k & j).count_ones().is_multiple_of(2) { 1.0 } else { -1.0 };
    let entry = |i, j| (0..8).map(|k| wave(k + 1, i) * 0.4f64.powi(k as i32) * sign(k, j)).sum();
    let a = DenseMatrix::from_fn(40, 8, entry).unwrap();
    // The noise is 1, and the data along each singular vector are 4.5, or nothing along the last.
    for (clear, is_regression) in [(8, true), (7, false)] {
        let sample = |i| (0..clear).map(|k| 4.5 * wave(k + 1, i)).sum::<f64>() + 32f64.sqrt() * wave(20, i);
        let problem = LeastSquares::new(&a, (0..40).map(sample).collect()).unwrap();
        assert_eq!(illposed::auto(&problem).unwrap().prior == Prior::Flat, is_regression);
    }
}

#[test]
fn an_outlier_is_found_where_relative_noise_is_small() {
    let a = DenseMatrix::from_fn(120, 30, |i, j| (-(i as f64) / (3.0 + j as f64)).exp()).unwrap();
    let exact = a.image(&(0..30).map(|j| (-((j as f64 - 8.0) / 4.0).powi(2)).exp()).collect()).unwrap();
    let noise = a.range().random(1);
    let mut data = a.range().vector(|i| exact[i] * (1.0 + 0.01 * noise[i]));
    data[60] *= 1.15;
    let estimate = illposed::auto(&LeastSquares::new(&a, data).unwrap()).unwrap();
    assert_eq!((estimate.noise, estimate.outliers), (NoiseKind::Relative, vec![60]));
}

#[test]
fn two_bounds_without_a_factorisation_give_the_nearest_point_within_them() {
    let (a, nodes, _) = blur(MANY, MANY);
    let truth: Vec<f64> = nodes.iter().map(|s| f64::from((0.3..0.6).contains(s))).collect();
    let data = noisy(a.image(&truth).unwrap().into_iter(), 0.015, 2);
    let problem = LeastSquares::new(&a, data).unwrap();
    let estimate = Auto::new(&problem).noise(NoiseKind::White).bounds(0.0, 1.0).run().unwrap();
    at_most(gap(&estimate.outcome.solution, &truth), 0.142);

    // Nesterov's projected gradient method for ‖A(q − free)‖² + λ‖q − free‖², where ‖A‖² + λ is under 1.1.
    let free = Auto::new(&problem).noise(NoiseKind::White).run().unwrap().outcome.solution;
    let data = a.image(&free).unwrap();
    assert_eq!(estimate.engine(), "krylov");
    let (lambda, lipschitz) = (estimate.lambda, 1.1);
    let root = (lambda / lipschitz).sqrt();
    let momentum = (1.0 - root) / (1.0 + root);
    let mut q = a.domain().zeros();
    let (mut ahead, mut gradient, mut residual) = (q.clone(), q.clone(), data.clone());
    for _ in 0..600 {
        a.residual_and_gradient(&ahead, 1.0, &data, &mut residual, &mut gradient);
        let slope = |j: usize| gradient[j] + lambda * (ahead[j] - free[j]);
        let next = a.domain().vector(|j| (ahead[j] - slope(j) / lipschitz).clamp(0.0, 1.0));
        ahead = a.domain().vector(|j| next[j] + momentum * (next[j] - q[j]));
        q = next;
    }
    assert!(q.contains(&0.0) && q.contains(&1.0));
    // This gap is set by where the engine stops, and not by the noise.
    at_most(gap(&estimate.outcome.solution, &q), 2e-3);
}
