//! Operators from two closures.

use super::{LinearOperator, fill_with_nan};
use crate::error::Failure;
use crate::space::{Scalar, Space};
use std::sync::OnceLock;

/// The operator with these two maps. Each writes into its second argument, whatever that held.
///
/// ```
/// use illposed::{Euclidean, operator::FnOperator};
///
/// let difference = FnOperator::new(
///     Euclidean::<f64>::new(2),
///     Euclidean::new(1),
///     |q, out| out[0] = q[1] - q[0],
///     |p, out| out.copy_from_slice(&[-p[0], p[0]]),
/// );
/// illposed::verify::operator(&difference, 0)?;
/// # Ok::<(), illposed::verify::Violation>(())
/// ```
#[derive(Clone)]
pub struct FnOperator<D, R, F, G> {
    domain: D,
    range: R,
    apply: F,
    apply_adjoint: G,
}

impl<D: Space, R: Space, F, G> FnOperator<D, R, F, G>
where
    F: Fn(&D::Vector, &mut R::Vector),
    G: Fn(&R::Vector, &mut D::Vector),
{
    /// The operator from `domain` to `range`.
    pub fn new(domain: D, range: R, apply: F, apply_adjoint: G) -> Self {
        Self { domain, range, apply, apply_adjoint }
    }
}

impl<D: Space, R: Space<Scalar = D::Scalar>, F, G> LinearOperator for FnOperator<D, R, F, G>
where
    F: Fn(&D::Vector, &mut R::Vector),
    G: Fn(&R::Vector, &mut D::Vector),
{
    type Domain = D;
    type Range = R;

    fn domain(&self) -> &D {
        &self.domain
    }
    fn range(&self) -> &R {
        &self.range
    }
    fn apply(&self, q: &D::Vector, out: &mut R::Vector) {
        (self.apply)(q, out);
    }
    fn apply_adjoint(&self, p: &R::Vector, out: &mut D::Vector) {
        (self.apply_adjoint)(p, out);
    }
}

/// An operator whose two maps can fail, such as calls of an outside solver. After the first error neither is
/// called again, and whatever ran the operator returns [`Error::Operator`](crate::Error). They are never given NaN.
///
/// ```
/// use illposed::{Error, Euclidean, LeastSquares, Lsqr, Solver, operator::FallibleOperator};
/// use std::io;
///
/// let solve = |_: &Vec<f64>, _: &mut Vec<f64>| Err(io::Error::from(io::ErrorKind::BrokenPipe));
/// let a = FallibleOperator::new(Euclidean::new(1), Euclidean::new(1), solve, solve);
/// let Err(Error::Operator(failure)) = Solver::new(&LeastSquares::new(a, vec![1.0])?, Lsqr::new()).run() else {
///     panic!("the run must fail");
/// };
/// assert_eq!(failure.downcast_ref::<io::Error>().unwrap().kind(), io::ErrorKind::BrokenPipe);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct FallibleOperator<D, R, F, G> {
    maps: FnOperator<D, R, F, G>,
    failure: OnceLock<Failure>,
}

impl<D: Space, R: Space, F, G, E> FallibleOperator<D, R, F, G>
where
    F: Fn(&D::Vector, &mut R::Vector) -> Result<(), E>,
    G: Fn(&R::Vector, &mut D::Vector) -> Result<(), E>,
    E: Into<Box<dyn std::error::Error + Send + Sync>>,
{
    /// The operator from `domain` to `range`.
    pub fn new(domain: D, range: R, apply: F, apply_adjoint: G) -> Self {
        Self { maps: FnOperator { domain, range, apply, apply_adjoint }, failure: OnceLock::new() }
    }

    fn attempt<X: Space, Y: Space>(
        &self,
        map: impl Fn(&X::Vector, &mut Y::Vector) -> Result<(), E>,
        (from, x): (&X, &X::Vector),
        (to, out): (&Y, &mut Y::Vector),
    ) {
        let on_any_rank = |flag| to.any(from.any(flag));
        // NaN from a neighbour that has failed would make this map fail too, and hide the cause.
        if self.failure.get().is_some() || on_any_rank(!from.norm(x).is_finite()) {
            return fill_with_nan(to, out);
        }
        let failure = map(x, out).err().map(Failure::new);
        if on_any_rank(failure.is_some()) {
            self.failure.get_or_init(|| failure.unwrap_or_else(|| Failure::new("its error is on another rank")));
            // The map may have taken or resized its output before it gave up.
            *out = to.zeros();
            fill_with_nan(to, out);
        }
    }
}

impl<D: Space, R: Space<Scalar = D::Scalar>, F, G, E> LinearOperator for FallibleOperator<D, R, F, G>
where
    F: Fn(&D::Vector, &mut R::Vector) -> Result<(), E>,
    G: Fn(&R::Vector, &mut D::Vector) -> Result<(), E>,
    E: Into<Box<dyn std::error::Error + Send + Sync>>,
{
    type Domain = D;
    type Range = R;

    fn domain(&self) -> &D {
        &self.maps.domain
    }
    fn range(&self) -> &R {
        &self.maps.range
    }
    fn apply(&self, q: &D::Vector, out: &mut R::Vector) {
        self.attempt(&self.maps.apply, (self.domain(), q), (self.range(), out));
    }
    fn apply_adjoint(&self, p: &R::Vector, out: &mut D::Vector) {
        self.attempt(&self.maps.apply_adjoint, (self.range(), p), (self.domain(), out));
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }
}

crate::opaque::debug_by_name!([D, R, F, G] FnOperator<D, R, F, G>, [D, R, F, G] FallibleOperator<D, R, F, G>);
