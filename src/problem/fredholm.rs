//! Fredholm equations of the first kind.

use super::Quadrature;
use crate::error::{Error, Result};
use crate::machine::team;
use crate::operator::{DenseMatrix, LinearOperator, Numbering, delegate};
use crate::space::{Euclidean, Scalar};

/// (Aq)(x) = ∫K(x, s) q(s) ds, as a dense matrix between the L₂ spaces of two quadratures.
/// A kernel of x − s on even grids is cheaper as a [`Convolution`](crate::operator::Convolution).
///
/// ```
/// use illposed::{LinearOperator, problem::{Fredholm, Quadrature}};
///
/// let s = Quadrature::gauss_legendre(0.0, 1.0, 4)?;
/// let a = Fredholm::new(|x, s| x * s, &Quadrature::samples(vec![3.0])?, &s)?;
/// assert!((a.image(&s.nodes().to_vec())?[0] - 1.0).abs() < 1e-14);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Fredholm<T: Scalar = f64>(DenseMatrix<T>);

impl<T: Scalar> Fredholm<T> {
    /// The operator with data at the nodes of `x`, and unknowns at those of `s`.
    pub fn new(kernel: impl Fn(f64, f64) -> T + Sync, x: &Quadrature, s: &Quadrature) -> Result<Self> {
        let fill = |i: usize, row: &mut [T]| {
            let x = x.nodes()[i];
            for ((entry, &s), &weight) in row.iter_mut().zip(s.nodes()).zip(s.weights()) {
                *entry = kernel(x, s).times(Scalar::of(weight));
            }
            match row.iter().position(|entry| !entry.is_finite()) {
                Some(bad) => Err(Error::not_finite(format_args!("the kernel at x = {x}, s = {}", s.nodes()[bad]))),
                None => Ok(()),
            }
        };
        let columns = s.nodes().len();
        let fill_all = |entries: &mut [T]| team::fill_rows(entries, columns, fill);
        let matrix = DenseMatrix::filled(x.nodes().len(), columns, Numbering::Code, fill_all)?;
        matrix.between(s.space()?, x.space()?).map(Self)
    }

    /// The matrix K(xᵢ, sⱼ)·wⱼ.
    pub fn into_matrix(self) -> DenseMatrix<T> {
        self.0
    }
}

impl<T: Scalar> LinearOperator for Fredholm<T> {
    type Domain = Euclidean<T>;
    type Range = Euclidean<T>;
    delegate!(self => self.0);
}
