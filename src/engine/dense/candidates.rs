//! The priors that are tried again within constraints, in one form.

use super::comparison::Comparison;
use super::family::Kind;
use super::held::given_total;
use super::modal::Modal;
use super::propagation;
use super::scored::ScoredPrior;
use crate::infer::odds::POSITIVE;
use crate::infer::{Gaussian, Model};
use crate::machine::team::{self, IsInterrupted};
use crate::precision::{RESOLVED, VISIBLE};
use crate::statement::prior::plain;
use crate::statement::{Constraints, Prior, Shape, Smooth, Total};

/// The priors of each kind that are tried.
pub(super) const LEADERS: usize = 3;
/// The variance of a white part in a plain prior, which could else meet no bound that its few vectors do not.
const WHITE_PART: f64 = 1e-6;

/// A prior that is to be tried.
pub(super) struct Candidate {
    pub modal: Modal,
    /// Those of its lines.
    pub gains: Vec<f64>,
    /// The strength that was best without the constraints.
    pub first: f64,
    pub odds: f64,
    pub prior: (Prior, String),
    /// Whether it is Tikhonov's, whose strength is 1/λ.
    pub is_white: bool,
    /// Whether it is one of ours for a function on one axis.
    pub is_curve: bool,
}

fn best_strength(model: &Model) -> f64 {
    model.best().map_or(0.0, |best| best.strength)
}

pub(super) fn tikhonov(comparison: &Comparison) -> Candidate {
    let model = &comparison.plain[0];
    Candidate {
        modal: Modal::of_plain(comparison, 1.0),
        gains: comparison.whitened.svd.values.iter().map(|value| value * value).collect(),
        first: best_strength(model) * model.lines[0].reach,
        odds: 1.0,
        prior: (Prior::Plain, plain::SMALL.into()),
        is_white: true,
        is_curve: false,
    }
}

/// Any other plain prior. Its last line stands for the null space.
fn spectral(comparison: &Comparison, shape: Shape, model: &Model) -> Candidate {
    let (null, seen) = model.lines.split_last().expect("a spectrum has a null line");
    let white = WHITE_PART * seen[0].reach;
    Candidate {
        modal: Modal::of_plain(comparison, null.gain * null.reach + white),
        gains: seen.iter().map(|line| line.gain + white / line.reach).collect(),
        first: best_strength(model),
        odds: shape.order.recip(),
        prior: (Prior::Plain, plain::EXPECTS.into()),
        is_white: false,
        is_curve: false,
    }
}

pub(super) fn smooth(field: &ScoredPrior, is_on_one_axis: bool) -> Option<Candidate> {
    Some(Candidate {
        modal: Modal::of_field(field)?,
        gains: field.model.lines.iter().map(|line| line.gain).collect(),
        first: best_strength(&field.model),
        odds: field.family.odds(field.prior),
        prior: field.family.describe(field.prior),
        is_white: false,
        is_curve: is_on_one_axis && field.family.kind != Kind::Own,
    })
}

/// Tikhonov's prior, and then those of each kind that did best without the constraints, the best field first.
pub(super) fn candidates(comparison: &Comparison) -> Vec<Candidate> {
    let mut chosen: Vec<&ScoredPrior> =
        Kind::ALL.into_iter().flat_map(|kind| comparison.of_kind(kind).take(LEADERS)).collect();
    // The first tries differ most, so they are the likeliest to gain from the constraints.
    let others = comparison.of_kind(Kind::Stationary).skip(LEADERS);
    chosen.extend(others.filter(|field| Smooth::FIRST_TRIES.contains(&field.prior)));
    let is_on_one_axis = comparison.problem.is_on_one_axis();
    chosen.sort_by(|a, b| a.model.score.total_cmp(&b.model.score));
    let mut candidates: Vec<Candidate> =
        team::until(comparison.is_interrupted, &chosen, |field| smooth(field, is_on_one_axis));

    let mut plain: Vec<(Shape, &Model)> = Shape::all().zip(comparison.allowed_plain()).skip(1).collect();
    plain.retain(|(_, model)| model.score < comparison.score() + POSITIVE);
    plain.sort_by(|a, b| a.1.score.total_cmp(&b.1.score));
    candidates.extend(plain.into_iter().take(LEADERS).map(|(shape, model)| spectral(comparison, shape, model)));
    if comparison.problem.allows_plain() || candidates.is_empty() {
        candidates.insert(0, tikhonov(comparison));
    }
    candidates
}

impl Candidate {
    /// The least ln γ, which allows next to no signal, and the greatest, past which the posterior loses its digits.
    pub fn strengths(&self) -> (f64, f64) {
        ((VISIBLE / self.gains[0]).ln(), (RESOLVED * self.gains[0]).recip().ln())
    }

    /// The posterior for s = 1 before the bounds, and the misfit of its mean, with the prior's part.
    pub fn posterior(&self, strength: f64, total: Option<&Total>) -> (Gaussian, f64) {
        let cuts: Vec<f64> = self.gains.iter().map(|gain| (1.0 + strength * gain).recip()).collect();
        let filter: Vec<f64> = self.gains.iter().zip(&cuts).map(|(gain, cut)| strength * gain * cut).collect();
        let gaussian = self.modal.posterior(&filter, &filter, strength);
        let along = &self.modal.coefficients;
        let misfit = self.modal.beyond + along.iter().zip(&cuts).map(|(c, cut)| c * c * cut).sum::<f64>();
        match total {
            Some(total) => {
                let (gaussian, distance) = given_total(gaussian, total);
                (gaussian, misfit + distance)
            }
            None => (gaussian, misfit),
        }
    }

    /// The posterior within the constraints, whose `mode` is known.
    pub fn cut_off(
        &self,
        strength: f64,
        noise: f64,
        constraints: &Constraints,
        mode: &[f64],
        is_interrupted: IsInterrupted,
    ) -> Option<Gaussian> {
        let free = self.posterior(strength, constraints.total.as_ref()).0.scaled(noise);
        propagation::cut_off(free, constraints, mode, self.is_curve, is_interrupted)
    }
}
