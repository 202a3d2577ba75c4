//! Good input at the edges, for every method.

use crate::common::{by_qr, consistent, diagonal, for_each_method, gap, random_matrix};
use illposed::noise::Noise;
use illposed::study::Model;
use illposed::{Cgls, DenseMatrix, LeastSquares, LinearOperator, Lsmr, Lsqr, Mem, Solver, Space, Stop};

#[test]
fn degenerate_problems_get_the_right_answer() {
    let matrix = |rows: &[&[f64]]| DenseMatrix::from_rows(rows).unwrap();
    let cases = [
        ("zero data", diagonal(&[1.0, 2.0]), vec![0.0; 2], vec![0.0; 2], vec![0.0; 2]),
        ("a zero matrix", diagonal(&[0.0; 2]), vec![1.0; 2], vec![3.0, 4.0], vec![3.0, 4.0]),
        ("one column", matrix(&[&[1.0], &[2.0]]), vec![3.0, 6.0], vec![0.0], vec![3.0]),
        ("the identity", diagonal(&[1.0; 3]), vec![1.0, 2.0, 3.0], vec![0.0; 3], vec![1.0, 2.0, 3.0]),
        ("an exact start", diagonal(&[0.1, 0.3]), vec![0.3, 0.1], vec![3.0, 1.0 / 3.0], vec![3.0, 1.0 / 3.0]),
        ("rank deficiency", matrix(&[&[1.0, 1.0], &[2.0, 2.0]]), vec![2.0, 4.0], vec![5.0, 1.0], vec![3.0, -1.0]),
    ];
    for (what, a, data, start, expected) in cases {
        let problem = LeastSquares::new(a, data).unwrap();
        for_each_method!(name, method => {
            for tolerance in [1e-13, 0.0] {
                let outcome = Solver::new(&problem, method).start(start.clone()).tolerance(tolerance).max_steps(300).run().unwrap();
                assert!(gap(&outcome.solution, &expected) < 1e-10, "{name} on {what}: {outcome:?}");
            }
        });
        let estimate = illposed::regularize::Auto::new(&problem).start(start).run().unwrap();
        assert!(gap(&estimate.outcome.solution, &expected) < 1e-10, "auto on {what}: {estimate:?}");
    }
}

#[test]
fn every_method_solves_at_any_scale_and_stays_there() {
    let (base, unit) = (random_matrix::<f64>(30, 12, 4), illposed::Euclidean::<f64>::new(12).random(5));
    for (of_a, of_f) in
        [(1.0, 1.0), (1e100, 1e100), (1e-100, 1e-100), (1e100, 1e-100), (1e-100, 1e100), (1.0, 1e100), (1e-100, 1.0)]
    {
        let solution: Vec<f64> = unit.iter().map(|q| q * (of_f / of_a)).collect();
        let problem =
            consistent(DenseMatrix::from_fn(30, 12, |i, j| of_a * base.as_faer()[(i, j)]).unwrap(), &solution);
        for_each_method!(name, method => {
            let outcome = Solver::new(&problem, method).tolerance(0.0).max_steps(3000).run().unwrap();
            assert!(gap(&outcome.solution, &solution) < 1e-8, "{name} at {of_a:e}, {of_f:e}: {:?} after {}", outcome.stop, outcome.steps);
        });
        assert!(gap(&illposed::auto(&problem).unwrap().outcome.solution, &solution) < 1e-10);
    }
}

#[test]
fn least_squares_match_a_qr_factorisation_also_past_convergence() {
    let a = random_matrix::<f64>(60, 25, 6);
    let data = a.range().random(7);
    let (expected, problem) = (by_qr(a.as_faer(), &data), LeastSquares::new(a, data).unwrap());
    for tolerance in [f64::EPSILON, 0.0] {
        let cgls = Solver::new(&problem, Cgls::new()).tolerance(tolerance).run().unwrap();
        let lsqr = Solver::new(&problem, Lsqr::new()).tolerance(tolerance).run().unwrap();
        let lsmr = Solver::new(&problem, Lsmr::new()).tolerance(tolerance).run().unwrap();
        for outcome in [cgls, lsqr, lsmr] {
            assert!(outcome.stop == Stop::Converged && gap(&outcome.solution, &expected) < 1e-13, "{outcome:?}");
        }
    }
}

#[test]
fn mem_says_when_the_data_are_inconsistent() {
    let a = random_matrix::<f64>(60, 25, 6);
    for level in [1.0, 1e-3, 1e-9] {
        let mut data = a.image(&vec![1.0; 25]).unwrap();
        Noise::Gaussian(level).add(a.range(), &mut data, 1).unwrap();
        let (best, problem) = (by_qr(a.as_faer(), &data), LeastSquares::new(&a, data).unwrap());
        // Without memory the steps stay short, and only much noise makes their circling a proof.
        for memory in [0, 1, 5, usize::MAX].into_iter().filter(|&memory| memory > 0 || level == 1.0) {
            let outcome = Solver::new(&problem, Mem::new(memory)).run().unwrap();
            assert!(
                outcome.stop == Stop::Inconsistent && gap(&outcome.solution, &best) < level,
                "m = {memory}, noise {level}: {outcome:?}"
            );
        }
    }
    let zero = LeastSquares::new(diagonal(&[0.0]), vec![1.0]).unwrap();
    assert_eq!(Solver::new(&zero, Mem::full()).run().unwrap().stop, Stop::Inconsistent);
}

#[test]
fn mem_does_not_diverge_on_noisy_ill_posed_data() {
    // The limits are shares of the error of q = 0.
    for (name, most) in
        [("fredholm-k3", 0.0185), ("shaw", 0.186), ("gravity", 0.076), ("baart", 0.246), ("heat1d-neumann-0.6", 0.0155)]
    {
        let model = Model::with_cells(name, 100).unwrap();
        let initial = model.error(&model.operator().domain().zeros());
        let runs =
            [1, usize::MAX].into_iter().flat_map(|m| [(m, 10_000, 1e-2, 3), (m, 10_000, 1e-7, 3), (m, 25, 1e-2, 3)]);
        for (memory, limit, level, seed) in runs.chain((0..20).map(|seed| (usize::MAX, 10_000, 1e-2, seed))) {
            let outcome = Solver::new(&model.noisy(Noise::RelativeUniform(level), seed).unwrap(), Mem::new(memory))
                .max_steps(limit)
                .run()
                .unwrap();
            assert!(
                model.error(&outcome.solution) < most * initial,
                "{name}, m = {memory}, {level}, seed {seed}: {} after {}",
                outcome.stop,
                outcome.steps
            );
        }
    }
}

#[test]
fn mem_crosses_a_wide_gap_in_the_spectrum() {
    let problem = LeastSquares::new(diagonal(&[1.0, 0.9, 0.8, 0.7, 1e-6]), vec![1.0; 5]).unwrap();
    assert!((Solver::new(&problem, Mem::full()).run().unwrap().solution[4] - 1e6).abs() < 1e-2);
}
