//! A problem as a method sees it: every call is counted.

use super::{Objective, Quadratic};
use crate::error::Failure;
use crate::operator::LinearOperator;
use crate::space::{RealOf, VectorOf};
use std::cell::Cell;

/// The work of a run. A value counts as one application of A, and a gradient as one more of A*.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Counts {
    /// Applications of A.
    pub forward: usize,
    /// Applications of A*.
    pub adjoint: usize,
    /// Values of J asked of the objective.
    pub values: usize,
    /// Gradients of J asked of the objective.
    pub gradients: usize,
}

impl Counts {
    /// The work of two runs.
    pub(crate) fn plus(self, other: Self) -> Self {
        Self {
            forward: self.forward + other.forward,
            adjoint: self.adjoint + other.adjoint,
            values: self.values + other.values,
            gradients: self.gradients + other.gradients,
        }
    }

    /// Applications of A and of A* together.
    pub fn applications(&self) -> usize {
        self.forward + self.adjoint
    }
}

/// The problem as the driver hands it to a [`Method`](crate::Method): an [`Objective`], and for a
/// [`Quadratic`] also the [`LinearOperator`] A₀.
pub struct Oracle<'a, P> {
    problem: &'a P,
    counts: Cell<Counts>,
}

impl<'a, P> Oracle<'a, P> {
    pub(crate) fn new(problem: &'a P) -> Self {
        Self { problem, counts: Cell::default() }
    }

    pub(crate) fn counts(&self) -> Counts {
        self.counts.get()
    }

    /// The problem, for a call that does this `work`.
    fn charge(&self, work: Counts) -> &'a P {
        self.counts.set(self.counts.get().plus(work));
        self.problem
    }
}

const FORWARD: Counts = Counts { forward: 1, adjoint: 0, values: 0, gradients: 0 };
const ADJOINT: Counts = Counts { forward: 0, adjoint: 1, values: 0, gradients: 0 };
const BOTH_WAYS: Counts = Counts { forward: 1, adjoint: 1, values: 0, gradients: 0 };
const VALUE: Counts = Counts { values: 1, ..FORWARD };
const VALUE_AND_GRADIENT: Counts = Counts { values: 1, gradients: 1, ..BOTH_WAYS };

impl<P: Objective> Oracle<'_, P> {
    /// `Err` once the problem has failed. The driver asks after each step; a method that loops within one may ask too.
    pub fn check_alive(&self) -> Result<(), Failure> {
        self.problem.check_alive()
    }

    /// ‖f‖, or 0 for an objective without data.
    pub(crate) fn data_scale(&self) -> f64 {
        self.problem.data_norm().unwrap_or(0.0)
    }
}

impl<'a, P: Quadratic> Oracle<'a, P> {
    /// f.
    pub fn data(&self) -> &'a VectorOf<P::Range> {
        self.problem.data()
    }
}

impl<P: Objective> Objective for Oracle<'_, P> {
    type Domain = P::Domain;

    fn space(&self) -> &P::Domain {
        self.problem.space()
    }
    fn value(&self, q: &VectorOf<P::Domain>) -> RealOf<P::Domain> {
        self.charge(VALUE).value(q)
    }
    fn value_and_gradient(&self, q: &VectorOf<P::Domain>, gradient: &mut VectorOf<P::Domain>) -> RealOf<P::Domain> {
        self.charge(VALUE_AND_GRADIENT).value_and_gradient(q, gradient)
    }
    fn data_norm(&self) -> Option<f64> {
        self.problem.data_norm()
    }
    fn inexactness(&self) -> f64 {
        self.problem.inexactness()
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.problem.check_alive()
    }
}

type In<P> = VectorOf<<P as Objective>::Domain>;
type Out<P> = VectorOf<<P as Quadratic>::Range>;

impl<P: Quadratic> LinearOperator for Oracle<'_, P> {
    type Domain = P::Domain;
    type Range = P::Range;

    fn domain(&self) -> &P::Domain {
        self.problem.space()
    }
    fn range(&self) -> &P::Range {
        self.problem.operator().range()
    }
    fn apply(&self, q: &In<P>, out: &mut Out<P>) {
        self.charge(FORWARD).operator().apply(q, out);
    }
    fn apply_adjoint(&self, p: &Out<P>, out: &mut In<P>) {
        self.charge(ADJOINT).operator().apply_adjoint(p, out);
    }
    fn residual_and_gradient(&self, q: &In<P>, beta: RealOf<P::Domain>, f: &Out<P>, r: &mut Out<P>, g: &mut In<P>) {
        self.charge(BOTH_WAYS).operator().residual_and_gradient(q, beta, f, r, g);
    }
    fn line_step(
        &self,
        p: &In<P>,
        length: &mut dyn FnMut(&Out<P>) -> RealOf<P::Domain>,
        w: &mut Out<P>,
        r: &mut Out<P>,
        g: &mut In<P>,
    ) {
        self.charge(BOTH_WAYS).operator().line_step(p, length, w, r, g);
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.problem.operator().check_alive()
    }
}

crate::opaque::debug_by_name!([P] Oracle<'_, P>);
