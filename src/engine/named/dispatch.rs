//! From a method's name to its run.

use super::constants::Constants;
use super::names::{MethodName, OnStall, RestartOn, RuleName};
use super::unknown::{Feasible, FromTheStart, Unknown};
use crate::engine::preconditioned::Preconditioned;
use crate::engine::{Computation, Watch};
use crate::error::Result;
use crate::functional::{Objective, Oracle, Quadratic, Regularized};
use crate::machine::dense::plus;
use crate::method::{Cgls, DualStm, EigenDescent, GradientDescent, HeavyBall, LineDescent, Lsmr, Lsqr};
use crate::method::{Mem, Method, NoiseAwareMem, Polyak, Stm, Stop};
use crate::operator::LinearOperator;
use crate::precision::RESOLVED;
use crate::regularize::{Choice, Hybrid, damped};
use crate::solve::{Outcome, Restart, Rule, Solver};
use crate::space::{Real, Space, VectorOf};
use crate::spectrum::Lanczos;
use crate::statement::{Constraints, Shares};

/// The default step limit of the methods that keep only a few steps.
const STEPS: usize = 20_000;
/// That of descent along eigenvectors, each of whose steps needs one, and a few applications of A to find it.
const EIGENVECTORS: usize = 200;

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
    pub constants: Constants,
    pub watch: &'a mut Watch<'w>,
}

pub(super) type Run = Result<Outcome<Vec<f64>>>;

impl<'a> Dispatch<'a, '_> {
    pub fn z(&self, x: &[f64]) -> Vec<f64> {
        plus(&self.model.field(x), self.origin)
    }

    pub fn run(&mut self, system: &impl Quadratic<Domain = Shares<'a>, Range = Shares<'a>>, start: Vec<f64>) -> Run {
        let method = self.computation.method();
        if method == MethodName::Hybrid {
            return self.hybrid(system, start);
        }
        if method == MethodName::MethodX {
            return self.method_x(system, start);
        }
        if let Some(level) = self.noise_for_mem() {
            return self.solver(system, NoiseAwareMem::new(level), start).run();
        }
        let slack = self.model.problem.range.zeros();
        Ok(match (method.is_first_order(), self.lambda.filter(|&lambda| lambda > 0.0)) {
            (true, None) => self.first_order(system, start)?,
            (true, Some(lambda)) => self.first_order(&Regularized::new(system, lambda, start.clone())?, start)?,
            (false, None) => self.on_equations(system, start)?,
            (false, Some(lambda)) => self.on_equations(&damped(system, lambda)?, (start, slack))?.map(|(x, _)| x),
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
        let set = self.feasible();
        let mut fixed = GradientDescent::new();
        if let Some(lipschitz) = self.constants.lipschitz {
            fixed = fixed.lipschitz(lipschitz);
        }
        let descent = match self.computation.method() {
            MethodName::Landweber => fixed,
            MethodName::AveragedDescent => fixed.averaged(),
            MethodName::Agd => GradientDescent::adaptive(),
            MethodName::CoordinateDescent => return self.solver(system, LineDescent::coordinate(), start).run(),
            _ => return self.solver(system, self.stm().within(set), start).run(),
        };
        self.solver(system, descent.within(set), start).run()
    }

    fn stm(&self) -> Stm {
        let Constants { lipschitz, mu, mu_guess } = self.constants;
        let mut stm = if self.computation.method() == MethodName::Astm { Stm::adaptive() } else { Stm::new() };
        if let Some(lipschitz) = lipschitz {
            stm = stm.lipschitz(lipschitz);
        }
        if let Some(guess) = mu_guess {
            stm = stm.restarted(guess);
        }
        stm.strongly_convex(mu.unwrap_or(0.0))
    }

    fn feasible(&self) -> Feasible<'a> {
        Feasible { bounds: self.bounds, origin: self.origin, shares: &self.model.domain }
    }

    /// The methods that work on Ax = f itself, and so take a λ as more unknowns.
    fn on_equations<P: Quadratic<Domain: Space<Vector: Unknown>>>(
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
            MethodName::EigenDescent => return self.eigen_descent(system, start),
            method if method.is_dual() => return self.dual(system, start),
            MethodName::CgPr => Cgls::polak_ribiere(),
            MethodName::CgOrthogonal => Cgls::orthogonal_steps(),
            MethodName::Steepest => Cgls::steepest(),
            _ => Cgls::new(),
        };
        self.solver(system, cgls, start).run()
    }

    fn dual<P: Quadratic<Domain: Space<Vector: Unknown>>>(
        &mut self,
        system: &P,
        start: VectorOf<P::Domain>,
    ) -> Result<Outcome<VectorOf<P::Domain>>> {
        // The method's tolerances are absolute. A and the data have been scaled to about 1, and so has the gap.
        let size = system.operator().range().norm(system.data()).to_f64();
        let tolerance = (self.tolerance().unwrap_or(0.0) * size).max(f64::MIN_POSITIVE);
        let mut plain = DualStm::new(tolerance, tolerance);
        if let Some(lipschitz) = self.constants.lipschitz {
            plain = plain.lipschitz(lipschitz);
        }
        let method = match self.computation.method() {
            MethodName::DualRegularized => plain.regularized(),
            MethodName::DualDescent => plain.averaged_descent(),
            _ => plain,
        };
        let g = FromTheStart { start: start.clone(), set: self.feasible() };
        self.solver(system, method.minimizing(g), start).run()
    }

    fn eigen_descent<P: Quadratic<Domain: Space<Vector: Unknown>>>(
        &mut self,
        system: &P,
        start: VectorOf<P::Domain>,
    ) -> Result<Outcome<VectorOf<P::Domain>>> {
        let oracle = Oracle::new(system);
        let rank = oracle.domain().dimension().min(oracle.range().dimension());
        let mut goes_on = self.watch.begin().is_continue();
        let spectrum = Lanczos::new(rank.min(self.step_limit())).run_while(&oracle, &mut |_| {
            goes_on = self.watch.poll().is_continue();
            goes_on
        })?;
        let method = EigenDescent::new(spectrum.values, spectrum.vectors);
        let solver = self.solver(system, method, start);
        let outcome =
            if goes_on { solver.run()? } else { Outcome { stop: Stop::Interrupted, ..solver.max_steps(0).run()? } };
        Ok(Outcome { counts: outcome.counts.plus(oracle.counts()), ..outcome })
    }

    fn solver<'s, P: Objective<Domain: Space<Vector: Unknown>>, M: Method<P>>(
        &'s mut self,
        system: &'s P,
        method: M,
        start: VectorOf<P::Domain>,
    ) -> Solver<'s, P, M> {
        let mut solver = self.limited(Solver::new(system, method)).start(start);
        if let Some(tolerance) = self.tolerance() {
            solver = solver.tolerance(tolerance);
        }
        if let Some(level) = self.discrepancy {
            solver = solver.stop(Rule::Discrepancy(level));
        }
        solver.observe(|at| {
            let z = || plus(&self.model.field(at.q.x()), self.origin);
            self.watch.relay(at.step, at.residual_norm, at.gradient_norm, &z)
        })
    }

    /// The solver with the step limit, the delayed stop and the restarts.
    pub fn limited<'s, P: Objective, M: Method<P>>(&self, solver: Solver<'s, P, M>) -> Solver<'s, P, M> {
        let Computation { restart, restart_on, patience, on_stall, .. } = *self.computation;
        let restarts = [
            restart.map(Restart::Every),
            (restart_on == Some(RestartOn::Halving)).then_some(Restart::OnHalving),
            (restart_on == Some(RestartOn::Breakdown)).then_some(Restart::OnBreakdown),
            (on_stall == Some(OnStall::Restart)).then_some(Restart::OnStall),
        ];
        let solver = solver.max_steps(self.step_limit()).patience(patience.unwrap_or(usize::MAX));
        restarts.into_iter().flatten().fold(solver, Solver::restart)
    }

    fn step_limit(&self) -> usize {
        let Computation { memory, restart, max_steps, .. } = *self.computation;
        let keeps_every_step = memory.is_none_or(|memory| memory == usize::MAX) && restart.is_none();
        max_steps.unwrap_or(match self.computation.method() {
            MethodName::Hybrid => crate::engine::krylov::STEPS,
            MethodName::Mem if keeps_every_step => crate::engine::krylov::STEPS,
            MethodName::EigenDescent => EIGENVECTORS,
            _ => STEPS,
        })
    }

    fn tolerance(&self) -> Option<f64> {
        match self.computation.method() {
            MethodName::Mem | MethodName::Cgls | MethodName::Lsqr | MethodName::Lsmr => self.computation.tolerance,
            // These cannot tell when they are done, and would circle at the level of rounding.
            _ => self.computation.tolerance.or(Some(RESOLVED)),
        }
    }
}
