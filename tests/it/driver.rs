//! Stop rules, observers, counts, restarts and stepping by hand.

use crate::common::{consistent, diagonal, gap, random_matrix};
use illposed::functional::Oracle;
use illposed::method::{GradientDescent, Iterate, Step, Stm};
use illposed::solve::{Both, Restart, Rule};
use illposed::study::Model;
use illposed::{Cgls, DenseMatrix, Euclidean, LeastSquares, Lsmr, Lsqr, Mem, Method, Objective, Solver, Stop};
use std::ops::ControlFlow;

fn problem() -> LeastSquares<DenseMatrix> {
    consistent(random_matrix(50, 40, 1), &vec![1.0; 40])
}

#[test]
fn each_rule_ends_the_run_with_its_reason() {
    let problem = problem();
    let solver = || Solver::new(&problem, Cgls::new());
    let end = |solver: Solver<_, _>| solver.run().map(|outcome| (outcome.stop, outcome.steps)).unwrap();
    let mut residuals = Vec::new();
    Solver::new(&problem, Cgls::new()).inspect(|at| residuals.push(at.residual_norm)).run().unwrap();
    let first_under = |level: f64| residuals.iter().position(|&r| r <= level).unwrap();
    assert_eq!(end(solver().max_steps(0)), (Stop::StepLimit, 0));
    assert_eq!(end(solver().stop(Rule::Discrepancy(1.0))), (Stop::Discrepancy, first_under(1.0)));
    assert_eq!(end(solver().stop(Rule::Value(0.5))), (Stop::Converged, first_under(1.0)));
    assert_eq!(end(solver().tolerance(1e-3)), (Stop::Converged, first_under(1e-3 * residuals[0])));
    assert_eq!(end(solver().stop(Both(Rule::Gradient(1e9), Rule::Steps(7)))), (Stop::Converged, 7));
    assert_eq!(end(solver().stop(Rule::Steps(9)).stop_when(|at| at.step == 4)), (Stop::Requested, 4));
    assert_eq!(
        end(solver().observe(|at| if at.step == 3 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })),
        (Stop::Interrupted, 3)
    );
}

#[test]
fn krylov_steps_cost_two_applications() {
    let problem = problem();
    let counts = [
        Solver::new(&problem, Cgls::new()).max_steps(9).run(),
        Solver::new(&problem, Lsmr::new()).max_steps(9).run(),
        Solver::new(&problem, Lsqr::new()).max_steps(9).run(),
        Solver::new(&problem, Mem::full()).max_steps(9).run(),
    ];
    assert_eq!(
        counts.map(|outcome| outcome.map(|outcome| (outcome.counts.forward, outcome.counts.adjoint)).unwrap()),
        [(10, 10); 4]
    );
}

#[test]
fn a_resumed_run_equals_an_unbroken_one() {
    let problem = problem();
    let mut run = Solver::new(&problem, Mem::new(2)).max_steps(4).begin().unwrap();
    while run.step().is_none() {}
    assert_eq!((run.step(), run.progress().step), (Some(Stop::StepLimit), 4));
    run.resume(6);
    assert_eq!(run.finish().solution, Solver::new(&problem, Mem::new(2)).max_steps(10).run().unwrap().solution);
}

#[test]
fn a_periodic_restart_equals_new_runs() {
    let problem = problem();
    macro_rules! same {
        ($($method:expr),*) => {$(
            let chained = (0..3).fold(vec![0.0; 40], |q, _| Solver::new(&problem, $method).start(q).max_steps(2).run().unwrap().solution);
            let restarted = Solver::new(&problem, $method).restart(Restart::Every(2)).max_steps(6).run().unwrap().solution;
            assert!(gap(&restarted, &chained) < 1e-12, stringify!($method));
        )*};
    }
    same!(Lsmr::new());
    same!(Mem::new(1), Cgls::new(), Lsqr::new(), illposed::method::HeavyBall::new(), Stm::new().lipschitz(200.0));
}

#[test]
fn lost_orthogonality_restarts_only_methods_that_lose_it() {
    let model = Model::with_cells("fredholm-k2", 60).unwrap();
    let problem = model.exact().unwrap();
    let run = |memory, watch: &[Restart]| {
        watch
            .iter()
            .copied()
            .fold(Solver::new(&problem, Mem::new(memory)).max_steps(12), Solver::restart)
            .run()
            .unwrap()
            .solution
    };
    let watch = [Restart::OnLostOrthogonality(1e-4)];
    assert_eq!(run(usize::MAX, &watch), run(usize::MAX, &[]));
    assert_ne!(run(1, &watch), run(1, &[]));
}

/// Halves the distance to q = 1, as far as 0.99, and breaks down after three steps.
struct Brittle;

impl<P: Objective<Domain = Euclidean>> Method<P> for Brittle {
    type State = usize;
    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<Euclidean>) -> illposed::Result<usize> {
        at.evaluate(problem, &mut vec![0.0]);
        Ok(0)
    }
    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<Euclidean>, steps: &mut usize) -> Step {
        if *steps == 3 {
            return Step::Break(Stop::Breakdown);
        }
        (*steps, at.q[0]) = (*steps + 1, (at.q[0] / 2.0 + 0.5).min(0.99));
        at.evaluate(problem, &mut vec![0.0]);
        Step::Continue(())
    }
}

#[test]
fn a_restart_on_breakdown_goes_on_while_it_helps() {
    let problem = consistent(diagonal(&[1.0]), &vec![1.0]);
    let end = |solver: Solver<_, _>| {
        solver
            .run()
            .map(|outcome: illposed::Outcome<Vec<f64>>| (outcome.stop, outcome.steps, outcome.solution[0]))
            .unwrap()
    };
    assert_eq!(end(Solver::new(&problem, Brittle)), (Stop::Breakdown, 3, 0.875));
    assert_eq!(end(Solver::new(&problem, Brittle).restart(Restart::OnBreakdown)), (Stop::Breakdown, 12, 0.99));
}

#[test]
fn the_delayed_stop_returns_the_least_value_and_its_restart_does_no_worse() {
    let model = Model::with_cells("deriv2", 80).unwrap();
    let (problem, mut values) = (model.noisy(illposed::noise::Noise::RelativeUniform(0.01), 1).unwrap(), Vec::new());
    let plain = Solver::new(&problem, Mem::new(1)).patience(5).inspect(|at| values.push(at.value)).run().unwrap();
    assert_eq!((plain.stop, plain.steps), (Stop::Stalled, plain.solution_step + 5));
    assert_eq!(plain.value, values.into_iter().fold(f64::MAX, f64::min));
    assert!((problem.value(&plain.solution) / plain.value - 1.0).abs() < 1e-12);
    let again = Solver::new(&problem, Mem::new(1)).patience(5).restart(Restart::OnStall).run().unwrap();
    assert!(again.stop == Stop::Stalled && again.steps > plain.steps && again.value <= plain.value);
}

#[test]
fn too_small_an_l_is_an_outcome_with_a_finite_answer() {
    let outcome =
        Solver::new(&consistent(diagonal(&[1.0, 10.0]), &vec![1.0; 2]), GradientDescent::new().lipschitz(1.0))
            .run()
            .unwrap();
    assert_eq!((outcome.stop, outcome.solution), (Stop::Diverged, vec![0.0; 2]));
}

#[test]
fn bad_settings_are_errors() {
    let problem = problem();
    let solver = || Solver::new(&problem, Stm::new());
    let all = [
        solver().start(vec![0.0; 3]),
        solver().start(vec![f64::NAN; 40]),
        solver().tolerance(-1.0),
        solver().patience(0),
        solver().restart(Restart::Every(0)),
        solver().stop(Rule::Discrepancy(f64::NAN)),
        Solver::new(&problem, Stm::new().lipschitz(0.0)),
    ];
    assert!(all.into_iter().all(|solver| solver.run().is_err()));
}

#[test]
fn a_boxed_method_takes_the_same_steps() {
    // Its range borrows, so the methods' states do too.
    let a = crate::common::random_matrix::<f64>(9, 6, 1);
    let problem = illposed::ComposedFunctional::new(&a, vec![1.0; 9]).unwrap();
    let restarts = [Restart::Every(4), Restart::OnLostOrthogonality(1e-17)];
    crate::common::for_each_method!(name, method => {
        let plain = Solver::new(&problem, method).restart(restarts[0]).restart(restarts[1]).max_steps(20).run().unwrap();
        let boxed = Solver::new(&problem, BoxedMethod::new(method)).restart(restarts[0]).restart(restarts[1]);
        let boxed = boxed.max_steps(20).run().unwrap();
        assert_eq!((plain.solution, plain.counts), (boxed.solution, boxed.counts), "{name}");
    });
}

#[test]
fn a_method_that_records_nothing_at_its_start_is_refused() {
    struct Forgetful;
    impl<P: Objective<Domain = Euclidean>> Method<P> for Forgetful {
        type State = ();
        fn start(&self, _: &Oracle<P>, _: &mut Iterate<Euclidean>) -> illposed::Result<()> {
            Ok(())
        }
        fn step(&self, _: &Oracle<P>, _: &mut Iterate<Euclidean>, _: &mut ()) -> Step {
            Step::Continue(())
        }
    }
    let a = illposed::DenseMatrix::from_fn(2, 2, |i, j| (i + j) as f64).unwrap();
    let run = |data: f64| Solver::new(&illposed::LeastSquares::new(&a, vec![data; 2]).unwrap(), Forgetful).run();
    assert!(run(1.0).unwrap_err().to_string().contains("at.evaluate"));
    assert_eq!(run(0.0).unwrap().stop, Stop::Converged);
}
