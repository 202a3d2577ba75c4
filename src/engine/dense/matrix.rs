//! The operator as a matrix, with the factorisations that do not depend on the data.

use super::comparison::CandidatePrior;
use super::family::Family;
use super::tabulated::Tabulated;
use super::whitened_svd::WhitenedSvd;
use crate::error::Result;
use crate::machine::dense::product;
use crate::statement::{Covariance, PriorModel, ScaledProblem, Smooth};
use faer::Mat;
use std::sync::Arc;

pub(super) struct Matrix {
    pub operator: Arc<Tabulated>,
    /// Orthonormal columns that span all z which A sees above rounding.
    pub basis: Arc<Mat<f64>>,
    /// The samples of their images.
    pub images: Mat<f64>,
    /// The smooth priors, if any are to be compared.
    pub family: Option<Arc<Family>>,
    /// The user's own priors.
    own: Vec<Arc<Family>>,
    white: Arc<WhitenedSvd>,
}

impl Matrix {
    pub fn new(operator: Arc<Tabulated>, problem: &ScaledProblem) -> Result<Self> {
        let mut white = WhitenedSvd::new(operator.images.as_ref(), &problem.white_noise(), problem)?;
        let identity = Mat::identity(white.rank(), white.rank());
        let seen = std::mem::replace(&mut white.svd.right, identity);
        let images = product(operator.images.as_ref(), seen.as_ref());
        let basis = Arc::new(operator.span.as_ref().map(|span| product(span.as_ref(), seen.as_ref())).unwrap_or(seen));
        let family =
            problem.smooth_grid().map(|grid| Family::new(grid.clone(), basis.clone(), problem));
        let own = |prior: &Arc<dyn PriorModel>| Arc::new(Family::own(prior, basis.clone(), problem));
        let own = problem.assumptions.priors.iter().map(own).collect();
        Ok(Self { operator, basis, images, family: family.map(Arc::new), own, white: Arc::new(white) })
    }

    /// The priors with which a search begins.
    pub fn first_tries(&self) -> Vec<CandidatePrior> {
        let on = |family: &Arc<Family>| Smooth::FIRST_TRIES.map(|prior| (family.clone(), prior));
        self.family.iter().flat_map(on).chain(self.own.iter().map(|family| (family.clone(), Smooth::ROUGH))).collect()
    }

    pub fn basis(&self) -> faer::MatRef<'_, f64> {
        Mat::as_ref(&self.basis)
    }

    pub fn rank(&self) -> usize {
        self.basis.ncols()
    }

    /// In the coordinates of the basis.
    pub fn whitened(&self, noise: &Covariance, problem: &ScaledProblem) -> Result<Arc<WhitenedSvd>> {
        if *noise == self.white.noise {
            return Ok(self.white.clone());
        }
        WhitenedSvd::new(self.images.as_ref(), noise, problem).map(Arc::new)
    }
}
