//! The model problems of the thesis's chapter 3, and Example 4 of Gasnikov et al.

use super::Model;
use super::model::Record;
use crate::error::Result;
use crate::operator::{AffineForward, LinearOperator};
use crate::problem::{Boundary, Fredholm, Grid, Heat, Helmholtz, Quadrature, Thermoacoustic, Wall};
use crate::space::{Euclidean, Real, Space};
use std::f64::consts::PI;

/// The model `helmholtz` in any precision: the forward map, whose data are zero, and the true solution.
///
/// ```
/// use illposed::{DoubleDouble, Mem, Scalar, Solver, study::helmholtz_model};
///
/// let (forward, solution) = helmholtz_model::<DoubleDouble>(20)?;
/// let problem = forward.least_squares(vec![DoubleDouble::ZERO; 19])?;
/// let q = Solver::new(&problem, Mem::full()).run()?.solution;
/// assert!((q[9] - solution[9]).modulus() < DoubleDouble::of(1e-6));
/// # Ok::<(), illposed::Error>(())
/// ```
pub fn helmholtz_model<R: Real>(cells: usize) -> Result<(AffineForward<Helmholtz<R>>, Vec<R>)> {
    let (operator, arch) = (Helmholtz::setup(1.0, [cells; 2]).build::<R>()?, |y: R| y - y * y);
    let solution = operator.nodes().into_iter().map(arch).collect();
    Ok((operator.with_sources(|x, y| -x * (R::of(2.0) - arch(y)), arch)?, solution))
}

/// The model of a known name.
pub(super) fn build(name: &str, cells: Option<usize>) -> Result<Model> {
    let words: Vec<&str> = name.split('-').collect();
    let number = words[words.len() - 1].trim_start_matches('k').parse().unwrap_or(0.0);
    let walls = if name.contains("neumann") { Boundary::Neumann } else { Boundary::Dirichlet };
    match words[0] {
        "heat1d" => rod(&Grid::new(&[cells.unwrap_or(100)], walls)?, walls, number),
        "heat3d" => cube(&Grid::new(&[cells.unwrap_or(25); 3], walls)?, walls, number),
        "thermoacoustic" => thermoacoustic(cells.unwrap_or(50), number as usize),
        "fredholm" => fredholm(cells.unwrap_or(1000), number as usize),
        _ => cauchy(name, cells.unwrap_or(100)),
    }
}

fn cauchy(name: &str, cells: usize) -> Result<Model> {
    let (forward, solution) = helmholtz_model::<f64>(cells)?;
    let axes = vec![forward.linear.nodes()];
    let operator = if name == "laplace" { Helmholtz::setup(0.0, [cells; 2]).build()? } else { forward.linear };
    let model = Model { inner: true, ..Model::consistent(Box::new(operator), axes, solution)? };
    Ok(if name == "helmholtz" {
        Model { measured: model.operator.range().zeros(), offset: forward.offset, ..model }
    } else {
        model
    })
}

fn heat(
    grid: &Grid,
    walls: Boundary,
    kappa: impl Fn(&[f64]) -> f64,
    solution: impl Fn(&[f64]) -> f64,
) -> Result<Model> {
    let (operator, plain) =
        (Heat::setup(grid, kappa).stability_fraction(1.0).build()?, Euclidean::weighted(grid.weights())?);
    let model = Model::consistent(Box::new(operator), grid.nodes(), grid.sample(solution))?;
    Ok(Model { inner: walls == Boundary::Dirichlet, plain: [plain.clone(), plain], ..model })
}

fn rod(grid: &Grid, walls: Boundary, peak: f64) -> Result<Model> {
    let kappa = |x: &[f64]| peak * (0.2 + 0.8 * (1.0 - (x[0] - 0.5).abs() / 0.2).max(0.0).powi(2));
    heat(grid, walls, kappa, |x| {
        if walls == Boundary::Dirichlet { x[0] - x[0].powi(2) } else { 2.0 * x[0].powi(2) - x[0].powi(4) }
    })
}

fn cube(grid: &Grid, walls: Boundary, peak: f64) -> Result<Model> {
    let kappa = |x: &[f64]| if x.iter().all(|&x| 0.4 < x && x < 0.6) { peak } else { peak / 5.0 };
    let wave = if walls == Boundary::Dirichlet { f64::sin } else { f64::cos };
    heat(grid, walls, kappa, |x| x.iter().zip(1..).map(|(x, power)| wave(2.0 * PI * x).powi(power)).product())
}

fn thermoacoustic(cells: usize, walls: usize) -> Result<Model> {
    let grid = Grid::new(&[cells; 2], Boundary::Neumann)?;
    let operator = Thermoacoustic::setup(&grid, &[Wall::Low(0), Wall::High(0), Wall::High(1)][..walls])
        .time_steps(5 * cells)
        .build()?;
    let bump = |x: f64| if ((x - 0.5).abs() - 0.25).abs() <= 0.125 { 1.0 + (8.0 * PI * x).cos() } else { 0.0 };
    let record = Some(Record { levels: walls * (operator.time_steps() + 1), nodes: cells + 1 });
    let solution = grid.sample(|x| 0.1 + bump(x[0]) * bump(x[1]) / 32.0);
    Ok(Model { record, ..Model::consistent(Box::new(operator), grid.nodes(), solution)? })
}

fn fredholm(cells: usize, number: usize) -> Result<Model> {
    let series =
        |term: &dyn Fn(f64) -> f64| 1.0 + (1..=10).map(|k| term(PI * f64::from(k)) / 2f64.powi(k)).sum::<f64>();
    let kernel = |x: f64, s: f64| match number {
        1 => series(&|k| (k * x).sin() * (k * s).sin()),
        2 => series(&|k| (k * (x - s)).cos()),
        _ => (PI * x * s).sin(),
    };
    let rule = Quadrature::trapezoid(0.0, 1.0, cells.saturating_add(1))?;
    Model::consistent(
        Box::new(Fredholm::new(kernel, &rule, &rule)?),
        vec![rule.nodes().to_vec()],
        rule.nodes().to_vec(),
    )
}
