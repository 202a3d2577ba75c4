//! The vector that a named method iterates on, and the set that it is kept in.

use crate::functional::{Constraint, StronglyConvex};
use crate::machine::dense::{minus, plus};
use crate::space::{RealOf, Scalar, Space};
use crate::statement::{Constraints, Shares};

/// x, perhaps with the slack of a damped problem.
pub(super) trait Unknown {
    fn x(&self) -> &[f64];
    fn x_mut(&mut self) -> &mut Vec<f64>;
}

impl Unknown for Vec<f64> {
    fn x(&self) -> &[f64] {
        self
    }
    fn x_mut(&mut self) -> &mut Vec<f64> {
        self
    }
}

impl Unknown for (Vec<f64>, Vec<f64>) {
    fn x(&self) -> &[f64] {
        &self.0
    }
    fn x_mut(&mut self) -> &mut Vec<f64> {
        &mut self.0
    }
}

/// The bounds and the total, or no constraint, as one type, so that each method is compiled once.
#[derive(Clone, Copy)]
pub(super) struct Feasible<'a> {
    pub bounds: Option<&'a Constraints>,
    /// The z of x = 0.
    pub origin: &'a [f64],
    pub shares: &'a Shares<'a>,
}

impl<S: Space<Vector: Unknown>> Constraint<S> for Feasible<'_> {
    fn project(&self, _: &S, unknown: &mut S::Vector) {
        if let Some(constraints) = self.bounds {
            let x = unknown.x_mut();
            let z = plus(&self.shares.whole(std::mem::take(x)), self.origin);
            *x = self.shares.share(minus(&constraints.nearest(z), self.origin));
        }
    }
}

/// g(x) = ½‖x − start‖² on the feasible set: what a dual method minimises among the solutions.
pub(super) struct FromTheStart<'a, V> {
    pub start: V,
    pub set: Feasible<'a>,
}

impl<S: Space<Vector: Unknown>> StronglyConvex<S> for FromTheStart<'_, S::Vector> {
    fn value(&self, space: &S, x: &S::Vector) -> RealOf<S> {
        let distance = space.distance(x, &self.start);
        distance * distance * Scalar::of(0.5)
    }
    fn maximize(&self, space: &S, z: &mut S::Vector) {
        space.axpy(Scalar::ONE, &self.start, z);
        self.set.project(space, z);
    }
}
