//! The leading singular triples of a model. They are found once, and then no draw of its error has to find them again.

use super::STEPS;
use super::inference::Inference;
use crate::engine::Watch;
use crate::engine::preconditioned::Preconditioned;
use crate::error::Result;
use crate::machine::dense::axpy;
use crate::operator::LinearOperator;
use crate::precision::{SHORT_RUN, VISIBLE};
use crate::space::Space;
use crate::spectrum::krylov::{Krylov, fitting_steps};
use crate::statement::Shares;

/// The search takes so many times the estimate's steps, which is about a tenth of what all draws would.
const LONGER: usize = 4;
/// The basis, the triples and a draw's own basis are held at once.
const BASES: usize = 3;

#[derive(Default)]
pub(super) struct Leading {
    /// Descending.
    pub values: Vec<f64>,
    pub left: Vec<Vec<f64>>,
    pub right: Vec<Vec<f64>>,
}

impl Leading {
    /// Those that converge from a random start. None if the run is interrupted.
    pub fn of(model: &Preconditioned, found: &Inference, watch: &mut Watch) -> Result<Option<Self>> {
        let wanted = (LONGER * found.steps + SHORT_RUN).min(STEPS);
        let steps = fitting_steps(model, BASES * wanted) / BASES;
        let adjoint = model.adjoint();
        let mut krylov = Krylov::new(&adjoint, &model.range().zeros(), &model.domain().random(0x1ead));
        while krylov.steps() < steps && krylov.grow(&adjoint) {
            if watch.poll().is_break() {
                return Ok(None);
            }
        }
        let mut leading = Self::default();
        if krylov.steps() == 0 {
            return Ok(Some(leading));
        }
        let ritz = krylov.project()?;
        for j in (0..ritz.values.len()).filter(|&j| ritz.defects[j] < VISIBLE * ritz.values[j]) {
            if watch.poll().is_break() {
                return Ok(None);
            }
            // The basis is that of the adjoint, so its sides are swapped.
            let (mut left, mut right) = (model.range().zeros(), model.domain().zeros());
            krylov.add_to(model.range(), ritz.svd.right(|k| f64::from(k == j)), &mut left);
            ritz.svd.left(|k| f64::from(k == j)).iter().zip(&krylov.us).for_each(|(&c, u)| axpy(c, u, &mut right));
            leading.values.push(ritz.values[j]);
            leading.left.push(left);
            leading.right.push(right);
        }
        Ok(Some(leading))
    }

    pub fn norm(&self) -> f64 {
        self.values.first().copied().unwrap_or(0.0)
    }

    /// Takes the right vectors out of x, and returns its coordinates along them.
    pub fn take_out(&self, space: &Shares, x: &mut Vec<f64>) -> Vec<f64> {
        let mut along = vec![0.0; self.right.len()];
        space.project_out(&self.right, x, &mut along);
        along
    }
}
