//! A change of the unknown to z, where q = (1 − ℓ²Δ)⁻¹z. Each q is a mean of z, so bounds on z hold for q.

use super::{DataSet, Rows, System, numbers};
use crate::diagnose::Warning;
use crate::error::Result;
use crate::infer::Estimate;
use crate::operator::{Complexified, LinearOperator, Smoother};
use crate::precision::MINOR;
use crate::space::{Sobolev, Space};
use crate::statement::{Bounds, Prior};
use crate::statistics::largest_size;

pub(crate) struct SmoothedUnknown(Sobolev);

impl DataSet<'_> {
    /// The problem for z. Without a grid the `length` is in entries.
    pub fn smoothed(self, length: f64, has_prior: bool) -> Result<Self> {
        let mut set = self;
        // The smoothing is itself the prior that knows the grid.
        let axes = set.assumptions.axes.take().unwrap_or_else(|| vec![numbers(set.system.unknowns())]);
        set.assumptions.prior = has_prior.then_some(Prior::Plain);
        let space = Sobolev::new(&axes.iter().map(Vec::as_slice).collect::<Vec<_>>(), length)?;
        set.system = match set.system {
            System::Real(Rows { operator, data }) => {
                let smoother = Smoother::new(space.clone(), operator.domain().clone())?;
                System::Real(Rows { operator: Box::new(operator.compose(smoother)?), data })
            }
            System::Complex(Rows { operator, data }) => {
                let smoother = Complexified::new(Smoother::new(space.clone(), operator.domain().over())?);
                System::Complex(Rows { operator: Box::new(operator.compose(smoother)?), data })
            }
        };
        if let Some(weights) = &mut set.assumptions.quadrature {
            smooth_transpose(&space, weights);
        }
        for part in set.start.iter_mut().flat_map(|start| start.chunks_mut(space.dimension())) {
            space.sharpen(part);
        }
        Ok(Self { smoothing: Some(SmoothedUnknown(space)), guess: None, circulant: None, ..set })
    }
}

impl SmoothedUnknown {
    /// z ← q.
    pub fn smooth(&self, z: &mut [f64]) {
        z.chunks_mut(self.0.dimension()).for_each(|part| self.0.smooth(part));
    }

    /// Turns the estimate of z into that of q.
    pub fn restore(&self, estimate: &mut Estimate<Vec<f64>>, bounds: &Bounds) {
        let (lower, upper) = bounds.of_all();
        let q = &mut estimate.outcome.solution;
        let reaches = |q: &[f64], bound: f64, gap: f64| q.iter().any(|q| (q - bound).abs() <= gap);
        let holding = [lower, upper].into_iter().filter(|&bound| reaches(q, bound, 0.0)).collect::<Vec<_>>();
        self.smooth(q);
        if holding.into_iter().any(|bound| !reaches(q, bound, MINOR * largest_size(q))) {
            estimate.warnings.push(Warning::StricterBounds);
        }
        q.iter_mut().for_each(|q| *q = q.clamp(lower, upper));
        estimate.account.alternatives.iter_mut().for_each(|other| self.smooth(&mut other.solution));
        let space = self.0.clone();
        let transpose = move |c: &mut [f64]| c.chunks_mut(space.dimension()).for_each(|c| smooth_transpose(&space, c));
        estimate.band = estimate.band.take().map(|band| band.through(&|z| self.smooth(z), transpose, q, bounds));
    }
}

/// The smoothing is self-adjoint under the trapezoid rule's weights, which so give its transpose.
fn smooth_transpose(space: &Sobolev, coefficients: &mut [f64]) {
    space.l2().unweigh(coefficients);
    space.smooth(coefficients);
    coefficients.iter_mut().enumerate().for_each(|(j, c)| *c = space.l2().weigh(j, *c));
}
