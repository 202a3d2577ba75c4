//! Computed against analytic eigenvalues of A*A, as the grid is refined.

mod common;

use illposed::problem::{Boundary, Grid, Heat, Helmholtz, analytic};
use illposed::spectrum::Lanczos;
use illposed::study::Plot;
use illposed::{LinearOperator, Result};

const COUNT: usize = 4;
const CELLS: [usize; 4] = [10, 20, 40, 80];

/// The last computed eigenvalue, the analytic one, and the largest relative error up to there.
fn compare(a: &impl LinearOperator, exact: &[f64]) -> Result<[f64; 3]> {
    let found = Lanczos::new(COUNT).run(a)?.values;
    let error = found.iter().zip(exact).map(|(found, exact)| (found / exact - 1.0).abs()).fold(0.0, f64::max);
    Ok([found[COUNT - 1], exact[COUNT - 1], error])
}

fn helmholtz(cells: usize, second_order: bool) -> Result<[f64; 3]> {
    let setup = Helmholtz::setup(5.0, [cells; 2]);
    let a = if second_order { setup.second_order() } else { setup }.build::<f64>()?;
    compare(&a, &analytic::helmholtz(5.0, cells, COUNT)?.values)
}

fn heat(cells: &[usize], walls: Boundary) -> Result<[f64; 3]> {
    let grid = Grid::new(cells, walls)?;
    let a = Heat::setup(&grid, |_| 0.1).time_steps(cells[0] * cells[0]).build()?;
    compare(&a, &analytic::heat(&grid, 0.1, 1.0, COUNT)?.values)
}

fn main() -> Result<()> {
    type Problem = fn(usize) -> Result<[f64; 3]>;
    let problems: [(&str, Problem); 5] = [
        ("Helmholtz, one-sided", |cells| helmholtz(cells, false)),
        ("Helmholtz, mirror node", |cells| helmholtz(cells, true)),
        ("heat 1-D, Dirichlet", |cells| heat(&[cells], Boundary::Dirichlet)),
        ("heat 2-D, Neumann", |cells| heat(&[cells; 2], Boundary::Neumann)),
        ("heat 3-D, Dirichlet", |cells| heat(&[cells; 3], Boundary::Dirichlet)),
    ];
    let mut plot = Plot::new("The four leading eigenvalues", "cells", "largest relative error").log_x().log_y();
    println!(
        "{:<24} {:>5} {:>12} {:>12} {:>9} {:>6}",
        "problem", "cells", "computed λ₄", "analytic λ₄", "error", "order"
    );
    for (name, problem) in problems {
        let mut errors: Vec<(f64, f64)> = Vec::new();
        for cells in CELLS.into_iter().filter(|&cells| cells < 80 || !name.contains("3-D")) {
            let [found, exact, error] = problem(cells)?;
            let order = errors.last().map_or(String::new(), |coarser| format!("{:.2}", (coarser.1 / error).log2()));
            println!("{name:<24} {cells:>5} {found:>12.5e} {exact:>12.5e} {error:>9.2e} {order:>6}");
            errors.push((cells as f64, error));
        }
        plot = plot.line(name, errors);
    }
    common::save("spectrum", &plot.svg()?)
}
