//! LSMR against its definition, computed by faer's QR.

use crate::common::{gap, random_matrix};
use faer::linalg::solvers::SolveLstsq;
use faer::{Col, Mat};
use illposed::{Complex, Euclidean, LeastSquares, Lsmr, Solver, Space, Stop};

type C = Complex<f64>;

fn weighted(size: usize) -> Euclidean<C> {
    Euclidean::weighted((0..size).map(|i| 0.5 + (i % 3) as f64).collect()).unwrap()
}

/// √W·x, in which the weighted norm is the plain one.
fn plain(space: &Euclidean<C>, x: &[C]) -> Col<C> {
    Col::from_fn(x.len(), |i| x[i] * space.weight(i).sqrt())
}

#[test]
fn each_iterate_has_the_least_gradient_in_its_krylov_space() {
    for (rows, columns) in [(14, 8), (7, 11)] {
        let (domain, range) = (weighted(columns), weighted(rows));
        let a = random_matrix::<C>(rows, columns, 1).between(domain.clone(), range.clone()).unwrap();
        let (data, start) = (range.random(2), domain.random(3));
        let problem = LeastSquares::new(&a, data.clone()).unwrap();

        let scale = |i: usize, j: usize| (range.weight(i) / domain.weight(j)).sqrt();
        let m = Mat::from_fn(rows, columns, |i, j| a.as_faer()[(i, j)] * scale(i, j));
        let normal = m.adjoint() * &m;
        let residual = |q: &Col<C>| &m * q - plain(&range, &data);
        let first_gradient = m.adjoint() * residual(&plain(&domain, &start));

        let mut run = Solver::new(&problem, Lsmr::new()).start(start.clone()).begin().unwrap();
        let mut powers = vec![first_gradient.clone()];
        for k in 1..=6 {
            let basis = Mat::from_fn(columns, k, |i, j| powers[j][i]).qr().compute_thin_Q();
            let least = plain(&domain, &start) - &basis * (&normal * &basis).qr().solve_lstsq(&first_gradient);
            powers.push(&normal * &powers[k - 1]);

            run.step();
            let at = run.progress();
            assert!((plain(&domain, at.q) - &least).norm_l2() < 1e-9 * least.norm_l2(), "step {k}");
            assert!((at.residual_norm / residual(&least).norm_l2() - 1.0).abs() < 1e-9, "step {k}");
            assert!((at.gradient_norm / (m.adjoint() * residual(&least)).norm_l2() - 1.0).abs() < 1e-9, "step {k}");
        }
        let outcome = run.finish();
        assert_eq!(outcome.stop, Stop::Converged);
        if rows > columns {
            let expected: Vec<C> = m.qr().solve_lstsq(plain(&range, &data)).iter().copied().collect();
            let found: Vec<C> = plain(&domain, &outcome.solution).iter().copied().collect();
            assert!(gap(&found, &expected) < 1e-13);
        }
    }
}
