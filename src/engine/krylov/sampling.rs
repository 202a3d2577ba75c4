//! Draws of a large problem's error.
//!
//! The error's covariance is a function of A*A, so a draw is that function's root times white noise. Lanczos's method
//! gives such a product in about as many steps as the estimate took.

use super::inference::Inference;
use crate::engine::Watch;
use crate::engine::preconditioned::Preconditioned;
use crate::error::Result;
use crate::infer::Spread;
use crate::machine::dense::axpy;
use crate::operator::LinearOperator;
use crate::precision::SHORT_RUN;
use crate::space::Space;
use crate::spectrum::krylov::Krylov;
use faer::Mat;

/// They give each standard deviation to 12%.
pub(super) const DRAWS: usize = 32;

/// None if the run is interrupted.
pub(super) fn spread(model: &Preconditioned, found: &Inference, watch: &mut Watch) -> Result<Option<Spread>> {
    let Some(&(_, unseen)) = found.filter.deviations.first() else { return Ok(None) };
    let unknowns = model.domain().dimension();
    model.problem.fits("the draws for the band", 8.0 * (unknowns * DRAWS) as f64)?;
    // A random vector has more of the small singular vectors than the data do, and takes some more steps.
    let steps = found.steps + SHORT_RUN.max(found.steps / 4);
    let adjoint = model.adjoint();
    let mut draws = Mat::zeros(unknowns, DRAWS);
    for draw in 0..DRAWS {
        let white = model.domain().random(0xba2d + draw as u64);
        let mut krylov = Krylov::new(&adjoint, &model.range().zeros(), &white);
        while krylov.steps() < steps && krylov.grow(&adjoint) {
            if watch.poll().is_break() {
                return Ok(None);
            }
        }
        let ritz = krylov.project()?;
        let mut coordinates =
            ritz.svd.left(|j| (deviation(&found.filter.deviations, ritz.values[j]) - unseen) * ritz.coefficients[j]);
        coordinates[0] += unseen;
        let mut error = model.domain().zeros();
        for (coordinate, vector) in coordinates.iter().zip(&krylov.us) {
            axpy(coordinate * krylov.first_residual() / (DRAWS as f64).sqrt(), vector, &mut error);
        }
        draws.col_as_slice_mut(draw).copy_from_slice(&model.field(&error));
    }
    Ok(Some(Spread::Factor(draws)))
}

/// The table's deviation at a singular value, linear in its logarithm between two entries.
fn deviation(table: &[(f64, f64)], value: f64) -> f64 {
    let next = table.partition_point(|entry| entry.0 < value);
    if next == 0 || next == table.len() {
        return table[next.min(table.len() - 1)].1;
    }
    let (below, above) = (table[next - 1], table[next]);
    below.1 + (above.1 - below.1) * (value / below.0).ln() / (above.0 / below.0).ln()
}
