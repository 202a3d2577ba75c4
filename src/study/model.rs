//! A problem with a known solution.

use crate::error::Result;
use crate::functional::LeastSquares;
use crate::noise::Noise;
use crate::operator::LinearOperator;
use crate::problem::field::Field;
use crate::problem::{Boundary, Grid};
use crate::space::{Euclidean, Space};
use std::sync::Arc;

/// Any real operator between Euclidean spaces.
pub type DynOperator = dyn LinearOperator<Domain = Euclidean, Range = Euclidean> + Send + Sync;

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
    pub(crate) operator: Arc<DynOperator>,
    /// What is measured, and the part of it that does not depend on q.
    pub(crate) measured: Vec<f64>,
    pub(crate) offset: Vec<f64>,
    pub(crate) solution: Vec<f64>,
    /// The coordinates of the unknowns along each axis.
    pub(crate) axes: Vec<Vec<f64>>,
    /// Whether they are the inner nodes of the unit box, on whose walls q is zero.
    pub(crate) inner: bool,
    /// The shape of the data, if they are a recording.
    #[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only the report draws it"))]
    pub(crate) record: Option<Record>,
    /// Plain L₂ for the unknowns and for the data.
    pub(crate) plain: [Euclidean; 2],
}

/// The shape of data that hold the nodes of a wall at each time level, wall after wall.
#[derive(Clone, Copy)]
#[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "only the report draws it"))]
pub(crate) struct Record {
    pub levels: usize,
    pub nodes: usize,
}

impl Model {
    /// The model whose data are the image of `solution`, and whose spaces are plain L₂.
    pub(super) fn consistent(operator: Box<DynOperator>, axes: Vec<Vec<f64>>, solution: Vec<f64>) -> Result<Self> {
        let (measured, offset) = (operator.image(&solution)?, operator.range().zeros());
        let plain = [operator.domain().clone(), operator.range().clone()];
        Ok(Self { operator: operator.into(), measured, offset, solution, axes, inner: false, record: None, plain })
    }

    /// A₀.
    pub fn operator(&self) -> &DynOperator {
        &*self.operator
    }

    /// The problem with exact data.
    pub fn exact(&self) -> Result<LeastSquares<&DynOperator>> {
        self.noisy(Noise::Gaussian(0.0), 0)
    }

    /// The problem with noise in what is measured.
    pub fn noisy(&self, noise: Noise, seed: u64) -> Result<LeastSquares<&DynOperator>> {
        let (range, mut data) = (self.operator.range(), self.measured.clone());
        noise.add(range, &mut data, seed)?;
        range.axpy(-1.0, &self.offset, &mut data);
        LeastSquares::new(self.operator(), data)
    }

    /// What is measured, without noise.
    pub fn measured(&self) -> &[f64] {
        &self.measured
    }

    /// The part of that which does not depend on q: the image of the sources and the boundary data.
    pub fn offset(&self) -> &[f64] {
        &self.offset
    }

    /// The true solution.
    pub fn solution(&self) -> &[f64] {
        &self.solution
    }

    /// The coordinates of the unknowns along each axis, of which the last runs fastest.
    pub fn axes(&self) -> &[Vec<f64>] {
        &self.axes
    }

    /// `q` on the whole grid, with the zeros on any Dirichlet walls.
    pub fn field(&self, q: &[f64]) -> Result<Field> {
        crate::error::same_size("the solution", self.solution.len(), q.len())?;
        if !self.inner {
            return Field::new(self.axes.clone(), (0..q.len()).map(|i| self.plain[0].weight(i)).collect(), q.to_vec());
        }
        let grid = Grid::new(&self.axes.iter().map(|axis| axis.len() + 1).collect::<Vec<_>>(), Boundary::Neumann)?;
        let mut inner = q.iter().copied();
        let values =
            grid.sample(|x| if x.iter().all(|&x| 0.0 < x && x < 1.0) { inner.next().unwrap_or(0.0) } else { 0.0 });
        Field::new(grid.nodes(), grid.weights(), values)
    }

    /// ‖q − q*‖ in plain L₂, whatever inner product the operator has. It panics on a `q` of another length.
    pub fn error(&self, q: &Vec<f64>) -> f64 {
        self.plain[0].distance(q, &self.solution)
    }

    /// J(q) for exact data, in plain L₂.
    pub fn plain_value(&self, q: &Vec<f64>) -> Result<f64> {
        let mut image = self.operator.image(q)?;
        self.plain[1].axpy(1.0, &self.offset, &mut image);
        Ok(0.5 * self.plain[1].distance(&image, &self.measured).powi(2))
    }
}

crate::opaque::debug_by_name!([] Model);
