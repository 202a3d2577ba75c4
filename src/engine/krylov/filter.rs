//! The filter that the data speak for, on the spectrum that a Krylov basis and its probe have seen.

use super::unexplored::Node;
use crate::infer::evidence::{Likelihood, Model, Stated, Weights, together};
use crate::infer::exactness::Consistent;
use crate::spectrum::krylov::Projection;
use crate::statement::prior::plain::{Ranked, Singular};

/// What a look needs to know of a whitened problem.
#[derive(Clone, Copy)]
pub(super) struct Facts {
    pub samples: usize,
    /// The real numbers in a sample.
    pub parts: f64,
    /// The first residual's norm.
    pub scale: f64,
    pub data_norm: f64,
    pub stated: Option<f64>,
    pub precision: f64,
    pub knows_grid: bool,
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
    pub fn look(&self, ritz: &Projection, rest: &[Node]) -> Filter {
        let Self { parts, scale, data_norm, .. } = *self;
        let top = ritz.values[0];
        let seen = ritz.values.iter().zip(&ritz.coefficients).map(|(value, c)| (*value, 1.0, c * c));
        let unseen = rest.iter().map(|node| (node.value, node.count, 0.0));
        let null_space = (0.0, 0.0, 0.0);
        let singular = |(value, count, square)| Singular { value: value / top, count: count * parts, square };
        let spectrum = Ranked::new(seen.chain(unseen).chain([null_space]).map(singular).collect(), self.precision);
        let stated = self.stated.map(|noise| noise / scale / parts.sqrt());
        let mut likelihood = Likelihood {
            samples: self.samples as f64 * parts,
            floor: ritz.floor.powi(2),
            rounding: (self.precision * (data_norm / scale).max(1.0)).min(0.1),
            stated: stated.map_or(Stated::Nothing, Stated::About),
        };
        let last = ritz.values.len() - 1;
        let consistent = Consistent::new(&spectrum, spectrum.values[last].value.recip(), &likelihood, self.precision);
        let solvable = consistent.and_then(|consistent| consistent.with_grid(self.knows_grid).verdict());
        if let (Some(_), Some(level)) = (solvable, stated) {
            likelihood.stated = Stated::Fixed(level);
        }
        let mut look = average(&spectrum, &spectrum.models(&likelihood));
        look.filter.truncate(ritz.values.len());
        if let (Some(solvable), None) = (solvable, stated) {
            look.fragile = solvable.is_fragile(look.filter.iter().copied().fold(1.0, f64::min));
            look.filter.fill(1.0);
            look.level = 0.0;
        }
        look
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
