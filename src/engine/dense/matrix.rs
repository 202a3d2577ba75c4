//! The operator as a matrix, with the factorisations that do not depend on the data.

use super::comparison::CandidatePrior;
use super::family::{Family, Kind};
use super::memo::Memo;
use super::whitened_svd::WhitenedSvd;
use crate::error::Result;
use crate::machine::dense::{Svd, product};
use crate::statement::{Covariance, ScaledProblem, Smooth};
use faer::Mat;
use std::sync::Arc;

/// A whitened SVD in the coordinates of [`Matrix::basis`], with the SVDs that smooth priors have in it.
pub(super) struct Modes {
    pub whitened_svd: WhitenedSvd,
    /// By the prior, and whether it is resolved to rounding.
    modes: Memo<(Smooth, bool), Svd>,
}

impl Modes {
    pub fn modes(&self, family: &Family, prior: Smooth, precise: bool) -> Option<Arc<Svd>> {
        let make = || family.modes(&self.whitened_svd.svd, prior, precise);
        // Only our stationary priors are the same in every family and for all data.
        if family.kind != Kind::Stationary { make().map(Arc::new) } else { self.modes.get((prior, precise), make) }
    }
}

pub(super) struct Matrix {
    /// The samples of each unknown's image.
    pub entries: Arc<Mat<f64>>,
    /// Orthonormal columns that span all z which A sees above rounding.
    pub basis: Arc<Mat<f64>>,
    /// The samples of their images.
    pub images: Mat<f64>,
    /// The smooth priors, if any are to be compared.
    pub family: Option<Arc<Family>>,
    /// The user's own priors.
    own: Vec<Arc<Family>>,
    white: Arc<Modes>,
}

impl Matrix {
    pub fn new(entries: Arc<Mat<f64>>, problem: &ScaledProblem) -> Result<Self> {
        let mut whitened_svd = WhitenedSvd::new(Mat::as_ref(&entries), &problem.white_noise(), problem)?;
        let identity = Mat::identity(whitened_svd.rank(), whitened_svd.rank());
        let basis = Arc::new(std::mem::replace(&mut whitened_svd.svd.right, identity));
        let family =
            problem.smooth_grid().map(|grid| Family::new(grid.clone(), basis.clone(), problem.node_roots.clone()));
        Ok(Self {
            images: product(Mat::as_ref(&entries), Mat::as_ref(&basis)),
            entries,
            family: family.map(Arc::new),
            own: problem
                .assumptions
                .priors
                .iter()
                .map(|prior| Arc::new(Family::own(&**prior, basis.clone(), problem)))
                .collect(),
            basis,
            white: Arc::new(Modes { whitened_svd, modes: Memo::new() }),
        })
    }

    /// The priors with which a search begins.
    pub fn first_tries(&self) -> Vec<CandidatePrior> {
        let ours = self
            .family
            .iter()
            .flat_map(|family| Smooth::first_tries().into_iter().map(|prior| (family.clone(), prior)));
        ours.chain(self.own.iter().map(|family| (family.clone(), Smooth::ROUGH))).collect()
    }

    pub fn basis(&self) -> faer::MatRef<'_, f64> {
        Mat::as_ref(&self.basis)
    }

    pub fn rank(&self) -> usize {
        self.basis.ncols()
    }

    pub fn whitened(&self, noise: &Covariance, problem: &ScaledProblem) -> Result<Arc<Modes>> {
        if *noise == self.white.whitened_svd.noise {
            return Ok(self.white.clone());
        }
        Ok(Arc::new(Modes {
            whitened_svd: WhitenedSvd::new(self.images.as_ref(), noise, problem)?,
            modes: Memo::new(),
        }))
    }
}
