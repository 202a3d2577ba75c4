//! The operator as an array of numbers.

use crate::engine::Watch;
use crate::error::{Error, Result};
use crate::machine::dense::{Svd, scale_columns, scale_rows, times};
use crate::machine::tall;
use crate::precision::least_singular_value;
use crate::statement::ScaledProblem;
use faer::Mat;
use std::sync::Arc;

/// A = images·spanᵀ.
pub(in crate::engine) struct Tabulated {
    /// The samples of each column of the span.
    pub images: Arc<Mat<f64>>,
    /// Orthonormal columns, beyond which A is lost in the noise. None for all unknowns.
    pub span: Option<Mat<f64>>,
}

impl Tabulated {
    /// Applies A once for each unknown. None if the run is interrupted meanwhile.
    pub fn by_columns(problem: &ScaledProblem, watch: &mut Watch) -> Result<Option<Self>> {
        let images = matrix_of(&|z| problem.image(z), problem.data.len(), problem.unknowns(), watch)?;
        Ok(images.map(|images| Self { images: Arc::new(images), span: None }))
    }

    /// Applies its adjoint once for each sample.
    pub fn by_rows(problem: &ScaledProblem, watch: &mut Watch) -> Result<Option<Self>> {
        let rows = matrix_of(&|samples| problem.preimage(samples), problem.unknowns(), problem.data.len(), watch)?;
        Ok(rows.map(|rows| Self { images: Arc::new(rows.transpose().to_owned()), span: None }))
    }

    /// A tall table without the directions that are only its rounding. Each model of the noise copies the table, and a smooth
    /// kernel has few others.
    pub fn compressed(self, problem: &ScaledProblem) -> Result<Self> {
        if !tall::is_tall(self.images.shape()) || self.images.norm_max() == 0.0 {
            return Ok(self);
        }
        let sizes = problem.white_noise().sizes;
        let mut weighted = Arc::unwrap_or_clone(self.images);
        scale_rows(&mut weighted, &Vec::from_iter(sizes.iter().map(|size| size.recip())));
        let Svd { left, values, right } = tall::svd(weighted, least_singular_value(sizes.len(), problem.precision))?;
        let mut images = scale_columns(left.as_ref(), |j| values[j]);
        scale_rows(&mut images, &sizes);
        Ok(Self { images: Arc::new(images), span: Some(right) })
    }

    /// The samples of Az.
    pub fn image(&self, z: &[f64]) -> Vec<f64> {
        match &self.span {
            Some(span) => times(Mat::as_ref(&self.images), &times(span.transpose(), z)),
            None => times(Mat::as_ref(&self.images), z),
        }
    }
}

fn matrix_of(
    map: &dyn Fn(&[f64]) -> Vec<f64>,
    rows: usize,
    columns: usize,
    watch: &mut Watch,
) -> Result<Option<Mat<f64>>> {
    let mut matrix = Mat::zeros(rows, columns);
    let mut unit = vec![0.0; columns];
    for j in 0..columns {
        unit[j] = 1.0;
        matrix.col_as_slice_mut(j).copy_from_slice(&map(&unit));
        unit[j] = 0.0;
        if watch.poll().is_break() {
            return Ok(None);
        }
    }
    if !matrix.is_all_finite() {
        return Err(Error::not_finite("the operator's output"));
    }
    Ok(Some(matrix))
}
