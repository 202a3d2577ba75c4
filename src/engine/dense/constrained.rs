//! The comparison of priors when q has bounds or a known total.
//!
//! Each prior gives its most probable z within the constraints. Its strength and its weight come from the likelihood with
//! that z's misfit, since constraints can rule out what the free fit relied on.

use super::active_set::{Minimum, minimize};
use super::comparison::{Comparison, ScoredPrior};
use super::family::{Kind, WHITE_PART};
use super::mixture::second_moments;
use super::whitened_svd::Projected;
use super::{SLOW, propagation};
use crate::infer::odds::POSITIVE;
use crate::infer::{Model, Posterior, Profile, Spread};
use crate::machine::dense::{add_product, axpy, copy, dot, minus, product, scale_columns, times};
use crate::machine::team;
use crate::precision::{RESOLVED, VISIBLE};
use crate::statement::prior::plain;
use crate::statement::{Constraints, Prior, Shape, Smooth};
use faer::Mat;

/// The step in ln γ of the search for the strength.
const STEP: f64 = 1.5;
/// The priors of each kind that are tried. A slow problem gets one fewer.
const LEADERS: usize = 3;
/// The band comes from the priors of most weight, until they have this share of it.
const BAND_WEIGHT: f64 = 0.9;

/// ‖data − Bz‖² + floor, with its normal equations.
struct Misfit<'a> {
    /// Bᵀ.
    transposed: Mat<f64>,
    gram: Mat<f64>,
    projected: Vec<f64>,
    /// B's singular values.
    values: &'a [f64],
    seen: &'a Projected,
    constraints: &'a Constraints,
}

/// A prior, as its inverse covariance.
struct Precision<'a> {
    precision: Mat<f64>,
    /// Without the constraints.
    model: &'a Model,
    /// The factor from the model's γ to that of the precision.
    unit: f64,
    /// The variance of a white part that the model lacks. Only Tikhonov's prior needs none.
    white: f64,
    odds: f64,
    prior: (Prior, String),
}

/// The most probable z at one strength.
struct Mode {
    log_strength: f64,
    minimum: Minimum,
    profile: Profile,
}

/// The posterior within the constraints, and its score. `near` is an earlier estimate.
pub(super) fn within(comparison: &Comparison, constraints: &Constraints, near: &[f64]) -> (Posterior, f64) {
    Misfit::new(comparison, constraints).among(comparison, &candidates(comparison), near, true)
}

/// A quick estimate with no band, from the leading smooth prior and Tikhonov's.
pub(super) fn pilot(comparison: &Comparison, constraints: &Constraints, near: &[f64]) -> Vec<f64> {
    let leader = comparison.fields.iter().find(|field| field.family.kind != Kind::Stepped);
    let candidates: Vec<Precision> = leader.and_then(smooth).into_iter().chain([tikhonov(comparison)]).collect();
    Misfit::new(comparison, constraints).among(comparison, &candidates, near, false).0.z
}

/// The z within the constraints that fits best, with as little regularisation as the arithmetic needs.
pub(super) fn least_squares(comparison: &Comparison, constraints: &Constraints, free: &[f64]) -> Posterior {
    let misfit = Misfit::new(comparison, constraints);
    let candidate = tikhonov(comparison);
    let Mode { log_strength, minimum, .. } = misfit.mode(&candidate, misfit.strengths(&candidate).1, free);
    let posterior = comparison.posterior(minimum.z, 0.0, (Prior::Plain, plain::SMALL.into()));
    Posterior { lambda: (-log_strength).exp(), stop: minimum.stop, ..posterior }
}

fn tikhonov<'a>(comparison: &'a Comparison) -> Precision<'a> {
    let (unknowns, model) = (comparison.problem.unknowns(), &comparison.plain[0]);
    let prior = (Prior::Plain, plain::SMALL.into());
    Precision {
        precision: Mat::identity(unknowns, unknowns),
        model,
        unit: model.lines[0].reach,
        white: 0.0,
        odds: 1.0,
        prior,
    }
}

/// Any other plain prior. It is diagonal in the singular vectors, and its last line stands for the null space.
fn spectral<'a>(comparison: &'a Comparison, shape: Shape, model: &'a Model) -> Precision<'a> {
    let Precision { mut precision, unit, .. } = tikhonov(comparison);
    let inverse = |j: usize| (model.lines[j].gain * model.lines[j].reach / unit + WHITE_PART).recip();
    let vectors = product(comparison.matrix.basis(), comparison.whitened.svd.right.as_ref());
    let unseen = inverse(vectors.ncols());
    precision *= faer::Scale(unseen);
    add_product(
        precision.as_mut(),
        scale_columns(vectors.as_ref(), |j| inverse(j) - unseen).as_ref(),
        vectors.transpose(),
    );
    let prior = (Prior::Plain, plain::EXPECTS.into());
    Precision { precision, model, unit, white: WHITE_PART, odds: shape.order.recip(), prior }
}

fn smooth(ScoredPrior { family, prior, model, .. }: &ScoredPrior) -> Option<Precision<'_>> {
    let (precision, odds) = (family.precision(*prior)?, family.odds(*prior));
    Some(Precision { precision, model, unit: 1.0, white: WHITE_PART, odds, prior: family.describe(*prior) })
}

/// Tikhonov's prior, and those of each kind that did best without the constraints.
fn candidates<'a>(comparison: &'a Comparison) -> Vec<Precision<'a>> {
    let is_slow = (comparison.problem.unknowns() as f64).powi(3) > SLOW;
    let each = LEADERS - usize::from(is_slow);
    let kinds = [Kind::Stationary, Kind::Enveloped, Kind::Stepped, Kind::Own];
    let mut chosen: Vec<&ScoredPrior> =
        kinds.into_iter().flat_map(|kind| comparison.of_kind(kind).take(each)).collect();
    if !is_slow {
        // The first tries differ most, so they are the likeliest to gain from the constraints.
        let others = comparison.of_kind(Kind::Stationary).skip(each);
        chosen.extend(others.filter(|field| Smooth::FIRST_TRIES.contains(&field.prior)));
    }
    let mut candidates: Vec<Precision> = team::filter_map(&chosen, |field| smooth(field));
    let mut plain: Vec<(Shape, &Model)> = Shape::all().zip(comparison.allowed_plain()).skip(1).collect();
    plain.retain(|(_, model)| model.score < comparison.score() + POSITIVE);
    plain.sort_by(|a, b| a.1.score.total_cmp(&b.1.score));
    candidates.extend(plain.into_iter().take(each).map(|(shape, model)| spectral(comparison, shape, model)));
    if comparison.problem.allows_plain() || candidates.is_empty() {
        candidates.push(tikhonov(comparison));
    }
    candidates
}

impl<'a> Misfit<'a> {
    fn new(comparison: &'a Comparison, constraints: &'a Constraints) -> Self {
        let svd = &comparison.whitened.svd;
        let vectors = product(comparison.matrix.basis(), svd.right.as_ref());
        let transposed = scale_columns(vectors.as_ref(), |j| svd.values[j]);
        let gram = product(transposed.as_ref(), transposed.transpose());
        let projected = times(transposed.as_ref(), &comparison.seen.coefficients);
        Self { transposed, gram, projected, values: &svd.values, seen: &comparison.seen, constraints }
    }

    fn among(&self, comparison: &Comparison, candidates: &[Precision], free: &[f64], band: bool) -> (Posterior, f64) {
        let modes: Vec<Mode> = team::map(candidates, |candidate| self.best_mode(candidate, free));
        let best = modes.iter().map(|mode| mode.profile.score).fold(f64::INFINITY, f64::min);
        let mut weighed: Vec<(f64, &Precision, &Mode)> = Vec::new();
        for (candidate, mode) in candidates.iter().zip(&modes) {
            weighed.push((candidate.odds * (0.5 * (best - mode.profile.score)).exp(), candidate, mode));
        }
        weighed.sort_by(|a, b| b.0.total_cmp(&a.0));
        // A prior of next to no weight would only blur the exact zeros of the others.
        let heaviest = weighed[0].0;
        weighed.retain(|(weight, ..)| *weight >= VISIBLE * heaviest);
        let total: f64 = weighed.iter().map(|(weight, ..)| weight).sum();
        weighed.iter_mut().for_each(|(weight, ..)| *weight /= total);

        let mut z = vec![0.0; free.len()];
        let mut log_noise = 0.0;
        for (weight, _, mode) in &weighed {
            axpy(*weight, &mode.minimum.z, &mut z);
            log_noise += weight * mode.profile.noise.ln();
        }
        self.constraints.clamp(&mut z);
        let (_, candidate, mode) = weighed[0];
        let spread = band.then(|| self.spread(&weighed, &z)).flatten().map(Spread::Covariance);
        let mut posterior = comparison.posterior(z, (0.5 * log_noise).exp(), candidate.prior.clone());
        if weighed.len() == 1 && candidate.white == 0.0 {
            posterior.lambda = (-mode.log_strength).exp();
        }
        let score = best - 2.0 * total.ln() + comparison.whitened.whitener.log_det;
        (Posterior { spread, stop: mode.minimum.stop, ..posterior }, score)
    }

    /// The least ln γ, which allows next to no signal, and the greatest, past which the normal equations lose their digits.
    fn strengths(&self, candidate: &Precision) -> (f64, f64) {
        let top = candidate.model.lines[0].gain / candidate.unit;
        ((VISIBLE / top).ln(), (RESOLVED * top).recip().ln())
    }

    fn hessian(&self, candidate: &Precision, log_strength: f64) -> Mat<f64> {
        let lambda = (-log_strength).exp();
        let mut hessian = copy(self.gram.as_ref());
        for j in 0..hessian.ncols() {
            axpy(lambda, candidate.precision.col_as_slice(j), hessian.col_as_slice_mut(j));
        }
        hessian
    }

    fn mode(&self, candidate: &Precision, log_strength: f64, start: &[f64]) -> Mode {
        let Self { values, seen: Projected { coefficients, likelihood }, .. } = self;
        let minimum = minimize(&self.hessian(candidate, log_strength), &self.projected, self.constraints, start);
        let residual = minus(coefficients, &times(self.transposed.transpose(), &minimum.z));
        let roughness = dot(&minimum.z, &times(candidate.precision.as_ref(), &minimum.z));
        let misfit = likelihood.floor + dot(&residual, &residual) + roughness * (-log_strength).exp();

        let strength = log_strength.exp() / candidate.unit;
        // The white part adds to the gain of the mode of like rank, near enough.
        let white = candidate.white * candidate.unit;
        let gain = |j: usize| candidate.model.lines.get(j).map_or(0.0, |line| line.gain) + white * values[j].powi(2);
        let log_det: f64 = (0..values.len()).map(|j| (strength * gain(j)).ln_1p()).sum();
        let profile = likelihood.profile(misfit, log_det);
        Mode { log_strength, minimum, profile }
    }

    /// Walks from the strength that was best without the constraints while the score falls, and ends at a parabola's vertex.
    fn best_mode(&self, candidate: &Precision, start: &[f64]) -> Mode {
        let (least, greatest) = self.strengths(candidate);
        let first = candidate.model.best().map_or(least, |best| (best.strength * candidate.unit).ln());
        let mut best = self.mode(candidate, first.clamp(least, greatest), start);
        // The scores one step below and above the best.
        let mut beside = [None, None];
        for (side, step) in [(0, -STEP), (1, STEP)] {
            while beside[side].is_none() && (least..=greatest).contains(&(best.log_strength + step)) {
                let next = self.mode(candidate, best.log_strength + step, &best.minimum.z);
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
        let vertex = self.mode(candidate, best.log_strength + shift, &best.minimum.z);
        if vertex.profile.score < best.profile.score { vertex } else { best }
    }

    fn spread(&self, weighed: &[(f64, &Precision, &Mode)], about: &[f64]) -> Option<Mat<f64>> {
        let mut count = 0;
        let mut covered = 0.0;
        while count < weighed.len().min(LEADERS) && covered < BAND_WEIGHT {
            covered += weighed[count].0;
            count += 1;
        }
        let component = |(weight, candidate, mode): &(f64, &Precision, &Mode)| {
            let hessian = self.hessian(candidate, mode.log_strength);
            let found =
                propagation::moments(&hessian, &self.projected, mode.profile.noise, self.constraints, &mode.minimum.z)?;
            Some((weight / covered, found))
        };
        let components: Option<Vec<_>> = team::map(&weighed[..count], component).into_iter().collect();
        Some(second_moments(&components?, about))
    }
}
