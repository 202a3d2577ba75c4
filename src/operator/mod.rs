//! Linear operators with their adjoints: the trait, combinators and matrices.

mod affine;
mod circulant;
mod closures;
mod combinator;
mod complex;
mod convolution;
mod dense;
mod differences;
#[cfg(feature = "mpi")]
mod distributed;
mod embedding;
mod kronecker;
mod matrix;
mod nonlinear;
mod sparse;
mod view;

pub use affine::AffineForward;
pub(crate) use circulant::Circulant;
pub use closures::{FallibleOperator, FnOperator};
pub use combinator::{Adjoint, Compose, Identity, Scaled, Stack, Sum};
pub use complex::{Complexified, RealUnknown};
pub use convolution::Convolution;
pub use dense::DenseMatrix;
#[cfg(feature = "mpi")]
pub use distributed::RowSplit;
pub use embedding::{Embedding, Smoother};
pub use kronecker::Kronecker;
pub(crate) use matrix::Numbering;
pub use nonlinear::{Derivative, FnMap, NonlinearMap};
pub use sparse::SparseMatrix;
pub use view::{MatrixView, Order};

use crate::error::{Failure, Result, ensure, finite, same_size};
use crate::space::{Real, RealOf, Scalar, ScalarOf, Space, VectorOf, precision};

/// The length of a [`line_step`](LinearOperator::line_step), from the image of its direction in the space `S`.
pub type StepLength<'a, S> = &'a mut dyn FnMut(&VectorOf<S>) -> RealOf<S>;

/// A linear map between two spaces, with its adjoint in their inner products: ⟨Aq, p⟩ = ⟨q, A*p⟩.
///
/// Write the four required methods, then run [`verify::operator`](crate::verify::operator) on the result.
///
/// ```
/// use illposed::{Euclidean, LinearOperator};
///
/// /// The running sum.
/// struct Integral(Euclidean);
///
/// impl LinearOperator for Integral {
///     type Domain = Euclidean;
///     type Range = Euclidean;
///     fn domain(&self) -> &Euclidean { &self.0 }
///     fn range(&self) -> &Euclidean { &self.0 }
///     fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
///         (0..q.len()).for_each(|i| out[i] = q[..=i].iter().sum());
///     }
///     fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
///         (0..p.len()).for_each(|i| out[i] = p[i..].iter().sum());
///     }
/// }
/// illposed::verify::operator(&Integral(Euclidean::new(20)), 0)?;
/// # Ok::<(), illposed::verify::Violation>(())
/// ```
#[diagnostic::on_unimplemented(
    note = "an `AffineForward` is not linear: use its `linear()` part, or `least_squares(data)` to solve with it"
)]
pub trait LinearOperator {
    /// The space of unknowns.
    type Domain: Space;
    /// The space of data.
    type Range: Space<Scalar = ScalarOf<Self::Domain>>;

    /// The space of unknowns.
    fn domain(&self) -> &Self::Domain;
    /// The space of data.
    fn range(&self) -> &Self::Range;
    /// out ← Aq, whatever `out` held.
    fn apply(&self, q: &VectorOf<Self::Domain>, out: &mut VectorOf<Self::Range>);
    /// out ← A*p, whatever `out` held.
    fn apply_adjoint(&self, p: &VectorOf<Self::Range>, out: &mut VectorOf<Self::Domain>);

    /// r ← Aq − βf, then g ← A*r. Override it if one pass over your operator can give both.
    fn residual_and_gradient(
        &self,
        q: &VectorOf<Self::Domain>,
        beta: RealOf<Self::Domain>,
        f: &VectorOf<Self::Range>,
        r: &mut VectorOf<Self::Range>,
        g: &mut VectorOf<Self::Domain>,
    ) {
        self.apply(q, r);
        self.range().axpy(-beta, f, r);
        self.apply_adjoint(r, g);
    }

    /// A step along p: w ← Ap, r ← r + length(w)·w, then g ← A*r. Override it as the method above.
    fn line_step(
        &self,
        p: &VectorOf<Self::Domain>,
        length: StepLength<Self::Range>,
        w: &mut VectorOf<Self::Range>,
        r: &mut VectorOf<Self::Range>,
        g: &mut VectorOf<Self::Domain>,
    ) {
        self.apply(p, w);
        self.range().axpy(length(w), w, r);
        self.apply_adjoint(r, g);
    }

    /// `Err` once a call has failed. Whatever runs the operator asks, and ends with [`Error::Operator`](crate::Error).
    ///
    /// The call that fails and every later one must write NaN, and the later ones do no work. Under MPI all ranks
    /// must give the same answer, without communicating here. [`FallibleOperator`] sees to all that. An operator
    /// that wraps others passes the question on to them.
    fn check_alive(&self) -> Result<(), Failure> {
        Ok(())
    }

    /// Aq as a new vector, after a check of `q`.
    fn image(&self, q: &VectorOf<Self::Domain>) -> Result<VectorOf<Self::Range>> {
        self.domain().check("the operator's argument", q)?;
        let mut out = self.range().zeros();
        self.apply(q, &mut out);
        self.check_alive()?;
        Ok(out)
    }

    /// c·A.
    fn scaled(self, factor: ScalarOf<Self::Domain>) -> Result<Scaled<Self>>
    where
        Self: Sized,
    {
        finite("the operator's factor", factor.modulus().to_f64())?;
        Ok(Scaled::new(self, factor))
    }
    /// A + B, for B between the same spaces.
    fn plus<B>(self, other: B) -> Result<Sum<Self, B>>
    where
        Self: Sized,
        B: LinearOperator<Domain = Self::Domain, Range = Self::Range>,
    {
        Sum::new(self, other)
    }
    /// A·B: first `inner`, then this operator.
    fn compose<B>(self, inner: B) -> Result<Compose<Self, B>>
    where
        Self: Sized,
        B: LinearOperator<Range = Self::Domain>,
    {
        Compose::new(self, inner)
    }
    /// q ↦ (Aq, Bq).
    fn stack<B>(self, below: B) -> Result<Stack<Self, B>>
    where
        Self: Sized,
        B: LinearOperator<Domain = Self::Domain>,
    {
        Stack::new(self, below)
    }
    /// A*.
    fn adjoint(self) -> Adjoint<Self>
    where
        Self: Sized,
    {
        Adjoint(self)
    }
}

/// The body of a `LinearOperator` impl that hands every call, fast paths included, to `$inner`.
macro_rules! delegate {
    ($this:ident => $inner:expr) => {
        fn domain(&$this) -> &Self::Domain {
            $inner.domain()
        }
        fn range(&$this) -> &Self::Range {
            $inner.range()
        }
        fn check_alive(&$this) -> $crate::Result<(), $crate::Failure> {
            $inner.check_alive()
        }
        $crate::operator::delegate!(@calls $this => $inner);
    };
    (@calls $this:ident => $inner:expr) => {
        fn apply(&$this, q: &$crate::space::VectorOf<Self::Domain>, out: &mut $crate::space::VectorOf<Self::Range>) {
            $inner.apply(q, out);
        }
        fn apply_adjoint(
            &$this,
            p: &$crate::space::VectorOf<Self::Range>,
            out: &mut $crate::space::VectorOf<Self::Domain>,
        ) {
            $inner.apply_adjoint(p, out);
        }
        fn residual_and_gradient(
            &$this,
            q: &$crate::space::VectorOf<Self::Domain>,
            beta: $crate::space::RealOf<Self::Domain>,
            f: &$crate::space::VectorOf<Self::Range>,
            r: &mut $crate::space::VectorOf<Self::Range>,
            g: &mut $crate::space::VectorOf<Self::Domain>,
        ) {
            $inner.residual_and_gradient(q, beta, f, r, g);
        }
        fn line_step(
            &$this,
            p: &$crate::space::VectorOf<Self::Domain>,
            length: &mut dyn FnMut(&$crate::space::VectorOf<Self::Range>) -> $crate::space::RealOf<Self::Domain>,
            w: &mut $crate::space::VectorOf<Self::Range>,
            r: &mut $crate::space::VectorOf<Self::Range>,
            g: &mut $crate::space::VectorOf<Self::Domain>,
        ) {
            $inner.line_step(p, length, w, r, g);
        }
    };
}
pub(crate) use delegate;

macro_rules! through_pointer {
    ($($pointer:ty),*) => {$(
        impl<A: LinearOperator + ?Sized> LinearOperator for $pointer {
            type Domain = A::Domain;
            type Range = A::Range;
            delegate!(self => (**self));
        }
    )*};
}
through_pointer!(&A, Box<A>, std::rc::Rc<A>, std::sync::Arc<A>);

impl<A: LinearOperator> LinearOperator for crate::machine::confined::Confined<A> {
    type Domain = A::Domain;
    type Range = A::Range;
    delegate!(self => (**self));
}

/// An error unless two values of one space type have the same dimension and inner product.
pub(crate) fn same_space<S: Space>(what: &str, a: &S, b: &S) -> Result<()> {
    /// The margin over ε for two sums of the same terms.
    const ROUNDING: f64 = 1e3;

    same_size(what, a.dimension(), b.dimension())?;
    let x = a.random(0);
    let in_a = a.norm(&x).to_f64();
    let in_b = b.norm(&x).to_f64();
    let agree = (in_a - in_b).abs() <= ROUNDING * precision::<S>().max(f64::EPSILON) * in_a;
    ensure(agree, what, "the two spaces have different inner products")
}

/// What an operator writes where it has no answer.
fn fill_with_nan<S: Space>(space: &S, x: &mut S::Vector) {
    space.map(x, &mut |_, _| Scalar::of(f64::NAN));
}
