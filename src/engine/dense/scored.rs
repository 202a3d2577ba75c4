//! A prior that knows the grid, scored under one model of the noise.

use super::family::Family;
use super::whitened_svd::{Projected, WhitenedSvd};
use crate::infer::{Likelihood, Line, Model, Spectrum};
use crate::machine::dense::{Svd, dot, minus, times};
use crate::precision::RESOLVED;
use crate::statement::Smooth;
use faer::Mat;
use std::sync::{Arc, Mutex, PoisonError, Weak};

/// A prior that knows the grid.
pub(super) type CandidatePrior = (Arc<Family>, Smooth);

/// Such a prior, with what it makes of the data.
pub(super) struct ScoredPrior {
    pub family: Arc<Family>,
    pub prior: Smooth,
    pub modes: Arc<Svd>,
    /// The data along the modes.
    pub coefficients: Vec<f64>,
    /// The squared norm of the data that A reaches, and no mode does.
    pub beyond: f64,
    pub model: Model,
    /// Whether the modes are resolved to rounding.
    precise: bool,
    /// Its directions, while anyone has them. They are too large to keep for every prior.
    directions: Mutex<Weak<Mat<f64>>>,
}

impl ScoredPrior {
    pub fn new(
        &(ref family, prior): &CandidatePrior,
        whitened: &Arc<WhitenedSvd>,
        seen: &Projected,
        precise: bool,
    ) -> Option<Self> {
        let modes = family.modes(whitened, prior, precise)?;
        let coefficients = times(modes.left.transpose(), &seen.coefficients);
        let beyond = minus(&seen.coefficients, &times(modes.left.as_ref(), &coefficients));
        let field = Self {
            family: family.clone(),
            prior,
            modes,
            coefficients,
            beyond: dot(&beyond, &beyond),
            model: Model::default(),
            precise,
            directions: Mutex::default(),
        };
        Some(Self { model: field.remodel(&seen.likelihood, None), ..field })
    }

    /// For each mode, the z that the prior infers from a unit of signal along it.
    pub fn directions(&self) -> Option<Arc<Mat<f64>>> {
        let mut kept = self.directions.lock().unwrap_or_else(PoisonError::into_inner);
        let directions = kept.upgrade().or_else(|| self.family.directions(self.prior, &self.modes).map(Arc::new))?;
        *kept = Arc::downgrade(&directions);
        Some(directions)
    }

    /// Its model of the data. `reaches` has each mode's, and then the variance that no mode sees. A
    /// score needs none of them.
    pub fn remodel(&self, likelihood: &Likelihood, reaches: Option<&[f64]>) -> Model {
        let reach = |j: usize| reaches.map_or(0.0, |reaches| reaches[j]);
        let line = |(j, c): (usize, &f64)| Line {
            gain: self.modes.values[j].powi(2),
            count: 1.0,
            square: c * c,
            reach: reach(j),
        };
        let spectrum = Spectrum {
            lines: self.coefficients.iter().enumerate().map(line).collect(),
            unseen: reach(self.coefficients.len()),
            resolution: if self.precise { f64::EPSILON.powi(-2) } else { RESOLVED.recip() },
            odds: self.family.odds(self.prior),
        };
        Model::new(spectrum, &Likelihood { floor: likelihood.floor + self.beyond, ..*likelihood })
    }
}
