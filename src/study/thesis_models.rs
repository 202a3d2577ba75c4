//! The model problems of the thesis's chapter 3, and Example 4 of Gasnikov et al.

use super::Model;
use crate::error::Result;
use crate::operator::AffineForward;
use crate::problem::{
    Boundary, Conduction, Fredholm, Grid, GridMap, Heat, Helmholtz, Quadrature, Thermoacoustic, Wall,
};
use crate::space::{Euclidean, Real, Space};
use std::f64::consts::PI;
use std::sync::Arc;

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
        "heat" => source(&Grid::new(&[cells.unwrap_or(100)], walls)?),
        "thermoacoustic" => thermoacoustic(cells.unwrap_or(50), number as usize),
        "fredholm" => fredholm(cells.unwrap_or(1000), number as usize),
        _ => cauchy(name, cells.unwrap_or(100)),
    }
}

fn cauchy(name: &str, cells: usize) -> Result<Model> {
    let (forward, solution) = helmholtz_model::<f64>(cells)?;
    let mut map = match name {
        "helmholtz" => GridMap::from(forward),
        "laplace" => Helmholtz::setup(0.0, [cells; 2]).build::<f64>()?.into(),
        _ => forward.linear.into(),
    };
    // These models are their schemes, and their files call the one coordinate x.
    (map.inner, map.names, map.error) = (true, &["x"], 0.0);
    let model = Model::consistent(map, solution)?;
    Ok(if name == "helmholtz" { Model { measured: model.operator().range().zeros(), ..model } } else { model })
}

fn heat(
    grid: &Grid,
    walls: Boundary,
    kappa: impl Fn(&[f64]) -> f64,
    solution: impl Fn(&[f64]) -> f64,
) -> Result<Model> {
    let mut map = GridMap::from(Heat::setup(grid, kappa).stability_fraction(1.0).build()?);
    map.inner = walls == Boundary::Dirichlet;
    Ok(Model { plain_samples: map.plain.clone(), ..Model::consistent(map, grid.sample(solution))? })
}

/// The thesis's §2.3.4 names this problem and gives no model of it. The heater cools off, so each later reading has
/// seen its fine features fade.
fn source(grid: &Grid) -> Result<Model> {
    let times = [0.1, 0.2, 0.4];
    let rod = Conduction::setup(grid, |x| if x[0] < 0.5 { 0.2 } else { 0.05 })
        .capacity(|x| if x[0] < 0.5 { 1.0 } else { 2.0 })
        .unknown_source(|t| (-20.0 * t).exp())
        .times(&times);
    let mut map = GridMap::from(rod.build()?);
    map.inner = true;
    let bump = |x: f64, centre: f64, width: f64| (-((x - centre) / width).powi(2)).exp();
    let solution = grid.sample(|x| bump(x[0], 0.3, 0.08) + 0.5 * bump(x[0], 0.7, 0.05));
    Ok(Model {
        plain_samples: Euclidean::weighted(grid.weights().repeat(times.len()))?,
        ..Model::consistent(map, solution)?
    })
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
    let solution = grid.sample(|x| 0.1 + bump(x[0]) * bump(x[1]) / 32.0);
    Model::consistent(operator.into(), solution)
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
    let map = GridMap::new(Arc::new(Fredholm::new(kernel, &rule, &rule)?), vec![rule.nodes().to_vec()]);
    Model::consistent(map, rule.nodes().to_vec())
}
