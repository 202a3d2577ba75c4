//! The engine that runs the method which the user has named. It has no prior: its steps and its stop regularise.
//!
//! The method sees the whitened problem, so that weights, terms and a total hold for every method. Its unknown is q
//! itself and not q less the start, since its rules for stopping measure the residual against the whole data.

mod constants;
mod direct_search;
mod dispatch;
pub(crate) mod names;
mod unknown;

use super::constrained::{Constrained, least_damping};
use super::preconditioned::Preconditioned;
use super::{Computation, Engine, Watch};
use crate::diagnose::{Warning, is_misled_by_scales};
use crate::error::Result;
use crate::functional::{LeastSquares, Norm, Quadratic};
use crate::infer::{Basis, Posterior};
use crate::machine::dense::minus;
use crate::method::Stop;
use crate::noise::Sigma;
use crate::precision::{MINOR, VISIBLE};
use crate::space::Euclidean;
use crate::spectrum::operator_norm;
use crate::statement::{Constraints, ScaledProblem};
use crate::statistics::{norm, over};
use constants::Constants;
use dispatch::Dispatch;
use names::MethodName;

/// The chance that noise of the stated σ lies under the discrepancy level. Missing it is far worse than stopping early.
const CONFIDENCE: f64 = 0.99;

pub(super) struct Named<'a>(pub &'a Computation);

impl Engine for Named<'_> {
    fn name(&self) -> &'static str {
        "named"
    }

    fn fit(&self, problem: &ScaledProblem, watch: &mut Watch) -> Result<Posterior> {
        let computation = self.0;
        let noise = problem.assumed_noise()?;
        let mut posterior = Posterior { basis: Basis::Method, level: 0.0, noise, ..Posterior::nothing(problem) };
        let lambda = self.lambda(problem);
        let bounds = problem.constraints.as_ref().filter(|constraints| constraints.has_bounds());
        let bounds_for_hybrid = bounds.filter(|_| computation.method() == MethodName::Hybrid);
        if let (Some(lambda), Some(_)) = (lambda, bounds_for_hybrid) {
            posterior.lambda = lambda;
        } else {
            self.iterate(problem, &mut posterior, watch)?;
        }
        let mut is_limited = posterior.stop == Stop::StepLimit;
        if let Some(constraints) = bounds_for_hybrid.filter(|_| posterior.stop != Stop::Interrupted) {
            self.within(problem, constraints, &mut posterior, watch)?;
        }
        // A user who has set the limit of a plain method is stopping it early on purpose.
        let is_plain = lambda.is_none_or(|lambda| lambda == 0.0) && computation.method() != MethodName::Hybrid;
        let is_meant = computation.max_steps.is_some() && is_plain;
        is_limited |= posterior.stop == Stop::StepLimit;
        posterior.warnings.extend((is_limited && !is_meant).then_some(Warning::Unsettled));
        Ok(posterior)
    }
}

impl Named<'_> {
    /// The λ that was given, in the problem's scale.
    fn lambda(&self, problem: &ScaledProblem) -> Option<f64> {
        self.0.tikhonov.map(|lambda| (lambda / problem.units.gain / problem.units.gain).min(f64::MAX))
    }

    fn iterate(&self, problem: &ScaledProblem, found: &mut Posterior, watch: &mut Watch) -> Result<()> {
        let (computation, lambda) = (self.0, self.lambda(problem));
        let bounds = problem.constraints.as_ref().filter(|constraints| constraints.has_bounds());
        // z = origin + field(x). A total alone fixes one coordinate, and leaves a linear problem for the others.
        let total = problem.constraints.as_ref().filter(|_| bounds.is_none());
        let face = total.map(|total| total.face(&problem.zero));
        let model = Preconditioned { face: face.as_ref(), ..Preconditioned::new(problem, None, &found.noise)? };
        let mut origin = problem.zero.clone();
        let mut data = problem.measured.to_vec();
        if let Some(total) = total {
            origin = total.nearest(origin);
            data = minus(&data, &problem.image(&minus(&origin, &problem.zero)));
        }
        let start = model.field_transpose(over(&origin, -1.0));
        let system = LeastSquares::new(&model, model.whitened(&data))?;

        let is_plain = lambda.is_none_or(|lambda| lambda == 0.0);
        // A few unknowns need no early stop, and outliers, which another norm is chosen for, would keep it from coming.
        let is_search = computation.method() == MethodName::MethodX;
        let stated = problem.stated_level(&problem.white_noise()).filter(|_| is_plain && !is_search);
        let white = Euclidean::<f64>::new(model.whitener.samples.max(1));
        let discrepancy = stated.map(|level| Sigma::Uniform(level).bound(&white, CONFIDENCE)).transpose()?;
        let constants = Constants::new(computation, &model, lambda.unwrap_or(0.0), &mut found.warnings)?;
        let mut dispatch =
            Dispatch { computation, model: &model, origin: &origin, bounds, lambda, discrepancy, constants, watch };
        let outcome = dispatch.run(&system, start)?;

        found.z = dispatch.z(&outcome.solution);
        found.stop = outcome.stop;
        found.lambda = dispatch.lambda.unwrap_or(f64::NAN);
        found.algorithm = match computation.norm {
            Some(Norm::Sup) => Some("least largest residual"),
            Some(Norm::L1) => Some("least absolute residuals"),
            _ => dispatch.noise_for_mem().map(|_| "noise-aware MEM"),
        };
        // With a λ the method's residual is that of another system.
        found.claimed = is_plain.then_some(outcome.residual_norm);
        let is_missed = discrepancy.is_some_and(|level| outcome.residual_norm > level * (1.0 + MINOR));
        if is_missed && computation.rule.is_none() && outcome.stop != Stop::Interrupted {
            found.warnings.push(Warning::NoiseNotReached);
        }
        // The columns of a table may differ in size by any factor, and the samples of one function do not.
        let gain = norm(&found.z) / problem.norm(model.whitener.whitened(&problem.data));
        let is_free = is_plain && computation.method() != MethodName::Hybrid && problem.grid.is_some();
        found
            .warnings
            .extend((is_free && gain > VISIBLE.recip() && gain.is_finite()).then_some(Warning::Amplified(gain)));
        let is_hybrid = computation.method() == MethodName::Hybrid;
        let is_least_squares =
            outcome.stop == Stop::Converged && is_plain && bounds.is_none() && !is_hybrid && !is_search;
        // Samples of one function have one unit, and the columns of a table need not.
        let may_be_misled = is_least_squares && computation.tolerance.is_none() && problem.grid.is_none();
        if may_be_misled && is_misled_by_scales(&model, system.data(), &outcome.solution)? {
            found.warnings.push(Warning::ColumnScales);
            found.stop = Stop::Failed;
        }
        found.run = Some(outcome.map(drop));
        Ok(())
    }

    /// Tikhonov's problem within bounds, at the λ that has been given or found without them.
    fn within(
        &self,
        problem: &ScaledProblem,
        constraints: &Constraints,
        found: &mut Posterior,
        watch: &mut Watch,
    ) -> Result<()> {
        let model = &Preconditioned::new(problem, None, &found.noise)?;
        let norm = operator_norm(model)?;
        let least = least_damping(norm, problem.precision).powi(2).max(f64::MIN_POSITIVE);
        if 0.0 < found.lambda && found.lambda < least {
            found.warnings.push(Warning::LambdaRaised(least * problem.units.gain.powi(2)));
        }
        found.lambda = found.lambda.max(least);
        let tolerance = self.0.tolerance.unwrap_or(0.0);
        let last_step = self.0.max_steps.map_or(usize::MAX, |steps| steps.saturating_add(watch.steps()));
        let solver = Constrained {
            model,
            data: &model.problem.data,
            constraints,
            beside: 0.0,
            norm,
            damping: found.lambda.sqrt(),
            tolerance,
            last_step,
        };
        if watch.steps() == 0 && watch.begin().is_break() {
            return Ok(());
        }
        (found.z, found.stop) = solver.solve(watch);
        found.algorithm = Some("Newton's method on the dual");
        found.claimed = None;
        found.run = None;
        Ok(())
    }
}
