//! Heat as engineers state it: c·uₜ = ∇·(k∇u) + g(t)·s(x).

mod course;
mod expansion;
mod medium;
mod setup;

pub use setup::ConductionSetup;

use super::grid::{Grid, Wall};
use crate::error::{Result, same_size};
use crate::functional::ComposedFunctional;
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Space};
use expansion::{Decay, Series};
use std::sync::Arc;

/// The initial temperature, or else the source s, ↦ u at one or more times, for c·uₜ = ∇·(k∇u) + g(t)·s(x).
///
/// k is the conductivity, and c the heat capacity of a unit of volume. Either may jump from one material to the next.
/// The scheme is by finite volumes: of second order in h, and with no steps in time. One solve serves all times, whose
/// readings follow each other in the data.
///
/// Temperatures have the inner product ∫c·uv, in which the map to one time is self-adjoint. A source has ∫uv.
///
/// ```
/// use illposed::problem::{Boundary, Conduction, Grid, Wall};
///
/// // 10 cm of copper and 10 cm of steel, between 100 °C and 20 °C, after a day.
/// let grid = Grid::new(&[20], Boundary::Dirichlet)?.with_lengths(&[0.2])?;
/// let rod = Conduction::setup(&grid, |x| if x[0] < 0.1 { 400.0 } else { 50.0 })
///     .capacity(|x| if x[0] < 0.1 { 3.4e6 } else { 3.7e6 })
///     .wall(Wall::Low(0), |_| 100.0)
///     .wall(Wall::High(0), |_| 20.0)
///     .unknown_source(|_| 1.0)
///     .times(&[86_400.0])
///     .build()?;
/// let at_the_joint = rod.image(&vec![0.0; 19])?[9];
/// assert!((at_the_joint - (400.0 * 100.0 + 50.0 * 20.0) / 450.0).abs() < 1e-6);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Conduction {
    pub(super) grid: Grid,
    pub(super) times: Vec<f64>,
    /// The data of each wall that has any, at each time.
    pub(super) walls: Vec<(Wall, Vec<f64>)>,
    /// The same at time 0.
    pub(super) first_walls: Vec<(Wall, f64)>,
    decay: Arc<Decay>,
    /// For each time, the function of the rates of decay that gives its reading.
    series: Vec<Series>,
    /// If a source is sought: the mean c of each cell, which turns its power into a rate of warming.
    capacities: Option<Vec<f64>>,
    domain: Euclidean,
    /// That of one reading.
    temperatures: Euclidean,
    range: Euclidean,
}

impl Conduction {
    /// J = ½ Σₗ ‖Aₗq − fₗ‖², with a term for each time (the thesis, §2.3.4). Give each reading less its part of the offset.
    pub fn functional(&self, readings: &[Vec<f64>]) -> Result<ComposedFunctional<'static, Euclidean>> {
        same_size("the readings, one for each time", self.times.len(), readings.len())?;
        let mut sum = ComposedFunctional::empty(self.domain.clone());
        for (l, reading) in readings.iter().enumerate() {
            sum = sum.term(1.0, self.at_time(l), reading.clone())?;
        }
        Ok(sum)
    }

    /// The reading of each time in a vector of data.
    pub fn split(&self, data: &[f64]) -> Result<Vec<Vec<f64>>> {
        same_size("the data", self.range.dimension(), data.len())?;
        Ok(data.chunks(self.temperatures.dimension()).map(<[f64]>::to_vec).collect())
    }

    /// Aₗ.
    fn at_time(&self, l: usize) -> Self {
        Self {
            grid: self.grid.clone(),
            times: vec![self.times[l]],
            walls: Vec::new(),
            first_walls: Vec::new(),
            decay: self.decay.clone(),
            series: vec![self.series[l].clone()],
            capacities: self.capacities.clone(),
            domain: self.domain.clone(),
            temperatures: self.temperatures.clone(),
            range: self.temperatures.clone(),
        }
    }

    pub(super) fn seeks_a_source(&self) -> bool {
        self.capacities.is_some()
    }
}

impl LinearOperator for Conduction {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.domain
    }
    fn range(&self) -> &Euclidean {
        &self.range
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        let warming = |node: usize| self.capacities.as_ref().map_or(q[node], |capacities| q[node] / capacities[node]);
        self.decay.images(&self.series, warming, out);
    }
    /// Each function of the rates is self-adjoint in ∫c·uv, and that weight cancels the division of a source by c.
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        self.decay.sum_of_images(&self.series, p, out);
    }
}
