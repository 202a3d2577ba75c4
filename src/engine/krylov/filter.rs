//! The average of the filters, by their evidence, on the spectrum that a Krylov basis and its probe have seen.

use super::inference::Task;
use super::unexplored::Node;
use crate::infer::{Consistent, Likelihood, Model, Moments, StatedLevel, Weights, together};
use crate::spectrum::krylov::Projection;
use crate::statement::{Prior, Ranked, Singular};

/// It is in the units of the whitened problem.
#[derive(Clone, Default)]
pub(super) struct Filter {
    /// The share of the data that is kept at each Ritz value.
    pub kept: Vec<f64>,
    /// The noise's standard deviation along a unit vector, or 0 if the data were taken as exact.
    pub level: f64,
    /// Whether they were, although noise in them could do harm.
    pub is_fragile: bool,
    pub score: f64,
    /// The degrees of freedom that the fit has used.
    pub fitted: f64,
    /// Rising singular values from about zero, each with the standard deviation of x along its vector.
    pub deviations: Vec<(f64, f64)>,
}

impl Task<'_> {
    /// `scale` is the data's norm, which the projection has as its unit.
    pub fn filter(&self, ritz: &Projection, rest: &[Node], scale: f64) -> Filter {
        let filter =
            if self.prior == Prior::Flat { self.least_squares(ritz) } else { self.by_evidence(ritz, rest, scale) };
        let top = ritz.values[0];
        Filter {
            level: filter.level * scale,
            score: filter.score + 2.0 * self.samples() as f64 * scale.ln(),
            deviations: filter.deviations.iter().map(|(value, sd)| (value * top, sd * scale / top)).collect(),
            ..filter
        }
    }

    fn by_evidence(&self, ritz: &Projection, rest: &[Node], scale: f64) -> Filter {
        let problem = self.a.problem;
        let top = ritz.values[0];
        let seen = ritz.values.iter().zip(&ritz.coefficients).map(|(value, c)| (*value, 1.0, c * c));
        let unseen = rest.iter().map(|node| (node.value, node.count, 0.0));
        let null_space = (0.0, 0.0, 0.0);
        let singular = |(value, count, square)| Singular { value: value / top, count, square };
        let spectrum = Ranked::new(seen.chain(unseen).chain([null_space]).map(singular).collect(), problem.precision);
        let stated = self.stated.map(|level| level / scale);
        let mut likelihood = Likelihood {
            samples: self.samples() as f64,
            floor: ritz.floor.powi(2),
            rounding: problem.precision,
            least: self.least / scale,
            stated: StatedLevel::about(stated),
        };
        let last = ritz.values.len() - 1;
        let consistent = Consistent::new(&spectrum, spectrum.values[last].value.recip(), &likelihood, problem);
        let solvable = consistent
            .filter(|_| self.may_be_exact)
            .and_then(|consistent| consistent.solvable(problem.smooth_grid().is_some()));
        if let (Some(_), Some(level)) = (solvable, stated) {
            likelihood.stated = StatedLevel::Fixed(level);
        }
        let models = spectrum.models(&likelihood);
        // Any prior but the plain ones is in the operator already, which makes its filter Tikhonov's.
        let mut chosen = average(&spectrum, if self.a.prior.is_some() { &models[..1] } else { &models });
        // The other shapes take q for zero wherever A is blind, so on a grid they have no say in the error.
        if problem.smooth_grid().is_some() {
            chosen.deviations = average(&spectrum, &models[..1]).deviations;
        }
        chosen.kept.truncate(ritz.values.len());
        if let (Some(solvable), None) = (solvable, stated) {
            chosen.is_fragile = solvable.is_fragile(chosen.kept.iter().copied().fold(1.0, f64::min));
            chosen.kept.fill(1.0);
            chosen.level = 0.0;
        }
        chosen
    }

    fn least_squares(&self, ritz: &Projection) -> Filter {
        let spare = (self.samples() - self.a.problem.unknowns()) as f64;
        let level = ritz.floor / spare.sqrt();
        let values = ritz.values.iter().rev().map(|value| value / ritz.values[0]);
        Filter {
            kept: vec![1.0; ritz.values.len()],
            level,
            is_fragile: false,
            score: 2.0 * spare * level.max(f64::MIN_POSITIVE).ln(),
            fitted: self.a.problem.unknowns() as f64,
            deviations: values.map(|value| (value, level / value)).collect(),
        }
    }
}

fn average(spectrum: &Ranked, models: &[Model]) -> Filter {
    let weights = Weights::new(models.iter());
    let Moments { filter, variance, log_noise, .. } =
        Moments::sum(models.iter().map(|model| weights.moments(model)).collect());
    let deviation = |(singular, variance): (&Singular, &f64)| (singular.value, variance.sqrt() / singular.value);
    let mut deviations: Vec<(f64, f64)> = spectrum.values.iter().zip(&variance).map(deviation).collect();
    deviations.sort_by(|a, b| a.0.total_cmp(&b.0));
    Filter {
        level: (0.5 * log_noise).exp(),
        is_fragile: false,
        score: together(models.iter().map(|model| model.score)),
        fitted: spectrum.values.iter().zip(&filter).map(|(singular, filter)| singular.count * filter).sum(),
        kept: filter,
        deviations,
    }
}
