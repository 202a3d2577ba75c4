//! A Tikhonov term for any objective.

use super::Objective;
use crate::error::{Failure, Result, positive};
use crate::machine::memory::Scratch;
use crate::space::{RealOf, Scalar, Space, VectorOf};

/// J(q) + ½μ‖q − centre‖², which is μ-strongly convex. If a minimiser of J lies within R of the centre and
/// μ ≤ ε/2R², solving this to ε/2 solves J to ε (Gasnikov et al., Remark 4).
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Objective, functional::Regularized};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0]])?, vec![3.0])?;
/// assert_eq!(Regularized::new(problem, 4.0, vec![2.0])?.value(&vec![3.0]), 2.0);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct Regularized<P: Objective> {
    objective: P,
    mu: RealOf<P::Domain>,
    centre: VectorOf<P::Domain>,
    offset: Scratch<VectorOf<P::Domain>>,
}

impl<P: Objective> Regularized<P> {
    /// Adds the term with this μ to `objective`.
    pub fn new(objective: P, mu: f64, centre: VectorOf<P::Domain>) -> Result<Self> {
        objective.space().check("the centre", &centre)?;
        Ok(Self { objective, mu: Scalar::of(positive("μ", mu)?), centre, offset: Scratch::default() })
    }

    /// The term's value. Its gradient is added to `gradient`.
    fn term(&self, q: &VectorOf<P::Domain>, gradient: Option<&mut VectorOf<P::Domain>>) -> RealOf<P::Domain> {
        let space = self.space();
        self.offset.with(
            || space.zeros(),
            |offset| {
                space.copy(q, offset);
                space.axpy(Scalar::of(-1.0), &self.centre, offset);
                if let Some(gradient) = gradient {
                    space.axpy(self.mu, offset, gradient);
                }
                let distance = space.norm(offset);
                self.mu * distance * distance * Scalar::of(0.5)
            },
        )
    }
}

impl<P: Objective> Objective for Regularized<P> {
    type Domain = P::Domain;

    fn space(&self) -> &P::Domain {
        self.objective.space()
    }
    fn value(&self, q: &VectorOf<P::Domain>) -> RealOf<P::Domain> {
        self.objective.value(q) + self.term(q, None)
    }
    fn value_and_gradient(&self, q: &VectorOf<P::Domain>, gradient: &mut VectorOf<P::Domain>) -> RealOf<P::Domain> {
        self.objective.value_and_gradient(q, gradient) + self.term(q, Some(gradient))
    }
    fn data_norm(&self) -> Option<f64> {
        self.objective.data_norm()
    }
    fn inexactness(&self) -> f64 {
        self.objective.inexactness()
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.objective.check_alive()
    }
}

crate::opaque::debug_by_name!([P: Objective] Regularized<P>);
