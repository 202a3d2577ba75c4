//! From a tabulated operator to the answer: a regression, or the priors under white noise and under the best other.

use super::comparison::Comparison;
use super::conclusion::{Adapted, Wanted};
use super::family::Kind;
use super::matrix::Matrix;
use super::memo::Memo;
use super::regression::Regression;
use super::scored::CandidatePrior;
use super::{Tabulated, UNKNOWNS};
use crate::diagnose::Warning;
use crate::engine::{Computation, Watch};
use crate::error::{Result, ensure};
use crate::infer::{Chosen, NoiseEvidence, NoiseFit, Posterior, Solvable, noise_choice};
use crate::machine::dense::{dot, minus};
use crate::machine::team::IsInterrupted;
use crate::method::Stop;
use crate::options::Setting;
use crate::statement::{Covariance, NoiseKind, Prior, ScaledProblem, Smooth, Whitener};
use crate::statistics::norm;
use std::sync::{Arc, OnceLock};

/// An operator's matrix and its factorisations. They serve any data with the same stated σ and terms.
pub(in crate::engine) struct Factorisation {
    operator: Arc<Tabulated>,
    matrix: OnceLock<Matrix>,
    /// Its leading parts under white noise, by their rank.
    leading: Memo<usize, Matrix>,
}

impl Factorisation {
    pub fn new(operator: Tabulated) -> Self {
        Self { operator: Arc::new(operator), matrix: OnceLock::new(), leading: Memo::new() }
    }

    pub fn solve(&self, problem: &ScaledProblem, computation: &Computation, watch: &mut Watch) -> Result<Posterior> {
        watch.part();
        let is_whole = self.operator.span.is_none();
        let mut posterior = if is_whole { Regression::find(&self.operator.images, problem)? } else { None };
        if posterior.is_none() {
            let why = "needs more samples than unknowns, and columns that do not depend on each other";
            ensure(problem.prior != Prior::Flat, Setting::Prior.with(Prior::Flat), why)?;
            // A band costs little, unless it has to be cut off at the bounds of many unknowns.
            let is_cheap = problem.unknowns() <= UNKNOWNS || !problem.assumptions.bounds.are_given();
            let band = !computation.is_rough && (is_cheap || computation.band || !problem.terms.is_empty());
            posterior = self.compare(problem, Wanted { band, alternatives: computation.shows_alternatives }, watch)?;
        }
        let Some(mut posterior) = posterior else { return Ok(Posterior::nothing(problem)) };
        let residual = minus(&problem.data, &self.operator.image(&posterior.z));
        posterior.claimed = Some(norm(&Whitener::new(&posterior.noise, &problem.terms)?.whitened(&residual)));
        posterior.warnings.extend((posterior.stop == Stop::StepLimit).then_some(Warning::Unsettled));
        Ok(posterior)
    }

    fn matrix(&self, problem: &ScaledProblem) -> Result<&Matrix> {
        if let Some(matrix) = self.matrix.get() {
            return Ok(matrix);
        }
        let matrix = Matrix::new(self.operator.clone(), problem)?;
        Ok(self.matrix.get_or_init(|| matrix))
    }

    /// None if A is zero.
    fn compare(&self, problem: &ScaledProblem, wanted: Wanted, watch: &mut Watch) -> Result<Option<Posterior>> {
        let whole = self.matrix(problem)?;
        let Some(plain) = Comparison::new(problem, whole, &problem.white_noise(), &[], &|| false)? else {
            return Ok(None);
        };
        report_steps(&plain, watch);
        watch.lend(|is_interrupted| self.under_each_noise(plain, wanted, is_interrupted))
    }

    /// From the `plain` priors under white noise on the whole matrix.
    fn under_each_noise<'a>(
        &self,
        mut plain: Comparison<'a>,
        wanted: Wanted,
        is_interrupted: IsInterrupted<'a>,
    ) -> Result<Option<Posterior>> {
        let Comparison { problem, matrix: whole, .. } = plain;
        plain.is_interrupted = is_interrupted;
        let part = |rank| self.leading.get(rank, || Some(whole.leading(&plain.whitened, rank, problem)));
        let part = plain.visible_rank().and_then(part);
        let Some(white) = adapted(plain, part.as_deref(), &[])? else { return Ok(None) };
        let solvable = white.comparison.solvable();
        let Some(chosen) = other_noise(&white.comparison, solvable)?.filter(|_| !is_interrupted()) else {
            return Ok(Some(white.conclude(solvable, wanted).into_posterior(wanted.band && !is_interrupted())));
        };

        let Some(plain) = white.comparison.anew(whole, &chosen.noise)? else { return Ok(None) };
        let part = plain.visible_rank().map(|rank| whole.leading(&plain.whitened, rank, problem));
        let leaders: Vec<Smooth> =
            white.comparison.of_kind(Kind::Stationary).take(2).map(|field| field.prior).collect();
        let Some(other) = adapted(plain, part.as_ref(), &leaders)? else { return Ok(None) };
        let mut other = other.conclude(None, wanted);
        other.posterior.is_clear_choice = chosen.is_clear;
        if problem.noise != NoiseKind::Auto || is_interrupted() {
            return Ok(Some(other.into_posterior(wanted.band && !is_interrupted())));
        }
        // What passed for noise may be signal to a prior that is adapted to the data, or be ruled out by the constraints.
        let white = white.conclude(solvable, wanted);
        if is_interrupted() {
            return Ok(Some(other.into_posterior(false)));
        }
        let lead = other.lead_on(&white, chosen.price);
        let best = if lead > 0.0 { other.doubted_by(white, lead) } else { white.doubted_by(other, -lead) };
        Ok(Some(best.into_posterior(wanted.band)))
    }
}

/// All priors under the noise of the `plain` ones, on a `part` of the operator if there is one. The search begins with
/// the `leaders` of an earlier one too.
fn adapted<'a>(plain: Comparison<'a>, part: Option<&'a Matrix>, leaders: &[Smooth]) -> Result<Option<Adapted<'a>>> {
    let comparison = match part {
        Some(part) => plain.anew(part, &plain.whitened.noise)?,
        None => Some(plain),
    };
    let Some(mut comparison) = comparison else { return Ok(None) };
    comparison.explore(leaders);
    Adapted::new(comparison).map(Some)
}

/// The noise with the best evidence, unless that is white.
fn other_noise(white: &Comparison, solvable: Option<Solvable>) -> Result<Option<Chosen>> {
    if !has_kind_of_noise(white, solvable) {
        return Ok(None);
    }
    let first_tries = white.noise_priors();
    let mut scorer = Scorer { white, first_tries: &first_tries, could_be_exact: solvable.is_some() };
    let chosen = noise_choice::choose(white.problem, &mut scorer)?;
    Ok((chosen.noise != white.whitened.noise).then_some(chosen))
}

/// Shows the observer a step for each singular value: the least residual within reach of those so far.
fn report_steps(comparison: &Comparison, watch: &mut Watch) {
    let coefficients = &comparison.seen.coefficients;
    for step in 1..=coefficients.len() {
        let rest = &coefficients[step..];
        let gradient: f64 =
            rest.iter().zip(&comparison.whitened.svd.values[step..]).map(|(c, s)| (c * s).powi(2)).sum();
        if watch.step((comparison.seen.likelihood.floor + dot(rest, rest)).sqrt(), gradient.sqrt()).is_break() {
            return;
        }
    }
}

/// False if the data are exact, or look so and have no grid to show more.
fn has_kind_of_noise(comparison: &Comparison, solvable: Option<Solvable>) -> bool {
    // Correlated or relative noise can leave nothing beyond A's reach, but those who state a σ for such data mean it.
    let exact = comparison.is_computed() && (comparison.problem.stated.is_some() || solvable.is_some());
    let hidden = solvable.is_some() && comparison.fields.is_empty();
    comparison.problem.noise != NoiseKind::Auto || !(exact || hidden)
}

struct Scorer<'a> {
    white: &'a Comparison<'a>,
    first_tries: &'a [CandidatePrior],
    could_be_exact: bool,
}

impl NoiseEvidence for Scorer<'_> {
    fn fit_under(&mut self, noise: &Covariance) -> Result<Option<NoiseFit>> {
        let Comparison { problem, matrix, is_interrupted, .. } = *self.white;
        if is_interrupted() {
            return Ok(None);
        }
        let comparison = Comparison::new(problem, matrix, noise, self.first_tries, is_interrupted)?;
        let comparison = comparison.filter(|_| !is_interrupted());
        Ok(comparison.and_then(|comparison| comparison.noise_fit()))
    }

    fn is_interrupted(&self) -> bool {
        self.white.is_interrupted()
    }

    fn is_slow(&self) -> bool {
        self.white.is_slow()
    }

    fn could_be_exact(&self) -> bool {
        self.could_be_exact
    }
}
