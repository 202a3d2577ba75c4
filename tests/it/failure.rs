//! Operators that fail or return NaN, at any call.

use crate::common::diagonal;
use illposed::functional::{InexactOracle, Norm, NormMisfit, Regularized};
use illposed::method::{BoxedMethod, DualStm, EigenDescent, GradientDescent, LineDescent, MethodX, Stm};
use illposed::noise::NoisyGradient;
use illposed::operator::{Complexified, FallibleOperator, FnOperator, RealUnknown};
use illposed::regularize::{Choice, Hybrid};
use illposed::solve::refine_grid;
use illposed::spectrum::{Lanczos, operator_norm};
use illposed::study::DynOperator;
use illposed::verify::{self, Experiment, Law};
use illposed::{
    Complex, ComposedFunctional, Error, Euclidean, LeastSquares, LinearOperator, Lsqr, Mem, Objective, Solver, Stop,
};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

const GAINS: [f64; 3] = [1.0, 0.5, 0.2];

#[derive(Debug, PartialEq)]
struct Crash(usize);

impl std::fmt::Display for Crash {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "crashed at call {}", self.0)
    }
}

impl std::error::Error for Crash {}

type Shared = Arc<DynOperator>;
type Thrown = Box<dyn std::error::Error>;

/// diag(`GAINS`), which crashes at this call, and its count of calls.
fn crashing(at: usize) -> (Shared, Arc<AtomicUsize>) {
    let calls = Arc::new(AtomicUsize::new(0));
    let counter = calls.clone();
    let map = move |x: &Vec<f64>, out: &mut Vec<f64>| {
        assert!(x.iter().all(|x| x.is_finite()));
        let call = counter.fetch_add(1, Relaxed) + 1;
        out.clear();
        if call >= at {
            return Err(Crash(call));
        }
        out.extend(x.iter().zip(GAINS).map(|(x, gain)| x * gain));
        Ok(())
    };
    (Arc::new(FallibleOperator::new(Euclidean::new(3), Euclidean::new(3), map.clone(), map)), calls)
}

/// Crashes `work` at each of its first and last calls.
fn ends_at_once(name: &str, work: &dyn Fn(Shared) -> Result<(), Thrown>) {
    let (healthy, needed) = crashing(usize::MAX);
    work(healthy).expect(name);
    let needed = needed.load(Relaxed);
    for at in (1..=needed).filter(|&at| at <= 150 || at + 5 > needed) {
        let (a, calls) = crashing(at);
        let error = work(a).expect_err(name);
        let cause = error.source().and_then(|cause| cause.downcast_ref());
        assert_eq!((cause, calls.load(Relaxed)), (Some(&Crash(at)), at), "{name}: {error}");
    }
}

fn problem(a: Shared) -> LeastSquares<Shared> {
    LeastSquares::new(a, vec![1.0; 3]).unwrap()
}

fn every_method() -> Vec<(&'static str, BoxedMethod<'static, LeastSquares<Shared>>)> {
    let spectrum = Lanczos::new(2).run(&diagonal(&GAINS)).unwrap();
    let mut methods = vec![
        ("eigenvectors", BoxedMethod::new(EigenDescent::new(spectrum.values, spectrum.vectors))),
        ("lines", BoxedMethod::new(LineDescent::steepest())),
        ("coordinates", BoxedMethod::new(LineDescent::coordinate())),
        ("X", BoxedMethod::new(MethodX::recursive(1.0))),
        ("X by grid", BoxedMethod::new(MethodX::grid(1.0))),
        ("dual", BoxedMethod::new(DualStm::new(1e-6, 1e-6))),
        ("hybrid", BoxedMethod::new(Hybrid::new(Choice::Gcv))),
        ("averaged", BoxedMethod::new(GradientDescent::adaptive().averaged())),
    ];
    crate::common::for_each_method!(name, method => { methods.push((name, BoxedMethod::new(method))) });
    methods
}

fn descend(problem: &dyn Objective<Domain = Euclidean>) -> Result<(), Thrown> {
    Solver::new(&problem, Stm::adaptive()).max_steps(3).run()?;
    Ok(())
}

#[test]
fn a_failure_ends_every_method() {
    for (name, method) in every_method() {
        ends_at_once(name, &|a| Ok(Solver::new(&problem(a), method.clone()).max_steps(4).run().map(drop)?));
    }
}

#[test]
fn a_failure_passes_through_every_combinator_and_objective() {
    // A sound neighbour, which must not be blamed or handed NaN.
    let other = || crashing(usize::MAX).0;
    let ones = || vec![1.0; 3];
    ends_at_once("scaled", &|a| descend(&problem(Arc::new(a.scaled(2.0)?.adjoint()))));
    for place in 0..2 {
        let pair = |a| if place == 0 { (a, other()) } else { (other(), a) };
        ends_at_once("plus", &|a| {
            let (a, b) = pair(a);
            descend(&problem(Arc::new(a.plus(b)?)))
        });
        ends_at_once("compose", &|a| {
            let (a, b) = pair(a);
            descend(&problem(Arc::new(a.compose(b)?)))
        });
        ends_at_once("stack", &|a| {
            let (a, b) = pair(a);
            descend(&LeastSquares::new(a.stack(b)?, (ones(), ones()))?)
        });
        ends_at_once("terms", &|a| {
            let (a, b) = pair(a);
            descend(&ComposedFunctional::new(a, ones())?.term(2.0, b, ones())?)
        });
    }
    let complex = || vec![Complex::new(1.0, 1.0); 3];
    ends_at_once("complex", &|a| descend(&LeastSquares::new(RealUnknown::new(Complexified::new(a)), complex())?));
    ends_at_once("regularized", &|a| descend(&Regularized::new(problem(a), 0.1, ones())?));
    ends_at_once("inexact", &|a| descend(&InexactOracle::new(problem(a), 1e-9)?));
    ends_at_once("noisy", &|a| descend(&NoisyGradient::relative(problem(a), 0.1, 1)?));
    ends_at_once("sup", &|a| descend(&NormMisfit::new(a, vec![1.0, 2.0, 3.0], Norm::Sup)?));
}

#[test]
fn a_failure_ends_eigenvalues_and_checks() {
    let solution = || GAINS.map(f64::recip).to_vec();
    ends_at_once("image", &|a| Ok(a.image(&solution()).map(drop)?));
    ends_at_once("Lanczos", &|a| Ok(Lanczos::new(2).run(&a).map(drop)?));
    ends_at_once("norm", &|a| Ok(operator_norm(&a).map(drop)?));
    ends_at_once("conditioning", &|a| Ok(MethodX::grid(1.0).conditioning(&problem(a), &vec![0.0; 3]).map(drop)?));
    ends_at_once("grids", &|a| {
        let solve = |problem: &_, start| Solver::new(problem, Lsqr::new()).start(start).run();
        Ok(refine_grid(1e-9, 2, |_| Ok(problem(a.clone())), solve).map(drop)?)
    });
    ends_at_once("operator", &|a| Ok(verify::operator(&a, 0)?));
    ends_at_once("affine", &|a| Ok(verify::affine(&a, |q| diagonal(&GAINS).image(q).unwrap(), 0)?));
    ends_at_once("gradient", &|a| Ok(verify::gradient(&problem(a), &vec![1.0; 3], 0)?));
    ends_at_once("identity", &|a| Ok(verify::error_identity(&problem(a), &solution(), 0)?));
    ends_at_once("laws", &|a| Ok(Experiment::new(&problem(a), solution())?.check(Mem::new(1), &Law::of_mem(1))?));
    assert!(verify::adjoint_defect(&crashing(7).0, 0).is_nan());
}

#[test]
fn a_run_by_hand_keeps_its_best_iterate() {
    let problem = problem(crashing(6).0);
    let mut run = Solver::new(&problem, Lsqr::new()).begin().unwrap();
    assert_eq!([run.step(), run.step()], [None, Some(Stop::Failed)]);
    run.resume(5);
    let outcome = run.finish();
    assert!(outcome.stop == Stop::Failed && outcome.solution_step == 1 && outcome.residual_norm < 3f64.sqrt());
    assert_eq!(Error::from(problem.check_alive().unwrap_err()).to_string(), "the operator failed: crashed at call 6");
}

/// diag(`GAINS`), which writes NaN once it has been called so often: both ways, or only as the adjoint.
fn going_nan(after: usize, both_ways: bool) -> (Shared, Arc<AtomicUsize>) {
    let calls = Arc::new(AtomicUsize::new(0));
    let map = |breaks: bool| {
        let calls = calls.clone();
        move |x: &Vec<f64>, out: &mut Vec<f64>| {
            let is_broken = calls.fetch_add(1, Relaxed) >= after && breaks;
            *out = x.iter().zip(GAINS).map(|(x, gain)| if is_broken { f64::NAN } else { x * gain }).collect();
        }
    };
    (Arc::new(FnOperator::new(Euclidean::new(3), Euclidean::new(3), map(both_ways), map(true))), calls)
}

#[test]
fn nan_ends_every_method_within_a_few_calls() {
    for (name, method) in every_method() {
        for after in 2..30 {
            let (a, calls) = going_nan(after, true);
            let Ok(outcome) = Solver::new(&problem(a), method.clone()).run() else { continue };
            assert!(calls.load(Relaxed) <= after + 8, "{name} after {after}: {calls:?}");
            assert!(outcome.solution.iter().all(|q| q.is_finite()), "{name} after {after}");
        }
    }
    for after in 2..30 {
        for method in [BoxedMethod::new(Stm::adaptive()), BoxedMethod::new(GradientDescent::adaptive())] {
            let (a, calls) = going_nan(after, false);
            assert_eq!(Solver::new(&problem(a), method).run().unwrap().stop, Stop::Diverged);
            // The values are still sound, so the search for L that is under way ends as usual.
            assert!(calls.load(Relaxed) <= after + 16, "after {after}: {calls:?}");
        }
        let misfit = NormMisfit::new(going_nan(after, true).0, vec![1.0; 3], Norm::Sup).unwrap();
        assert_eq!(Solver::new(&misfit, MethodX::recursive(1.0)).run().unwrap().stop, Stop::Diverged);
    }
}

/// q − ln q, which is NaN left of 0 and least at 1.
struct Barrier(Euclidean);

impl Objective for Barrier {
    type Domain = Euclidean;
    fn space(&self) -> &Euclidean {
        &self.0
    }
    fn value_and_gradient(&self, q: &Vec<f64>, gradient: &mut Vec<f64>) -> f64 {
        gradient[0] = 1.0 - 1.0 / q[0];
        q[0] - q[0].ln()
    }
}

#[test]
fn nan_outside_the_domain_only_shortens_the_step() {
    let barrier = Barrier(Euclidean::new(1));
    for method in [
        BoxedMethod::new(Stm::adaptive()),
        BoxedMethod::new(GradientDescent::adaptive()),
        BoxedMethod::new(LineDescent::steepest()),
        BoxedMethod::new(MethodX::recursive(80.0)),
    ] {
        let outcome = Solver::new(&barrier, method).start(vec![50.0]).run().unwrap();
        assert!((outcome.solution[0] - 1.0).abs() < 1e-5, "{outcome:?}");
    }
}
