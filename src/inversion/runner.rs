//! The penalised runs of one inversion: the user's settings going in, and one account of them coming out.

use super::restoration::runs;
use super::settings::Settings;
use crate::engine::proximal::{Penalised, Restored, Structure};
use crate::error::Result;
use crate::functional::Counts;
use crate::statistics::{largest_size, neighbour_correlation, quantile, spread};
use crate::method::Stop;
use crate::regularize::Prior;
use crate::report::history::History;
use crate::words::digits;
use std::ops::ControlFlow;

/// A run that ends with more of its gradient unbalanced is visibly short of its minimum.
const UNSETTLED: f64 = 0.1;
/// A residual is signal that the model has missed if it is this large a share of the data's spread, and if
/// neighbours in it are this alike. Measured noise stays well under the second, and pixels' error under the first.
const LARGE: f64 = 0.04;
const PATTERNED: f64 = 0.7;
/// A wild sample is off by this many times the size that nine residuals in ten stay under: 30σ for Gaussian noise.
const WILD: f64 = 20.0;
/// Data with no spread leave a residual of this share of their size.
const ROUNDING: f64 = 1e-9;

/// Sees each step's number and residual.
type Observer<'a> = dyn FnMut(usize, f64) -> ControlFlow<()> + 'a;

pub(crate) struct Runner<'a> {
    pub settings: &'a Settings,
    observer: &'a mut Observer<'a>,
    pub history: History,
    pub steps: usize,
    pub counts: Counts,
    /// The worst of any run.
    pub stop: Stop,
    pub warnings: Vec<String>,
}

impl<'a> Runner<'a> {
    pub fn new(settings: &'a Settings, observer: &'a mut Observer<'a>) -> Self {
        Self {
            settings,
            observer,
            history: History::new(),
            steps: 0,
            counts: Counts::default(),
            stop: Stop::Converged,
            warnings: Vec::new(),
        }
    }

    pub fn is_interrupted(&self) -> bool {
        self.stop == Stop::Interrupted
    }

    /// The penalties that the settings allow.
    pub fn structures(&self) -> &'static [Structure] {
        match self.settings.prior {
            Some(Prior::Edges) => &[Structure::Edges],
            Some(Prior::Smooth) => &[Structure::Smooth],
            Some(Prior::Sparse) => &[Structure::Sparse],
            _ => &[Structure::Edges, Structure::Smooth, Structure::Sparse],
        }
    }

    /// The problem with the user's prior, bounds and strength. An image with no bounds may turn out to have q ≥ 0.
    pub fn set_up<'p>(&self, problem: Penalised<'p>, is_image: bool) -> Penalised<'p> {
        let (lower, upper) = self.settings.constraints();
        let mut problem = problem.structures(self.structures()).bounds(lower, upper);
        if is_image && self.settings.bounds.is_none() {
            problem = problem.try_nonnegative();
        }
        if let Some(strength) = self.settings.strength {
            problem = problem.strength(strength);
        }
        if let Some(steps) = self.settings.max_steps {
            problem = problem.max_steps(steps);
        }
        if let Some(tolerance) = self.settings.tolerance {
            problem = problem.tolerance(tolerance);
        }
        problem
    }

    /// Runs a problem whose data, with NaN for those set aside, are `data`.
    pub fn run(&mut self, problem: Penalised, data: &[f64]) -> Result<Restored> {
        let was_interrupted = self.is_interrupted();
        let watched = problem.observe(|step, residual| {
            self.history.record(self.steps + step - 1, residual);
            let flow = (self.observer)(self.steps + step, residual);
            if was_interrupted { ControlFlow::Break(()) } else { flow }
        });
        let restored = watched.run()?;
        self.steps += restored.outcome.steps;
        self.counts.forward += restored.outcome.counts.forward;
        self.counts.adjoint += restored.outcome.counts.adjoint;
        if restored.outcome.stop != Stop::Converged {
            self.stop = restored.outcome.stop;
        }
        if !self.is_interrupted() {
            self.judge(&restored, data);
        }
        Ok(restored)
    }

    fn judge(&mut self, restored: &Restored, data: &[f64]) {
        if restored.outcome.stop == Stop::StepLimit && restored.imbalance > UNSETTLED {
            self.warn_once("the step limit came first", ", well short of the minimum: raise --max-iter");
        }
        let residual: Vec<f64> = data.iter().zip(&restored.fit).map(|(data, fit)| data - fit).collect();
        self.tell_of_wild(&residual, data);
        let share = spread(&residual) / spread(data);
        let is_rounding = spread(&residual) <= ROUNDING * largest_size(data);
        if !is_rounding && share > LARGE && neighbour_correlation(&residual) > PATTERNED {
            let advice = format!(
                ", {}% of the data's spread: check the forward model, the bounds and the strength",
                digits(100.0 * share, 2)
            );
            self.warn_once("the fit leaves a pattern in the residual", &advice);
        }
    }

    /// Huber's loss bounds the pull of a wild sample, but it may still leave a faint mark.
    fn tell_of_wild(&mut self, residual: &[f64], data: &[f64]) {
        let usual = quantile(residual.iter().map(|r| r.abs()), 0.9);
        let limit = (WILD * usual).max(spread(data));
        let wild: Vec<usize> = (1..=residual.len()).filter(|&k| residual[k - 1].abs() > limit).collect();
        if usual > 0.0 && !wild.is_empty() {
            let advice =
                format!(": {} (from 1, in their plane). If they are faults, leave them out as NaN", runs(&wild));
            self.warn_once("some samples lie far off the fit", &advice);
        }
    }

    fn warn_once(&mut self, what: &str, more: &str) {
        if !self.warnings.iter().any(|warning| warning.starts_with(what)) {
            self.warnings.push(format!("{what}{more}"));
        }
    }
}
