//! From a conduction problem's description to its operator and offset.

use super::Conduction;
use super::course::Course;
use super::expansion::{Decay, Series};
use super::medium::{Coefficient, Medium};
use crate::error::{Result, ensure};
use crate::machine::dense::axpy;
use crate::operator::{AffineForward, LinearOperator};
use crate::precision::COMPUTED;
use crate::problem::check_times;
use crate::problem::grid::{Grid, Wall};
use crate::space::{Euclidean, Space};
use crate::statistics::{largest_size, over_each};
use std::rc::Rc;
use std::sync::Arc;

type InTime<'a> = Rc<dyn Fn(f64) -> f64 + 'a>;

/// The description of a [`Conduction`] operator.
#[must_use = "it does nothing until `build`"]
#[derive(Clone)]
pub struct ConductionSetup<'a> {
    grid: Grid,
    conductivity: Rc<Coefficient<'a>>,
    capacity: Rc<Coefficient<'a>>,
    times: Vec<f64>,
    walls: Vec<(Wall, InTime<'a>)>,
    schedule: Option<InTime<'a>>,
    initial: Option<Vec<f64>>,
}

impl Conduction {
    /// The problem on `grid` with this k(x) > 0 and c = 1, so that k is the diffusivity. It seeks the initial temperature
    /// from a reading at time 1, with no source, and with data of zero on the walls.
    pub fn setup<'a>(grid: &Grid, conductivity: impl Fn(&[f64]) -> f64 + 'a) -> ConductionSetup<'a> {
        ConductionSetup {
            grid: grid.clone(),
            conductivity: Rc::new(conductivity),
            capacity: Rc::new(|_| 1.0),
            times: vec![1.0],
            walls: Vec::new(),
            schedule: None,
            initial: None,
        }
    }
}

impl<'a> ConductionSetup<'a> {
    /// Sets c(x) > 0: the density times the specific heat.
    pub fn capacity(self, capacity: impl Fn(&[f64]) -> f64 + 'a) -> Self {
        Self { capacity: Rc::new(capacity), ..self }
    }

    /// Sets the times of the readings, which must rise.
    pub fn times(self, times: &[f64]) -> Self {
        Self { times: times.to_vec(), ..self }
    }

    /// Gives a wall its data over time: u on a Dirichlet wall, and on a Neumann wall the flux into the body, k·∂u/∂n.
    pub fn wall(mut self, wall: Wall, data: impl Fn(f64) -> f64 + 'a) -> Self {
        self.walls.retain(|(known, _)| *known != wall);
        self.walls.push((wall, Rc::new(data)));
        self
    }

    /// Seeks the source s(x), whose power follows this g(t), in place of the initial temperature.
    pub fn unknown_source(self, schedule: impl Fn(f64) -> f64 + 'a) -> Self {
        Self { schedule: Some(Rc::new(schedule)), ..self }
    }

    /// Sets u(x, 0) where a source is sought. The default is 0.
    pub fn initial(self, temperature: impl FnMut(&[f64]) -> f64) -> Self {
        Self { initial: Some(self.grid.sample(temperature)), ..self }
    }

    /// Builds the operator, with the offset that the walls' data and the initial temperature give.
    pub fn build(&self) -> Result<AffineForward<Conduction>> {
        let Self { grid, times, .. } = self;
        check_times(times)?;
        let is_given_once = self.initial.is_none() || self.schedule.is_some();
        ensure(is_given_once, "the initial temperature", "is the unknown, unless a source is sought")?;
        let medium = Medium::new(grid, &*self.conductivity, &*self.capacity)?;
        let decay = Decay::new(&medium)?;
        decay.check(times)?;
        let offset = self.offset(&medium, &decay)?;

        let temperatures = Euclidean::weighted(medium.capacities.clone())?;
        let (series, capacities, domain) = match &self.schedule {
            None => (self.free(&decay), None, temperatures.clone()),
            Some(schedule) => (
                self.forced(&decay, "the source's schedule", &**schedule)?,
                Some(over_each(&medium.capacities, &grid.weights())),
                Euclidean::weighted(grid.weights())?,
            ),
        };
        let at_the_times = |(wall, data): &(Wall, InTime)| (*wall, times.iter().map(|&time| data(time)).collect());
        let linear = Conduction {
            grid: grid.clone(),
            times: times.clone(),
            walls: self.walls.iter().map(at_the_times).collect(),
            first_walls: self.walls.iter().map(|(wall, data)| (*wall, data(0.0))).collect(),
            decay: Arc::new(decay),
            series,
            capacities,
            domain,
            temperatures,
            range: Euclidean::weighted(medium.capacities.repeat(times.len()))?,
        };
        ensure_a_trace(&linear)?;
        AffineForward::new(linear, offset)
    }

    fn free(&self, decay: &Decay) -> Vec<Series> {
        self.times.iter().map(|&time| decay.free(time)).collect()
    }

    fn forced(&self, decay: &Decay, what: &str, g: &dyn Fn(f64) -> f64) -> Result<Vec<Series>> {
        self.times.iter().map(|&time| Ok(decay.forced(time, &Course::new(what, g, time)?))).collect()
    }

    /// The readings for an unknown of zero.
    fn offset(&self, medium: &Medium, decay: &Decay) -> Result<Vec<f64>> {
        let mut offset = vec![0.0; self.times.len() * medium.capacities.len()];
        let mut part = offset.clone();
        if let Some(initial) = &self.initial {
            Euclidean::new(initial.len()).check("the initial temperature", initial)?;
            decay.images(&self.free(decay), |node| initial[node], &mut offset);
        }
        for (wall, data) in &self.walls {
            self.grid.check_wall(*wall)?;
            let warming = over_each(&medium.load(&self.grid, *wall), &medium.capacities);
            decay.images(&self.forced(decay, "a wall's data", &**data)?, |node| warming[node], &mut part);
            axpy(1.0, &part, &mut offset);
        }
        Ok(offset)
    }
}

/// The series round at the size of their input, so a map that leaves next to nothing of it would be that rounding.
fn ensure_a_trace(linear: &Conduction) -> Result<()> {
    let left = largest_size(&linear.image(&linear.domain.vector(|_| 1.0))?);
    if linear.seeks_a_source() {
        return ensure(left > 0.0, "the source's schedule", "is zero up to the last reading");
    }
    let why = "is so late that the walls have erased the initial temperature: check the units of the time, the lengths \
               and the coefficients";
    ensure(left > COMPUTED, "the first reading", why)
}

crate::opaque::debug_by_name!([] ConductionSetup<'_>);
