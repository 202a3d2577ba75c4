//! Constraint sets and optimal control, against closed forms.

use crate::common::{diagonal, gap};
use illposed::functional::{Ball, Bounds, Constraint, HalfSquaredNorm, NonNegative, Simplex};
use illposed::method::{DualStm, GradientDescent, Stm};
use illposed::problem::{Control, ControlSystem, Integrator};
use illposed::{DenseMatrix, Euclidean, LeastSquares, Objective, Solver, Space, verify};

fn nearest(set: impl Constraint<Euclidean> + Clone, gains: &[f64], target: &[f64], expected: &[f64]) {
    let problem = LeastSquares::new(diagonal(gains), gains.iter().zip(target).map(|(a, q)| a * q).collect()).unwrap();
    let fast =
        [Stm::new(), Stm::adaptive()].map(|method| Solver::new(&problem, method.within(set.clone())).run().unwrap());
    let slow = [GradientDescent::new(), GradientDescent::adaptive()]
        .map(|method| Solver::new(&problem, method.within(set.clone())).run().unwrap());
    fast.iter().chain(&slow).for_each(|outcome| assert!(gap(&outcome.solution, expected) < 1e-5, "{outcome:?}"));
}

#[test]
fn each_set_gives_its_projection() {
    nearest(NonNegative, &[1.0, 2.0, 3.0], &[1.0, -2.0, 3.0], &[1.0, 0.0, 3.0]);
    nearest(Bounds::new(-1.0, 2.0), &[1.0, 2.0, 3.0], &[1.0, -2.0, 3.0], &[1.0, -1.0, 2.0]);
    nearest(
        Bounds::each(vec![(2.0, f64::INFINITY), (f64::NEG_INFINITY, 0.0)]),
        &[1.0, 2.0],
        &[1.0, -2.0],
        &[2.0, -2.0],
    );
    nearest(Ball::new(1.0), &[2.0, 2.0], &[3.0, 4.0], &[0.6, 0.8]);
    nearest(Simplex, &[1.0; 3], &[0.9, 0.5, -0.3], &[0.7, 0.3, 0.0]);
    let problem = LeastSquares::new(diagonal(&[1.0]), vec![1.0]).unwrap();
    assert!(
        [Bounds::new(1.0, 0.0), Bounds::each(Vec::new())].into_iter().all(|empty| Solver::new(
            &problem,
            Stm::new().within(empty)
        )
        .run()
        .is_err())
    );
}

#[test]
fn the_dual_method_finds_the_least_norm_solution_in_a_set() {
    let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0, 2.0, -1.0]]).unwrap(), vec![5.0]).unwrap();
    let method = DualStm::new(1e-9, 1e-7).minimizing(HalfSquaredNorm(NonNegative));
    for method in [method, method.regularized()] {
        assert!(
            gap(&Solver::new(&problem, method).max_steps(100_000).run().unwrap().solution, &[1.0, 2.0, 0.0]) < 1e-4
        );
    }
}

/// x′ = u from x = 1, with the cost ½∫x² + u². The optimum is u = −sinh(1 − t)/cosh 1, of cost ½ tanh 1.
struct Regulator;

impl ControlSystem for Regulator {
    fn initial_state(&self) -> Vec<f64> {
        vec![1.0]
    }
    fn controls(&self) -> usize {
        1
    }
    fn rates(&self, _: f64, x: &[f64], u: &[f64], f: &mut [f64]) -> f64 {
        f[0] = u[0];
        (x[0] * x[0] + u[0] * u[0]) / 2.0
    }
    fn hamiltonian_gradient(&self, _: f64, x: &[f64], u: &[f64], psi: &[f64], in_x: &mut [f64], in_u: &mut [f64]) {
        (in_x[0], in_u[0]) = (x[0], u[0] + psi[0]);
    }
}

#[test]
fn optimal_control_matches_its_closed_form_at_each_scheme_s_order() {
    for (integrator, order) in [(Integrator::Euler, 1.0), (Integrator::RungeKutta, 2.0)] {
        let [coarse, fine] = [20, 40].map(|steps| {
            let control = Control::new(Regulator, 1.0, steps, integrator).unwrap();
            let outcome =
                Solver::new(&control, Stm::new().lipschitz(1.5).strongly_convex(1.0)).tolerance(1e-12).run().unwrap();
            let exact = control.space().vector(|k| -(1.0 - (k as f64 + 0.5) / steps as f64).sinh() / 1f64.cosh());
            [gap(&outcome.solution, &exact), (outcome.value - 1f64.tanh() / 2.0).abs()]
        });
        assert!(
            (0..2).all(|k| ((coarse[k] / fine[k]).log2() - order).abs() < 0.1 && fine[k] < 0.05),
            "{coarse:?} {fine:?}"
        );
    }
}

/// Two states and two controls, with coefficients that change in time and a cost that is not quadratic.
struct Coupled;

impl ControlSystem for Coupled {
    fn initial_state(&self) -> Vec<f64> {
        vec![1.0, -0.5]
    }
    fn controls(&self) -> usize {
        2
    }
    fn rates(&self, t: f64, x: &[f64], u: &[f64], f: &mut [f64]) -> f64 {
        (f[0], f[1]) = (x[1] + t * u[0], u[1] - (1.0 + t) * x[0]);
        x[0].cosh() + u[0] * u[0] + u[1].exp()
    }
    fn hamiltonian_gradient(&self, t: f64, x: &[f64], u: &[f64], psi: &[f64], in_x: &mut [f64], in_u: &mut [f64]) {
        (in_x[0], in_x[1]) = (x[0].sinh() - (1.0 + t) * psi[1], psi[0]);
        (in_u[0], in_u[1]) = (2.0 * u[0] + t * psi[0], u[1].exp() + psi[1]);
    }
    fn terminal_cost(&self, x: &[f64], gradient: &mut [f64]) -> f64 {
        gradient.copy_from_slice(&[0.0, 2.0 * x[1]]);
        x[1] * x[1]
    }
}

#[test]
fn the_adjoint_state_gives_the_exact_gradient() {
    for integrator in [Integrator::Euler, Integrator::RungeKutta] {
        let control = Control::new(Coupled, 1.5, 7, integrator).unwrap();
        (0..10).for_each(|seed| verify::gradient(&control, &control.space().random(seed), seed).unwrap());
    }
}
