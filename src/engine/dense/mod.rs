//! The engine for a problem that is small enough to factorise. Every figure is then exact.

mod active_set;
mod average;
mod cholesky_update;
mod comparison;
mod conclusion;
mod constrained;
mod family;
mod matrix;
mod memo;
mod mixture;
mod propagation;
mod regression;
mod sharp_features;
mod whitened_svd;

use super::{Engine, Watch};
use crate::diagnose::Warning;
use crate::error::{Error, Result, ensure};
use crate::infer::{Chosen, NoiseEvidence, NoiseFit, Posterior, Solvable, noise_choice};
use crate::machine::dense::{WORKSPACE_BYTES, dot, minus, times};
use crate::method::Stop;
use crate::options::Setting;
use crate::statement::{Covariance, NoiseKind, Prior, ScaledProblem, Whitener};
use crate::statistics::norm;
use comparison::{CandidatePrior, Comparison};
use conclusion::conclude;
use faer::Mat;
use matrix::Matrix;
use regression::Regression;
use std::cell::OnceCell;
use std::rc::Rc;
use std::sync::Arc;

/// The most unknowns, and the most multiplications of one SVD, that take no more than seconds.
pub(crate) const UNKNOWNS: usize = 1024;
const WORK: f64 = 4e9;
/// From so many multiplications on, a model takes tenths of a second, and only the likeliest are tried.
const SLOW: f64 = 1e8;

pub(super) fn is_quick(samples: usize, unknowns: usize) -> bool {
    let (m, n) = (samples as f64, unknowns as f64);
    unknowns <= UNKNOWNS && m * n * n.min(m) <= WORK
}

pub(super) fn fits_in_memory(samples: usize, unknowns: usize) -> bool {
    let (m, n) = (samples as f64, unknowns as f64);
    crate::machine::memory::fits("the factors", 8.0 * (8.0 * m * n + 100.0 * n * n) + WORKSPACE_BYTES).is_ok()
}

/// The factorisations of one operator, for runs that differ only in their data.
#[derive(Clone, Default)]
pub(crate) struct Shared(Rc<OnceCell<Factorisation>>);

pub(super) struct Dense<'a>(pub &'a Shared);

impl Engine for Dense<'_> {
    fn name(&self) -> &'static str {
        "dense"
    }

    fn uses_adjoint(&self) -> bool {
        false
    }

    fn fit(&self, problem: &ScaledProblem, watch: &mut Watch) -> Result<Posterior> {
        let Shared(kept) = self.0;
        let factorisation = match kept.get() {
            Some(factorisation) => factorisation,
            None => match Factorisation::new(problem, watch)? {
                Some(factorisation) => kept.get_or_init(|| factorisation),
                None => return Ok(Posterior::nothing(problem)),
            },
        };
        watch.part();
        factorisation.solve(problem, watch)
    }
}

/// An operator's matrix and its factorisations. They serve any data with the same stated σ and terms.
struct Factorisation {
    /// The samples of each unknown's image.
    entries: Arc<Mat<f64>>,
    matrix: OnceCell<Matrix>,
}

impl Factorisation {
    /// Applies A once for each unknown. None if the run is interrupted meanwhile.
    fn new(problem: &ScaledProblem, watch: &mut Watch) -> Result<Option<Self>> {
        let mut entries = Mat::zeros(problem.data.len(), problem.unknowns());
        let mut unit = vec![0.0; problem.unknowns()];
        for j in 0..unit.len() {
            unit[j] = 1.0;
            entries.col_as_slice_mut(j).copy_from_slice(&problem.image(&unit));
            unit[j] = 0.0;
            if watch.poll().is_break() {
                return Ok(None);
            }
        }
        if !entries.is_all_finite() {
            return Err(Error::not_finite("the operator's output"));
        }
        Ok(Some(Self { entries: Arc::new(entries), matrix: OnceCell::new() }))
    }

    fn solve(&self, problem: &ScaledProblem, watch: &mut Watch) -> Result<Posterior> {
        let posterior = match Regression::find(&self.entries, problem)? {
            Some(posterior) => Some(posterior),
            None => {
                let why = "needs more samples than unknowns, and columns that do not depend on each other";
                ensure(problem.prior != Prior::Flat, Setting::Prior.with(Prior::Flat), why)?;
                self.compare(problem, watch)?
            }
        };
        let Some(mut posterior) = posterior else { return Ok(Posterior::nothing(problem)) };
        let residual = minus(&problem.data, &times(Mat::as_ref(&self.entries), &posterior.z));
        posterior.claimed = Some(norm(&Whitener::new(&posterior.noise, &problem.terms)?.whitened(&residual)));
        posterior.warnings.extend((posterior.stop == Stop::StepLimit).then_some(Warning::Unsettled));
        Ok(posterior)
    }

    fn matrix(&self, problem: &ScaledProblem) -> Result<&Matrix> {
        if let Some(matrix) = self.matrix.get() {
            return Ok(matrix);
        }
        let matrix = Matrix::new(self.entries.clone(), problem)?;
        Ok(self.matrix.get_or_init(|| matrix))
    }

    /// None if A is zero.
    fn compare(&self, problem: &ScaledProblem, watch: &mut Watch) -> Result<Option<Posterior>> {
        let matrix = self.matrix(problem)?;
        let Some(mut white) = Comparison::new(problem, matrix, &problem.white_noise(), &matrix.first_tries())? else {
            return Ok(None);
        };
        report_steps(&white, watch);
        if watch.poll().is_continue() {
            white.explore();
        }
        let solvable = white.solvable();
        let Some((other, is_clear)) = under_other_noise(&white, solvable, watch)? else {
            return Ok(Some(conclude(white, solvable).posterior));
        };
        let mut best = conclude(other, None);
        best.posterior.is_clear_choice = is_clear;
        if problem.noise == NoiseKind::Auto && best.is_in_doubt() {
            let plainly = conclude(white, solvable);
            if best.yields_to(&plainly) {
                best = plainly;
            }
        }
        Ok(Some(best.posterior))
    }
}

/// The comparison under the noise with the best evidence, unless that is white, and whether that evidence is clear.
fn under_other_noise<'a>(
    white: &Comparison<'a>,
    solvable: Option<Solvable>,
    watch: &mut Watch,
) -> Result<Option<(Comparison<'a>, bool)>> {
    if !has_kind_of_noise(white, solvable) {
        return Ok(None);
    }
    let first_tries = white.noise_priors();
    let mut scorer = Scorer { white, first_tries: &first_tries, could_be_exact: solvable.is_some(), watch };
    let Chosen { noise, is_clear } = noise_choice::choose(white.problem, &mut scorer)?;
    if noise == white.whitened.noise {
        return Ok(None);
    }
    let mut other = Comparison::new(white.problem, white.matrix, &noise, &first_tries)?;
    if let Some(other) = other.as_mut().filter(|_| !watch.is_interrupted()) {
        other.explore();
    }
    Ok(other.map(|other| (other, is_clear)))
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

struct Scorer<'a, 'w> {
    white: &'a Comparison<'a>,
    first_tries: &'a [CandidatePrior],
    could_be_exact: bool,
    watch: &'a mut Watch<'w>,
}

impl NoiseEvidence for Scorer<'_, '_> {
    fn fit_under(&mut self, noise: &Covariance) -> Result<Option<NoiseFit>> {
        if self.watch.poll().is_break() {
            return Ok(None);
        }
        let comparison = Comparison::new(self.white.problem, self.white.matrix, noise, self.first_tries)?;
        Ok(comparison.and_then(|comparison| comparison.noise_fit()))
    }

    fn is_slow(&self) -> bool {
        self.white.is_slow()
    }

    fn could_be_exact(&self) -> bool {
        self.could_be_exact
    }
}
