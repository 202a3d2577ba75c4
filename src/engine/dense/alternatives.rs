//! What the best prior of each kind would have given by itself, for the report.

use super::candidates::{Candidate, candidates, smooth};
use super::comparison::Comparison;
use super::constrained;
use super::family::Kind;
use super::modal::Modal;
use super::scored::ScoredPrior;
use crate::infer::{Alternative, Model, Moments, Weights, together};
use crate::statement::prior::plain;
use crate::statement::{Constraints, Prior};

/// `near` is the estimate. An interrupt may leave some out.
pub(super) fn of_each_kind(comparison: &Comparison, near: &[f64]) -> Vec<Alternative> {
    let leaders = Kind::ALL.into_iter().filter_map(|kind| comparison.of_kind(kind).next());
    let Some(constraints) = &comparison.problem.constraints else {
        return leaders.filter_map(of_field).chain(of_plain(comparison)).collect();
    };
    let is_on_one_axis = comparison.problem.is_on_one_axis();
    let mut kinds: Vec<Vec<Candidate>> =
        leaders.filter_map(|field| smooth(field, is_on_one_axis)).map(|candidate| vec![candidate]).collect();
    kinds.push(candidates(comparison).into_iter().filter(|candidate| candidate.prior.0 == Prior::Plain).collect());
    kinds.retain(|candidates| !candidates.is_empty());
    kinds.iter().filter_map(|candidates| within(comparison, constraints, candidates, near)).collect()
}

fn of_field(field: &ScoredPrior) -> Option<Alternative> {
    let solution = Modal::of_field(field)?.estimate(&filter(std::slice::from_ref(&field.model)));
    Some(Alternative { expects: field.family.describe(field.prior).1, score: field.model.score, solution })
}

fn of_plain(comparison: &Comparison) -> Option<Alternative> {
    let models = Some(comparison.allowed_plain()).filter(|models| !models.is_empty())?;
    Some(Alternative {
        expects: plain::EXPECTS.into(),
        score: together(models.iter().map(|model| model.score)),
        solution: Modal::of_plain(comparison, 0.0).estimate(&filter(models)),
    })
}

/// The average filter of models that have the same lines.
fn filter(models: &[Model]) -> Vec<f64> {
    let weights = Weights::new(models.iter());
    Moments::sum(models.iter().map(|model| weights.moments(model)).collect()).filter
}

fn within(
    comparison: &Comparison,
    constraints: &Constraints,
    candidates: &[Candidate],
    near: &[f64],
) -> Option<Alternative> {
    let found = constrained::among(comparison, constraints, candidates, near)?;
    Some(Alternative { expects: found.posterior.expects, score: found.score, solution: found.posterior.z })
}
