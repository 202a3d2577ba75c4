//! From a method's name to its run.

use super::automatic::Inferred;
use super::names::{MethodName, RuleName};
use super::progress::{Observer, Progress};
use super::settings::Settings;
use crate::engine::fixed;
use crate::error::{Error, Result};
use crate::functional::{Constraint, NonNegative, Objective, Quadratic, Regularized};
use crate::instrument::system::Number;
use crate::io::Values;
use crate::method::{Cgls, GradientDescent, HeavyBall, Lsmr, Lsqr, Mem, Method, NoiseAwareMem, Polyak, Stm, Stop};
use crate::noise::Sigma;
use crate::regularize::{Assumptions, Auto, Choice, Hybrid, Prior, damped};
use crate::solve::{Outcome, Restart, Rule, Solver};
use crate::space::{Space, VectorOf};
use crate::words::digits;

/// The chance that noise of the stated σ lies under the discrepancy level. Missing it is far worse than stopping early.
const CONFIDENCE: f64 = 0.99;
/// A residual this far above that level has missed it, and not just ended beside it.
const MISSED: f64 = 1.02;
/// The default step limit of methods that keep every step, whose cost grows with its square.
const FULL_MEMORY_STEPS: usize = 1500;
const STEPS: usize = 20_000;
/// The default tolerance of methods that cannot tell when they are done, and would circle at the level of rounding.
const TOLERANCE: f64 = 1e-12;

/// The vector that a method iterates on.
trait Unknown {
    /// Its q.
    fn values(&self) -> Values;
}

impl<T: Number> Unknown for Vec<T> {
    fn values(&self) -> Values {
        Values::from_slice(self)
    }
}

/// q with the slack of a damped problem.
impl<T: Number> Unknown for (Vec<T>, Vec<T>) {
    fn values(&self) -> Values {
        self.0.values()
    }
}

pub(crate) struct Solved<V> {
    pub outcome: Outcome<V>,
    /// What ran, where the method's name does not say.
    pub algorithm: Option<&'static str>,
    pub inferred: Option<Inferred<V>>,
    /// That of `hybrid`.
    pub lambda: Option<f64>,
    pub warnings: Vec<String>,
}

/// Runs any method but `auto`.
pub(crate) fn named<T: Number, P>(
    problem: &P,
    settings: &Settings,
    sigma: &Sigma,
    start: Vec<T>,
    observer: &mut Observer,
) -> Result<Solved<Vec<T>>>
where
    P: Quadratic<Domain: Space<Vector = Vec<T>>, Range: Space<Vector = Vec<T>>>,
{
    let method = settings.method();
    if let (MethodName::Hybrid, Some(lambda), true) = (method, settings.tikhonov, settings.is_nonnegative()) {
        return fixed_nonnegative(problem, lambda, settings, &start, observer);
    }
    let range = problem.operator().range();
    let lambda = settings.tikhonov.filter(|&lambda| lambda > 0.0);
    let discrepancy = match sigma {
        Sigma::Uniform(_) | Sigma::PerSample(_) if lambda.is_none() => Some(sigma.bound(range, CONFIDENCE)?),
        _ => None,
    };
    // Plain MEM's residual need never come down to the noise.
    let noise_aware = discrepancy.filter(|_| method == MethodName::Mem && settings.memory.is_none());
    let mut plan = Plan { settings, method, discrepancy, observer };

    let mut chosen = None;
    let outcome = if method == MethodName::Hybrid {
        let choice = plan.choice()?;
        let mut run = plan.solver(problem, Hybrid::new(choice), start).begin()?;
        while run.step().is_none() {}
        let latest = run.state().lambda();
        let outcome = run.finish();
        problem.check_alive()?;
        // A run that falls back on an earlier step has not kept that step's λ.
        chosen = (outcome.steps > 0 && outcome.solution_step == outcome.steps).then_some(latest);
        outcome
    } else if let Some(level) = noise_aware {
        plan.run(problem, NoiseAwareMem::new(level), start)?
    } else {
        match (method.is_first_order(), lambda) {
            (true, None) => plan.first_order(problem, start)?,
            (true, Some(lambda)) => plan.first_order(&Regularized::new(problem, lambda, start.clone())?, start)?,
            (false, None) => plan.krylov(problem, start)?,
            (false, Some(lambda)) => plan.krylov(&damped(problem, lambda)?, (start, range.zeros()))?.map(|(q, _)| q),
        }
    };

    let mut warnings = Vec::new();
    let missed = discrepancy.is_some_and(|level| outcome.residual_norm > MISSED * level);
    if missed && settings.rule.is_none() && outcome.stop != Stop::Interrupted {
        let doubt =
            "the residual did not come down to the stated noise: sigma may be too low, and the answer mostly noise";
        warnings.push(doubt.into());
    }
    Ok(Solved { outcome, algorithm: noise_aware.map(|_| "noise-aware MEM"), inferred: None, lambda: chosen, warnings })
}

fn fixed_nonnegative<P: Quadratic>(
    problem: &P,
    lambda: f64,
    settings: &Settings,
    start: &VectorOf<P::Domain>,
    observer: &mut Observer,
) -> Result<Solved<VectorOf<P::Domain>>> {
    let observer = &mut |step, residual| observer(&Progress::bare(step, residual));
    let (outcome, used) = fixed::nonnegative(problem, lambda, start, settings.max_steps.unwrap_or(STEPS), observer)?;
    let mut warnings = Vec::new();
    if lambda > 0.0 && used > lambda {
        warnings.push(format!("with q ≥ 0 the arithmetic resolves no λ under {}, so that was used", digits(used, 2)));
    }
    Ok(Solved { outcome, algorithm: Some("Newton's method on the dual"), inferred: None, lambda: Some(used), warnings })
}

pub(crate) fn auto<P: Quadratic>(
    mut auto: Auto<P>,
    settings: &Settings,
    assumptions: &Assumptions,
) -> Result<Solved<VectorOf<P::Domain>>> {
    if let Some(steps) = settings.max_steps {
        auto = auto.max_steps(steps);
    }
    if let Some(tolerance) = settings.tolerance {
        auto = auto.tolerance(tolerance);
    }
    let mut estimate = auto.run()?;
    let inferred = Inferred::take(&mut estimate, assumptions);
    let algorithm = match (&inferred, estimate.prior) {
        (_, Prior::Flat) => "least squares",
        (None, _) if assumptions.has_constraints() => "least squares within the limits",
        (None, _) => "MEM with full memory",
        (Some(_), _) => "comparison of models",
    };
    let warnings = estimate.warnings.iter().map(ToString::to_string).collect();
    Ok(Solved { outcome: estimate.outcome, algorithm: Some(algorithm), inferred, lambda: None, warnings })
}

/// What every run of a named method is given.
struct Plan<'a, 'o> {
    settings: &'a Settings,
    method: MethodName,
    discrepancy: Option<f64>,
    observer: &'a mut Observer<'o>,
}

impl Plan<'_, '_> {
    fn run<P: Objective<Domain: Space<Vector: Unknown>>>(
        &mut self,
        problem: &P,
        method: impl Method<P>,
        start: VectorOf<P::Domain>,
    ) -> Result<Outcome<VectorOf<P::Domain>>> {
        self.solver(problem, method, start).run()
    }

    fn solver<'s, P: Objective<Domain: Space<Vector: Unknown>>, M: Method<P>>(
        &'s mut self,
        problem: &'s P,
        method: M,
        start: VectorOf<P::Domain>,
    ) -> Solver<'s, P, M> {
        let mut solver = Solver::new(problem, method).start(start).max_steps(self.step_limit());
        if let Some(tolerance) = self.tolerance() {
            solver = solver.tolerance(tolerance);
        }
        if let Some(period) = self.settings.restart {
            solver = solver.restart(Restart::Every(period));
        }
        if let Some(level) = self.discrepancy {
            solver = solver.stop(Rule::Discrepancy(level));
        }
        solver.observe(|at| {
            (self.observer)(&Progress {
                step: at.step,
                residual_norm: at.residual_norm,
                solution: &|| Some(at.q.values()),
            })
        })
    }

    fn step_limit(&self) -> usize {
        let remembers_all = self.settings.memory.is_none_or(|memory| memory == usize::MAX);
        let keeps_every_step = match self.method {
            MethodName::Hybrid => true,
            MethodName::Mem => remembers_all && self.settings.restart.is_none(),
            _ => false,
        };
        self.settings.max_steps.unwrap_or(if keeps_every_step { FULL_MEMORY_STEPS } else { STEPS })
    }

    fn tolerance(&self) -> Option<f64> {
        match self.method {
            MethodName::Mem | MethodName::Cgls | MethodName::Lsqr | MethodName::Lsmr => self.settings.tolerance,
            _ => self.settings.tolerance.or(Some(TOLERANCE)),
        }
    }

    fn first_order<P: Objective<Domain: Space<Vector: Unknown>>>(
        &mut self,
        problem: &P,
        start: VectorOf<P::Domain>,
    ) -> Result<Outcome<VectorOf<P::Domain>>> {
        let set = Sign { nonnegative: self.settings.is_nonnegative() };
        match self.method {
            MethodName::Landweber => self.run(problem, GradientDescent::new().within(set), start),
            MethodName::Agd => self.run(problem, GradientDescent::adaptive().within(set), start),
            MethodName::Stm => self.run(problem, Stm::new().within(set), start),
            _ => self.run(problem, Stm::adaptive().within(set), start),
        }
    }

    fn krylov<P: Quadratic<Domain: Space<Vector: Unknown>>>(
        &mut self,
        problem: &P,
        start: VectorOf<P::Domain>,
    ) -> Result<Outcome<VectorOf<P::Domain>>> {
        match self.method {
            MethodName::Mem => {
                let mem = match self.settings.memory {
                    None | Some(usize::MAX) => Mem::capped(problem.space()),
                    Some(memory) => Mem::fitting(memory, problem.space()),
                };
                self.run(problem, mem, start)
            }
            MethodName::Lsqr => self.run(problem, Lsqr::new(), start),
            MethodName::Lsmr => self.run(problem, Lsmr::new(), start),
            MethodName::Polyak => self.run(problem, Polyak::new(), start),
            MethodName::HeavyBall => self.run(problem, HeavyBall::new(), start),
            MethodName::CgPr => self.run(problem, Cgls::polak_ribiere(), start),
            MethodName::CgOrthogonal => self.run(problem, Cgls::orthogonal_steps(), start),
            MethodName::Steepest => self.run(problem, Cgls::steepest(), start),
            _ => self.run(problem, Cgls::new(), start),
        }
    }

    /// How `hybrid` picks λ. The discrepancy level then sets λ, and no longer stops the run.
    fn choice(&mut self) -> Result<Choice> {
        let level = self.discrepancy.take();
        if let Some(lambda) = self.settings.tikhonov {
            return Ok(Choice::Fixed(lambda));
        }
        match self.settings.rule {
            None => Ok(level.map_or(Choice::Gcv, Choice::Discrepancy)),
            Some(RuleName::Discrepancy) => match level {
                Some(level) => Ok(Choice::Discrepancy(level)),
                None => Err(Error::invalid("--rule discrepancy", "needs --sigma or --sigma-column")),
            },
            Some(RuleName::Gcv) => Ok(Choice::Gcv),
            Some(RuleName::LCurve) => Ok(Choice::LCurve),
            Some(RuleName::QuasiOptimality) => Ok(Choice::QuasiOptimality),
            Some(RuleName::Whiteness) => Ok(Choice::Whiteness),
        }
    }
}

/// q ≥ 0 or no constraint, as one type, so that each method is compiled once.
struct Sign {
    nonnegative: bool,
}

impl<S: Space> Constraint<S> for Sign {
    fn project(&self, space: &S, q: &mut S::Vector) {
        if self.nonnegative {
            NonNegative.project(space, q);
        }
    }
}
