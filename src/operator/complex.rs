//! Real and complex in one problem.

use super::LinearOperator;
use crate::error::Failure;
use crate::machine::kernel::update;
use crate::machine::memory::Scratch;
use crate::space::{Complex, Euclidean, Real, RealView, Scalar, Space, VectorOf};

/// A real operator on complex vectors. It acts on the two parts in turn, and copies no matrix.
///
/// ```
/// use illposed::{Complex, DenseMatrix, LinearOperator, operator::Complexified};
///
/// let a = Complexified::new(DenseMatrix::from_rows(&[[2.0]])?);
/// assert_eq!(a.image(&vec![Complex::new(1.0, 3.0)])?, [Complex::new(2.0, 6.0)]);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct Complexified<A, R: Real = f64>
where
    Complex<R>: Scalar<Real = R>,
{
    operator: A,
    domain: Euclidean<Complex<R>>,
    range: Euclidean<Complex<R>>,
    parts: Scratch<[Vec<R>; 2]>,
}

impl<R: Real, A: LinearOperator<Domain = Euclidean<R>, Range = Euclidean<R>>> Complexified<A, R>
where
    Complex<R>: Scalar<Real = R>,
{
    /// The complex form of `operator`, with the same weights.
    pub fn new(operator: A) -> Self {
        Self { domain: operator.domain().over(), range: operator.range().over(), operator, parts: Scratch::default() }
    }

    fn by_parts(&self, x: &[Complex<R>], y: &mut [Complex<R>], map: impl Fn(&Vec<R>, &mut Vec<R>)) {
        self.parts.with(Default::default, |[from, to]| {
            from.resize(x.len(), R::ZERO);
            to.resize(y.len(), R::ZERO);
            update(x, from, |x, _| x.re);
            map(from, to);
            update(to, y, |re, _| Complex::new(re, R::ZERO));
            update(x, from, |x, _| x.im);
            map(from, to);
            update(to, y, |im, y| Complex::new(y.re, im));
        });
    }
}

impl<R: Real, A: LinearOperator<Domain = Euclidean<R>, Range = Euclidean<R>>> LinearOperator for Complexified<A, R>
where
    Complex<R>: Scalar<Real = R>,
{
    type Domain = Euclidean<Complex<R>>;
    type Range = Euclidean<Complex<R>>;

    fn domain(&self) -> &Self::Domain {
        &self.domain
    }
    fn range(&self) -> &Self::Range {
        &self.range
    }
    fn apply(&self, q: &Vec<Complex<R>>, out: &mut Vec<Complex<R>>) {
        self.by_parts(q, out, |q, out| self.operator.apply(q, out));
    }
    fn apply_adjoint(&self, p: &Vec<Complex<R>>, out: &mut Vec<Complex<R>>) {
        self.by_parts(p, out, |p, out| self.operator.apply_adjoint(p, out));
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.operator.check_alive()
    }
}

/// A complex operator restricted to real unknowns. Its range is a [`RealView`] of the complex data.
///
/// ```
/// use illposed::{Complex, DenseMatrix, LeastSquares, Lsqr, Solver, operator::RealUnknown};
///
/// // One complex equation determines two real unknowns.
/// let a = RealUnknown::new(DenseMatrix::from_rows(&[[Complex::new(1.0, 0.0), Complex::new(0.0, 1.0)]])?);
/// let q = Solver::new(&LeastSquares::new(a, vec![Complex::new(3.0f64, 4.0)])?, Lsqr::new()).run()?.solution;
/// assert!((q[0] - 3.0).abs() + (q[1] - 4.0).abs() < 1e-14);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct RealUnknown<A: LinearOperator, T: Scalar = Complex<f64>> {
    operator: A,
    domain: Euclidean<T::Real>,
    range: RealView<A::Range>,
    lifted: Scratch<[Vec<T>; 2]>,
}

impl<T: Scalar, A: LinearOperator<Domain = Euclidean<T>>> RealUnknown<A, T> {
    /// `operator` on the real vectors of its domain.
    pub fn new(operator: A) -> Self {
        let domain = operator.domain().over();
        let range = RealView(operator.range().clone());
        Self { operator, domain, range, lifted: Scratch::default() }
    }

    /// Calls `work` with a complex copy of `q`, and leaves in `g` the real part of what it writes.
    fn lift(&self, q: Option<&[T::Real]>, g: Option<&mut [T::Real]>, work: impl FnOnce(&Vec<T>, &mut Vec<T>)) {
        self.lifted.with(
            || [(); 2].map(|()| self.operator.domain().zeros()),
            |[x, h]| {
                if let Some(q) = q {
                    update(q, x, |q, _| T::from_real(q));
                }
                work(x, h);
                if let Some(g) = g {
                    update(h, g, |h, _| h.re());
                }
            },
        );
    }
}

impl<T: Scalar, A: LinearOperator<Domain = Euclidean<T>, Range: Space<Scalar = T>>> LinearOperator
    for RealUnknown<A, T>
{
    type Domain = Euclidean<T::Real>;
    type Range = RealView<A::Range>;

    fn domain(&self) -> &Self::Domain {
        &self.domain
    }
    fn range(&self) -> &Self::Range {
        &self.range
    }
    fn apply(&self, q: &Vec<T::Real>, out: &mut VectorOf<A::Range>) {
        self.lift(Some(q), None, |x, _| self.operator.apply(x, out));
    }
    fn apply_adjoint(&self, p: &VectorOf<A::Range>, out: &mut Vec<T::Real>) {
        self.lift(None, Some(out), |_, h| self.operator.apply_adjoint(p, h));
    }
    fn residual_and_gradient(
        &self,
        q: &Vec<T::Real>,
        beta: T::Real,
        f: &VectorOf<A::Range>,
        r: &mut VectorOf<A::Range>,
        g: &mut Vec<T::Real>,
    ) {
        self.lift(Some(q), Some(g), |x, h| self.operator.residual_and_gradient(x, beta, f, r, h));
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.operator.check_alive()
    }
}

crate::opaque::debug_by_name!([A, R: Real + num_traits::NumAssign] Complexified<A, R>, [A: LinearOperator, T: Scalar] RealUnknown<A, T>);
