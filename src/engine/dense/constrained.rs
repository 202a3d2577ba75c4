//! The comparison of priors when q has bounds or a known total.
//!
//! Each prior gives its most probable z within the constraints. Its strength and its weight come from the likelihood with
//! that z's misfit, since constraints can rule out what the free fit relied on.

use super::active_set::Minimum;
use super::comparison::{Comparison, ScoredPrior};
use super::family::Kind;
use super::held::{Bounded, Hold, given_total, most_probable};
use super::modal::Modal;
use super::propagation;
use super::tikhonov::Tikhonov;
use super::whitened_svd::Projected;
use crate::infer::odds::{DECISIVE, EQUAL, POSITIVE};
use crate::infer::{Gaussian, Mixture, Model, Posterior, Profile};
use crate::machine::dense::{axpy, dot, minus, scale_columns, times};
use crate::machine::team;
use crate::method::Stop;
use crate::precision::{MINOR, RESOLVED, VISIBLE};
use crate::statement::prior::plain;
use crate::statement::{Constraints, Prior, Shape, Smooth, Total};
use crate::statistics::norm;
use faer::Mat;

/// The step in ln γ of the search for the strength.
const STEP: f64 = 1.5;
/// The steps up after which a prior that is far behind is given up.
const PATIENCE: usize = 3;
/// The priors of each kind that are tried.
const LEADERS: usize = 3;
/// The band comes from the priors of most weight, until they have this share of it.
const BAND_WEIGHT: f64 = 0.9;
/// The variance of a white part in a plain prior, which could else meet no bound that its few vectors do not.
const WHITE_PART: f64 = 1e-6;

/// The whitened data along the singular vectors, and the B that maps z to them.
struct Misfit<'a> {
    seen: &'a Projected,
    /// Bᵀ.
    transposed: Mat<f64>,
    constraints: &'a Constraints,
}

/// A prior that is to be tried.
struct Candidate {
    modal: Modal,
    /// Those of its lines.
    gains: Vec<f64>,
    /// The strength that was best without the constraints.
    first: f64,
    odds: f64,
    prior: (Prior, String),
    /// Whether it is Tikhonov's, whose strength is 1/λ.
    is_white: bool,
    /// Whether it is one of ours for a function on one axis.
    is_curve: bool,
}

/// The most probable z at one strength.
struct Mode {
    log_strength: f64,
    minimum: Minimum,
    profile: Profile,
    holds: Vec<Hold>,
}

/// A prior's best mode, and its weight.
struct Weighed<'a> {
    weight: f64,
    candidate: &'a Candidate,
    mode: &'a Mode,
}

/// How far the work is to go.
#[derive(Clone, Copy, PartialEq)]
enum Goal {
    Pilot,
    Estimate,
    Band,
}

/// The estimate within the constraints.
pub(super) struct Within {
    pub posterior: Posterior,
    pub score: f64,
    /// The posterior cut off at the bounds.
    pub mixture: Option<Mixture>,
}

/// `near` is an earlier estimate.
pub(super) fn within(comparison: &Comparison, constraints: &Constraints, near: &[f64], band: bool) -> Within {
    let goal = if band { Goal::Band } else { Goal::Estimate };
    Misfit::new(comparison, constraints).among(comparison, &candidates(comparison), near, goal)
}

/// A quick estimate with no band, from the leading smooth prior and Tikhonov's.
pub(super) fn pilot(comparison: &Comparison, constraints: &Constraints, near: &[f64]) -> Vec<f64> {
    let leader = comparison.fields.iter().find(|field| field.family.kind != Kind::Stepped);
    let candidates: Vec<Candidate> =
        [tikhonov(comparison)].into_iter().chain(leader.and_then(|field| smooth(field, false))).collect();
    Misfit::new(comparison, constraints).among(comparison, &candidates, near, Goal::Pilot).posterior.z
}

/// The posterior of one `field` at this strength and this variance of the `noise`, within any constraints.
pub(super) fn posterior_at(
    comparison: &Comparison,
    field: &ScoredPrior,
    strength: f64,
    noise: f64,
) -> Option<Gaussian> {
    let candidate = smooth(field, comparison.problem.is_on_one_axis())?;
    let strength = strength.min(candidate.strengths().1.exp());
    let Some(constraints) = &comparison.problem.constraints else {
        return Some(candidate.posterior(strength, None).0.scaled(noise));
    };
    let mode = Misfit::new(comparison, constraints).held_mode(&candidate, strength, &mut Vec::new(), &|_| false).0;
    candidate.cut_off(strength, noise, constraints, &mode.z)
}

/// The z within the constraints that fits best, with as little regularisation as the arithmetic needs.
pub(super) fn least_squares(comparison: &Comparison, constraints: &Constraints, free: &[f64]) -> Posterior {
    let lambda = (-tikhonov(comparison).strengths().1).exp();
    let Minimum { z, stop } = Misfit::new(comparison, constraints).tikhonov(free).solve(lambda);
    Posterior { lambda, stop, ..comparison.posterior(z, 0.0, (Prior::Plain, plain::SMALL.into())) }
}

fn best_strength(model: &Model) -> f64 {
    model.best().map_or(0.0, |best| best.strength)
}

fn tikhonov(comparison: &Comparison) -> Candidate {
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

fn smooth(field: &ScoredPrior, is_on_one_axis: bool) -> Option<Candidate> {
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
fn candidates(comparison: &Comparison) -> Vec<Candidate> {
    let kinds = [Kind::Stationary, Kind::Enveloped, Kind::Stepped, Kind::TwoScales, Kind::Own];
    let mut chosen: Vec<&ScoredPrior> =
        kinds.into_iter().flat_map(|kind| comparison.of_kind(kind).take(LEADERS)).collect();
    // The first tries differ most, so they are the likeliest to gain from the constraints.
    let others = comparison.of_kind(Kind::Stationary).skip(LEADERS);
    chosen.extend(others.filter(|field| Smooth::FIRST_TRIES.contains(&field.prior)));
    let is_on_one_axis = comparison.problem.is_on_one_axis();
    chosen.sort_by(|a, b| a.model.score.total_cmp(&b.model.score));
    let mut candidates: Vec<Candidate> = team::filter_map(&chosen, |field| smooth(field, is_on_one_axis));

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
    fn strengths(&self) -> (f64, f64) {
        ((VISIBLE / self.gains[0]).ln(), (RESOLVED * self.gains[0]).recip().ln())
    }

    /// The posterior for s = 1 before the bounds, and the misfit of its mean, with the prior's part.
    fn posterior(&self, strength: f64, total: Option<&Total>) -> (Gaussian, f64) {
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
    fn cut_off(&self, strength: f64, noise: f64, constraints: &Constraints, mode: &[f64]) -> Option<Gaussian> {
        let free = self.posterior(strength, constraints.total.as_ref()).0.scaled(noise);
        propagation::cut_off(free, constraints, mode, self.is_curve)
    }
}

impl<'a> Misfit<'a> {
    fn new(comparison: &'a Comparison, constraints: &'a Constraints) -> Self {
        let values = &comparison.whitened.svd.values;
        let transposed = scale_columns(Mat::as_ref(&comparison.plain_directions()), |j| values[j] * values[j]);
        Self { seen: &comparison.seen, transposed, constraints }
    }

    /// For a misfit that lacks only the data's floor.
    fn profile(&self, misfit: f64, log_det: f64) -> Profile {
        self.seen.likelihood.profile(self.seen.likelihood.floor + misfit, log_det)
    }

    /// ‖Bz‖.
    fn in_the_data(&self, z: &[f64]) -> f64 {
        norm(&times(self.transposed.transpose(), z))
    }

    fn tikhonov(&self, near: &[f64]) -> Tikhonov<'_> {
        Tikhonov::new(self.transposed.as_ref(), &self.seen.coefficients, self.constraints, near)
    }

    fn among(&self, comparison: &Comparison, candidates: &[Candidate], near: &[f64], goal: Goal) -> Within {
        // The first two set a score that the others must come near, or be given up. A pilot's second is one of those.
        let (first, others) = candidates.split_at(if goal == Goal::Pilot { 1 } else { candidates.len().min(2) });
        let mut modes: Vec<Mode> = team::map(first, |candidate| self.best_mode(candidate, near, f64::INFINITY));
        let limit = weigh(first.iter().zip(&modes)).1 + DECISIVE;
        modes.extend(team::map(others, |candidate| self.best_mode(candidate, near, limit)));
        let (weighed, score) = weigh(candidates.iter().zip(&modes));
        let mut z = vec![0.0; near.len()];
        let mut log_noise = 0.0;
        let points =
            team::map(
                &weighed,
                |each| if goal == Goal::Pilot { each.mode.minimum.z.clone() } else { self.polished(each) },
            );
        for (Weighed { weight, mode, .. }, point) in weighed.iter().zip(&points) {
            axpy(*weight, point, &mut z);
            log_noise += weight * mode.profile.noise.ln();
        }
        self.constraints.clamp(&mut z);
        let Weighed { candidate, mode, .. } = weighed[0];
        let mut posterior = comparison.posterior(z, (0.5 * log_noise).exp(), candidate.prior.clone());
        posterior.stop = mode.minimum.stop;
        if weighed.len() == 1 && candidate.is_white {
            posterior.lambda = (-mode.log_strength).exp();
        }

        // As without constraints, the plain priors have no say in the error where there are others for the grid.
        let is_field = |candidate: &Candidate| candidate.prior.0 != Prior::Plain;
        let has_fields = comparison.problem.smooth_grid().is_some() && candidates.iter().any(is_field);
        let believed = candidates.iter().zip(&modes).filter(|(candidate, _)| is_field(candidate) || !has_fields);
        let mixture = (goal == Goal::Band).then(|| self.mixture(&weigh(believed).0)).flatten();
        Within { posterior, score: score + comparison.whitened.whitener.log_det, mixture }
    }

    /// Walks from the strength that was best without the constraints while the score falls, and ends at a parabola's vertex.
    /// A prior that cannot get under the `limit` is given up, with a score of ∞.
    fn best_mode(&self, candidate: &Candidate, near: &[f64], limit: f64) -> Mode {
        let limit = limit + 2.0 * candidate.odds.ln();
        let mut tikhonov = candidate.is_white.then(|| self.tikhonov(near));
        let mut holds = Vec::new();
        let mut mode = |log_strength: f64| {
            let strength = log_strength.exp();
            let log_det = candidate.gains.iter().map(|gain| (strength * gain).ln_1p()).sum();
            let is_hopeless = |misfit: f64| self.profile(misfit, log_det).score > limit;
            let (minimum, misfit) = match &mut tikhonov {
                Some(tikhonov) => self.white_mode(tikhonov, strength),
                None => self.held_mode(candidate, strength, &mut holds, &is_hopeless),
            };
            Mode { log_strength, minimum, profile: self.profile(misfit, log_det), holds: holds.clone() }
        };

        let (least, greatest) = candidate.strengths();
        let mut best = mode(candidate.first.ln().clamp(least, greatest));
        // A greater strength lets the constraints cost less.
        for _ in 0..PATIENCE {
            if best.profile.score > limit && best.log_strength + STEP <= greatest {
                best = mode(best.log_strength + STEP);
            }
        }
        if best.profile.score > limit {
            best.profile.score = f64::INFINITY;
            return best;
        }
        // The scores one step below and above the best.
        let mut beside = [None, None];
        for (side, step) in [(0, -STEP), (1, STEP)] {
            while beside[side].is_none() && (least..=greatest).contains(&(best.log_strength + step)) {
                let next = mode(best.log_strength + step);
                if next.profile.score < best.profile.score {
                    beside[1 - side] = Some(best.profile.score);
                    best = next;
                } else {
                    beside[side] = Some(next.profile.score);
                }
            }
        }
        let [Some(below), Some(above)] = beside else { return best };
        let shift = 0.5 * STEP * (below - above) / (below + above - 2.0 * best.profile.score);
        if !shift.is_finite() {
            return best;
        }
        let vertex = mode(best.log_strength + shift);
        if vertex.profile.score < best.profile.score { vertex } else { best }
    }

    /// The mode under Tikhonov's prior, and its misfit with the prior's part.
    fn white_mode(&self, tikhonov: &mut Tikhonov, strength: f64) -> (Minimum, f64) {
        let minimum = tikhonov.solve(strength.recip());
        let residual = minus(&self.seen.coefficients, &times(self.transposed.transpose(), &minimum.z));
        let misfit = dot(&residual, &residual) + dot(&minimum.z, &minimum.z) / strength;
        (minimum, misfit)
    }

    /// The same under any other prior. Its misfit needs only a few of the entries to be held, so its z is still rough.
    fn held_mode(
        &self,
        candidate: &Candidate,
        strength: f64,
        holds: &mut Vec<Hold>,
        is_hopeless: &dyn Fn(f64) -> bool,
    ) -> (Minimum, f64) {
        let (gaussian, free) = candidate.posterior(strength, self.constraints.total.as_ref());
        // Once the held entries slip, holding more is futile, and only the misfit of the clamped z is known.
        let slips = |found: &Bounded| self.in_the_data(&found.slipped).powi(2) > MINOR * (free + found.distance);
        let misfit = |found: &Bounded| {
            free + found.distance + if slips(found) { self.in_the_data(&found.clamped).powi(2) } else { 0.0 }
        };
        let has_settled = |found: &Bounded| {
            let noise = self.profile(misfit(found), 0.0).noise;
            found.gained <= (EQUAL / 2.0 * noise).max(MINOR * found.distance)
                || slips(found)
                || is_hopeless(misfit(found))
        };
        let found = most_probable(&gaussian, self.constraints, holds, &has_settled);
        let misfit = misfit(&found);
        (Minimum { z: found.z, stop: Stop::Converged }, misfit)
    }

    /// The z of a mode, with so many entries held that clamping the others shows neither in a plot nor in the residual.
    fn polished(&self, Weighed { weight, candidate, mode }: &Weighed) -> Vec<f64> {
        if candidate.is_white {
            return mode.minimum.z.clone();
        }
        let gaussian = candidate.posterior(mode.log_strength.exp(), self.constraints.total.as_ref()).0;
        let is_slight = |found: &Bounded| {
            let in_the_data = self.in_the_data(&found.clamped);
            weight * norm(&found.clamped) <= VISIBLE * norm(&found.z)
                && weight * in_the_data <= EQUAL * mode.profile.noise.sqrt()
        };
        most_probable(&gaussian, self.constraints, &mut mode.holds.clone(), &is_slight).z
    }

    fn mixture(&self, weighed: &[Weighed]) -> Option<Mixture> {
        let mut count = 0;
        let mut covered = 0.0;
        while count < weighed.len().min(LEADERS) && covered < BAND_WEIGHT {
            covered += weighed[count].weight;
            count += 1;
        }
        let constraints = self.constraints;
        let part = |Weighed { weight, candidate, mode }: &Weighed| {
            let Mode { log_strength, minimum, profile, .. } = mode;
            Some((weight / covered, candidate.cut_off(log_strength.exp(), profile.noise, constraints, &minimum.z)?))
        };
        team::map(&weighed[..count], part).into_iter().collect::<Option<_>>().map(Mixture)
    }
}

/// The priors of some weight, the heaviest first, and their score together.
fn weigh<'a>(modes: impl Iterator<Item = (&'a Candidate, &'a Mode)> + Clone) -> (Vec<Weighed<'a>>, f64) {
    let best = modes.clone().map(|(_, mode)| mode.profile.score).fold(f64::INFINITY, f64::min);
    let weighed = |(candidate, mode): (&'a Candidate, &'a Mode)| Weighed {
        weight: candidate.odds * (0.5 * (best - mode.profile.score)).exp(),
        candidate,
        mode,
    };
    let mut all: Vec<Weighed> = modes.map(weighed).collect();
    all.sort_by(|a, b| b.weight.total_cmp(&a.weight));
    // A prior of next to no weight would only blur the exact zeros of the others.
    let heaviest = all[0].weight;
    all.retain(|each| each.weight >= VISIBLE * heaviest);
    let total: f64 = all.iter().map(|each| each.weight).sum();
    all.iter_mut().for_each(|each| each.weight /= total);
    (all, best - 2.0 * total.ln())
}
