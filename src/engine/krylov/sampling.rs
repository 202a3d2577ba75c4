//! Draws of a large problem's error.
//!
//! The error's covariance is a function of A*A, so a draw is that function's root times white noise. Lanczos's method
//! gives such a product in about as many steps as the estimate took, and in far fewer beside known singular vectors.

use super::inference::Inference;
use super::leading::Leading;
use crate::engine::Watch;
use crate::engine::preconditioned::Preconditioned;
use crate::error::Result;
use crate::infer::Spread;
use crate::machine::dense::axpy;
use crate::operator::LinearOperator;
use crate::precision::SHORT_RUN;
use crate::space::Space;
use crate::spectrum::krylov::{Krylov, fitting_steps};
use faer::Mat;

/// They give each standard deviation to 12%.
pub(super) const DRAWS: usize = 32;
/// They do for a variance that is averaged over a neighbourhood, and only shapes a prior.
pub(super) const FEW_DRAWS: usize = 4;
/// A draw may be off by this squared standard deviation for each degree of freedom. Under a plain prior whose spectrum
/// falls slowly, that leaves a band up to a sixth too wide.
const UNRESOLVED: f64 = 0.002;

/// None if the run is interrupted.
pub(super) fn spread(model: &Preconditioned, found: &Inference, watch: &mut Watch) -> Result<Option<Spread>> {
    let unknowns = model.problem.unknowns();
    model.problem.fits("the draws for the band", 8.0 * ((unknowns + model.domain().dimension()) * DRAWS) as f64)?;
    let Some(leading) = Leading::of(model, found, watch)? else { return Ok(None) };
    let Some(errors) = Draws { model, found, leading }.of_the_error(DRAWS, watch)? else { return Ok(None) };
    let mut factor = Mat::zeros(unknowns, DRAWS);
    for (k, error) in errors.iter().enumerate() {
        axpy((DRAWS as f64).sqrt().recip(), &model.field(error), factor.col_as_slice_mut(k));
    }
    Ok(Some(Spread::Factor(factor)))
}

/// Draws of a model's x. There are none if its solve has found nothing, or if the run is interrupted.
pub(super) struct Draws<'a> {
    model: &'a Preconditioned<'a>,
    found: &'a Inference,
    leading: Leading,
}

impl<'a> Draws<'a> {
    pub fn new(model: &'a Preconditioned<'a>, found: &'a Inference) -> Self {
        Self { model, found, leading: Leading::default() }
    }

    /// That of x along a direction which the data do not see.
    pub fn prior_deviation(&self) -> f64 {
        self.found.filter.deviations.first().map_or(0.0, |&(_, unseen)| unseen)
    }

    pub fn of_the_error(&self, count: usize, watch: &mut Watch) -> Result<Option<Vec<Vec<f64>>>> {
        self.with_deviation(count, &|error| error, watch)
    }

    /// The estimate from data that are drawn from the model. Its variance and its error's add up to the prior's.
    pub fn of_the_estimate(&self, count: usize, watch: &mut Watch) -> Result<Option<Vec<Vec<f64>>>> {
        self.with_deviation(count, &|error| (self.prior_deviation().powi(2) - error * error).max(0.0).sqrt(), watch)
    }

    /// `from_error` gives the draws' standard deviation along a singular vector from that of the error.
    fn with_deviation(
        &self,
        count: usize,
        from_error: &dyn Fn(f64) -> f64,
        watch: &mut Watch,
    ) -> Result<Option<Vec<Vec<f64>>>> {
        let Self { model, found, ref leading } = *self;
        if found.filter.deviations.is_empty() {
            return Ok(None);
        }
        let unseen = from_error(self.prior_deviation());
        // A random vector has more of the small singular vectors than the data do, and takes some more steps.
        let steps = fitting_steps(model, found.steps + SHORT_RUN.max(found.steps / 4));
        let (space, adjoint) = (model.domain(), model.adjoint());
        let mut draws = Vec::new();
        for draw in 0..count {
            let mut white = space.random(0xba2d + draw as u64);
            let along = leading.take_out(space, &mut white);
            let mut krylov =
                Krylov::beside(&adjoint, &model.range().zeros(), &white, leading.left.clone(), leading.norm());
            while krylov.steps() < steps && krylov.grow(&adjoint) {
                if watch.poll().is_break() {
                    return Ok(None);
                }
                // The bound is on the draw's squared error, in standard deviations.
                let unresolved = krylov.first_residual() * krylov.b.solve(found.damping).gradient / found.damping;
                if !leading.values.is_empty() && unresolved.powi(2) < UNRESOLVED * found.filter.fitted {
                    break;
                }
            }
            let at = |value: f64| from_error(deviation(&found.filter.deviations, value));
            let mut coordinates = vec![0.0];
            if krylov.steps() > 0 {
                let ritz = krylov.project()?;
                coordinates = ritz.svd.left(|j| (at(ritz.values[j]) - unseen) * ritz.coefficients[j]);
            }
            coordinates[0] += unseen;
            let mut x = space.zeros();
            for (coordinate, vector) in coordinates.iter().zip(&krylov.us) {
                axpy(coordinate * krylov.first_residual(), vector, &mut x);
            }
            leading.take_out(space, &mut x);
            // The basis begins with the negative of its start, and so does the rest of the draw.
            for ((vector, &value), along) in leading.right.iter().zip(&leading.values).zip(along) {
                axpy(-at(value) * along, vector, &mut x);
            }
            draws.push(x);
        }
        Ok(Some(draws))
    }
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
