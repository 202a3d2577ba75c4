//! Operators that act on each axis of a table apart.

use super::LinearOperator;
use crate::error::{Failure, Result};
use crate::machine::memory;
use crate::space::{Euclidean, Scalar, Space};

/// The Kronecker product A ⊗ B, which is never formed. It maps a table Q, stored row by row, to AQBᵀ.
///
/// Its spaces weigh each entry by the product of the factors' weights. It applies B once for each row of Q, and A once
/// for each column of the result.
///
/// ```
/// use illposed::{DenseMatrix, LinearOperator, operator::Kronecker};
///
/// let sum = DenseMatrix::from_rows(&[[1.0f64, 1.0]])?;
/// let difference = DenseMatrix::from_rows(&[[1.0, -1.0]])?;
/// assert_eq!(Kronecker::new(sum, difference)?.image(&vec![5.0, 1.0, 3.0, 2.0])?, [5.0]);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Kronecker<A, B, T: Scalar = f64> {
    first: A,
    second: B,
    domain: Euclidean<T>,
    range: Euclidean<T>,
}

impl<T: Scalar, A, B> Kronecker<A, B, T>
where
    A: LinearOperator<Domain = Euclidean<T>, Range = Euclidean<T>>,
    B: LinearOperator<Domain = Euclidean<T>, Range = Euclidean<T>>,
{
    /// `first` acts along the slow axis, and `second` along the fast one.
    pub fn new(first: A, second: B) -> Result<Self> {
        let domain = product(first.domain(), second.domain())?;
        let range = product(first.range(), second.range())?;
        Ok(Self { first, second, domain, range })
    }
}

fn product<T: Scalar>(slow: &Euclidean<T>, fast: &Euclidean<T>) -> Result<Euclidean<T>> {
    let (rows, columns) = (slow.dimension(), fast.dimension());
    memory::fits(format_args!("a table of {rows} × {columns}"), size_of::<T>() as f64 * rows as f64 * columns as f64)?;
    if slow.weights().is_none() && fast.weights().is_none() {
        return Ok(Euclidean::new(rows * columns));
    }
    let weight = |space: &Euclidean<T>, i: usize| space.weights().map_or(Scalar::ONE, |weights| weights[i]);
    Euclidean::weighted((0..rows * columns).map(|k| weight(slow, k / columns) * weight(fast, k % columns)).collect())
}

/// One factor's map, with the lengths of its argument and of its result.
struct Factor<F> {
    map: F,
    from: usize,
    to: usize,
}

/// Maps each row of `table`, and returns the transpose of the result. Done twice, it has mapped both axes.
fn along_rows<T: Scalar>(table: &[T], factor: Factor<impl Fn(&Vec<T>, &mut Vec<T>)>, out: &mut [T]) {
    let rows = table.len() / factor.from.max(1);
    let mut row = vec![T::ZERO; factor.from];
    let mut image = vec![T::ZERO; factor.to];
    for i in 0..rows {
        row.copy_from_slice(&table[i * factor.from..][..factor.from]);
        (factor.map)(&row, &mut image);
        for (j, &entry) in image.iter().enumerate() {
            out[j * rows + i] = entry;
        }
    }
}

fn both_axes<T: Scalar>(
    table: &[T],
    slow: Factor<impl Fn(&Vec<T>, &mut Vec<T>)>,
    fast: Factor<impl Fn(&Vec<T>, &mut Vec<T>)>,
    out: &mut [T],
) {
    let mut half = vec![T::ZERO; fast.to * slow.from];
    along_rows(table, fast, &mut half);
    along_rows(&half, slow, out);
}

fn forward<T: Scalar>(
    a: &impl LinearOperator<Domain = Euclidean<T>, Range = Euclidean<T>>,
) -> Factor<impl Fn(&Vec<T>, &mut Vec<T>)> {
    Factor { map: |x: &Vec<T>, y: &mut Vec<T>| a.apply(x, y), from: a.domain().dimension(), to: a.range().dimension() }
}

impl<T: Scalar, A, B> LinearOperator for Kronecker<A, B, T>
where
    A: LinearOperator<Domain = Euclidean<T>, Range = Euclidean<T>>,
    B: LinearOperator<Domain = Euclidean<T>, Range = Euclidean<T>>,
{
    type Domain = Euclidean<T>;
    type Range = Euclidean<T>;

    fn domain(&self) -> &Euclidean<T> {
        &self.domain
    }
    fn range(&self) -> &Euclidean<T> {
        &self.range
    }
    fn apply(&self, q: &Vec<T>, out: &mut Vec<T>) {
        both_axes(q, forward(&self.first), forward(&self.second), out);
    }
    fn apply_adjoint(&self, p: &Vec<T>, out: &mut Vec<T>) {
        both_axes(p, forward(&(&self.first).adjoint()), forward(&(&self.second).adjoint()), out);
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.first.check_alive().and(self.second.check_alive())
    }
}
