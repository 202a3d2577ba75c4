//! The operator as an array of numbers.

use crate::engine::Watch;
use crate::error::{Error, Result};
use crate::machine::dense::times;
use crate::statement::ScaledProblem;
use faer::Mat;

/// A = images·spanᵀ.
pub(in crate::engine) struct Tabulated {
    /// The samples of each column of the span.
    pub images: Mat<f64>,
    /// Orthonormal columns, beyond which A is lost in the noise. None for all unknowns.
    pub span: Option<Mat<f64>>,
}

impl Tabulated {
    /// Applies A once for each unknown. None if the run is interrupted meanwhile.
    pub fn by_columns(problem: &ScaledProblem, watch: &mut Watch) -> Result<Option<Self>> {
        let images = matrix_of(&|z| problem.image(z), problem.data.len(), problem.unknowns(), watch)?;
        Ok(images.map(|images| Self { images, span: None }))
    }

    /// Applies its adjoint once for each sample.
    pub fn by_rows(problem: &ScaledProblem, watch: &mut Watch) -> Result<Option<Self>> {
        let rows = matrix_of(&|samples| problem.preimage(samples), problem.unknowns(), problem.data.len(), watch)?;
        Ok(rows.map(|rows| Self { images: rows.transpose().to_owned(), span: None }))
    }

    /// The samples of Az.
    pub fn image(&self, z: &[f64]) -> Vec<f64> {
        match &self.span {
            Some(span) => times(self.images.as_ref(), &times(span.transpose(), z)),
            None => times(self.images.as_ref(), z),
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
