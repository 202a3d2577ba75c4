//! Whether columns of very different lengths have stopped a method short of least squares.

use crate::error::Result;
use crate::operator::LinearOperator;
use crate::space::{Real, Scalar, Space, VectorOf};

/// Columns whose lengths differ by this factor cost an iterative method half of its digits.
const UNLIKE: f64 = 1e4;
/// Random vectors that give each column's length to a factor of about 2.
pub(crate) const PROBES: usize = 4;

/// About the length of each column of `a`, as the rms of A* on random vectors.
pub(super) fn column_lengths<A: LinearOperator>(a: &A) -> Result<VectorOf<A::Domain>> {
    let (domain, range) = (a.domain(), a.range());
    let mut lengths = vec![0.0; domain.local_dimension()];
    for seed in 0..PROBES as u64 {
        let mut white = range.random(0xc01 + seed);
        range.map(&mut white, &mut |i, entry| entry.times(Scalar::of(range.weight(i).sqrt().recip())));
        let mut mine = lengths.iter_mut();
        domain.map(&mut a.adjoint().image(&white)?, &mut |_, entry| {
            let length: &mut f64 = mine.next().expect("each entry has a length");
            *length = length.hypot(entry.modulus().to_f64() / (PROBES as f64).sqrt());
            entry
        });
    }
    let mut mine = lengths.into_iter();
    Ok(domain.vector(|_| Scalar::of(mine.next().unwrap_or(0.0))))
}

/// Whether a column that is far shorter than the longest could still lower the residual of `x`.
pub(crate) fn is_misled_by_scales<A, S>(a: &A, data: &Vec<f64>, x: &Vec<f64>) -> Result<bool>
where
    A: LinearOperator<Domain = S, Range = S>,
    S: Space<Scalar = f64, Vector = Vec<f64>>,
{
    let (domain, range) = (a.domain(), a.range());
    let residual = crate::machine::dense::minus(&a.image(x)?, data);
    let misfit = range.norm(&residual);
    // Least squares find a solution to half of the digits, and a cosine under that is rounding.
    let askew = 8.0 * f64::EPSILON.sqrt();
    if misfit <= f64::EPSILON.sqrt() * range.norm(data) {
        return Ok(false);
    }
    let lengths = column_lengths(a)?;
    let longest = domain.norm(&lengths);
    // At the least-squares solution the residual is at right angles to every column.
    let is_missed = |(&length, slope): (&f64, f64)| length * UNLIKE < longest && slope.abs() > askew * length * misfit;
    Ok(domain.any(lengths.iter().zip(a.adjoint().image(&residual)?).any(is_missed)))
}
