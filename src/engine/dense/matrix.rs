//! The operator as a matrix, with the factorisations that do not depend on the data.

use super::family::Family;
use super::scored::CandidatePrior;
use super::tabulated::Tabulated;
use super::whitened_svd::WhitenedSvd;
use crate::error::Result;
use crate::machine::dense::product;
use crate::statement::{Covariance, PriorModel, ScaledProblem, Smooth};
use faer::Mat;
use std::sync::Arc;

pub(super) struct Matrix {
    pub operator: Arc<Tabulated>,
    /// Orthonormal columns that span all z which A sees above rounding, or above the noise.
    pub basis: Arc<Mat<f64>>,
    /// The samples of their images.
    images: Arc<Mat<f64>>,
    /// The smooth priors, if any are to be compared.
    pub family: Option<Arc<Family>>,
    /// The user's own priors.
    own: Vec<Arc<Family>>,
    /// The SVD from which the basis came.
    first: Arc<WhitenedSvd>,
}

impl Matrix {
    pub fn new(operator: Arc<Tabulated>, problem: &ScaledProblem) -> Result<Self> {
        let white = WhitenedSvd::new(Mat::as_ref(&operator.images), &problem.white_noise(), problem)?;
        if let Some(span) = &operator.span {
            return Ok(Self::of(operator.clone(), span.clone(), operator.images.clone(), white, problem));
        }
        let images = product(Mat::as_ref(&operator.images), white.svd.right.as_ref());
        Ok(Self::of(operator, white.svd.right.clone(), images.into(), white.leading(white.rank()), problem))
    }

    /// The same operator on only so many of the singular vectors that it has under one noise.
    pub fn leading(&self, whitened: &WhitenedSvd, rank: usize, problem: &ScaledProblem) -> Self {
        let kept = whitened.svd.right.subcols(0, rank);
        let (basis, images) = (product(self.basis(), kept), product(self.images(), kept));
        Self::of(self.operator.clone(), basis, images.into(), whitened.leading(rank), problem)
    }

    fn of(
        operator: Arc<Tabulated>,
        basis: Mat<f64>,
        images: Arc<Mat<f64>>,
        first: WhitenedSvd,
        problem: &ScaledProblem,
    ) -> Self {
        let basis = Arc::new(basis);
        let family = problem.smooth_grid().map(|grid| Arc::new(Family::new(grid.clone(), basis.clone(), problem)));
        let own = |prior: &Arc<dyn PriorModel>| Arc::new(Family::own(prior, basis.clone(), problem));
        let own = problem.assumptions.priors.iter().map(own).collect();
        Self { operator, basis, images, family, own, first: Arc::new(first) }
    }

    /// The priors with which a search begins.
    pub fn first_tries(&self, more: &[Smooth]) -> Vec<CandidatePrior> {
        let more = more.iter().filter(|prior| !Smooth::FIRST_TRIES.contains(prior));
        let ours = Smooth::FIRST_TRIES.iter().chain(more).filter_map(|&prior| Some((self.family.clone()?, prior)));
        ours.chain(self.own.iter().map(|family| (family.clone(), Smooth::ROUGH))).collect()
    }

    pub fn basis(&self) -> faer::MatRef<'_, f64> {
        Mat::as_ref(&self.basis)
    }

    pub fn images(&self) -> faer::MatRef<'_, f64> {
        Mat::as_ref(&self.images)
    }

    pub fn rank(&self) -> usize {
        self.basis.ncols()
    }

    /// In the coordinates of the basis.
    pub fn whitened(&self, noise: &Covariance, problem: &ScaledProblem) -> Result<Arc<WhitenedSvd>> {
        if *noise == self.first.noise {
            return Ok(self.first.clone());
        }
        WhitenedSvd::new(self.images(), noise, problem).map(Arc::new)
    }
}
