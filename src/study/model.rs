//! A problem with a known solution.

use crate::error::Result;
use crate::functional::LeastSquares;
use crate::machine::dense::plus;
use crate::noise::Noise;
use crate::operator::LinearOperator;
use crate::problem::field::Field;
use crate::problem::grid_map::{DynOperator, GridMap};
use crate::space::{Euclidean, Space};

/// A named problem with its true solution, which only [`error`](Model::error) looks at.
///
/// ```
/// use illposed::{Mem, Solver, study::Model};
///
/// let model = Model::named("helmholtz")?;
/// let outcome = Solver::new(&model.exact()?, Mem::full()).run()?;
/// assert!(model.error(&outcome.solution) < 3.6e-4);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct Model {
    pub(crate) map: GridMap,
    pub(crate) measured: Vec<f64>,
    pub(crate) solution: Vec<f64>,
    /// Plain L₂ for the data.
    pub(super) plain_samples: Euclidean,
}

impl Model {
    /// The model whose data are the image of `solution`, and whose samples' space is plain L₂.
    pub(super) fn consistent(map: GridMap, solution: Vec<f64>) -> Result<Self> {
        let measured = plus(&map.operator.image(&solution)?, &map.offset);
        Ok(Self { plain_samples: map.operator.range().clone(), map, measured, solution })
    }

    /// The forward map alone, for [data of your own](crate::inversion::Forward::on_grid).
    pub fn map(&self) -> &GridMap {
        &self.map
    }

    /// A₀.
    pub fn operator(&self) -> &DynOperator {
        self.map.operator()
    }

    /// The problem with exact data.
    pub fn exact(&self) -> Result<LeastSquares<&DynOperator>> {
        self.noisy(Noise::Gaussian(0.0), 0)
    }

    /// The problem with noise in what is measured.
    pub fn noisy(&self, noise: Noise, seed: u64) -> Result<LeastSquares<&DynOperator>> {
        let (range, mut data) = (self.operator().range(), self.measured.clone());
        noise.add(range, &mut data, seed)?;
        range.axpy(-1.0, &self.map.offset, &mut data);
        LeastSquares::new(self.operator(), data)
    }

    /// What is measured, without noise.
    pub fn measured(&self) -> &[f64] {
        &self.measured
    }

    /// The part of that which does not depend on q: the image of the sources and the boundary data.
    pub fn offset(&self) -> &[f64] {
        &self.map.offset
    }

    /// The true solution.
    pub fn solution(&self) -> &[f64] {
        &self.solution
    }

    /// The coordinates of the unknowns along each axis, of which the last runs fastest.
    pub fn axes(&self) -> &[Vec<f64>] {
        &self.map.axes
    }

    /// `q` on the whole grid, with the zeros on any Dirichlet walls.
    pub fn field(&self, q: &[f64]) -> Result<Field> {
        self.map.field(q)
    }

    /// ‖q − q*‖ in plain L₂, whatever inner product the operator has. It panics on a `q` of another length.
    pub fn error(&self, q: &Vec<f64>) -> f64 {
        self.map.plain.distance(q, &self.solution)
    }

    /// J(q) for exact data, in plain L₂.
    pub fn plain_value(&self, q: &Vec<f64>) -> Result<f64> {
        let mut image = self.operator().image(q)?;
        self.plain_samples.axpy(1.0, &self.map.offset, &mut image);
        Ok(0.5 * self.plain_samples.distance(&image, &self.measured).powi(2))
    }
}

crate::opaque::debug_by_name!([] Model);
