//! Thermoacoustic tomography: the initial pressure from what the walls record.

use super::grid::{Boundary, Grid, Wall, tensor};
use super::stencil::{Array, Rule, Stencil, Timing};
use crate::error::{Result, ensure, positive, same_size};
use crate::functional::ComposedFunctional;
use crate::machine::memory::Scratch;
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Space};
use std::mem::swap;

/// u(·, 0) ↦ u on the observed walls over time, for uₜₜ = c²Δu and uₜ(·, 0) = 0, by leapfrog: second order in h and τ.
///
/// One wave solve serves all walls, and so does one for the adjoint. The data are the walls' records one
/// after another, each by time and then along the wall. The domain has the inner product ∫uv/c².
///
/// ```
/// use illposed::problem::{Boundary, Grid, Thermoacoustic, Wall};
/// use illposed::{LinearOperator, Objective};
///
/// let grid = Grid::new(&[10, 10], Boundary::Neumann)?;
/// let waves = Thermoacoustic::setup(&grid, &[Wall::Low(0), Wall::High(1)]).build()?;
/// let pressure = grid.sample(|x| x[0] * x[1]);
/// let records = waves.split(&waves.image(&pressure)?)?;
/// assert_eq!(waves.functional(&records)?.value(&pressure), 0.0);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Thermoacoustic {
    pub(super) grid: Grid,
    pub(super) walls: Vec<Wall>,
    pub(super) final_time: f64,
    stencil: Stencil,
    domain: Euclidean,
    range: Euclidean,
    /// ½τ²c².
    courant: Array,
    receivers: Vec<Receiver>,
    /// The number of nodes of each observed wall.
    pub(super) widths: Vec<usize>,
    steps: usize,
    work: Scratch<[Array; 2]>,
}

/// A node on an observed wall. Its sample at time level k is number `first` + k·`stride` of the data.
#[derive(Clone, Debug)]
struct Receiver {
    place: usize,
    first: usize,
    stride: usize,
    /// One over the node's weight in the domain.
    gain: f64,
}

/// The description of a [`Thermoacoustic`] operator.
#[must_use = "it does nothing until `build`"]
#[derive(Clone)]
pub struct ThermoacousticSetup {
    grid: Grid,
    walls: Vec<Wall>,
    speed: Vec<f64>,
    final_time: f64,
    timing: Timing,
}

impl ThermoacousticSetup {
    /// Sets the speed of sound c(x) > 0.
    pub fn speed(self, speed: impl FnMut(&[f64]) -> f64) -> Self {
        Self { speed: self.grid.sample(speed), ..self }
    }

    /// Sets how long the walls record.
    pub fn final_time(self, final_time: f64) -> Self {
        Self { final_time, ..self }
    }

    /// Sets the number of time steps. By default τ is half the stability limit.
    pub fn time_steps(self, steps: usize) -> Self {
        Self { timing: Timing::Steps(steps), ..self }
    }

    /// Builds the operator.
    pub fn build(&self) -> Result<Thermoacoustic> {
        let (grid, stencil) = (&self.grid, Stencil::new(&self.grid));
        let fastest =
            self.speed.iter().try_fold(0.0, |top, &c| positive("the speed of sound", c).map(|c| c.max(top)))?;
        let steps =
            self.timing.steps(positive("the final time", self.final_time)? * fastest * stencil.stiffness().sqrt())?;
        let tau = self.final_time / steps as f64;
        let domain = Euclidean::weighted(grid.weights().iter().zip(&self.speed).map(|(w, c)| w / (c * c)).collect())?;

        ensure(!self.walls.is_empty(), "the observed walls", "there must be at least one")?;
        let (mut receivers, mut widths, mut weights) = (Vec::new(), Vec::new(), Vec::new());
        for wall in &self.walls {
            let (axis, side) = wall.axis_and_side();
            let reflects = grid.axes.get(axis).is_some_and(|axis| axis.walls[side] == Boundary::Neumann);
            ensure(reflects, format_args!("{wall:?}"), "only a Neumann wall of the grid has a signal to observe")?;
            let on_wall = grid.sample(|x| x[axis] - side as f64 * grid.axes[axis].length);
            let nodes: Vec<usize> = (0..on_wall.len()).filter(|&node| on_wall[node] == 0.0).collect();
            crate::machine::memory::fits(
                "the walls' records",
                64.0 * (weights.len() as f64 + (steps + 1) as f64 * nodes.len() as f64),
            )?;
            receivers.extend(nodes.iter().enumerate().map(|(k, &node)| Receiver {
                place: stencil.place(node),
                first: weights.len() + k,
                stride: nodes.len(),
                gain: 1.0 / domain.weight(node),
            }));
            let mut rules = vec![(0..=steps).map(|k| if k % steps == 0 { tau / 2.0 } else { tau }).collect()];
            rules.extend(grid.axes.iter().enumerate().filter(|along| along.0 != axis).map(|along| along.1.weights()));
            weights.extend(tensor(&rules, |weights| weights.iter().product::<f64>()));
            widths.push(nodes.len());
        }
        let courant = stencil.table(&self.speed.iter().map(|c| 0.5 * (tau * c).powi(2)).collect::<Vec<_>>());
        Ok(Thermoacoustic {
            grid: grid.clone(),
            walls: self.walls.clone(),
            final_time: self.final_time,
            stencil,
            domain,
            range: Euclidean::weighted(weights)?,
            courant,
            receivers,
            widths,
            steps,
            work: Scratch::default(),
        })
    }
}

impl Thermoacoustic {
    /// The problem on `grid`, observed on `walls` up to time 1, with c = 1.
    pub fn setup(grid: &Grid, walls: &[Wall]) -> ThermoacousticSetup {
        let (speed, timing) = (grid.sample(|_| 1.0), Timing::Fraction(0.5));
        ThermoacousticSetup { grid: grid.clone(), walls: walls.to_vec(), speed, final_time: 1.0, timing }
    }

    /// The number of time steps. Each record has one more time level than that.
    pub fn time_steps(&self) -> usize {
        self.steps
    }

    /// J = ½ Σₗ ‖Aₗq − fₗ‖² for one record fₗ from each wall. The walls share one term, so as to share a solve.
    pub fn functional(&self, records: &[Vec<f64>]) -> Result<ComposedFunctional<'_, Euclidean>> {
        same_size("the records, one for each wall", self.widths.len(), records.len())?;
        self.widths
            .iter()
            .zip(records)
            .try_for_each(|(width, record)| same_size("a wall's record", width * (self.steps + 1), record.len()))?;
        ComposedFunctional::new(self, records.concat())
    }

    /// The record of each wall in a vector of data.
    pub fn split(&self, data: &[f64]) -> Result<Vec<Vec<f64>>> {
        same_size("the data", self.range.dimension(), data.len())?;
        let mut samples = data.iter().copied();
        Ok(self.widths.iter().map(|width| samples.by_ref().take(width * (self.steps + 1)).collect()).collect())
    }

    /// older ← factor·Mu − older for M = 1 + ½τ²c²Δ, and then the two change places. Level k is Tₖ(M)q.
    fn leap(&self, u: &mut Array, older: &mut Array, factor: f64) {
        let rule = Rule::Chebyshev { factor, stretch: 1.0, weights: None };
        self.stencil.step((rule, &self.courant), u, older, &mut []);
        swap(u, older);
    }

    fn at_rest(&self, solve: impl FnOnce(&mut Array, &mut Array)) {
        self.work.with(
            || [(); 2].map(|()| self.stencil.zeros()),
            |[u, older]| {
                u.fill(0.0);
                older.fill(0.0);
                solve(u, older);
            },
        );
    }
}

impl LinearOperator for Thermoacoustic {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.domain
    }
    fn range(&self) -> &Euclidean {
        &self.range
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        self.at_rest(|u, older| {
            self.stencil.pad(q, u);
            self.stencil.mirror(u);
            for k in 0..=self.steps {
                if k > 0 {
                    self.leap(u, older, if k == 1 { 1.0 } else { 2.0 });
                }
                self.receivers.iter().for_each(|at| out[at.first + k * at.stride] = u[at.place]);
            }
        });
    }
    /// Σₖ Tₖ(M)pₖ by Clenshaw's recurrence, which is the wave solve backwards with the walls as sources.
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        self.at_rest(|u, later| {
            for k in (0..=self.steps).rev() {
                self.leap(u, later, if k == 0 { 1.0 } else { 2.0 });
                for at in &self.receivers {
                    let sample = at.first + k * at.stride;
                    u[at.place] += at.gain * self.range.weigh(sample, p[sample]);
                }
                self.stencil.mirror(u);
            }
            self.stencil.unpad(u, out);
        });
    }
}

crate::opaque::debug_by_name!([] ThermoacousticSetup);
