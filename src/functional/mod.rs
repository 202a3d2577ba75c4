//! What gets minimised: objectives, quadratics, constraint sets, duals and inexact oracles.

mod composed;
mod constraint;
pub(crate) mod dual;
mod inexact;
mod least_squares;
mod norm_misfit;
mod oracle;
mod penalty;
mod regularized;

pub use composed::{ComposedFunctional, TermSpace, TermVector};
pub use constraint::{Ball, Bounds, Constraint, NonNegative, Simplex, Unconstrained};
pub use dual::{HalfSquaredNorm, StronglyConvex};
pub use inexact::InexactOracle;
pub use least_squares::LeastSquares;
pub use norm_misfit::{Norm, NormMisfit};
pub use oracle::{Counts, Oracle};
pub use penalty::{Curvature, L1, Penalty, Roughness, TotalVariation};
pub use regularized::Regularized;

use crate::error::Failure;
use crate::operator::LinearOperator;
use crate::space::{RealOf, ScalarOf, Space, VectorOf};

/// A convex function J with its gradient: all that STM and gradient descent need.
///
/// ```
/// use illposed::{Euclidean, Objective, Solver, method::Stm};
///
/// /// Σ cosh(qᵢ − 1).
/// struct Bowl(Euclidean);
///
/// impl Objective for Bowl {
///     type Domain = Euclidean;
///     fn space(&self) -> &Euclidean { &self.0 }
///     fn value_and_gradient(&self, q: &Vec<f64>, gradient: &mut Vec<f64>) -> f64 {
///         (0..q.len()).for_each(|i| gradient[i] = (q[i] - 1.0).sinh());
///         q.iter().map(|q| (q - 1.0).cosh()).sum()
///     }
/// }
/// let outcome = Solver::new(&Bowl(Euclidean::new(3)), Stm::adaptive()).tolerance(1e-7).run()?;
/// assert!((outcome.solution[0] - 1.0).abs() < 1e-6);
/// # Ok::<(), illposed::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    note = "an operator becomes a problem with its data: `LeastSquares::new(operator, data)?`"
)]
pub trait Objective {
    /// The space of unknowns.
    type Domain: Space;

    /// The space of unknowns.
    fn space(&self) -> &Self::Domain;
    /// Returns J(q), and writes ∇J(q), taken in the space's inner product.
    fn value_and_gradient(
        &self,
        q: &VectorOf<Self::Domain>,
        gradient: &mut VectorOf<Self::Domain>,
    ) -> RealOf<Self::Domain>;

    /// J(q). Override it to save the gradient and its vector.
    fn value(&self, q: &VectorOf<Self::Domain>) -> RealOf<Self::Domain> {
        self.value_and_gradient(q, &mut self.space().zeros())
    }
    /// ‖f‖, if J = ½‖Aq − f‖². It is the scale of the residual's tolerance and of its rounding.
    fn data_norm(&self) -> Option<f64> {
        None
    }
    /// The δ of an [`InexactOracle`].
    fn inexactness(&self) -> f64 {
        0.0
    }
    /// `Err` once an evaluation has failed, on the terms of [`LinearOperator::check_alive`]. An objective that
    /// wraps an operator or another objective passes the question on.
    fn check_alive(&self) -> Result<(), Failure> {
        Ok(())
    }
}

/// J(q) = ½‖A₀q − f‖², with the parts that Krylov methods need. Any offset is already in f.
#[diagnostic::on_unimplemented(
    note = "this method needs `LeastSquares` or `ComposedFunctional`; `Stm` and `GradientDescent` take any `Objective`"
)]
pub trait Quadratic: Objective {
    /// The space of data.
    type Range: Space<Scalar = ScalarOf<Self::Domain>>;

    /// A₀.
    fn operator(&self) -> &dyn LinearOperator<Domain = Self::Domain, Range = Self::Range>;
    /// f.
    fn data(&self) -> &VectorOf<Self::Range>;
}

/// The body of an `Objective` impl that hands every call to `$inner`.
macro_rules! same_objective {
    ($this:ident => $inner:expr) => {
        fn space(&$this) -> &Self::Domain {
            $inner.space()
        }
        fn value(&$this, q: &VectorOf<Self::Domain>) -> RealOf<Self::Domain> {
            $inner.value(q)
        }
        fn value_and_gradient(&$this, q: &VectorOf<Self::Domain>, g: &mut VectorOf<Self::Domain>) -> RealOf<Self::Domain> {
            $inner.value_and_gradient(q, g)
        }
        fn data_norm(&$this) -> Option<f64> {
            $inner.data_norm()
        }
        fn check_alive(&$this) -> $crate::Result<(), $crate::Failure> {
            $inner.check_alive()
        }
    };
}
use same_objective;

impl<P: Objective + ?Sized> Objective for &P {
    type Domain = P::Domain;
    same_objective!(self => (**self));
    fn inexactness(&self) -> f64 {
        (**self).inexactness()
    }
}
