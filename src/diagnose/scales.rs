//! Whether columns of very different lengths have stopped a method short of least squares.

use crate::error::Result;
use crate::operator::LinearOperator;
use crate::space::Space;

/// Columns whose lengths differ by this factor cost an iterative method half of its digits.
const UNLIKE: f64 = 1e4;
/// Random vectors that give each column's length to a factor of about 2.
const PROBES: u64 = 4;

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
    let mut lengths = domain.zeros();
    for seed in 0..PROBES {
        for (length, entry) in lengths.iter_mut().zip(a.adjoint().image(&range.random(0xc01 + seed))?) {
            *length = length.hypot(entry / (PROBES as f64).sqrt());
        }
    }
    let longest = domain.norm(&lengths);
    // At the least-squares solution the residual is at right angles to every column.
    let is_missed = |(&length, slope): (&f64, f64)| length * UNLIKE < longest && slope.abs() > askew * length * misfit;
    Ok(domain.any(lengths.iter().zip(a.adjoint().image(&residual)?).any(is_missed)))
}
