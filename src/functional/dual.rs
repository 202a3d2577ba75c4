//! The dual of min g(q) subject to Aq = f (Gasnikov et al., section 3).

use super::{Constraint, Objective, Unconstrained};
use crate::error::{Failure, Result};
use crate::operator::LinearOperator;
use crate::space::{RealOf, Scalar, Space, VectorOf};
use std::cell::RefCell;

/// A 1-strongly convex g, given with the gradient of its conjugate.
pub trait StronglyConvex<S: Space> {
    /// g(q).
    fn value(&self, space: &S, q: &S::Vector) -> RealOf<S>;
    /// z ← the q that maximises ⟨z, q⟩ − g(q).
    fn maximize(&self, space: &S, z: &mut S::Vector);
    /// An error if g does not suit the space.
    fn check(&self, _space: &S) -> Result<()> {
        Ok(())
    }
}

/// g(q) = ½‖q‖² on a set: the solution of least norm in it. On the [`Simplex`](super::Simplex), whose
/// projection is not the nearest point, write the entropy as a g of your own.
#[derive(Clone, Copy, Debug)]
pub struct HalfSquaredNorm<C = Unconstrained>(pub C);

impl<S: Space, C: Constraint<S>> StronglyConvex<S> for HalfSquaredNorm<C> {
    fn value(&self, space: &S, q: &S::Vector) -> RealOf<S> {
        space.dot(q, q).re() * Scalar::of(0.5)
    }
    fn maximize(&self, space: &S, z: &mut S::Vector) {
        self.0.project(space, z);
    }
    fn check(&self, space: &S) -> Result<()> {
        self.0.check(space)
    }
}

/// φ(λ) = max over q of ⟨λ, Aq − f⟩ − g(q), plus ½μ‖λ‖². Its gradient is Aq(λ) − f + μλ.
pub(crate) struct Dual<'a, A: LinearOperator, G> {
    pub operator: &'a A,
    pub data: &'a VectorOf<A::Range>,
    pub g: &'a G,
    pub mu: f64,
    pub primal: &'a RefCell<Primal<VectorOf<A::Domain>>>,
}

/// The primal points that evaluations of the dual leave behind.
pub(crate) struct Primal<V> {
    /// A*λ.
    pub pulled_back: V,
    /// q(λ) at the latest value.
    pub at_value: V,
    /// q(λ) at the latest gradient.
    pub at_gradient: V,
}

impl<A: LinearOperator, G: StronglyConvex<A::Domain>> Objective for Dual<'_, A, G> {
    type Domain = A::Range;

    fn space(&self) -> &A::Range {
        self.operator.range()
    }
    fn value(&self, lambda: &VectorOf<A::Range>) -> RealOf<A::Domain> {
        let domain = self.operator.domain();
        let range = self.operator.range();
        let Primal { pulled_back: z, at_value: q, .. } = &mut *self.primal.borrow_mut();
        self.operator.apply_adjoint(lambda, z);
        domain.copy(z, q);
        self.g.maximize(domain, q);
        let norm = range.norm(lambda);
        let penalty = norm * Scalar::of(0.5 * self.mu) * norm;
        (domain.dot(z, q) - range.dot(lambda, self.data)).re() - self.g.value(domain, q) + penalty
    }
    fn value_and_gradient(&self, lambda: &VectorOf<A::Range>, gradient: &mut VectorOf<A::Range>) -> RealOf<A::Domain> {
        let value = self.value(lambda);
        let Primal { at_value, at_gradient, .. } = &mut *self.primal.borrow_mut();
        self.operator.domain().copy(at_value, at_gradient);
        self.operator.apply(at_gradient, gradient);
        self.space().axpy(Scalar::of(-1.0), self.data, gradient);
        self.space().axpy(Scalar::of(self.mu), lambda, gradient);
        value
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.operator.check_alive()
    }
}
