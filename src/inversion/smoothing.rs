//! A change of the unknown to z, where q = (1 − ℓ²Δ)⁻¹z. Each q is a mean of z, so bounds on z hold for q.

use super::job::Run;
use crate::engine::named::names::MethodName;
use crate::error::Result;
use crate::infer::estimate::Estimate;
use crate::instrument::data_set::DataSet;
use crate::instrument::system::{Rows, System};
use crate::operator::{Complexified, LinearOperator, Smoother};
use crate::space::{Sobolev, Space};
use crate::statement::prior::Prior;

pub(super) struct Smoothing(Sobolev);

impl Smoothing {
    /// Without a grid the `length` is in entries.
    pub fn new(set: &DataSet, length: f64) -> Result<Self> {
        let entries = || vec![(0..set.system.unknowns()).map(|j| j as f64).collect()];
        let axes = set.assumptions.axes.clone().unwrap_or_else(entries);
        Sobolev::new(&axes.iter().map(Vec::as_slice).collect::<Vec<_>>(), length).map(Self)
    }

    /// The problem for z.
    pub fn substitute<'a>(&self, mut set: DataSet<'a>, run: &mut Run) -> Result<DataSet<'a>> {
        set.system = match set.system {
            System::Real(Rows { operator, data }) => {
                let smoother = Smoother::new(self.0.clone(), operator.domain().clone())?;
                System::Real(Rows { operator: Box::new(operator.compose(smoother)?), data })
            }
            System::Complex(Rows { operator, data }) => {
                let smoother = Complexified::new(Smoother::new(self.0.clone(), operator.domain().over())?);
                System::Complex(Rows { operator: Box::new(operator.compose(smoother)?), data })
            }
        };
        // The smoothing is itself the prior that knows the grid.
        set.assumptions.axes = None;
        if run.computation.method() == MethodName::Auto {
            set.assumptions.prior = Some(Prior::Plain);
        }
        if let Some(weights) = &mut set.assumptions.quadrature {
            // The smoothing is self-adjoint under the trapezoid rule's weights, which so give its transpose.
            self.0.l2().unweigh(weights);
            self.0.smooth(weights);
            self.0.l2().map(weights, &mut |j, weight| self.0.l2().weigh(j, weight));
        }
        for part in run.start.iter_mut().flat_map(|start| start.chunks_mut(self.0.dimension())) {
            self.0.sharpen(part);
        }
        Ok(set)
    }

    /// z ← q.
    pub fn smooth(&self, z: &mut [f64]) {
        z.chunks_mut(self.0.dimension()).for_each(|part| self.0.smooth(part));
    }

    /// Turns the estimate of z into that of q.
    pub fn restore(&self, estimate: &mut Estimate<Vec<f64>>, (lower, upper): (f64, f64)) {
        let q = &mut estimate.outcome.solution;
        self.smooth(q);
        q.iter_mut().for_each(|q| *q = q.clamp(lower, upper));
        estimate.band = estimate.band.take().map(|band| band.through(&|z| self.smooth(z), q, (lower, upper)));
    }
}
