//! Least squares with a penalty that keeps edges, smooths or thins out, and whose strength is chosen from the data.
//!
//! [`Penalised`] minimises ½Σwᵢ(Aq − f)ᵢ² + λR(q) within bounds, for any real operator whose unknowns lie on a grid.
//! It keeps some samples from the fit, and takes the penalty and the λ that predict them best.

mod descent;
mod hold_out;
mod misfit;
mod restored;
mod search;
mod setting;
mod structure;
#[cfg(test)]
mod tests;

pub use restored::Restored;
pub use setting::{Setting, Trial};
pub use structure::Structure;

use crate::error::{Index, Result, ensure, non_negative, same_size};
use crate::machine::memory::fits;
use crate::method::Stop;
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Space};
use descent::{Descent, Effort, Goal, Halt, Observer};
use hold_out::Patches;
use misfit::{Misfit, Operator};
use restored::{End, Record};
use search::{Options, Search};
use std::ops::ControlFlow;

/// The vectors of each space that a run with one fold holds at once.
const VECTORS: f64 = 24.0;
/// A trial may take this many steps times the entries of q and f, within these limits.
const TRIAL_WORK: usize = 500_000;
const FEWEST_STEPS: usize = 100;
const MOST_STEPS: usize = 1000;

/// A penalised least-squares problem. By default the penalty is [`Structure::Edges`], and there are no bounds.
#[must_use = "it does nothing until `run`"]
pub struct Penalised<'a> {
    operator: Operator<'a>,
    data: &'a [f64],
    shape: &'a [usize],
    weights: Option<&'a [f64]>,
    saturated: &'a [usize],
    structures: &'a [Structure],
    given: Given,
    bounds: [f64; 2],
    may_be_nonnegative: bool,
    start: Option<Vec<f64>>,
    patches: Option<(&'a [usize], &'a [usize], bool)>,
    max_steps: Option<usize>,
    tolerance: Option<f64>,
    observer: Box<Observer<'a>>,
}

/// What is fixed, and so not chosen from the data.
#[derive(Clone, Copy)]
enum Given {
    Nothing,
    Strength(f64),
    Setting(Setting),
}

impl<'a> Penalised<'a> {
    /// The problem Aq = f for a q of this shape, the last axis running fastest.
    pub fn new(
        operator: &'a dyn LinearOperator<Domain = Euclidean, Range = Euclidean>,
        data: &'a [f64],
        shape: &'a [usize],
    ) -> Self {
        Self {
            operator,
            data,
            shape,
            weights: None,
            saturated: &[],
            structures: &[Structure::Edges],
            given: Given::Nothing,
            bounds: [f64::NEG_INFINITY, f64::INFINITY],
            may_be_nonnegative: false,
            start: None,
            patches: None,
            max_steps: None,
            tolerance: None,
            observer: Box::new(|_, _| ControlFlow::Continue(())),
        }
    }

    /// Weighs the samples, on top of any weights of the range. A sample of weight 0 is left out, and may be NaN.
    pub fn weights(self, weights: &'a [f64]) -> Self {
        Self { weights: Some(weights), ..self }
    }

    /// Names samples, counted from 0, that only say that Aq is at least as large there.
    pub fn saturated(self, samples: &'a [usize]) -> Self {
        Self { saturated: samples, ..self }
    }

    /// Sets the penalties to compare. The first is kept unless another is clearly better.
    pub fn structures(self, structures: &'a [Structure]) -> Self {
        Self { structures, ..self }
    }

    /// Fixes λ for the first penalty, so that nothing is compared.
    pub fn strength(self, strength: f64) -> Self {
        Self { given: Given::Strength(strength), ..self }
    }

    /// Uses the setting that another run has chosen, its bounds included: for the next slice of a volume, say.
    pub fn setting(self, setting: Setting) -> Self {
        Self { given: Given::Setting(setting), ..self }
    }

    /// Keeps lower ≤ qᵢ ≤ upper. A bound may be infinite.
    pub fn bounds(self, lower: f64, upper: f64) -> Self {
        Self { bounds: [lower, upper], ..self }
    }

    /// Also tries q ≥ 0, and keeps it if it predicts better.
    pub fn try_nonnegative(self) -> Self {
        Self { may_be_nonnegative: true, ..self }
    }

    /// Sets the first iterate. The penalty does not pull towards it.
    pub fn start(self, start: Vec<f64>) -> Self {
        Self { start: Some(start), ..self }
    }

    /// Says that the data are an array of this `shape`, to be held out in boxes of the shape `patch`. If `guarded`,
    /// the samples around a box are kept from the fit too, so that noise which neighbours share is not taken for
    /// signal. The default is a row of single, guarded samples.
    pub fn patches(self, shape: &'a [usize], patch: &'a [usize], guarded: bool) -> Self {
        Self { patches: Some((shape, patch, guarded)), ..self }
    }

    /// Sets the step limit of each minimisation.
    pub fn max_steps(self, steps: usize) -> Self {
        Self { max_steps: Some(steps), ..self }
    }

    /// Sets the share of the misfit's gradient that the penalty and the bounds may leave unbalanced at the end.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance: Some(tolerance), ..self }
    }

    /// Shows `observer` each step's number and residual. `Break` ends the run with the best answer so far.
    pub fn observe(self, observer: impl FnMut(usize, f64) -> ControlFlow<()> + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    /// Chooses the setting, unless it is given, and then solves with all samples.
    pub fn run(mut self) -> Result<Restored> {
        self.check()?;
        let weights = self.weights.map_or_else(|| vec![1.0; self.data.len()], <[f64]>::to_vec);
        let misfit = Misfit::new(self.operator, self.data, &weights, self.saturated)?;
        let given = self.first_setting();
        let mut setting = misfit.inward(given);
        let start = self.start.take().unwrap_or_else(|| self.operator.domain().zeros());
        let [lower, upper] = given.bounds;
        let mut point = misfit.point(start.iter().map(|q| q.clamp(lower, upper) / misfit.solution_unit()).collect());
        let [trying, finishing] = self.efforts();
        let patches = Patches::new(self.patches, self.data.len())?;
        let mut descent = Descent::new(&misfit, &point, &mut *self.observer);

        let mut record = Record { trials: Vec::new(), sigma: None };
        let mut searched = Ok(());
        if let Given::Nothing = self.given {
            let may_be_nonnegative = self.may_be_nonnegative && lower < 0.0 && upper > 0.0;
            let options = Options { structures: self.structures, bounds: setting.bounds, may_be_nonnegative };
            let mut search = Search::new(&mut descent, self.shape, &patches, trying)?;
            searched = search.choose(&options, &point);
            record.trials = search.trials;
            if let Some(mut leader) = search.leader {
                setting = leader.setting;
                point = leader.points.swap_remove(0);
                record.sigma = Some(leader.score.noise()).filter(|sigma| sigma.is_finite());
            }
        }

        let mut penalty = setting.structure.penalty(self.shape, setting.bounds)?;
        let Setting { strength, outlier, .. } = setting;
        let mut goal = Goal { weights: &misfit.weights, penalty: &mut *penalty, strength, outlier };
        let finished = searched.and_then(|()| descent.minimise(&mut goal, &mut point, finishing));
        let (stop, imbalance) = match finished {
            Ok(imbalance) if imbalance <= finishing.tolerance => (Stop::Converged, imbalance),
            Ok(imbalance) => (Stop::StepLimit, imbalance),
            Err(Halt::Interrupted) => (Stop::Interrupted, f64::INFINITY),
            Err(Halt::Failed(error)) => return Err(error),
        };
        let end = End { point, setting, stop, steps: descent.steps, imbalance };
        Ok(Restored::new(&misfit, end, record, given.bounds))
    }

    /// The setting as far as it is given.
    fn first_setting(&self) -> Setting {
        let open =
            Setting { structure: self.structures[0], strength: 0.0, bounds: self.bounds, outlier: f64::INFINITY };
        match self.given {
            Given::Nothing => open,
            Given::Strength(strength) => Setting { strength, ..open },
            Given::Setting(setting) => setting,
        }
    }

    fn check(&self) -> Result<()> {
        let (domain, range) = (self.operator.domain(), self.operator.range());
        let nodes = self.shape.iter().fold(1, |nodes: usize, &size| nodes.saturating_mul(size));
        same_size("the shape's nodes", domain.dimension(), nodes)?;
        same_size("the data", range.dimension(), self.data.len())?;
        fits("the penalised problem", VECTORS * 8.0 * (nodes + self.data.len()) as f64)?;
        ensure(!self.structures.is_empty(), "the penalties to compare", "are none")?;
        let Setting { strength, bounds: [lower, upper], outlier, .. } = self.first_setting();
        crate::functional::L1::new(nodes).within(lower, upper)?;
        non_negative("the strength", strength)?;
        ensure(outlier > 0.0, "the size of an outlier", "must be positive")?;
        if let Some(weights) = self.weights {
            same_size("the weights", self.data.len(), weights.len())?;
            for (sample, &weight) in weights.iter().enumerate() {
                non_negative(format_args!("the weight at {}", Index(sample)), weight)?;
            }
            ensure(weights.iter().any(|&weight| weight > 0.0), "the weights", "leave no sample")?;
        }
        let known = self.saturated.iter().all(|&sample| sample < self.data.len());
        ensure(known, "a saturated sample", "lies past the end of the data")?;
        if let Some(start) = &self.start {
            domain.check("the start", start)?;
        }
        non_negative("the tolerance", self.tolerance.unwrap_or(0.0)).map(drop)
    }

    /// For a trial, and for the answer. Small problems are often the worst conditioned, and their steps are cheap.
    fn efforts(&self) -> [Effort; 2] {
        let entries = self.operator.domain().dimension() + self.data.len();
        let steps = (TRIAL_WORK / entries).clamp(FEWEST_STEPS, MOST_STEPS);
        let tolerance = self.tolerance.unwrap_or(1.0 / steps as f64);
        [
            Effort { steps: self.max_steps.unwrap_or(steps), tolerance: 3.0 * tolerance },
            Effort { steps: self.max_steps.unwrap_or(10 * steps), tolerance },
        ]
    }
}
