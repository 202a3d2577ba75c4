//! A run from coarse to fine, against the same method on the finest of its grids alone (Gasnikov et al., Remark 3).
//!
//! The problem is the backward heat equation on a square, whose data come from the sine series and from no grid. The
//! fine grid alone is timed up to the first step that has the other run's error, which takes hindsight, and its J.

use illposed::method::{GradientDescent, Stm};
use illposed::problem::{Boundary, Grid, Heat, coarse_to_fine};
use illposed::solve::{Progress, Rule};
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
    let (mut to_the_value, mut to_the_error) = (None, None);
    let has_caught_up = |at: &Progress<Euclidean>| {
        let now = Some((at.step, clock.elapsed().as_secs_f64()));
        to_the_value = to_the_value.or(now.filter(|_| at.value <= found.value));
        to_the_error = to_the_error.or(now.filter(|_| plain.distance(at.q, &truth) <= error));
        to_the_value.and(to_the_error).is_some()
    };
    Solver::new(&problem, method).max_steps(STEPS).stop_when(has_caught_up).run()?;
    let ratio = |alone: Option<(usize, f64)>| {
        alone.map_or("never".into(), |(steps, time)| format!("{:.2} ({steps})", seconds / time))
    };
    let (levels, ratios) = (levels.join(", "), [to_the_error, to_the_value].map(ratio).join(" | "));
    println!("| {name} | {accuracy:.0e} | {levels} | {error:.1e} | {seconds:.2} s | {ratios} |");
    Ok(())
}

fn main() -> Result<()> {
    println!(
        "| Method | J | Grids (steps) | Error | Time | Over the last grid's time to that error (steps) | To that J |"
    );
    println!("|---|---|---|---|---|---|---|");
    for accuracy in [1e-12, 1e-13, 1e-14] {
        compare("STM", Stm::new(), accuracy)?;
    }
    compare("gradient descent", GradientDescent::new(), 1e-12)
}
