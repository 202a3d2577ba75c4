//! Each check of `verify` fails on a subject that breaks its law, and says why.

use crate::common::{consistent, diagonal, random_matrix};
use illposed::functional::Oracle;
use illposed::method::{Iterate, NoiseAwareMem, Polyak, Step};
use illposed::problem::{Boundary, Grid, Heat};
use illposed::verify::{self, Experiment, Law, Verdict, Violation};
use illposed::{
    Cgls, Complex, DenseMatrix, Euclidean, LeastSquares, LinearOperator, Mem, Method, Objective, Scalar, Space, Stop,
};

#[track_caller]
fn breaks(verdict: Verdict, law: Law, hint: &str) -> Violation {
    let violation = verdict.unwrap_err();
    assert!(
        violation.law == law && violation.defect > violation.tolerance && violation.to_string().contains(hint),
        "{violation}"
    );
    violation
}

type Map<'a, T> = &'a dyn Fn(&Vec<T>, &mut Vec<T>);

/// An operator from two closures, with a fast path that drops β if `sloppy`.
struct Custom<'a, T: Scalar> {
    space: Euclidean<T>,
    maps: [Map<'a, T>; 2],
    sloppy: bool,
}

fn custom<'a, T: Scalar>(space: &Euclidean<T>, forward: Map<'a, T>, backward: Map<'a, T>) -> Custom<'a, T> {
    Custom { space: space.clone(), maps: [forward, backward], sloppy: false }
}

impl<T: Scalar> LinearOperator for Custom<'_, T> {
    type Domain = Euclidean<T>;
    type Range = Euclidean<T>;
    fn domain(&self) -> &Euclidean<T> {
        &self.space
    }
    fn range(&self) -> &Euclidean<T> {
        &self.space
    }
    fn apply(&self, q: &Vec<T>, out: &mut Vec<T>) {
        self.maps[0](q, out);
    }
    fn apply_adjoint(&self, p: &Vec<T>, out: &mut Vec<T>) {
        self.maps[1](p, out);
    }
    fn residual_and_gradient(&self, q: &Vec<T>, beta: T::Real, f: &Vec<T>, r: &mut Vec<T>, g: &mut Vec<T>) {
        self.apply(q, r);
        self.space.axpy(if self.sloppy { Scalar::of(-1.0) } else { -beta }, f, r);
        self.apply_adjoint(r, g);
    }
}

#[test]
fn a_transpose_without_conjugation() {
    let a = random_matrix::<Complex<f64>>(4, 4, 1);
    let transpose = DenseMatrix::from_faer(a.as_faer().transpose()).unwrap();
    breaks(
        verify::operator(&custom(a.domain(), &|q, out| a.apply(q, out), &|p, out| transpose.apply(p, out)), 0),
        Law::Adjoint,
        "without conjugation",
    );
}

#[test]
fn a_missing_weight() {
    let (a, weighted) = (random_matrix::<f64>(4, 4, 2), Euclidean::weighted(vec![1.0, 2.0, 3.0, 4.0]).unwrap());
    let small = (&a).scaled(0.01).unwrap();
    let (forward, plain): (Map<f64>, Map<f64>) = (&|q, out| a.apply(q, out), &|p, out| a.apply_adjoint(p, out));
    breaks(
        verify::operator(&custom(a.domain(), forward, &|p, out| small.apply_adjoint(p, out)), 0),
        Law::Adjoint,
        "constant factor 0.01: a missing weight?",
    );
    breaks(verify::operator(&custom(&weighted, forward, plain), 0), Law::Adjoint, "adjoint for the plain sum");
}

#[test]
fn a_forgotten_transpose_is_no_missing_weight() {
    let a = random_matrix::<f64>(30, 30, 2);
    // Summed in another order than `apply`, so that the two agree only to rounding.
    let untransposed: Map<f64> =
        &|p, out| *out = (0..30).map(|i| (0..30).rev().map(|j| a.as_faer()[(i, j)] * p[j]).sum()).collect();
    for space in [a.domain().clone(), Euclidean::weighted((1..=30).map(f64::from).collect()).unwrap()] {
        for seed in 0..10 {
            let verdict = verify::operator(&custom(&space, &|q, out| a.apply(q, out), untransposed), seed);
            breaks(verdict, Law::Adjoint, "a forgotten transpose?");
        }
    }
}

#[test]
fn the_forward_scheme_as_adjoint() {
    let heat =
        Heat::setup(&Grid::new(&[30], Boundary::Dirichlet).unwrap(), |x| 0.1 + 0.3 * x[0]).plain_l2().build().unwrap();
    let forward: Map<f64> = &|q, out| heat.apply(q, out);
    let wrong = custom(heat.domain(), forward, forward);
    breaks(verify::operator(&wrong, 0), Law::Adjoint, "repeats `apply`");
    let solution = vec![1.0; 29];
    let problem = consistent(&wrong, &solution);
    breaks(verify::error_identity(&problem, &solution, 0), Law::ErrorIdentity, "adjoint is wrong");
    breaks(verify::gradient(&problem, &heat.domain().random(1), 0), Law::Gradient, "inner product");
}

#[test]
fn an_offset_a_dirty_output_and_a_wrong_fast_path() {
    let space = Euclidean::<f64>::new(3);
    let copy: Map<f64> = &|q, out| space.copy(q, out);
    let shifted: Map<f64> = &|q, out| *out = q.iter().map(|q| q + 1.0).collect();
    breaks(verify::operator(&custom(&space, shifted, copy), 0), Law::Linearity, "AffineForward");
    breaks(
        verify::operator(&custom(&space, &|q, out| space.axpy(1.0, q, out), copy), 0),
        Law::Overwrites,
        "clear `out`",
    );
    breaks(
        verify::operator(&Custom { sloppy: true, ..custom(&space, copy, copy) }, 0),
        Law::FastPath,
        "residual_and_gradient",
    );
    breaks(
        verify::affine(&custom(&space, copy, copy), |q| q.iter().map(|q| 2.0 * q + 1.0).collect(), 0),
        Law::Affine,
        "same solver",
    );
    let nan: Map<f64> = &|_, out| out.fill(f64::NAN);
    assert!(illposed::auto(&LeastSquares::new(custom(&space, nan, nan), vec![1.0; 3]).unwrap()).is_err());
    breaks(verify::operator(&custom(&space, nan, copy), 0), Law::ValidInput, "not finite");
}

/// The plane with ⟨x, y⟩ = xᵀGy, and a `map` that reaches the second entry only if `whole`.
#[derive(Clone)]
struct Plane {
    gram: [f64; 4],
    whole: bool,
}

impl Space for Plane {
    type Scalar = f64;
    type Vector = [f64; 2];
    fn dimension(&self) -> usize {
        2
    }
    fn zeros(&self) -> [f64; 2] {
        [0.0; 2]
    }
    fn dot(&self, x: &[f64; 2], y: &[f64; 2]) -> f64 {
        (0..4).map(|k| x[k / 2] * self.gram[k] * y[k % 2]).sum()
    }
    fn axpby(&self, a: f64, x: &[f64; 2], b: f64, y: &mut [f64; 2]) {
        *y = [0, 1].map(|i| a * x[i] + b * y[i]);
    }
    fn map(&self, x: &mut [f64; 2], f: &mut dyn FnMut(usize, f64) -> f64) {
        *x = [f(0, x[0]), f(1, x[1])];
    }
    fn scale(&self, a: f64, x: &mut [f64; 2]) {
        *x = [a * x[0], if self.whole { a * x[1] } else { x[1] }];
    }
}

#[test]
fn broken_spaces() {
    assert_eq!(verify::space(&Plane { gram: [2.0, 1.0, 1.0, 2.0], whole: true }, 0), Ok(()));
    breaks(verify::space(&Plane { gram: [2.0, 1.0, 0.0, 2.0], whole: true }, 0), Law::InnerProduct, "conjugate");
    breaks(verify::space(&Plane { gram: [-1.0, 0.0, 0.0, -1.0], whole: true }, 0), Law::InnerProduct, "not positive");
    breaks(verify::space(&Plane { gram: [1.0, 0.0, 0.0, 1.0], whole: false }, 0), Law::VectorOperations, "`scale`");
}

/// MEM with no memory and `self.0` times the step length, which gives up after `self.1` steps.
#[derive(Clone)]
struct Stretched(f64, usize);

impl<P: Objective<Domain = Euclidean>> Method<P> for Stretched {
    type State = (Vec<f64>, usize);
    fn start(&self, problem: &Oracle<P>, at: &mut Iterate<Euclidean>) -> illposed::Result<Self::State> {
        let mut gradient = problem.space().zeros();
        at.evaluate(problem, &mut gradient);
        Ok((gradient, 0))
    }
    fn step(&self, problem: &Oracle<P>, at: &mut Iterate<Euclidean>, (gradient, steps): &mut Self::State) -> Step {
        if *steps == self.1 {
            return Step::Break(Stop::Converged);
        }
        *steps += 1;
        problem.space().axpy(-self.0 * 2.0 * at.value / at.gradient_norm.powi(2), gradient, &mut at.q);
        at.evaluate(problem, gradient);
        Step::Continue(())
    }
}

#[test]
fn broken_methods() {
    let problem = consistent(diagonal(&[1.0, 0.9, 0.8, 0.7, 0.6, 0.5]), &vec![1.0; 6]);
    let experiment = Experiment::new(&problem, vec![1.0; 6]).unwrap();
    assert_eq!(experiment.check(Stretched(1.0, usize::MAX), &Law::of_mem(0)), Ok(()));
    for law in [Law::DistanceIdentity, Law::OrthogonalSteps(0), Law::StepBound(0)] {
        assert_eq!(breaks(experiment.check(Polyak::new(), &[law]), law, "0.5000 times as long").step, Some(1));
    }
    for law in [Law::FallingDistance, Law::FallingValue, Law::LinearRate(0)] {
        breaks(experiment.check(Stretched(2.5, 9), &[law]), law, "at step 1");
    }
    breaks(experiment.check(Cgls::new(), &[Law::KrylovOptimality]), Law::KrylovOptimality, "best Krylov point");
    breaks(
        experiment.check(Mem::new(0), &[Law::OrthogonalSteps(1)]),
        Law::OrthogonalSteps(1),
        "not orthogonal to step 1",
    );
    breaks(experiment.check(Mem::new(0), &[Law::FiniteTermination]), Law::FiniteTermination, "step-limit");
    breaks(experiment.check(Stretched(1.0, 3), &[Law::Convergence]), Law::Convergence, "at step 3");
    breaks(experiment.check(Stretched(1.0, 0), &[Law::DistanceIdentity]), Law::DistanceIdentity, "no step");
    let large = consistent(diagonal(&[1.0; 400]), &vec![1.0; 400]);
    breaks(
        Experiment::new(&large, vec![1.0; 400]).unwrap().check(Stretched(1.0, 0), &[Law::Convergence]),
        Law::Convergence,
        "at step 0",
    );
    // Eigenvectors are knowledge from outside the Krylov space.
    let cheat = consistent(diagonal(&[1.0, 1e-3, 1e-3, 1e-3, 1e-3, 1e-3]), &vec![0.1, 1.0, 1.0, 1.0, 1.0, 1.0]);
    let informed = illposed::method::EigenDescent::new(vec![1e-6], vec![vec![0.0, 1.0, 1.0, 1.0, 1.0, 1.0]]);
    breaks(
        Experiment::new(&cheat, vec![0.1, 1.0, 1.0, 1.0, 1.0, 1.0]).unwrap().check(informed, &[Law::KrylovLimit]),
        Law::KrylovLimit,
        "at step 1",
    );
}

#[test]
fn noise_that_is_understated_and_a_problem_that_is_too_unstable() {
    let noisy = LeastSquares::new(diagonal(&[1.0, 0.1, 0.01]), vec![1.0, 0.1, 0.11]).unwrap();
    let experiment = Experiment::new(&noisy, vec![1.0; 3]).unwrap();
    assert_eq!(experiment.check(NoiseAwareMem::new(0.1), &[Law::FallingDistance]), Ok(()));
    breaks(experiment.check(NoiseAwareMem::new(0.01), &[Law::FallingDistance]), Law::FallingDistance, "times as long");
    breaks(verify::error_identity(&noisy, &vec![1.0; 3], 0), Law::ErrorIdentity, "does not fit");
    let heat = Heat::setup(&Grid::new(&[20], Boundary::Dirichlet).unwrap(), |_| 0.4).build().unwrap();
    breaks(verify::conditional_stability(&heat, 0), Law::ConditionalStability, "sine mode");
}
