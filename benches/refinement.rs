//! A run from coarse to fine, against the same method on the finest of its grids alone (Gasnikov et al., Remark 3).
//!
//! The problem is the backward heat equation on a square, whose data come from the sine series and from no grid. The
//! fine grid alone is stopped in hindsight, at the first step that has the other run's error.

use illposed::method::{GradientDescent, Stm};
use illposed::problem::{Boundary, Grid, Heat, coarse_to_fine};
use illposed::solve::Rule;
use illposed::{Euclidean, LeastSquares, Method, Result, Solver, Space};
use std::f64::consts::PI;
use std::time::Instant;

const TIME: f64 = 0.01;
/// The solution's coefficients have fallen to 1e-4 of the first by this mode.
const MODES: i32 = 21;
const STEPS: usize = 100_000;

/// u(x, t) from the sine series of u(x, 0) = x(1 − x), along each axis.
fn temperature(grid: &Grid, time: f64) -> Vec<f64> {
    let mode = |k: f64, x: f64| 8.0 / k.powi(3) * (-k * k * time).exp() * (k * x).sin();
    let along = |x: f64| (1..=MODES).step_by(2).map(|n| mode(PI * f64::from(n), x)).sum::<f64>();
    grid.sample(|x| along(x[0]) * along(x[1]))
}

fn oracle(grid: &Grid) -> Result<LeastSquares<Heat>> {
    LeastSquares::new(Heat::setup(grid, |_| 1.0).final_time(TIME).build()?, temperature(grid, TIME))
}

fn compare(name: &str, method: impl Method<LeastSquares<Heat>> + Copy, accuracy: f64) -> Result<()> {
    let clock = Instant::now();
    let mut levels = Vec::new();
    let (found, grid) =
        coarse_to_fine(&Grid::new(&[16; 2], Boundary::Dirichlet)?, accuracy, 1000, oracle, |problem, start, goal| {
            let cells = (start.len() as f64).sqrt() + 1.0;
            let outcome = Solver::new(problem, method).start(start).max_steps(STEPS).stop(Rule::Value(goal)).run()?;
            levels.push(format!("{cells}² ({})", outcome.steps));
            Ok(outcome)
        })?;
    let seconds = clock.elapsed().as_secs_f64();
    let (plain, truth) = (Euclidean::weighted(grid.weights())?, temperature(&grid, 0.0));
    let error = plain.distance(&found.solution, &truth);

    let clock = Instant::now();
    let problem = oracle(&grid)?;
    let solver = Solver::new(&problem, method).max_steps(STEPS);
    let alone = solver.stop_when(|at| plain.distance(at.q, &truth) <= error).run()?;
    let (alone_seconds, alone_error) = (clock.elapsed().as_secs_f64(), plain.distance(&alone.solution, &truth));
    println!(
        "| {name} | {accuracy:.0e} | {} | {error:.2e} | {alone_error:.2e} ({}) | {seconds:.2} s, {alone_seconds:.2} s | {:.2} |",
        levels.join(", "),
        alone.steps,
        seconds / alone_seconds
    );
    Ok(())
}

fn main() -> Result<()> {
    println!("| Method | J | Grids (steps) | Error | Error on the last grid alone (steps) | Times | Ratio |");
    println!("|---|---|---|---|---|---|---|");
    for accuracy in [1e-12, 1e-13, 1e-14] {
        compare("STM", Stm::new(), accuracy)?;
    }
    compare("gradient descent", GradientDescent::new(), 1e-12)
}
