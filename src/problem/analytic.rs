//! The spectra of the differential problems (the thesis, Lemmas 2 to 4).

use super::grid::{Axis, Boundary, Grid, tensor};
use crate::error::{Result, non_negative, positive};
use crate::space::{Euclidean, normalize};
use crate::spectrum::Spectrum;
use std::f64::consts::PI;

/// What the Helmholtz problem multiplies sine mode m by.
pub(super) fn helmholtz_gain(kappa: f64, [width, height]: [f64; 2], mode: usize) -> f64 {
    let square = (PI * mode as f64 / height).powi(2) - kappa * kappa;
    1.0 / if square < 0.0 { (width * (-square).sqrt()).cos() } else { (width * square.sqrt()).cosh() }
}

/// The `count` largest eigenpairs of A*A for [`Helmholtz`](super::Helmholtz) on the unit square, with the
/// sines sampled on `cells` cells: 1/cos²√(κ² − π²m²), 1 or 1/cosh²√(π²m² − κ²).
///
/// ```
/// let spectrum = illposed::problem::analytic::helmholtz(std::f64::consts::PI, 20, 3)?;
/// assert_eq!(spectrum.values[0], 1.0);
/// # Ok::<(), illposed::Error>(())
/// ```
pub fn helmholtz(kappa: f64, cells: usize, count: usize) -> Result<Spectrum<Vec<f64>>> {
    non_negative("κ", kappa)?;
    let eigenvalue = |waves: &[f64]| helmholtz_gain(kappa, [1.0; 2], (waves[0] / PI).round() as usize).powi(2);
    modes(&Grid::new(&[cells], Boundary::Dirichlet)?, 1.0, count, eigenvalue)
}

/// The `count` largest eigenpairs of A*A for [`Heat`](super::Heat) with constant κ: exp(−2κ²T|k|²) for the wave vectors k of the box.
///
/// ```
/// use illposed::problem::{Boundary, Grid, analytic};
///
/// let values = analytic::heat(&Grid::new(&[8, 8], Boundary::Neumann)?, 0.1, 1.0, 3)?.values;
/// assert!(values[0] == 1.0 && values[1] == values[2]);
/// # Ok::<(), illposed::Error>(())
/// ```
pub fn heat(grid: &Grid, kappa: f64, final_time: f64, count: usize) -> Result<Spectrum<Vec<f64>>> {
    let rate = 2.0 * positive("κ", kappa)?.powi(2) * positive("the final time", final_time)?;
    modes(grid, kappa.powi(-2), count, |waves| (-rate * waves.iter().map(|k| k * k).sum::<f64>()).exp())
}

/// The standing waves that the grid can hold, by falling `eigenvalue`, normalised in ∫`density`·uv.
fn modes(grid: &Grid, density: f64, count: usize, eigenvalue: impl Fn(&[f64]) -> f64) -> Result<Spectrum<Vec<f64>>> {
    let along = |axis: &Axis| (0..axis.unknowns().len()).map(|j| wave_number(axis, j)).collect();
    let mut waves = tensor(&grid.axes.iter().map(along).collect::<Vec<_>>(), |k| (eigenvalue(k), k.to_vec()));
    crate::machine::memory::fits("the eigenvectors", 8.0 * waves.len() as f64 * count.min(waves.len()) as f64)?;
    waves.sort_by(|a, b| b.0.total_cmp(&a.0));
    let space = Euclidean::weighted(grid.weights().iter().map(|weight| weight * density).collect())?;
    let pair = |(value, k): (f64, Vec<f64>)| {
        let mut vector = standing_wave(grid, &k);
        normalize(&space, &mut vector);
        (value, vector)
    };
    let (values, vectors) = waves.into_iter().take(count).map(pair).unzip();
    Ok(Spectrum::new(values, vectors))
}

/// The phase that a wall adds.
fn phase(wall: Boundary) -> f64 {
    if wall == Boundary::Dirichlet { PI / 2.0 } else { 0.0 }
}

fn wave_number(axis: &Axis, j: usize) -> f64 {
    (PI * j as f64 + phase(axis.walls[0]) + phase(axis.walls[1])) / axis.length
}

fn standing_wave(grid: &Grid, k: &[f64]) -> Vec<f64> {
    grid.sample(|x| (0..x.len()).map(|a| (k[a] * x[a] - phase(grid.axes[a].walls[0])).cos()).product())
}

/// The least eigenvalue of −Δ on the box, and its eigenfunction.
pub(super) fn lowest_mode(grid: &Grid) -> (f64, Vec<f64>) {
    let k: Vec<f64> = grid.axes.iter().map(|axis| wave_number(axis, 0)).collect();
    (k.iter().map(|k| k * k).sum(), standing_wave(grid, &k))
}
