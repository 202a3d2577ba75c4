//! The Cauchy problem for Laplace's equation with an oracle from a grid, which is refined only as far as
//! the accuracy needs (Gasnikov et al., Remark 3 and Example 4).

use illposed::functional::InexactOracle;
use illposed::method::Stm;
use illposed::problem::Helmholtz;
use illposed::solve::{Rule, refine_grid};
use illposed::{LeastSquares, LinearOperator, Objective, Result, Solver, Space};

fn main() -> Result<()> {
    let cells = |level: usize| 4 * 3usize.pow(level as u32);
    let operator = |level| Helmholtz::setup(0.0, [cells(level), 50]).build::<f64>();
    let finest = operator(9)?;
    let solution: Vec<f64> = finest.nodes().iter().map(|y| y - y * y).collect();
    let data = finest.image(&solution)?;
    let exact = LeastSquares::new(finest, data.clone())?;
    println!("accuracy  cells along x  true J    error");
    for accuracy in [1e-5, 1e-7, 1e-9, 1e-11] {
        let oracle = |level| InexactOracle::new(LeastSquares::new(operator(level)?, data.clone())?, accuracy / 100.0);
        let (outcome, level) = refine_grid(accuracy, 8, oracle, |problem, start| {
            Solver::new(problem, Stm::adaptive()).start(start).stop(Rule::Value(accuracy / 100.0)).run()
        })?;
        let (value, error) = (exact.value(&outcome.solution), exact.space().distance(&outcome.solution, &solution));
        println!("{accuracy:<9.0e} {:<14} {value:<9.1e} {error:.1e}", cells(level));
    }
    Ok(())
}
