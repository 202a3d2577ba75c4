//! A grid whose step follows from the accuracy that is asked for (Gasnikov et al., Remark 3).

use super::grid::Grid;
use crate::error::{Result, positive};
use crate::functional::Objective;
use crate::method::Stop;
use crate::solve::Outcome;
use crate::space::Euclidean;

/// The share of the allowed residual that a run may leave. The rest is for the grid's error.
const OF_THE_RUN: f64 = 1.0 / 3.0;
/// The next grid is chosen to leave this share of the allowed residual, since its error is only an estimate.
const AIM: f64 = 0.5;
/// How many times finer the next grid is, at least and at most. A smaller change would not pay for a new run. The paper's
/// 3 leaves to cheap grids all that they can resolve.
const REFINEMENTS: [f64; 2] = [1.25, 3.0];

/// Solves on the `coarsest` grid and then on finer ones, until the equation's own J is at most `accuracy`. Returns the
/// last run and its grid. The stop is [`Stop::StepLimit`] if that needs more than `most_cells` along some axis.
///
/// `oracle` states the least-squares problem on any grid, by a scheme of second order. `run` solves it from the start
/// that it is given, which is the last solution, down to the J that it is given.
///
/// After each run a grid of half the step gives the residual again, and the two give the equation's own by Richardson's
/// rule. What is left of it falls like h², which gives the next step. So most steps are taken on coarse grids.
///
/// ```
/// use illposed::problem::{Boundary, Grid, Heat, coarse_to_fine};
/// use illposed::{LeastSquares, Solver, Stop, method::Stm, solve::Rule};
/// use std::f64::consts::PI;
///
/// let cooled = |x: &[f64]| (-0.1 * PI * PI).exp() * (PI * x[0]).sin();
/// let oracle = |grid: &Grid| LeastSquares::new(Heat::setup(grid, |_| 1.0).final_time(0.1).build()?, grid.sample(cooled));
/// let (outcome, grid) = coarse_to_fine(&Grid::new(&[4], Boundary::Dirichlet)?, 1e-9, 500, oracle, |problem, start, goal| {
///     Solver::new(problem, Stm::new()).start(start).stop(Rule::Value(goal)).run()
/// })?;
/// assert!(outcome.stop == Stop::Converged && (50..250).contains(&grid.cells()[0]));
/// # Ok::<(), illposed::Error>(())
/// ```
pub fn coarse_to_fine<P: Objective<Domain = Euclidean>>(
    coarsest: &Grid,
    accuracy: f64,
    most_cells: usize,
    mut oracle: impl FnMut(&Grid) -> Result<P>,
    mut run: impl FnMut(&P, Vec<f64>, f64) -> Result<Outcome<Vec<f64>>>,
) -> Result<(Outcome<Vec<f64>>, Grid)> {
    let allowed = (2.0 * positive("the accuracy", accuracy)?).sqrt();
    let mut grid = coarsest.clone();
    let mut start = grid.sample(|_| 0.0);
    loop {
        let mut outcome = run(&oracle(&grid)?, start, accuracy * OF_THE_RUN.powi(2))?;
        if matches!(outcome.stop, Stop::Interrupted | Stop::Failed) {
            return Ok((outcome, grid));
        }
        crate::error::same_size("the run's solution", grid.unknown_nodes().count(), outcome.solution.len())?;

        let halved = grid.refined(2.0)?;
        let (judge, solution) = (oracle(&halved)?, grid.interpolate(&outcome.solution, &halved));
        let finer_residual = (2.0 * judge.value(&solution)).sqrt();
        judge.check_alive()?;
        // r = (4r(h/2) − r(h))/3, and this bounds its norm.
        let residual = (4.0 * finer_residual + outcome.residual_norm) / 3.0;

        let room = most_cells as f64 / grid.cells().into_iter().max().unwrap_or(1) as f64;
        if residual <= allowed || room <= 1.0 {
            outcome.stop = if residual <= allowed { Stop::Converged } else { Stop::StepLimit };
            return Ok((outcome, grid));
        }
        let [least, most] = REFINEMENTS;
        let next = grid.refined((residual / (AIM * allowed)).sqrt().max(least).min(most).min(room))?;
        start = grid.interpolate(&outcome.solution, &next);
        grid = next;
    }
}

impl Grid {
    /// The same box and walls, with about so many times the cells along each axis.
    fn refined(&self, factor: f64) -> Result<Self> {
        let cells: Vec<usize> =
            self.cells().into_iter().map(|cells| (cells as f64 * factor).round() as usize).collect();
        // This checks the memory.
        let mut finer = Self::new(&cells, self.axes[0].walls[0])?;
        for (axis, own) in finer.axes.iter_mut().zip(&self.axes) {
            (axis.length, axis.walls) = (own.length, own.walls);
        }
        Ok(finer)
    }
}
