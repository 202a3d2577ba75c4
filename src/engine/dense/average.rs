//! The average of the priors' estimates, and the posterior from which its error is judged.

use super::comparison::Comparison;
use super::modal::Modal;
use super::scored::ScoredPrior;
use crate::infer::odds::DECISIVE;
use crate::infer::{Gaussian, Mixture, Model, Moments, Weights};
use crate::machine::dense::{axpy, dot};
use crate::machine::team;
use crate::statement::Prior;
use crate::statement::prior::plain;

/// The fields that are averaged. Those after them are their neighbours, and would add next to nothing new.
pub(super) const MOST_AVERAGED: usize = 10;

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
    pub posterior: Mixture,
}

/// A field with its directions in z, and a model that knows their lengths.
struct Placed<'a> {
    field: &'a ScoredPrior,
    modal: Modal,
    model: Model,
}

impl Average {
    pub fn new(comparison: &Comparison) -> Self {
        let placed = place(comparison);
        let fields = placed.iter().map(|placed| &placed.model);
        let weights = Weights::new(comparison.allowed_plain().iter().chain(fields.clone()));
        // All plain priors are diagonal in the same vectors, so together they make one component.
        let plain = Moments::sum(team::map(comparison.allowed_plain(), |model| weights.moments(model)));
        let smooth: Vec<Moments> = team::map(&placed, |placed| weights.moments(&placed.model));
        let all = || smooth.iter().chain([&plain]);

        let mut estimate = vec![0.0; comparison.problem.unknowns()];
        let mut least_filter = 1.0;
        if plain.vote.is_normal() {
            estimate = Modal::of_plain(comparison, 0.0).estimate(&plain.filter);
            least_filter = plain.filter[comparison.whitened.rank() - 1] / plain.vote;
        }
        for (placed, moments) in placed.iter().zip(&smooth) {
            axpy(1.0, &placed.modal.estimate(&moments.filter), &mut estimate);
        }

        let mut parts = Vec::new();
        let has_fields = comparison.problem.smooth_grid().is_some() && !placed.is_empty();
        let beliefs = if has_fields { Weights::new(fields) } else { weights };
        parts.extend(team::filter_map(&placed, |placed| placed.modal.averaged(&beliefs.moments(&placed.model))));
        // A plain prior takes q for zero wherever A is blind, which no data can contradict. So it has no say in the
        // error where there are priors for a function on the grid.
        if !has_fields {
            parts.extend(plain_posterior(comparison, &plain, &estimate, least_filter));
        }

        let heaviest = placed.iter().zip(&smooth).max_by(|a, b| a.1.vote.total_cmp(&b.1.vote));
        let prior = match heaviest.filter(|_| plain.vote < 0.5) {
            Some((placed, _)) => placed.field.family.describe(placed.field.prior),
            None => (Prior::Plain, plain::EXPECTS.into()),
        };
        Self {
            level: (0.5 * all().map(|moments| moments.log_noise).sum::<f64>()).exp(),
            fitted: all().flat_map(|moments| &moments.filter).sum(),
            estimate,
            prior,
            least_filter,
            posterior: Mixture(parts),
        }
    }
}

/// If the signal lasts to the end of the spectrum, nothing says that it ends there. The null space is then taken to
/// hold as much, in each direction, as the `estimate` does.
fn plain_posterior(
    comparison: &Comparison,
    moments: &Moments,
    estimate: &[f64],
    least_filter: f64,
) -> Option<(f64, Gaussian)> {
    // The line after the last singular value stands for all that A does not see.
    let null = comparison.whitened.rank();
    let expected = moments.variance.get(null)? * comparison.plain[0].lines[null].reach;
    let lasting = moments.belief * least_filter * dot(estimate, estimate) / estimate.len() as f64;
    let scale = if null < estimate.len() { expected.max(lasting) } else { 0.0 };
    Modal::of_plain(comparison, 1.0).averaged(&Moments { scale, ..moments.clone() })
}

fn place<'a>(comparison: &'a Comparison) -> Vec<Placed<'a>> {
    let limit = comparison.fields.first().map_or(0.0, |best| best.model.score + DECISIVE);
    let weighty: Vec<&ScoredPrior> =
        comparison.fields.iter().take(MOST_AVERAGED).filter(|field| field.model.score < limit).collect();
    let likelihood = &comparison.seen.likelihood;
    let placed = |&field: &&'a ScoredPrior| {
        let modal = Modal::of_field(field)?;
        let reach = |j: usize| dot(modal.directions.col_as_slice(j), modal.directions.col_as_slice(j));
        let mut reaches: Vec<f64> = (0..modal.directions.ncols()).map(reach).collect();
        let seen: f64 = reaches.iter().zip(&field.model.lines).map(|(reach, line)| reach * line.gain).sum();
        reaches.push((modal.base.diagonal().iter().sum::<f64>() - seen).max(0.0));
        let model = field.remodel(likelihood, Some(&reaches));
        Some(Placed { field, modal, model })
    };
    // After an interrupt the best will do, and the others are left out.
    let all = team::until(comparison.is_interrupted, &weighty, placed);
    if all.is_empty()
        && let Some(best) = weighty.first().and_then(placed)
    {
        return vec![best];
    }
    all
}
