//! From a heat problem's description to its scheme.

use super::{Expansion, Heat, Scheme};
use crate::error::{Result, ensure, positive};
use crate::machine::memory::Scratch;
use crate::operator::{DenseMatrix, LinearOperator};
use crate::problem::analytic::lowest_mode;
use crate::problem::grid::{Grid, tensor};
use crate::problem::stencil::{Array, Stencil, Timing};
use crate::space::{Euclidean, Space};
use std::rc::Rc;

/// The times at which κ(x, t) is first looked at, and the fewest steps that it gets by default.
const PROBES: usize = 32;

type Field<'a> = Rc<dyn Fn(&[f64], f64) -> f64 + 'a>;

/// The description of a [`Heat`] operator.
#[must_use = "it does nothing until `build`"]
#[derive(Clone)]
pub struct HeatSetup<'a> {
    grid: Grid,
    kappa: Field<'a>,
    steady: bool,
    final_time: f64,
    timing: Timing,
    plain_l2: bool,
    stepwise: bool,
}

impl Heat {
    /// The problem on `grid` with this κ(x) > 0, up to time 1.
    pub fn setup<'a>(grid: &Grid, kappa: impl Fn(&[f64]) -> f64 + 'a) -> HeatSetup<'a> {
        HeatSetup { steady: true, ..Self::setup_in_time(grid, move |x, _| kappa(x)) }
    }

    /// The same for κ(x, t), which is tabulated: one number for each node and time step.
    pub fn setup_in_time<'a>(grid: &Grid, kappa: impl Fn(&[f64], f64) -> f64 + 'a) -> HeatSetup<'a> {
        let (grid, kappa) = (grid.clone(), Rc::new(kappa));
        HeatSetup {
            grid,
            kappa,
            steady: false,
            final_time: 1.0,
            timing: Timing::Fraction(0.5),
            plain_l2: false,
            stepwise: false,
        }
    }
}

impl HeatSetup<'_> {
    /// Sets the time of the measurement.
    pub fn final_time(self, final_time: f64) -> Self {
        Self { final_time, ..self }
    }

    /// Sets the number of time steps.
    pub fn time_steps(self, steps: usize) -> Self {
        Self { timing: Timing::Steps(steps), ..self }
    }

    /// Sets the time step as a fraction of the stability limit. The default is ½: nearer the limit,
    /// the roughest modes stop decaying and enter the spectrum.
    pub fn stability_fraction(self, fraction: f64) -> Self {
        Self { timing: Timing::Fraction(fraction), ..self }
    }

    /// Uses ∫uv in place of ∫uv/κ². The adjoint stays exact, but where κ varies every method does far worse.
    pub fn plain_l2(self) -> Self {
        Self { plain_l2: true, ..self }
    }

    /// Takes every time step, also where the Chebyshev expansion or a matrix gives the same for less.
    pub fn stepwise(self) -> Self {
        Self { stepwise: true, ..self }
    }

    /// κ² at the unknowns.
    fn diffusivity(&self, time: f64) -> Result<Vec<f64>> {
        let squares = tensor(&self.grid.nodes(), |x| {
            let kappa = positive(format_args!("κ at x = {x:?}, t = {time}"), (self.kappa)(x, time))?;
            positive("κ²", kappa * kappa)
        });
        squares.into_iter().collect()
    }

    /// A bound from above on the slowest rate of decay: the Rayleigh quotient of the box's lowest mode.
    fn slowest_decay(&self, squares: &[f64]) -> f64 {
        let lowest = lowest_mode(&self.grid);
        let mass = |density: &dyn Fn(usize) -> f64| {
            self.grid.weights().iter().zip(&lowest.1).enumerate().map(|(i, (w, u))| w * u * u * density(i)).sum::<f64>()
        };
        lowest.0 * mass(&|_| 1.0) / mass(&|i| 1.0 / squares[i])
    }

    /// Builds the operator.
    pub fn build(&self) -> Result<Heat> {
        let (stencil, end) = (Stencil::new(&self.grid), positive("the final time", self.final_time)?);
        let needed = |squares: &[f64]| 2.0 * end * stencil.stiffness() * squares.iter().fold(0.0, |top, &k| k.max(top));
        let first = self.diffusivity(0.0)?;
        let (mut steps, mut mean, mut table) =
            (self.timing.steps(needed(&first))?, first.clone(), stencil.table(&first));
        if !self.steady {
            // κ may be small at first, and then a few long steps would never see what it does later.
            for probe in 1..=PROBES {
                steps = steps
                    .max(self.timing.steps(needed(&self.diffusivity(end * (probe as f64 - 0.5) / PROBES as f64)?))?);
            }
            steps = if let Timing::Fraction(_) = self.timing { steps.max(PROBES) } else { steps };
        }
        // The time levels depend on the largest κ, which depends on the levels.
        let mut tabulated = if self.steady { steps } else { 0 };
        while tabulated < steps {
            crate::machine::memory::fits("the table of κ(x, t)", 8.0 * steps as f64 * stencil.table_size() as f64)?;
            (tabulated, table) = (steps, Array::try_zeros(steps * stencil.table_size())?);
            mean.fill(0.0);
            for (level, c) in table.chunks_mut(stencil.table_size()).enumerate() {
                let squares = self.diffusivity(end * level as f64 / tabulated as f64)?;
                steps = steps.max(self.timing.steps(needed(&squares))?);
                mean.iter_mut().zip(&squares).for_each(|(mean, square)| *mean += square / tabulated as f64);
                stencil.tabulate(&squares, c);
            }
            ensure(steps < 64 * tabulated.max(1 << 16), "κ(x, t)", "grows without bound as it is sampled more finely")?;
        }
        let tau = end / steps as f64;
        table.iter_mut().for_each(|square| *square *= tau);

        let density: Vec<f64> = mean.iter().map(|square| if self.plain_l2 { 1.0 } else { 1.0 / square }).collect();
        let space =
            Euclidean::weighted(self.grid.weights().iter().zip(&density).map(|(w, density)| w * density).collect())?;
        let (scheme, twist) = if self.steady {
            // The expansion's rounding is relative to its input, so one round must not damp everything by much.
            let rounds = (end * self.slowest_decay(&mean) / 3.0).ceil().clamp(1.0, steps as f64) as usize;
            let expansion = if self.stepwise { None } else { Expansion::new(&stencil, &table, steps, rounds) };
            (Scheme::Steady(expansion), self.plain_l2.then_some(mean))
        } else {
            (Scheme::Varying, Some(density))
        };
        let (grid, work) = (self.grid.clone(), Scratch::default());
        let heat =
            Heat { grid, ends: [[0.0; 2]; 2], stencil, space, table, matrix: None, scheme, twist, steps, tau, work };
        Ok(Heat { matrix: self.whole_map(&heat)?, ..heat })
    }

    /// The map's matrix, where a product with it costs less than the sweeps, and forming it under about 0.05 s.
    fn whole_map(&self, heat: &Heat) -> Result<Option<DenseMatrix>> {
        let (space, nodes) = (heat.domain(), heat.domain().dimension());
        let sweeps = match &heat.scheme {
            Scheme::Steady(Some(expansion)) => expansion.sweeps(),
            _ => heat.steps,
        };
        if self.stepwise || self.grid.axes.len() > 1 || nodes > sweeps.min(200) || nodes * sweeps > 500_000 {
            return Ok(None);
        }
        let columns =
            (0..nodes).map(|j| heat.image(&space.vector(|i| f64::from(i == j)))).collect::<Result<Vec<_>>>()?;
        DenseMatrix::from_fn(nodes, nodes, |i, j| columns[j][i])?.between(space.clone(), space.clone()).map(Some)
    }
}

crate::opaque::debug_by_name!([] HeatSetup<'_>);
