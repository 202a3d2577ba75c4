//! The average of the priors' estimates, and the second moments of its error.

use super::comparison::{Comparison, ScoredPrior};
use super::mixture::{Part, second_moments};
use crate::infer::odds::DECISIVE;
use crate::infer::{Model, Moments, Weights};
use crate::machine::dense::{axpy, dot, product, times};
use crate::machine::team;
use crate::statement::Prior;
use crate::statement::prior::plain;
use faer::Mat;

pub(super) struct Average {
    pub estimate: Vec<f64>,
    /// s.
    pub level: f64,
    /// The degrees of freedom that the fit has used.
    pub fitted: f64,
    /// The kind of prior that has most weight, and what it expects.
    pub prior: (Prior, String),
    /// The least share of the data that the estimate keeps along a singular vector.
    pub least_filter: f64,
    parts: Vec<Part>,
}

/// A field with its directions in z, and a model that knows their lengths.
struct Placed<'a> {
    field: &'a ScoredPrior,
    directions: Mat<f64>,
    model: Model,
}

impl Average {
    pub fn new(comparison: &Comparison) -> Self {
        let plain = comparison.allowed_plain();
        let placed = place(comparison);
        let weights = Weights::new(plain.iter().chain(placed.iter().map(|placed| &placed.model)));
        let mut average = Self {
            estimate: vec![0.0; comparison.problem.unknowns()],
            level: 0.0,
            fitted: 0.0,
            prior: (Prior::Plain, plain::EXPECTS.into()),
            least_filter: 1.0,
            parts: Vec::new(),
        };
        let plain_moments: Vec<Moments> = team::map(plain, |model| weights.moments(model));
        let smooth_moments: Vec<Moments> = team::map(&placed, |placed| weights.moments(&placed.model));
        average.add_plain(comparison, &plain_moments);
        let log_noise: f64 = plain_moments.iter().chain(&smooth_moments).map(|moments| moments.log_noise).sum();
        average.level = (0.5 * log_noise).exp();
        average.fitted = plain_moments.iter().chain(&smooth_moments).flat_map(|moments| &moments.filter).sum();

        let heaviest = placed.iter().zip(&smooth_moments).max_by(|a, b| a.1.vote.total_cmp(&b.1.vote));
        let smooth_vote: f64 = smooth_moments.iter().map(|moments| moments.vote).sum();
        if let Some((placed, _)) = heaviest.filter(|_| smooth_vote > 0.5) {
            average.prior = placed.field.family.describe(placed.field.prior);
        }
        for (placed, moments) in placed.into_iter().zip(&smooth_moments) {
            average.add_smooth(placed, moments);
        }
        average
    }

    /// All plain priors are diagonal in the same vectors, so together they make one component.
    fn add_plain(&mut self, comparison: &Comparison, all: &[Moments]) {
        let (values, data) = (&comparison.whitened.svd.values, &comparison.seen.coefficients);
        let sum = |figure: &dyn Fn(&Moments) -> f64| all.iter().map(figure).sum::<f64>();
        let belief = sum(&|moments| moments.belief);
        if !belief.is_normal() {
            return;
        }
        let vectors = product(comparison.matrix.basis(), comparison.whitened.svd.right.as_ref());
        let solution = |filter: &dyn Fn(usize) -> f64| {
            times(vectors.as_ref(), &(0..values.len()).map(|j| filter(j) * data[j] / values[j]).collect::<Vec<_>>())
        };
        axpy(1.0, &solution(&|j| sum(&|moments| moments.filter[j])), &mut self.estimate);
        self.least_filter = sum(&|moments| moments.filter[values.len() - 1]) / sum(&|moments| moments.vote);

        let filter = |j: usize| sum(&|moments| moments.believed_filter[j]) / belief;
        let variance = |j: usize| {
            let between = (sum(&|moments| moments.believed_square[j]) - belief * filter(j).powi(2)).max(0.0);
            (sum(&|moments| moments.variance[j]) + between * data[j].powi(2)) / values[j].powi(2)
        };
        // The line after the last singular value stands for all that A does not see.
        let null = values.len();
        let unseen = match vectors.ncols() < vectors.nrows() {
            true => sum(&|moments| moments.variance[null]) * comparison.plain[0].lines[null].reach,
            false => 0.0,
        };
        let mean = solution(&filter);
        let weights = (0..values.len()).map(|j| variance(j) - unseen).collect();
        self.parts.push(Part { belief, mean, prior: None, scale: unseen, directions: vectors, weights });
    }

    fn add_smooth(&mut self, Placed { field, directions, model }: Placed, moments: &Moments) {
        let solution = |filter: &[f64], factor: f64| {
            let kept: Vec<f64> = field.coefficients.iter().zip(filter).map(|(c, f)| c * f * factor).collect();
            times(directions.as_ref(), &kept)
        };
        axpy(1.0, &solution(&moments.filter, 1.0), &mut self.estimate);
        if moments.belief.is_normal() {
            // The prior's covariance, with that of each mode replaced by what the data leave of it.
            let change = |j: usize| {
                let line = &model.lines[j];
                let between =
                    (moments.believed_square[j] - moments.believed_filter[j].powi(2) / moments.belief).max(0.0);
                moments.variance[j] + between * line.square - moments.scale * line.gain
            };
            self.parts.push(Part {
                belief: moments.belief,
                mean: solution(&moments.believed_filter, moments.belief.recip()),
                prior: Some((field.family.clone(), field.prior)),
                scale: moments.scale,
                weights: (0..directions.ncols()).map(change).collect(),
                directions,
            });
        }
    }

    /// The expected squared error of each entry of the estimate.
    pub fn variances(&self) -> Vec<f64> {
        let within = team::map(&self.parts, Part::variances);
        let of_entry = |j: usize| {
            let between = |part: &Part| part.belief * (part.mean[j] - self.estimate[j]).powi(2);
            self.parts.iter().zip(&within).map(|(part, within)| within[j] + between(part)).sum::<f64>().max(0.0)
        };
        (0..self.estimate.len()).map(of_entry).collect()
    }

    pub fn second_moments(&self, about: &[f64]) -> Mat<f64> {
        second_moments(&team::map(&self.parts, Part::component), about)
    }
}

fn place<'a>(comparison: &'a Comparison) -> Vec<Placed<'a>> {
    let limit = comparison.score() + DECISIVE;
    let weighty: Vec<&ScoredPrior> = comparison.fields.iter().filter(|field| field.model.score < limit).collect();
    let data = &comparison.seen;
    let placed = |&field: &&'a ScoredPrior| {
        let directions = field.family.directions(field.prior, &field.modes)?;
        let reach = |j: usize| dot(directions.col_as_slice(j), directions.col_as_slice(j));
        let mut reaches: Vec<f64> = (0..directions.ncols()).map(reach).collect();
        let seen: f64 = reaches.iter().zip(&field.model.lines).map(|(reach, line)| reach * line.gain).sum();
        // A field has unit variance, in the mean over the nodes.
        reaches.push((directions.nrows() as f64 - seen).max(0.0));
        let model = field.remodel(data, &data.likelihood, Some(&reaches));
        Some(Placed { field, directions, model })
    };
    team::filter_map(&weighty, placed)
}
