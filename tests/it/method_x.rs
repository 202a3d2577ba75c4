//! Method X against known best approximations.

use crate::common::{by_qr, gap, random_matrix};
use illposed::functional::{Norm, NormMisfit};
use illposed::method::{LineDescent, MethodX};
use illposed::{DenseMatrix, Error, LeastSquares, LinearOperator, Quadratic, Solver, Space, Stop, verify};

/// The polynomial of degree below `terms` nearest x^`terms` on 25 Chebyshev points.
fn power_fit(terms: usize, norm: Norm) -> NormMisfit<DenseMatrix> {
    let x = |i: usize| (std::f64::consts::PI * i as f64 / 24.0).cos();
    NormMisfit::new(
        DenseMatrix::from_fn(25, terms, |i, j| x(i).powi(j as i32)).unwrap(),
        (0..25).map(|i| x(i).powi(terms as i32)).collect(),
        norm,
    )
    .unwrap()
}

#[test]
fn it_finds_the_chebyshev_polynomial_in_the_sup_norm() {
    for (method, accuracy) in [(MethodX::recursive(1.0), 1e-8), (MethodX::grid(1.0), 1e-6)] {
        let outcome = Solver::new(&power_fit(3, Norm::Sup), method).start(vec![0.3, -0.2, 0.9]).run().unwrap();
        assert!(outcome.stop == Stop::Converged && (outcome.value - 0.25).abs() < accuracy, "{outcome:?}");
        assert!(gap(&outcome.solution, &[0.0, 0.75, 0.0]) < 10.0 * accuracy);
    }
}

#[test]
fn in_l2_it_is_least_squares_and_in_l1_it_ignores_an_outlier() {
    let a = random_matrix::<f64>(12, 2, 1);
    let mut data = a.image(&vec![2.0, -1.0]).unwrap();
    data[3] += 50.0;
    let solve = |norm| {
        Solver::new(&NormMisfit::new(&a, data.clone(), norm).unwrap(), MethodX::recursive(1.0)).run().unwrap().solution
    };
    let least_squares = by_qr(a.as_faer(), &data);
    assert!(gap(&solve(Norm::L2), &least_squares) < 1e-6 && gap(&solve(Norm::L1), &[2.0, -1.0]) < 1e-9);
    let small = LeastSquares::new(&a, data.iter().map(|f| f / 1e3).collect()).unwrap();
    assert!(
        gap(&Solver::new(&small, MethodX::recursive(1.0)).run().unwrap().solution, &by_qr(a.as_faer(), small.data()))
            < 1e-6
    );
    for method in [LineDescent::steepest(), LineDescent::coordinate()] {
        assert!(
            gap(
                &Solver::new(&LeastSquares::new(&a, data.clone()).unwrap(), method).run().unwrap().solution,
                &least_squares
            ) < 1e-6
        );
    }
    [Norm::Sup, Norm::L1, Norm::L2]
        .into_iter()
        .for_each(|norm| verify::gradient(&power_fit(3, norm), &illposed::Euclidean::new(3).random(2), 0).unwrap());
}

#[test]
fn a_narrower_valley_has_a_smaller_measure_of_conditioning() {
    let measure = |width: f64| {
        let valley = DenseMatrix::from_rows(&[[0.3, -1.0], [width, 0.0]]).unwrap();
        MethodX::grid(1.0)
            .conditioning(&NormMisfit::new(valley, vec![0.0, 9.0 * width], Norm::L1).unwrap(), &vec![0.0; 2])
            .unwrap()
            .unwrap()
    };
    assert!(measure(1.0) == 2.0 && measure(1e-3) < measure(0.1) / 8.0);
}

#[test]
fn too_many_unknowns_are_refused() {
    assert!(matches!(
        Solver::new(&power_fit(6, Norm::Sup), MethodX::recursive(1.0)).run(),
        Err(Error::TooLarge { .. })
    ));
    assert!(matches!(Solver::new(&power_fit(9, Norm::Sup), MethodX::grid(1.0)).run(), Err(Error::TooLarge { .. })));
}
