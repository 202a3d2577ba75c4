//! From a method's name to its run.

use crate::args::{MethodArgs, MethodName, RuleName};
use illposed::functional::{Constraint, NonNegative, Regularized, Unconstrained};
use illposed::method::{GradientDescent, HeavyBall, NoiseAwareMem, Polyak, Stm};
use illposed::noise::Sigma;
use illposed::regularize::{Auto, Choice, Hybrid, Warning, damped};
use illposed::solve::{Progress, Restart, Rule};
use illposed::space::VectorOf;
use illposed::{Cgls, Error, Lsqr, Mem, Method, Objective, Outcome, Quadratic, Result, Solver, Space, Stop};
use std::ops::ControlFlow;

/// The chance that noise of the stated σ lies under the discrepancy level. Missing it is far worse than stopping early.
const CONFIDENCE: f64 = 0.99;

/// Sees each step's number and residual.
pub type Observer<'a> = dyn FnMut(usize, f64) -> ControlFlow<()> + 'a;

pub struct Answer<V> {
    pub outcome: Outcome<V>,
    /// What ran, where the method's name does not say.
    pub algorithm: Option<&'static str>,
    /// The σ and λ that `auto` inferred.
    pub inferred: Option<(f64, f64)>,
    pub warnings: Vec<String>,
}

impl MethodArgs {
    /// The method asked for, or the one that the other flags call for.
    pub fn name(&self) -> Result<MethodName> {
        use MethodName::{Agd, Astm, Auto, Hybrid, Landweber, Mem, Stm};
        let name = self.method.unwrap_or(match self {
            Self { memory: Some(_), .. } | Self { restart: Some(_), .. } => Mem,
            Self { tikhonov: Some(_), nonneg: true, .. } => Astm,
            Self { tikhonov: Some(_), .. } | Self { rule: Some(_), .. } => Hybrid,
            _ => Auto,
        });
        let rules = [
            (self.memory.is_some() && name != Mem, "--memory", "mem"),
            (self.rule.is_some() && name != Hybrid, "--rule", "hybrid"),
            (
                self.nonneg && !matches!(name, Auto | Landweber | Agd | Stm | Astm),
                "--nonneg",
                "auto, landweber, agd, stm and astm",
            ),
            (self.restart.is_some() && matches!(name, Auto | Hybrid), "--restart", "every method but auto and hybrid"),
            (self.tikhonov.is_some() && name == Auto, "--tikhonov", "every method but auto"),
        ];
        rules.iter().find(|rule| rule.0).map_or(Ok(name), |(_, flag, users)| {
            Err(Error::invalid(flag, format_args!("is for {users}, not for {name}")))
        })
    }
}

/// What every run is given.
struct Plan<'a, 'o> {
    args: &'a MethodArgs,
    name: MethodName,
    discrepancy: Option<f64>,
    observer: &'a mut Observer<'o>,
}

impl Plan<'_, '_> {
    fn run<P: Objective>(
        &mut self,
        problem: &P,
        method: impl Method<P>,
        start: VectorOf<P::Domain>,
    ) -> Result<Outcome<VectorOf<P::Domain>>> {
        use MethodName::{Cgls, Hybrid, Lsqr, Mem};
        let keeps_all = self.name == Hybrid
            || (self.name == Mem && self.args.memory.is_none_or(|m| m == usize::MAX) && self.args.restart.is_none());
        // These know when they are done. The others would circle at the level of rounding.
        let tolerance = self.args.tol.or((!matches!(self.name, Mem | Cgls | Lsqr)).then_some(1e-12));
        let mut solver = tolerance.into_iter().fold(Solver::new(problem, method).start(start), Solver::tolerance);
        solver = solver.max_steps(self.args.max_iter.unwrap_or(if keeps_all { 1500 } else { 20_000 }));
        solver = self.args.restart.into_iter().map(Restart::Every).fold(solver, Solver::restart);
        solver = self.discrepancy.into_iter().map(Rule::Discrepancy).fold(solver, Solver::stop);
        solver.observe(|at| (self.observer)(at.step, at.residual_norm)).run()
    }

    fn first_order<P: Objective>(
        &mut self,
        problem: &P,
        set: impl Constraint<P::Domain>,
        start: VectorOf<P::Domain>,
    ) -> Result<Outcome<VectorOf<P::Domain>>> {
        match self.name {
            MethodName::Landweber => self.run(problem, GradientDescent::new().within(set), start),
            MethodName::Agd => self.run(problem, GradientDescent::adaptive().within(set), start),
            MethodName::Stm => self.run(problem, Stm::new().within(set), start),
            _ => self.run(problem, Stm::adaptive().within(set), start),
        }
    }

    fn krylov<P: Quadratic>(
        &mut self,
        problem: &P,
        start: VectorOf<P::Domain>,
    ) -> Result<Outcome<VectorOf<P::Domain>>> {
        let all = Mem::capped(problem.space());
        match self.name {
            MethodName::Mem => {
                self.run(problem, self.args.memory.filter(|&m| m < usize::MAX).map_or(all, Mem::new), start)
            }
            MethodName::Lsqr => self.run(problem, Lsqr::new(), start),
            MethodName::Polyak => self.run(problem, Polyak::new(), start),
            MethodName::HeavyBall => self.run(problem, HeavyBall::new(), start),
            MethodName::CgPr => self.run(problem, Cgls::polak_ribiere(), start),
            MethodName::CgOrthogonal => self.run(problem, Cgls::orthogonal_steps(), start),
            MethodName::Steepest => self.run(problem, Cgls::steepest(), start),
            _ => self.run(problem, Cgls::new(), start),
        }
    }

    fn choice(&mut self) -> Result<Choice> {
        Ok(match (self.args.tikhonov, self.args.rule, self.discrepancy.take()) {
            (Some(lambda), ..) => Choice::Fixed(lambda),
            (_, None | Some(RuleName::Discrepancy), Some(level)) => Choice::Discrepancy(level),
            (_, Some(RuleName::Discrepancy), None) => {
                return Err(Error::invalid("--rule discrepancy", "needs --sigma or --sigma-column"));
            }
            (_, None | Some(RuleName::Gcv), _) => Choice::Gcv,
            (_, Some(RuleName::LCurve), _) => Choice::LCurve,
            (_, Some(RuleName::QuasiOptimality), _) => Choice::QuasiOptimality,
            (_, Some(RuleName::Whiteness), _) => Choice::Whiteness,
        })
    }
}

/// q ≥ 0, or no constraint.
struct Sign(bool);

impl<S: Space> Constraint<S> for Sign {
    fn project(&self, space: &S, q: &mut S::Vector) {
        if self.0 { NonNegative.project(space, q) } else { Unconstrained.project(space, q) }
    }
}

pub fn solve<T: Clone, P>(
    problem: &P,
    args: &MethodArgs,
    sigma: &Sigma,
    start: Vec<T>,
    observer: &mut Observer,
) -> Result<Answer<Vec<T>>>
where
    P: Quadratic<Domain: Space<Vector = Vec<T>>, Range: Space<Vector = Vec<T>>>,
{
    let (name, range) = (args.name()?, problem.operator().range());
    if name == MethodName::Auto {
        return auto(problem, args, sigma, start, observer);
    }
    let (lambda, stated) =
        (args.tikhonov.filter(|&lambda| lambda > 0.0), !matches!(sigma, Sigma::Unknown | Sigma::Exact));
    let discrepancy = (stated && lambda.is_none()).then(|| sigma.bound(range, CONFIDENCE)).transpose()?;
    // Plain MEM's residual need never come down to the noise.
    let noise_aware = discrepancy.filter(|_| name == MethodName::Mem && args.memory.is_none());
    let mut plan = Plan { args, name, discrepancy, observer };
    let first_order = matches!(name, MethodName::Landweber | MethodName::Agd | MethodName::Stm | MethodName::Astm);
    let outcome = match (noise_aware, lambda) {
        _ if name == MethodName::Hybrid => {
            plan.choice().and_then(|choice| plan.run(problem, Hybrid::new(choice), start))?
        }
        (Some(delta), _) => plan.run(problem, NoiseAwareMem::new(delta), start)?,
        (_, None) if first_order => plan.first_order(problem, Sign(args.nonneg), start)?,
        (_, None) => plan.krylov(problem, start)?,
        (_, Some(lambda)) if first_order => {
            plan.first_order(&Regularized::new(problem, lambda, start.clone())?, Sign(args.nonneg), start)?
        }
        (_, Some(lambda)) => plan.krylov(&damped(problem, lambda)?, (start, range.zeros()))?.map(|(q, _)| q),
    };
    let missed = discrepancy.is_some_and(|level| outcome.residual_norm > 1.02 * level)
        && args.rule.is_none()
        && outcome.stop != Stop::Interrupted;
    let warnings = missed.then(|| {
        "the residual did not come down to the stated noise: sigma may be too low, and the answer mostly noise".into()
    });
    Ok(Answer {
        outcome,
        algorithm: noise_aware.map(|_| "noise-aware MEM"),
        inferred: None,
        warnings: warnings.into_iter().collect(),
    })
}

fn auto<P: Quadratic>(
    problem: &P,
    args: &MethodArgs,
    sigma: &Sigma,
    start: VectorOf<P::Domain>,
    observer: &mut Observer,
) -> Result<Answer<VectorOf<P::Domain>>> {
    let mut auto = Auto::new(problem)
        .sigma(sigma.clone())
        .start(start)
        .observe(|at: &Progress<_>| observer(at.step, at.residual_norm));
    auto = args.max_iter.into_iter().fold(auto, Auto::max_steps);
    auto = args.tol.into_iter().fold(auto, Auto::tolerance);
    let estimate = if args.nonneg { auto.nonnegative() } else { auto }.run()?;
    let exact = *sigma == Sigma::Exact && !estimate.warnings.contains(&Warning::NotExact);
    let algorithm = match args.nonneg {
        true => "non-negative Tikhonov",
        false if exact => "MEM with full memory",
        false => "likelihood-weighted filter",
    };
    let (inferred, warnings) = (
        (!exact).then_some((estimate.sigma, estimate.lambda)),
        estimate.warnings.iter().map(ToString::to_string).collect(),
    );
    Ok(Answer { outcome: estimate.outcome, algorithm: Some(algorithm), inferred, warnings })
}
