//! The filter that the data speak for, on the spectrum that a Krylov basis and its probe have seen.

use super::unexplored::Node;
use crate::infer::{Consistent, Likelihood, Model, StatedLevel, Weights, together};
use crate::spectrum::krylov::Projection;
use crate::statement::{Ranked, Singular};

/// The filters that are compared.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Family {
    /// Those of all the plain priors.
    Plain,
    /// Tikhonov's alone, which is that of a prior as it stands.
    Tikhonov,
    /// None: least squares.
    Flat,
}

/// What the choice of a filter needs to know of a whitened problem.
#[derive(Clone, Copy)]
pub(super) struct Facts {
    pub samples: usize,
    pub unknowns: usize,
    /// In units of the first residual.
    pub stated: Option<f64>,
    pub precision: f64,
    pub knows_grid: bool,
    pub family: Family,
}

/// The average of the plain priors. It is in units of the first residual and of the largest Ritz value.
pub(super) struct Filter {
    /// At each Ritz value.
    pub filter: Vec<f64>,
    /// Of one real sample.
    pub level: f64,
    pub fragile: bool,
    pub score: f64,
    pub fitted: f64,
    pub deviations: Vec<(f64, f64)>,
}

impl Facts {
    pub fn filter(&self, ritz: &Projection, rest: &[Node]) -> Filter {
        if self.family == Family::Flat {
            return self.least_squares(ritz);
        }
        let top = ritz.values[0];
        let seen = ritz.values.iter().zip(&ritz.coefficients).map(|(value, c)| (*value, 1.0, c * c));
        let unseen = rest.iter().map(|node| (node.value, node.count, 0.0));
        let null_space = (0.0, 0.0, 0.0);
        let singular = |(value, count, square)| Singular { value: value / top, count, square };
        let spectrum = Ranked::new(seen.chain(unseen).chain([null_space]).map(singular).collect(), self.precision);
        let stated = self.stated;
        let mut likelihood = Likelihood {
            samples: self.samples as f64,
            floor: ritz.floor.powi(2),
            rounding: self.precision,
            stated: StatedLevel::about(stated),
        };
        let last = ritz.values.len() - 1;
        let consistent = Consistent::new(&spectrum, spectrum.values[last].value.recip(), &likelihood, self.precision);
        let solvable = consistent.and_then(|consistent| consistent.with_grid(self.knows_grid).solvable());
        if let (Some(_), Some(level)) = (solvable, stated) {
            likelihood.stated = StatedLevel::Fixed(level);
        }
        let models = spectrum.models(&likelihood);
        let mut chosen = average(&spectrum, if self.family == Family::Plain { &models } else { &models[..1] });
        chosen.filter.truncate(ritz.values.len());
        if let (Some(solvable), None) = (solvable, stated) {
            chosen.fragile = solvable.is_fragile(chosen.filter.iter().copied().fold(1.0, f64::min));
            chosen.filter.fill(1.0);
            chosen.level = 0.0;
        }
        chosen
    }

    fn least_squares(&self, ritz: &Projection) -> Filter {
        let spare = (self.samples - self.unknowns) as f64;
        let level = ritz.floor / spare.sqrt();
        let values = ritz.values.iter().rev().map(|value| value / ritz.values[0]);
        Filter {
            filter: vec![1.0; ritz.values.len()],
            level,
            fragile: false,
            score: 2.0 * spare * level.max(f64::MIN_POSITIVE).ln(),
            fitted: self.unknowns as f64,
            deviations: values.map(|value| (value, level / value)).collect(),
        }
    }
}

fn average(spectrum: &Ranked, models: &[Model]) -> Filter {
    let weights = Weights::new(models.iter());
    let mut filter = vec![0.0; spectrum.values.len()];
    let mut variance = vec![0.0; spectrum.values.len()];
    let mut log_noise = 0.0;
    for model in models {
        let moments = weights.moments(model);
        crate::machine::dense::axpy(1.0, &moments.filter, &mut filter);
        crate::machine::dense::axpy(1.0, &moments.variance, &mut variance);
        log_noise += moments.log_noise;
    }
    let deviation = |(singular, variance): (&Singular, &f64)| (singular.value, variance.sqrt() / singular.value);
    let mut deviations: Vec<(f64, f64)> = spectrum.values.iter().zip(&variance).map(deviation).collect();
    deviations.sort_by(|a, b| a.0.total_cmp(&b.0));
    Filter {
        level: (0.5 * log_noise).exp(),
        fragile: false,
        score: together(models.iter().map(Model::score).collect::<Vec<_>>().into_iter()),
        fitted: spectrum.values.iter().zip(&filter).map(|(singular, filter)| singular.count * filter).sum(),
        filter,
        deviations,
    }
}
