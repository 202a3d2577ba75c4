//! The paper's Remark 3: how an oracle's error adds up, and the grid that an accuracy needs.

use crate::common::at_most;
use illposed::method::{GradientDescent, Stm};
use illposed::problem::{Boundary, Conduction, Grid, coarse_to_fine};
use illposed::solve::Rule;
use illposed::{Euclidean, LeastSquares, Method, Objective, Solver, Stop};
use std::cell::Cell;
use std::f64::consts::PI;

const DELTA: f64 = 1e-6;

/// J = ½λq², told by its tangent at a point d away, where λd² = δ. For L ≥ 2λ that is a (δ, L)-oracle (Devolder, Glineur
/// and Nesterov, *First-order methods of smooth convex optimization with inexact oracle*). It picks the side that pushes
/// the method on along its way.
struct Misleading {
    space: Euclidean,
    curvature: f64,
    last: Cell<f64>,
}

impl Misleading {
    fn tangent(&self, q: f64) -> (f64, f64) {
        let shift = -(DELTA / self.curvature).sqrt().copysign(q - self.last.get());
        let slope = self.curvature * (q + shift);
        (0.5 * slope * (q + shift) - slope * shift, slope)
    }
}

impl Objective for Misleading {
    type Domain = Euclidean;

    fn space(&self) -> &Euclidean {
        &self.space
    }
    fn value(&self, q: &Vec<f64>) -> f64 {
        self.tangent(q[0]).0
    }
    fn value_and_gradient(&self, q: &Vec<f64>, gradient: &mut Vec<f64>) -> f64 {
        let (value, slope) = self.tangent(q[0]);
        self.last.set(q[0]);
        gradient[0] = slope;
        value
    }
}

/// The greatest true J in N steps from the solution itself, in units of δ. L is 1, and λ = 4/N is about the worst.
fn harm(method: impl Method<Misleading>, steps: usize) -> f64 {
    let oracle = Misleading { space: Euclidean::new(1), curvature: 4.0 / steps as f64, last: Cell::new(0.0) };
    let mut worst = 0f64;
    let solver = Solver::new(&oracle, method).max_steps(steps).tolerance(0.0);
    solver.inspect(|at| worst = worst.max(0.5 * oracle.curvature * at.q[0].powi(2) / DELTA)).run().unwrap();
    worst
}

#[test]
fn an_oracle_s_error_adds_up_under_stm_and_not_under_gradient_descent() {
    let descent = GradientDescent::new().lipschitz(1.0);
    for steps in [100, 1000, 10_000] {
        let per_step = harm(Stm::new().lipschitz(1.0), steps) / steps as f64;
        assert!((0.043..0.055).contains(&per_step), "{steps} steps: {per_step}");
        at_most(harm(descent, steps), 0.5);
        at_most(harm(descent.averaged(), steps), 0.5);
    }
}

/// The sine series of x(1 − x), at a time.
fn temperature(x: &[f64], time: f64) -> f64 {
    (1..40)
        .step_by(2)
        .map(|n| PI * f64::from(n))
        .map(|k| 8.0 / k.powi(3) * (-k * k * time).exp() * (k * x[0]).sin())
        .sum()
}

/// The run's last grid, solution and stop, and the steps that it took on each grid.
fn refine(accuracy: f64, most_cells: usize) -> (Grid, Vec<f64>, Stop, Vec<usize>) {
    let oracle = |grid: &Grid| {
        let heat = Conduction::setup(grid, |_| 1.0).times(&[0.01]).build()?;
        LeastSquares::new(heat.linear().clone(), grid.sample(|x| temperature(x, 0.01)))
    };
    let mut steps = Vec::new();
    let (outcome, grid) = coarse_to_fine(
        &Grid::new(&[12], Boundary::Dirichlet).unwrap(),
        accuracy,
        most_cells,
        oracle,
        |problem, start, goal| {
            Solver::new(problem, Stm::new())
                .start(start)
                .stop(Rule::Value(goal))
                .run()
                .inspect(|outcome| steps.push(outcome.steps))
        },
    )
    .unwrap();
    (grid, outcome.solution, outcome.stop, steps)
}

/// The equation's own J for the sine polynomial through a solution's values.
fn true_value(grid: &Grid, q: &[f64]) -> f64 {
    let cells = grid.cells()[0];
    let residual = |n: usize| {
        let k = PI * n as f64;
        let found = 2.0 / cells as f64 * grid.nodes()[0].iter().zip(q).map(|(x, q)| q * (k * x).sin()).sum::<f64>();
        (found - (n % 2) as f64 * 8.0 / k.powi(3)) * (-k * k * 0.01).exp()
    };
    (1..cells).map(|n| 0.25 * residual(n).powi(2)).sum()
}

#[test]
fn the_grid_s_step_follows_from_the_accuracy() {
    let cells = [1e-9, 1e-11, 1e-13].map(|accuracy| {
        let (grid, q, stop, steps) = refine(accuracy, 10_000);
        // It is as accurate as was asked, and no grid far finer than that needs.
        let share = true_value(&grid, &q) / accuracy;
        assert!(stop == Stop::Converged && (0.05..1.0).contains(&share), "{share} on {:?}", grid.cells());
        // The finest grid only corrects what the coarser ones have found.
        assert!(2 * steps[steps.len() - 1] < steps.iter().sum(), "{steps:?}");
        grid.cells()[0] as f64
    });
    // J falls like h⁴.
    at_most(((cells[2] / cells[0]).log10() - 1.0).abs(), 0.15);

    let (grid, _, stop, _) = refine(1e-13, 50);
    assert_eq!((grid.cells(), stop), (vec![50], Stop::StepLimit));
}
