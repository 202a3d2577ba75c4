//! The operator as a matrix, with the factorisations that do not depend on the data.

use super::frame::Frame;
use super::lattice::{Kind, Lattice};
use super::memo::Memo;
use crate::error::Result;
use crate::machine::dense::{Svd, product};
use crate::regularize::noise::Covariance;
use crate::regularize::prior::smooth::Smooth;
use crate::regularize::question::Question;
use faer::Mat;
use std::sync::Arc;

/// A frame in the coordinates of [`Matrix::basis`], with the SVDs that smooth priors have in it.
pub(super) struct Whitened {
    pub frame: Frame,
    /// By the prior, and whether it is resolved to rounding.
    modes: Memo<(Smooth, bool), Svd>,
}

impl Whitened {
    pub fn modes(&self, lattice: &Lattice, prior: Smooth, precise: bool) -> Option<Arc<Svd>> {
        let make = || lattice.modes(&self.frame.svd, prior, precise);
        // An adapted lattice belongs to one set of data.
        if lattice.kind != Kind::Stationary { make().map(Arc::new) } else { self.modes.get((prior, precise), make) }
    }
}

pub(super) struct Matrix {
    /// Orthonormal columns that span all z which A sees above rounding.
    pub basis: Arc<Mat<f64>>,
    /// The samples of their images.
    pub images: Mat<f64>,
    /// The smooth priors, if any are to be compared.
    pub lattice: Option<Arc<Lattice>>,
    white: Arc<Whitened>,
}

impl Matrix {
    /// `entries` has the samples of each unknown's image.
    pub fn new(entries: &Mat<f64>, question: &Question) -> Result<Self> {
        let mut frame = Frame::new(entries.as_ref(), &question.white_noise(), question)?;
        let identity = Mat::identity(frame.rank(), frame.rank());
        let basis = Arc::new(std::mem::replace(&mut frame.svd.right, identity));
        let lattice =
            question.smooth_grid().map(|grid| Lattice::new(grid.clone(), basis.clone(), question.node_roots.clone()));
        Ok(Self {
            images: product(entries.as_ref(), Mat::as_ref(&basis)),
            lattice: lattice.map(Arc::new),
            basis,
            white: Arc::new(Whitened { frame, modes: Memo::new() }),
        })
    }

    pub fn basis(&self) -> faer::MatRef<'_, f64> {
        Mat::as_ref(&self.basis)
    }

    pub fn rank(&self) -> usize {
        self.basis.ncols()
    }

    pub fn whitened(&self, noise: &Covariance, question: &Question) -> Result<Arc<Whitened>> {
        if *noise == self.white.frame.noise {
            return Ok(self.white.clone());
        }
        Ok(Arc::new(Whitened { frame: Frame::new(self.images.as_ref(), noise, question)?, modes: Memo::new() }))
    }
}
