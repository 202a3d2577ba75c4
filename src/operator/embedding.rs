//! The two ways to ask for a smooth solution.

use super::LinearOperator;
use crate::error::{Result, same_size};
use crate::space::{Euclidean, Sobolev, Space};

/// The identity from a [`Sobolev`] space into a Euclidean one. Composed with it, an operator gets
/// smoothed gradients, and every method seeks the solution of least Sobolev norm.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, LinearOperator, Mem, Solver, operator::Embedding, space::Sobolev};
///
/// // Only the middle value is measured; smoothness fills in the rest.
/// let a = DenseMatrix::from_rows(&[[0.0, 1.0, 0.0]])?;
/// let smooth = Embedding::new(Sobolev::new(&[&[0.0, 0.5, 1.0]], 10.0)?, a.domain().clone())?;
/// let q = Solver::new(&LeastSquares::new(a.compose(smooth)?, vec![1.0])?, Mem::full()).run()?.solution;
/// assert!(q[0] > 0.99);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Embedding {
    domain: Sobolev,
    range: Euclidean,
}

impl Embedding {
    /// The identity from `domain` into `range`, which may have any weights.
    pub fn new(domain: Sobolev, range: Euclidean) -> Result<Self> {
        same_size("the Sobolev grid", range.dimension(), domain.dimension())?;
        Ok(Self { domain, range })
    }
}

impl LinearOperator for Embedding {
    type Domain = Sobolev;
    type Range = Euclidean;

    fn domain(&self) -> &Sobolev {
        &self.domain
    }
    fn range(&self) -> &Euclidean {
        &self.range
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        self.range.copy(q, out);
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        out.iter_mut().enumerate().for_each(|(i, out)| *out = self.range.weigh(i, p[i]));
        self.domain.l2().unweigh(out);
        self.domain.smooth(out);
    }
}

/// z ↦ q = (1 − ℓ²Δ)⁻¹z. Solving for z seeks the q of least second-order Sobolev norm, and z ≥ 0
/// gives q ≥ 0: unlike an [`Embedding`], it goes with non-negativity.
///
/// ```
/// use illposed::{Euclidean, LinearOperator, operator::Smoother, space::Sobolev};
///
/// let smoother = Smoother::new(Sobolev::new(&[&[0.0, 1.0, 2.0]], 1.0)?, Euclidean::new(3))?;
/// assert!(smoother.image(&vec![0.0, 1.0, 0.0])?.iter().all(|q| (0.3..0.7).contains(q)));
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Smoother(Embedding);

impl Smoother {
    /// The smoothing of `space`, as a map into `range`.
    pub fn new(space: Sobolev, range: Euclidean) -> Result<Self> {
        Embedding::new(space, range).map(Self)
    }
}

impl LinearOperator for Smoother {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        self.0.domain.l2()
    }
    fn range(&self) -> &Euclidean {
        &self.0.range
    }
    fn apply(&self, z: &Vec<f64>, out: &mut Vec<f64>) {
        self.0.apply(z, out);
        self.0.domain.smooth(out);
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        self.0.apply_adjoint(p, out);
    }
}
