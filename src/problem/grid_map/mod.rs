//! A forward map that knows where its unknowns and its samples lie.

mod of_equations;
mod sampling;

use super::field::Field;
use super::grid::{Boundary, Grid, Wall};
use crate::error::{Result, same_size};
use crate::operator::{AffineForward, LinearOperator};
use crate::space::{Euclidean, Space};
use std::sync::Arc;

/// Any real operator between Euclidean spaces.
pub type DynOperator = dyn LinearOperator<Domain = Euclidean, Range = Euclidean> + Send + Sync;

/// The names of a grid's axes.
pub(crate) const AXES: [&str; 3] = ["x", "y", "z"];
/// The names of the samples' axes that are no coordinates of the grid.
pub(crate) const TIME: &str = "t";
pub(crate) const WALL: &str = "wall";

/// One of our equations, with the coordinates of its unknowns and of its samples, for an
/// [inversion](crate::inversion::Forward::on_grid) whose answer is in the problem's own units.
///
/// It is made `from` a [`Heat`](super::Heat), a [`Conduction`](super::Conduction), a [`Helmholtz`](super::Helmholtz) or a
/// [`Thermoacoustic`](super::Thermoacoustic) operator, or from the [`AffineForward`] that one of them has built.
///
/// ```
/// use illposed::problem::{Boundary, Conduction, Grid, GridMap};
///
/// let rod = Conduction::setup(&Grid::new(&[50], Boundary::Neumann)?, |_| 0.1).times(&[0.1, 0.2]).build()?;
/// let two_sensors = GridMap::from(rod).sensors(&[[0.13], [0.8]])?;
/// assert_eq!(two_sensors.shape(), [2, 2]);
/// assert!(two_sensors.operator().image(&vec![20.0; 51])?.iter().all(|u| (u - 20.0).abs() < 1e-9));
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
#[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only an inversion reads it all"))]
pub struct GridMap {
    pub(crate) operator: Arc<DynOperator>,
    pub(crate) offset: Vec<f64>,
    /// The coordinates of the unknowns along each axis, and their names.
    pub(crate) axes: Vec<Vec<f64>>,
    pub(crate) names: &'static [&'static str],
    /// Plain L₂ for the unknowns.
    pub(crate) plain: Euclidean,
    /// Whether they are the inner nodes of the unit box, on whose walls q is zero.
    pub(crate) inner: bool,
    pub(crate) samples: Vec<Axis>,
    /// The q to expect before any data, unless that is zero.
    pub(crate) reference: Option<Vec<f64>>,
    /// The share by which the operator is known to differ from the equation's.
    pub(crate) error: f64,
    /// The samples that lie on a Dirichlet wall, and so are the offset whatever q is.
    pub(crate) on_walls: Vec<usize>,
    output: Output,
    /// For heat: the map whose last entries are what has become of q, at the same nodes.
    evolution: Option<AffineForward<Arc<DynOperator>>>,
}

/// The name and the coordinates of an axis of the samples.
pub(crate) type Axis = (&'static str, Vec<f64>);

/// What the operator gives, as far as that can be sampled elsewhere.
#[derive(Clone)]
enum Output {
    /// A function on the grid for each time, with the data of those walls that have any.
    Fields {
        grid: Grid,
        times: Vec<f64>,
        walls: Vec<(Wall, Vec<f64>)>,
    },
    /// For each wall, so many time steps up to the end, and a value at each of its nodes.
    Records {
        steps: usize,
        end: f64,
        widths: Vec<usize>,
    },
    Other,
}

impl GridMap {
    /// An operator on the nodes of these `axes`, whose domain is plain L₂ and whose samples are only numbered.
    pub(crate) fn new(operator: Arc<DynOperator>, axes: Vec<Vec<f64>>) -> Self {
        Self {
            offset: operator.range().zeros(),
            names: &AXES[..axes.len()],
            axes,
            plain: operator.domain().clone(),
            inner: false,
            samples: vec![numbered("sample", operator.range().dimension())],
            reference: None,
            error: 0.0,
            on_walls: Vec::new(),
            output: Output::Other,
            evolution: None,
            operator,
        }
    }

    /// A₀, the map without its offset.
    pub fn operator(&self) -> &DynOperator {
        &*self.operator
    }

    /// The samples for q = 0.
    pub fn offset(&self) -> &[f64] {
        &self.offset
    }

    /// The sizes of the samples' axes, of which the last runs fastest.
    pub fn shape(&self) -> Vec<usize> {
        self.samples.iter().map(|(_, places)| places.len()).collect()
    }

    /// `q` with its coordinates, and with the zeros on the walls if the unknowns are the `inner` nodes.
    pub(crate) fn field(&self, q: &[f64]) -> Result<Field> {
        same_size("the solution", self.plain.dimension(), q.len())?;
        if !self.inner {
            return Field::new(self.axes.clone(), (0..q.len()).map(|i| self.plain.weight(i)).collect(), q.to_vec());
        }
        let grid = Grid::new(&self.axes.iter().map(|axis| axis.len() + 1).collect::<Vec<_>>(), Boundary::Neumann)?;
        let mut inner = q.iter().copied();
        let values =
            grid.sample(|x| if x.iter().all(|&x| 0.0 < x && x < 1.0) { inner.next().unwrap_or(0.0) } else { 0.0 });
        Field::new(grid.nodes(), grid.weights(), values)
    }

    /// What has become of an initial temperature by the last reading. None if q is anything else.
    #[cfg(feature = "inversion")]
    pub(crate) fn evolved(&self, q: &Vec<f64>) -> Result<Option<Vec<f64>>> {
        let Some(evolution) = &self.evolution else { return Ok(None) };
        let mut readings = evolution.image(q)?;
        Ok(Some(readings.split_off(readings.len() - q.len())))
    }
}

/// The axes of readings that each have these `axes`. A single time is no axis.
fn in_time(times: &[f64], axes: impl IntoIterator<Item = Axis>) -> Vec<Axis> {
    (times.len() > 1).then(|| (TIME, times.to_vec())).into_iter().chain(axes).collect()
}

/// An axis whose coordinates are 1, 2, …, `count`.
fn numbered(name: &'static str, count: usize) -> Axis {
    (name, (1..=count).map(|k| k as f64).collect())
}

crate::opaque::debug_by_name!([] GridMap);
