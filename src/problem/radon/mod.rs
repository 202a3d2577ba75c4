//! Tomography: an image's integrals along rays.

mod bands;
#[cfg(feature = "inversion")]
mod circulant;
mod cone;
pub(crate) mod geometry;
#[cfg(feature = "inversion")]
mod gridding;
pub(crate) mod setup;
#[cfg(feature = "inversion")]
pub(crate) mod slices;

pub use cone::ConeBeam;
pub use setup::RadonSetup;

use crate::error::Result;
use crate::machine::memory::Scratch;
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Space};
use bands::{Family, Gap};
use geometry::{Crossing, Geometry};

/// The fastest projector that differs from [`Radon`] by far less than this `noise`, as a share of the line integrals.
#[cfg(feature = "inversion")]
pub(crate) fn projector(geometry: &Geometry, noise: f64) -> Result<std::sync::Arc<super::grid_map::DynOperator>> {
    use std::sync::Arc;

    /// With fewer views the transform of the image costs more than the rays.
    const FEWEST_VIEWS: usize = 32;
    /// An error of this share of the noise adds a twentieth to that.
    const SLIGHT: f64 = 1.0 / 3.0;

    let is_faster = geometry.fan.is_none() && geometry.angles.len() >= FEWEST_VIEWS;
    if is_faster && slices::error(geometry) < SLIGHT * noise {
        return Ok(Arc::new(slices::FourierSlices::like_joseph_s(geometry)?));
    }
    Ok(Arc::new(Radon::new(geometry)?))
}

/// The Radon transform of a square image, row by row, to a sinogram with a row for each angle. It stores no matrix.
///
/// This is Joseph's method: a ray samples each row that it crosses, or each column, by linear interpolation.
///
/// ```
/// use illposed::LinearOperator;
/// use illposed::problem::Radon;
///
/// let radon = Radon::setup(vec![0.0, 90.0], 2).build()?;
/// // The sums of the columns from the left, then of the rows from the bottom.
/// assert_eq!(radon.image(&vec![1.0, 2.0, 3.0, 4.0])?, [4.0, 6.0, 7.0, 3.0]);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct Radon {
    image: Euclidean,
    sinogram: Euclidean,
    families: [Family; 2],
    work: Scratch<Work>,
}

struct Work {
    table: Vec<Gap>,
    per_ray: Vec<f64>,
}

impl Radon {
    pub(crate) fn new(geometry: &Geometry) -> Result<Self> {
        geometry.fits()?;
        let mut families = [false, true].map(|is_flat| Family::new(geometry.size, is_flat));
        for (view, &angle) in geometry.angles.iter().enumerate() {
            for bin in 0..geometry.bins {
                let Crossing { is_flat, start, slope } = geometry.crossing(angle, bin);
                let length = geometry.pixel * slope.hypot(1.0);
                families[usize::from(is_flat)].push(view * geometry.bins + bin, start, slope, length);
            }
        }
        Ok(Self {
            image: Euclidean::new(geometry.size * geometry.size),
            sinogram: Euclidean::new(geometry.angles.len() * geometry.bins),
            families,
            work: Scratch::default(),
        })
    }

    fn new_work(&self) -> Work {
        Work { table: self.families[0].table(), per_ray: self.sinogram.zeros() }
    }
}

impl LinearOperator for Radon {
    type Domain = Euclidean;
    type Range = Euclidean;

    fn domain(&self) -> &Euclidean {
        &self.image
    }
    fn range(&self) -> &Euclidean {
        &self.sinogram
    }
    fn apply(&self, q: &Vec<f64>, out: &mut Vec<f64>) {
        assert_eq!(q.len(), self.image.dimension(), "a vector of another space");
        out.fill(0.0);
        self.work.with(
            || self.new_work(),
            |work| {
                for family in &self.families {
                    family.project(q, &mut work.table, &mut work.per_ray, out);
                }
            },
        );
    }
    fn apply_adjoint(&self, p: &Vec<f64>, out: &mut Vec<f64>) {
        assert_eq!(p.len(), self.sinogram.dimension(), "a vector of another space");
        out.fill(0.0);
        self.work.with(
            || self.new_work(),
            |work| {
                for family in &self.families {
                    family.back_project(p, &mut work.table, &mut work.per_ray, out);
                }
            },
        );
    }
}

crate::opaque::debug_by_name!([] Radon);
