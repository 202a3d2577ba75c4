//! Heat in the engineers' form, with coefficients of Python's.

use crate::arrays::Reals;
use crate::caller::{Caller, detached};
use crate::operator::Operator;
use crate::physics::{Grid, value, wall};
use illposed::problem::{Conduction, GridMap};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

/// A function of the coordinates.
#[derive(FromPyObject)]
pub enum Coefficient {
    /// A value for each cell of a box of its own, and that box's cells and edges.
    Cells(Reals, Vec<usize>, Vec<f64>),
    // Last, since any object would pass for it.
    Function(Py<PyAny>),
}

impl Coefficient {
    fn at(&self, caller: &Caller, point: &[f64]) -> f64 {
        match self {
            Self::Function(function) => {
                caller.call(|py| function.bind(py).call1(PyTuple::new(py, point)?)?.extract()).unwrap_or(f64::NAN)
            }
            Self::Cells(values, cells, lengths) => {
                let mut place = 0;
                for ((x, &cells), length) in point.iter().zip(cells).zip(lengths) {
                    place = place * cells + ((x / length * cells as f64) as usize).min(cells - 1);
                }
                values.0.get(place).copied().unwrap_or(f64::NAN)
            }
        }
    }
}

/// The keywords of the class `Conduction`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Description {
    conductivity: Coefficient,
    capacity: Coefficient,
    times: Vec<f64>,
    boundary: Vec<((usize, bool), Py<PyAny>)>,
    schedule: Option<Py<PyAny>>,
    initial: Option<Coefficient>,
    sensors: Option<Vec<Vec<f64>>>,
}

/// The operator, and the shape of its data.
#[pyfunction]
pub fn conduction(py: Python, grid: &Grid, given: Description) -> PyResult<(Operator, Vec<usize>)> {
    let given = &given;
    detached(py, |caller| {
        let mut setup = Conduction::setup(&grid.0, |x| given.conductivity.at(caller, x))
            .capacity(|x| given.capacity.at(caller, x))
            .times(&given.times);
        for (side, data) in &given.boundary {
            setup = setup.wall(wall(*side), |t| value(caller, data, (t,)));
        }
        if let Some(schedule) = &given.schedule {
            setup = setup.unknown_source(|t| value(caller, schedule, (t,)));
        }
        if let Some(initial) = &given.initial {
            setup = setup.initial(|x| initial.at(caller, x));
        }
        let mut map = GridMap::from(setup.build()?);
        if let Some(points) = &given.sensors {
            map = map.sensors(points)?;
        }
        let shape = map.shape();
        Ok((Operator::on_grid(map), shape))
    })
}
