//! Our forward models with the user's own coefficients.

use crate::arrays::{Reals, entries};
use crate::caller::{Caller, detached, exception};
use crate::kernel::KernelSource;
use crate::keywords::keywords;
use crate::operator::Operator;
use illposed::inversion::Nodes;
use illposed::options::{Front, Setting};
use illposed::problem::{self, Blur, Boundary, ConeBeam, Heat, Helmholtz, Radon, Thermoacoustic, Wall};
use illposed::{Error, Result};
use pyo3::call::PyCallArgs;
use pyo3::prelude::*;
use std::cell::RefCell;

/// The operator, the nodes, whether the rows are real and then imaginary parts, and any warnings.
#[pyfunction]
pub fn kernel(
    py: Python,
    kernel: KernelSource,
    grid: &str,
    x: Reals,
) -> PyResult<(Operator, Vec<f64>, bool, Vec<String>)> {
    detached(py, |caller| {
        let nodes: Nodes = grid.parse()?;
        let built = kernel.kernel(caller)?.discretise(&nodes, &x.0)?;
        let warnings = built.warnings.iter().map(|warning| Front::Python.spell(warning)).collect();
        Ok((Operator::new(built.operator), nodes.quadrature().nodes().to_vec(), built.is_complex, warnings))
    })
}

/// The angles of `lin:A:B:N`.
#[pyfunction]
pub fn even_angles(text: &str) -> PyResult<Vec<f64>> {
    let refusal = |wanted| exception(Error::invalid(Setting::Angles, format_args!("must be {wanted}")));
    illposed::request::even_angles(text).map_err(refusal)
}

keywords! {
    Geometry { bins: usize, bin: f64, centre: f64, size: usize, pixel: f64, fan: (f64, f64), rows: usize }
}

#[pyfunction]
pub fn radon(py: Python, angles: Reals, given: Bound<PyAny>) -> PyResult<Operator> {
    let given: Geometry = given.extract()?;
    let mut setup = Radon::setup(angles.0, given.bins.unwrap_or(0));
    if let Some(width) = given.bin {
        setup = setup.bin(width);
    }
    if let Some(centre) = given.centre {
        setup = setup.centre(centre);
    }
    if let Some(pixels) = given.size {
        setup = setup.size(pixels);
    }
    if let Some(width) = given.pixel {
        setup = setup.pixel(width);
    }
    if let Some((source, detector)) = given.fan {
        setup = setup.fan(source, detector);
    }
    detached(py, |_| match given.rows {
        Some(rows) => Ok(Operator::new(Box::new(ConeBeam::new(&setup, rows)?))),
        None => Ok(Operator::new(Box::new(setup.build()?))),
    })
}

/// The operator with the response scaled to sum 1, as the command scales it, and the shape of its scene.
#[pyfunction]
pub fn blur(
    py: Python,
    shape: Vec<usize>,
    response: Reals,
    response_shape: Vec<usize>,
) -> PyResult<(Operator, Vec<usize>)> {
    detached(py, |_| {
        let sum: f64 = response.0.iter().sum();
        if !(sum > 0.0 && sum.is_finite()) {
            return Err(Error::invalid("the response", format_args!("must have a positive and finite sum, not {sum}")));
        }
        let scaled: Vec<f64> = response.0.iter().map(|tap| tap / sum).collect();
        let blur = Blur::new(&scaled, &response_shape, &shape)?;
        let scene = blur.scene_shape().to_vec();
        Ok((Operator::new(Box::new(blur)), scene))
    })
}

/// A wall by its axis, and whether it is the high one.
pub fn wall((axis, is_high): (usize, bool)) -> Wall {
    if is_high { Wall::High(axis) } else { Wall::Low(axis) }
}

#[pyclass(frozen, module = "illposed._core")]
pub struct Grid(pub problem::Grid);

#[pymethods]
impl Grid {
    #[new]
    fn new(cells: Vec<usize>, lengths: Vec<f64>, neumann_walls: Vec<(usize, bool)>) -> PyResult<Self> {
        let build = || -> Result<problem::Grid> {
            let mut grid = problem::Grid::new(&cells, Boundary::Dirichlet)?.with_lengths(&lengths)?;
            for &neumann in &neumann_walls {
                grid = grid.with_wall(wall(neumann), Boundary::Neumann)?;
            }
            Ok(grid)
        };
        build().map(Self).map_err(exception)
    }

    #[getter]
    fn nodes(&self) -> Vec<Vec<f64>> {
        self.0.nodes()
    }
}

/// A coefficient that Python samples on the whole grid at once, for each time that is asked for.
struct Sampled<'a> {
    nodes: Vec<Vec<f64>>,
    at_time: &'a Py<PyAny>,
    caller: &'a Caller,
    latest: RefCell<(f64, Vec<f64>)>,
}

impl<'a> Sampled<'a> {
    fn new(grid: &Grid, at_time: &'a Py<PyAny>, caller: &'a Caller) -> Self {
        Self { nodes: grid.0.nodes(), at_time, caller, latest: RefCell::new((f64::NAN, Vec::new())) }
    }

    fn at(&self, point: &[f64], time: f64) -> f64 {
        let (sampled_at, values) = &mut *self.latest.borrow_mut();
        if *sampled_at != time {
            *values = self.caller.call(|py| entries(&self.at_time.bind(py).call1((time,))?)).unwrap_or_default();
            *sampled_at = time;
        }
        let mut place = 0;
        for (axis, coordinate) in self.nodes.iter().zip(point) {
            place = place * axis.len() + axis.partition_point(|node| node < coordinate);
        }
        values.get(place).copied().unwrap_or(f64::NAN)
    }
}

/// NaN once the function has raised, which ends whatever is being built.
pub fn value(caller: &Caller, function: &Py<PyAny>, arguments: impl for<'py> PyCallArgs<'py>) -> f64 {
    caller.call(|py| function.bind(py).call1(arguments)?.extract()).unwrap_or(f64::NAN)
}

type Functions = Option<(Py<PyAny>, Py<PyAny>)>;

keywords! {
    Timing { final_time: f64, time_steps: usize, in_time: bool }
}

/// The operator, and its time steps. `boundary` has the data on the low and the high wall.
#[pyfunction]
pub fn heat(
    py: Python,
    grid: &Grid,
    kappa: Py<PyAny>,
    timing: Bound<PyAny>,
    boundary: Functions,
) -> PyResult<(Operator, usize)> {
    let timing: Timing = timing.extract()?;
    detached(py, |caller| {
        let kappa = Sampled::new(grid, &kappa, caller);
        let mut setup = match timing.in_time {
            Some(true) => Heat::setup_in_time(&grid.0, |x, t| kappa.at(x, t)),
            _ => Heat::setup(&grid.0, |x| kappa.at(x, 0.0)),
        };
        if let Some(time) = timing.final_time {
            setup = setup.final_time(time);
        }
        if let Some(steps) = timing.time_steps {
            setup = setup.time_steps(steps);
        }
        let heat = setup.build()?;
        let steps = heat.time_steps();
        let Some((low, high)) = &boundary else { return Ok((Operator::new(Box::new(heat)), steps)) };
        let whole = heat.with_boundary_data(|t| value(caller, low, (t,)), |t| value(caller, high, (t,)))?;
        Ok((Operator::affine(&whole), steps))
    })
}

/// The operator, and its time steps.
#[pyfunction]
pub fn thermoacoustic(
    py: Python,
    grid: &Grid,
    speed: Py<PyAny>,
    timing: Bound<PyAny>,
    observed: Vec<(usize, bool)>,
) -> PyResult<(Operator, usize)> {
    let timing: Timing = timing.extract()?;
    detached(py, |caller| {
        let speed = Sampled::new(grid, &speed, caller);
        let walls: Vec<Wall> = observed.into_iter().map(wall).collect();
        let mut setup = Thermoacoustic::setup(&grid.0, &walls).speed(|x| speed.at(x, 0.0));
        if let Some(time) = timing.final_time {
            setup = setup.final_time(time);
        }
        if let Some(steps) = timing.time_steps {
            setup = setup.time_steps(steps);
        }
        let waves = setup.build()?;
        let steps = waves.time_steps();
        Ok((Operator::new(Box::new(waves)), steps))
    })
}

/// The operator, and the y of its entries. `sources` has the source in (x, y), and the slope in y.
#[pyfunction]
pub fn helmholtz(
    py: Python,
    kappa: f64,
    cells: [usize; 2],
    lengths: [f64; 2],
    second_order: bool,
    sources: Functions,
) -> PyResult<(Operator, Vec<f64>)> {
    detached(py, |caller| {
        let setup = Helmholtz::setup(kappa, cells).lengths(lengths);
        let linear = if second_order { setup.second_order() } else { setup }.build::<f64>()?;
        let nodes = linear.nodes();
        let Some((source, slope)) = &sources else { return Ok((Operator::new(Box::new(linear)), nodes)) };
        let whole = linear.with_sources(|x, y| value(caller, source, (x, y)), |y| value(caller, slope, (y,)))?;
        Ok((Operator::affine(&whole), nodes))
    })
}
