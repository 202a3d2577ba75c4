//! The relative tolerance of [`Solver::tolerance`](super::Solver::tolerance).

use super::progress::Progress;
use super::rule::StopRule;
use crate::error::{Result, non_negative};
use crate::method::Stop;
use crate::space::{Space, precision};

/// A start that fits to this many ε is exact: steps from it would only fit that rounding.
const EXACT_START: f64 = 8.0;
/// A small gradient says little of an iterate that fits worse than an earlier one by more than this factor.
const AS_GOOD_A_FIT: f64 = 1.001;

/// Both f and Aq are rounded. A run that asks for less than 2ε goes on to fit that rounding.
pub(crate) fn default_tolerance<S: Space>() -> f64 {
    2.0 * precision::<S>()
}

pub(super) struct Tolerance {
    relative: f64,
    /// ‖f‖ for least squares, or the first residual if there are no data.
    data_norm: Option<f64>,
    /// The largest ‖A*r‖/‖r‖ so far for least squares, and otherwise ‖∇J(q₀)‖.
    scale: f64,
    least_residual: f64,
}

impl Tolerance {
    pub(super) fn new(relative: f64, data_norm: Option<f64>) -> Self {
        Self { relative, data_norm, scale: 0.0, least_residual: f64::MAX }
    }

    fn is_met<S: Space>(&mut self, at: &Progress<S>) -> bool {
        let t = self.relative;
        let residual = at.residual_norm;
        // A method without gradients reports the largest number, which must meet no tolerance.
        let gradient = if at.gradient_norm < f64::MAX { at.gradient_norm } else { f64::NAN };
        self.least_residual = self.least_residual.min(residual);

        let Some(data) = self.data_norm else {
            if at.step == 0 {
                self.scale = gradient;
            }
            return gradient <= t * self.scale;
        };
        if at.step == 0 {
            self.data_norm = Some(if data > 0.0 { data } else { residual });
            self.scale = gradient / residual;
            return residual <= t.max(EXACT_START * precision::<S>()) * data;
        }
        self.scale = self.scale.max(gradient / residual);
        let fits = residual <= t * data;
        let is_stationary = gradient <= t * self.scale * residual;
        fits || (is_stationary && residual <= AS_GOOD_A_FIT * self.least_residual)
    }
}

impl<S: Space> StopRule<S> for Tolerance {
    fn check(&mut self, at: &Progress<S>) -> Option<Stop> {
        (self.relative > 0.0 && self.is_met(at)).then_some(Stop::Converged)
    }

    fn validate(&self) -> Result<()> {
        non_negative("the tolerance", self.relative).map(drop)
    }
}
