//! The comparison of models for a problem that is small enough to factorise. Every figure is then exact.

mod active_set;
mod comparison;
mod conclusion;
mod frame;
mod lattice;
mod limited;
mod matrix;
mod memo;
mod mixture;
mod posterior;
mod regression;
mod rivals;
mod truncated;
mod updated;

use super::exactness::Solvable;
use super::finding::{Finding, Remark};
use super::noise::{self, Chosen, Covariance, Judge, NoiseKind, Verdict, Whitener};
use super::prior::Prior;
use super::prior::smooth::Smooth;
use super::question::Question;
use super::watch::Watch;
use crate::error::{Error, Result, ensure};
use crate::machine::dense::{dot, minus, times};
use crate::method::Stop;
use comparison::{Comparison, Scout};
use conclusion::conclude;
use faer::Mat;
use lattice::Lattice;
use matrix::Matrix;
use regression::Regression;
use std::sync::Arc;

/// The most unknowns, and the most multiplications of one SVD, that take no more than seconds.
const UNKNOWNS: usize = 1024;
const WORK: f64 = 4e9;

pub(super) fn is_small(samples: usize, unknowns: usize) -> bool {
    let (m, n) = (samples as f64, unknowns as f64);
    let bytes = 8.0 * (8.0 * m * n + 100.0 * n * n);
    unknowns <= UNKNOWNS && m * n * n.min(m) <= WORK && crate::machine::memory::fits("the factors", bytes).is_ok()
}

/// An operator's matrix and its factorisations. They serve any data with the same stated σ and terms.
pub(super) struct Factored {
    /// The samples of each unknown's image.
    entries: Mat<f64>,
    matrix: std::sync::OnceLock<Matrix>,
}

impl Factored {
    /// Applies A once for each unknown. None if the run is interrupted meanwhile.
    pub fn new(question: &Question, watch: &mut Watch) -> Result<Option<Self>> {
        let mut entries = Mat::zeros(question.data.len(), question.unknowns());
        let mut unit = vec![0.0; question.unknowns()];
        for j in 0..unit.len() {
            unit[j] = 1.0;
            entries.col_as_slice_mut(j).copy_from_slice(&question.image(&unit));
            unit[j] = 0.0;
            if watch.poll().is_break() {
                return Ok(None);
            }
        }
        if !entries.is_all_finite() {
            return Err(Error::not_finite("the operator's output"));
        }
        Ok(Some(Self { entries, matrix: std::sync::OnceLock::new() }))
    }

    pub fn solve(&self, question: &Question, watch: &mut Watch) -> Result<Finding> {
        let finding = match Regression::find(&self.entries, question)? {
            Some(finding) => Some(finding),
            None => {
                let why = "needs more samples than unknowns, and columns that do not depend on each other";
                ensure(question.prior != Prior::Flat, "the flat prior", why)?;
                self.compare(question, watch)?
            }
        };
        let Some(mut finding) = finding else { return Ok(Finding::nothing(question, Stop::Converged)) };
        let mut residual = minus(&question.data, &times(self.entries.as_ref(), &finding.z));
        Whitener::new(&finding.noise, &question.terms)?.apply(&mut residual);
        finding.claimed = Some(dot(&residual, &residual).sqrt());
        Ok(finding)
    }

    fn matrix(&self, question: &Question) -> Result<&Matrix> {
        if let Some(matrix) = self.matrix.get() {
            return Ok(matrix);
        }
        let matrix = Matrix::new(&self.entries, question)?;
        Ok(self.matrix.get_or_init(|| matrix))
    }

    /// None if A is zero.
    fn compare(&self, question: &Question, watch: &mut Watch) -> Result<Option<Finding>> {
        let matrix = self.matrix(question)?;
        let on = |lattice: &Arc<Lattice>| Smooth::scouts().into_iter().map(|prior| (lattice.clone(), prior)).collect();
        let scouts: Vec<Scout> = matrix.lattice.as_ref().map(on).unwrap_or_default();
        let Some(mut white) = Comparison::new(question, matrix, &question.white_noise(), &scouts)? else {
            return Ok(None);
        };
        report_steps(&white, watch);
        if watch.poll().is_continue() {
            white.explore();
        }
        let solvable = white.solvable();
        let Some((other, is_clear)) = under_other_noise(&white, solvable, watch)? else {
            return Ok(Some(conclude(white, &self.entries, solvable).finding));
        };
        let mut best = conclude(other, &self.entries, None);
        best.finding.remarks.extend(is_clear.then_some(Remark::ClearChoice));
        if question.noise == NoiseKind::Auto && best.is_in_doubt() {
            let plainly = conclude(white, &self.entries, solvable);
            if best.yields_to(&plainly) {
                best = plainly;
            }
        }
        Ok(Some(best.finding))
    }
}

/// The comparison under the noise that the data speak for, unless that is white, and whether they speak clearly.
fn under_other_noise<'a>(
    white: &Comparison<'a>,
    solvable: Option<Solvable>,
    watch: &mut Watch,
) -> Result<Option<(Comparison<'a>, bool)>> {
    if !has_kind_of_noise(white, solvable) {
        return Ok(None);
    }
    let scouts = white.judges();
    let mut judge = Judging { white, scouts: &scouts, could_be_exact: solvable.is_some(), watch };
    let Chosen { noise, is_clear } = noise::choose(white.question, &mut judge)?;
    if noise == white.whitened.frame.noise {
        return Ok(None);
    }
    let mut other = Comparison::new(white.question, white.matrix, &noise, &scouts)?;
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
            rest.iter().zip(&comparison.whitened.frame.svd.values[step..]).map(|(c, s)| (c * s).powi(2)).sum();
        if watch.step((comparison.seen.likelihood.floor + dot(rest, rest)).sqrt(), gradient.sqrt()).is_break() {
            return;
        }
    }
}

/// False if the data are exact, or look so and have no grid to show more.
fn has_kind_of_noise(comparison: &Comparison, solvable: Option<Solvable>) -> bool {
    // Correlated or relative noise can leave nothing beyond A's reach, but those who state a σ for such data mean it.
    let exact = comparison.is_computed() && (comparison.question.stated.is_some() || solvable.is_some());
    let hidden = solvable.is_some() && comparison.fields.is_empty();
    comparison.question.noise != NoiseKind::Auto || !(exact || hidden)
}

struct Judging<'a, 'w> {
    white: &'a Comparison<'a>,
    scouts: &'a [Scout],
    could_be_exact: bool,
    watch: &'a mut Watch<'w>,
}

impl Judge for Judging<'_, '_> {
    fn judge(&mut self, noise: &Covariance) -> Result<Option<Verdict>> {
        if self.watch.poll().is_break() {
            return Ok(None);
        }
        let comparison = Comparison::new(self.white.question, self.white.matrix, noise, self.scouts)?;
        Ok(comparison.and_then(|comparison| comparison.verdict()))
    }

    fn is_slow(&self) -> bool {
        self.white.is_slow()
    }

    fn could_be_exact(&self) -> bool {
        self.could_be_exact
    }
}
