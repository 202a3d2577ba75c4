//! From a method's name to its run.

use super::names::{MethodName, RuleName};
use crate::engine::preconditioned::Preconditioned;
use crate::engine::{Computation, Watch};
use crate::error::Result;
use crate::functional::{Constraint, Objective, Quadratic, Regularized};
use crate::machine::dense::{minus, plus};
use crate::method::{Cgls, GradientDescent, HeavyBall, Lsmr, Lsqr, Mem, Method, NoiseAwareMem, Polyak, Stm};
use crate::precision::RESOLVED;
use crate::regularize::{Choice, Hybrid, damped};
use crate::solve::{Outcome, Restart, Rule, Solver};
use crate::space::{Space, VectorOf};
use crate::statement::{Constraints, Shares};

/// The default step limit of the methods that keep only a few steps.
const STEPS: usize = 20_000;

/// The vector that a method iterates on: x, perhaps with the slack of a damped problem.
trait Unknown {
    fn x(&self) -> &[f64];
}

impl Unknown for Vec<f64> {
    fn x(&self) -> &[f64] {
        self
    }
}

impl Unknown for (Vec<f64>, Vec<f64>) {
    fn x(&self) -> &[f64] {
        &self.0
    }
}

pub(super) struct Dispatch<'a, 'w> {
    pub computation: &'a Computation,
    pub model: &'a Preconditioned<'a>,
    /// The z of x = 0.
    pub origin: &'a [f64],
    pub bounds: Option<&'a Constraints>,
    /// That which was given. `hybrid` leaves the one that it has used.
    pub lambda: Option<f64>,
    /// The residual that the stated noise explains.
    pub discrepancy: Option<f64>,
    pub watch: &'a mut Watch<'w>,
}

type Run = Result<Outcome<Vec<f64>>>;

impl<'a> Dispatch<'a, '_> {
    pub fn z(&self, x: &[f64]) -> Vec<f64> {
        plus(&self.model.field(x), self.origin)
    }

    pub fn run(&mut self, system: &impl Quadratic<Domain = Shares<'a>, Range = Shares<'a>>, start: Vec<f64>) -> Run {
        let method = self.computation.method();
        if method == MethodName::Hybrid {
            return self.hybrid(system, start);
        }
        if let Some(level) = self.noise_for_mem() {
            return self.solver(system, NoiseAwareMem::new(level), start).run();
        }
        let slack = self.model.problem.range.zeros();
        Ok(match (method.is_first_order(), self.lambda.filter(|&lambda| lambda > 0.0)) {
            (true, None) => self.first_order(system, start)?,
            (true, Some(lambda)) => self.first_order(&Regularized::new(system, lambda, start.clone())?, start)?,
            (false, None) => self.krylov(system, start)?,
            (false, Some(lambda)) => self.krylov(&damped(system, lambda)?, (start, slack))?.map(|(x, _)| x),
        })
    }

    /// Plain MEM's residual need never come down to the noise, so its noise-aware form takes over.
    pub fn noise_for_mem(&self) -> Option<f64> {
        self.discrepancy.filter(|_| self.computation.method() == MethodName::Mem && self.computation.memory.is_none())
    }

    fn hybrid(&mut self, system: &impl Quadratic<Domain = Shares<'a>>, start: Vec<f64>) -> Run {
        // The discrepancy level sets λ here, and does not stop the run.
        let choice = match (self.lambda, self.computation.rule, self.discrepancy.take()) {
            (Some(lambda), ..) => Choice::Fixed(lambda),
            (_, None | Some(RuleName::Discrepancy), Some(level)) => Choice::Discrepancy(level),
            (_, Some(RuleName::LCurve), _) => Choice::LCurve,
            (_, Some(RuleName::QuasiOptimality), _) => Choice::QuasiOptimality,
            (_, Some(RuleName::Whiteness), _) => Choice::Whiteness,
            _ => Choice::Gcv,
        };
        let mut run = self.solver(system, Hybrid::new(choice), start).begin()?;
        while run.step().is_none() {}
        let latest = run.state().lambda();
        let outcome = run.finish();
        // A run that falls back on an earlier step has not kept that step's λ.
        self.lambda = (outcome.steps > 0 && outcome.solution_step == outcome.steps).then_some(latest);
        Ok(outcome)
    }

    fn first_order(&mut self, system: &impl Objective<Domain = Shares<'a>>, start: Vec<f64>) -> Run {
        let set = Feasible { bounds: self.bounds, origin: self.origin };
        match self.computation.method() {
            MethodName::Landweber => self.solver(system, GradientDescent::new().within(set), start).run(),
            MethodName::Agd => self.solver(system, GradientDescent::adaptive().within(set), start).run(),
            MethodName::Stm => self.solver(system, Stm::new().within(set), start).run(),
            _ => self.solver(system, Stm::adaptive().within(set), start).run(),
        }
    }

    fn krylov<P: Quadratic<Domain: Space<Vector: Unknown>>>(
        &mut self,
        system: &P,
        start: VectorOf<P::Domain>,
    ) -> Result<Outcome<VectorOf<P::Domain>>> {
        let cgls = match self.computation.method() {
            MethodName::Mem => {
                let mem = match self.computation.memory {
                    None | Some(usize::MAX) => Mem::capped(system.space()),
                    Some(memory) => Mem::fitting(memory, system.space()),
                };
                return self.solver(system, mem, start).run();
            }
            MethodName::Lsqr => return self.solver(system, Lsqr::new(), start).run(),
            MethodName::Lsmr => return self.solver(system, Lsmr::new(), start).run(),
            MethodName::Polyak => return self.solver(system, Polyak::new(), start).run(),
            MethodName::HeavyBall => return self.solver(system, HeavyBall::new(), start).run(),
            MethodName::CgPr => Cgls::polak_ribiere(),
            MethodName::CgOrthogonal => Cgls::orthogonal_steps(),
            MethodName::Steepest => Cgls::steepest(),
            _ => Cgls::new(),
        };
        self.solver(system, cgls, start).run()
    }

    fn solver<'s, P: Objective<Domain: Space<Vector: Unknown>>, M: Method<P>>(
        &'s mut self,
        system: &'s P,
        method: M,
        start: VectorOf<P::Domain>,
    ) -> Solver<'s, P, M> {
        let mut solver = Solver::new(system, method).start(start).max_steps(self.step_limit());
        if let Some(tolerance) = self.tolerance() {
            solver = solver.tolerance(tolerance);
        }
        if let Some(period) = self.computation.restart {
            solver = solver.restart(Restart::Every(period));
        }
        if let Some(level) = self.discrepancy {
            solver = solver.stop(Rule::Discrepancy(level));
        }
        solver.observe(|at| {
            let z = || plus(&self.model.field(at.q.x()), self.origin);
            self.watch.relay(at.step, at.residual_norm, at.gradient_norm, &z)
        })
    }

    fn step_limit(&self) -> usize {
        let Computation { memory, restart, max_steps, .. } = *self.computation;
        let keeps_every_step = match self.computation.method() {
            MethodName::Hybrid => true,
            MethodName::Mem => memory.is_none_or(|memory| memory == usize::MAX) && restart.is_none(),
            _ => false,
        };
        max_steps.unwrap_or(if keeps_every_step { crate::engine::krylov::STEPS } else { STEPS })
    }

    fn tolerance(&self) -> Option<f64> {
        match self.computation.method() {
            MethodName::Mem | MethodName::Cgls | MethodName::Lsqr | MethodName::Lsmr => self.computation.tolerance,
            // These cannot tell when they are done, and would circle at the level of rounding.
            _ => self.computation.tolerance.or(Some(RESOLVED)),
        }
    }
}

/// The bounds and the total, or no constraint, as one type, so that each method is compiled once.
struct Feasible<'a> {
    bounds: Option<&'a Constraints>,
    origin: &'a [f64],
}

impl<'a> Constraint<Shares<'a>> for Feasible<'_> {
    fn project(&self, space: &Shares<'a>, x: &mut Vec<f64>) {
        if let Some(constraints) = self.bounds {
            let z = plus(&space.whole(std::mem::take(x)), self.origin);
            *x = space.share(minus(&constraints.nearest(z), self.origin));
        }
    }
}
