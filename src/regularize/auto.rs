//! An answer without tuning.

use crate::diagnose::operator;
use crate::diagnose::operator::Probe;
use crate::diagnose::warning::Warning;
use crate::engine::plan::{Run, Shared};
use crate::engine::watch::{Status, Watch};
use crate::error::{Result, ensure, non_negative};
use crate::functional::{Counts, Oracle, Quadratic};
use crate::infer::estimate::{Estimate, Words};
use crate::method::{Mem, Stop};
use crate::noise::{Sigma, parts};
use crate::operator::LinearOperator;
use crate::solve::{Progress, Solver, default_tolerance};
use crate::space::{Real, Space, VectorOf, precision};
use crate::statement::assumptions::Assumptions;
use crate::statement::entries;
use crate::statement::noise::NoiseKind;
use crate::statement::prior::Prior;
use std::cell::RefCell;
use std::ops::ControlFlow;

/// The default step limit with exact data.
const EXACT_STEPS: usize = 1500;
/// Data that were said to be exact may be off by this share, for the digits that they were saved with.
const ROUNDED: f64 = 1e-6;

/// Solves with nothing known about the noise: [`Auto`] with its defaults.
///
/// ```
/// use illposed::{noise::Noise, study::Model};
///
/// let model = Model::named("shaw")?;
/// let estimate = illposed::auto(&model.noisy(Noise::Gaussian(0.01), 1)?)?;
/// assert!((estimate.sigma - 0.01).abs() < 0.002 && estimate.warnings.is_empty());
/// # Ok::<(), illposed::Error>(())
/// ```
pub fn auto<P: Quadratic>(problem: &P) -> Result<Estimate<VectorOf<P::Domain>>> {
    Auto::new(problem).run()
}

type Observer<'a, S> = Box<dyn FnMut(&Progress<S>) -> ControlFlow<()> + 'a>;

/// Solves with nothing to tune, by comparing models of q and of the noise. It only applies A and A*.
///
/// Each model is a [`Prior`] with a [`NoiseKind`]. The data choose the noise, and the priors' estimates are averaged by
/// how likely each makes the data. Give it the [`grid`](Auto::grid) if q lies on one: that gains most. A stated σ sets
/// the samples' relative weights, and is a strong hint at the level, which the data can overrule. Exact data go to
/// [`Mem::capped`].
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, noise::Sigma, regularize::Auto};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0f64, 0.0], [0.0, 1.0]])?, vec![2.0, -0.001])?;
/// let q = Auto::new(&problem).sigma(Sigma::Uniform(0.001)).nonnegative().run()?.outcome.solution;
/// assert!((q[0] - 2.0).abs() < 1e-3 && q[1] == 0.0);
/// # Ok::<(), illposed::Error>(())
/// ```
#[must_use = "it does nothing until `run`"]
pub struct Auto<'a, P: Quadratic> {
    problem: &'a P,
    assumptions: Assumptions,
    start: VectorOf<P::Domain>,
    terms: Vec<VectorOf<P::Range>>,
    max_steps: Option<usize>,
    tolerance: f64,
    observer: Observer<'a, P::Domain>,
    shared: Option<&'a Shared>,
}

impl<'a, P: Quadratic> Auto<'a, P> {
    /// Starts from zero, with nothing known about the noise.
    pub fn new(problem: &'a P) -> Self {
        Self {
            problem,
            assumptions: Assumptions::default(),
            start: problem.space().zeros(),
            terms: Vec::new(),
            max_steps: None,
            tolerance: default_tolerance::<P::Domain>(),
            observer: Box::new(|_: &Progress<_>| ControlFlow::Continue(())),
            shared: None,
        }
    }

    /// States the noise.
    pub fn sigma(mut self, sigma: Sigma) -> Self {
        self.assumptions.sigma = sigma;
        self
    }

    /// Fixes the kind of noise. No sample is then set aside.
    pub fn noise(mut self, kind: NoiseKind) -> Self {
        self.assumptions.noise = kind;
        self
    }

    /// Says that the unknowns lie on the grid with these rising coordinates on 1 to 3 axes, the last axis fastest.
    pub fn grid(mut self, axes: &[impl AsRef<[f64]>]) -> Self {
        self.assumptions.axes = Some(axes.iter().map(|axis| axis.as_ref().to_vec()).collect());
        self
    }

    /// Fixes the kind of prior.
    pub fn prior(mut self, prior: Prior) -> Self {
        self.assumptions.prior = prior;
        self
    }

    /// Sets the first iterate, which the regularisation pulls towards.
    pub fn start(self, start: VectorOf<P::Domain>) -> Self {
        Self { start, ..self }
    }

    /// Asks for q ≥ 0. The unknown must be real, in a space that only weighs its entries.
    pub fn nonnegative(mut self) -> Self {
        self.assumptions.lower = self.assumptions.lower.max(0.0);
        self
    }

    /// Asks for `lower` ≤ q ≤ `upper`, as [`nonnegative`](Auto::nonnegative) does for its bound. Either may be infinite.
    pub fn bounds(mut self, lower: f64, upper: f64) -> Self {
        self.assumptions.lower = lower;
        self.assumptions.upper = upper;
        self
    }

    /// Asks for Σ wⱼqⱼ = `total`, with the weights of q's space.
    pub fn total(mut self, total: f64) -> Self {
        self.assumptions.total = Some(total);
        self
    }

    /// Adds a multiple of these samples to the model, such as a baseline. Its real coefficient is free of any prior.
    pub fn term(mut self, samples: VectorOf<P::Range>) -> Self {
        self.terms.push(samples);
        self
    }

    /// Asks for a [`Band`](super::Band) even if the problem is large. That takes some 40 times as long.
    pub fn band(mut self) -> Self {
        self.assumptions.band = true;
        self
    }

    /// Constraints the steps of each Krylov solve. By default they are 1,500 for exact data and otherwise 1,024, or what fits
    /// in memory. A small problem is factorised instead, unless it has more unknowns than this.
    pub fn max_steps(self, max_steps: usize) -> Self {
        Self { max_steps: Some(max_steps), ..self }
    }

    /// Sets [`Solver::tolerance`] for exact data. With noise the data decide when to stop.
    pub fn tolerance(self, tolerance: f64) -> Self {
        Self { tolerance, ..self }
    }

    /// Shows `observer` the progress; `Break` ends the run with the answer so far. Under noise it sees the
    /// least residual within reach and the latest estimate, and may see a step more than once.
    pub fn observe(self, observer: impl FnMut(&Progress<P::Domain>) -> ControlFlow<()> + 'a) -> Self {
        Self { observer: Box::new(observer), ..self }
    }

    #[cfg(feature = "inversion")]
    pub(crate) fn knowing(self, assumptions: Assumptions, shared: &'a Shared) -> Self {
        Self { assumptions, shared: Some(shared), ..self }
    }

    /// Solves.
    pub fn run(mut self) -> Result<Estimate<VectorOf<P::Domain>>> {
        self.check_input()?;
        let oracle = Oracle::new(self.problem);
        let probe = Probe::of(&oracle)?;
        let said_exact = self.assumptions.sigma == Sigma::Exact;
        let mut spent = oracle.counts();
        let mut estimate = None;
        if said_exact
            && !self.assumptions.has_constraints()
            && self.terms.is_empty()
            && self.assumptions.prior != Prior::Flat
        {
            estimate = self.exactly(&probe, &mut spent)?;
        }
        let data_norm = self.problem.operator().range().norm(self.problem.data()).to_f64();
        let mut estimate = match estimate {
            Some(estimate) => estimate,
            None => self.under_noise(&probe, spent)?,
        };
        if said_exact && estimate.sigma > 0.0 && estimate.outcome.residual_norm > ROUNDED * data_norm {
            estimate.warnings.insert(0, Warning::NotExact);
        }
        estimate.warnings.splice(0..0, probe.warning());
        Ok(estimate)
    }

    fn check_input(&self) -> Result<()> {
        let range = self.problem.operator().range();
        self.problem.space().check("the start", &self.start)?;
        self.assumptions.sigma.check(range)?;
        self.assumptions.check()?;
        for (term, number) in self.terms.iter().zip(1..) {
            range.check(&format!("term {number}"), term)?;
        }
        non_negative("the tolerance", self.tolerance)?;
        let constraints = if self.assumptions.is_sign_alone() { "q ≥ 0" } else { "a bound or a total" };
        ensure(!self.assumptions.has_constraints() || parts::<P::Domain>() == 1.0, constraints, "needs a real unknown")
    }

    /// MEM's answer, unless the data prove not to be exact.
    fn exactly(&mut self, probe: &Probe, spent: &mut Counts) -> Result<Option<Estimate<VectorOf<P::Domain>>>> {
        let mut outcome = Solver::new(self.problem, Mem::capped(self.problem.space()))
            .start(self.start.clone())
            .tolerance(self.tolerance)
            .max_steps(self.max_steps.unwrap_or(EXACT_STEPS))
            .observe(&mut self.observer)
            .run()?;
        spent.forward += outcome.counts.forward;
        spent.adjoint += outcome.counts.adjoint;
        let ran_away = outcome.stop == Stop::StepLimit && outcome.solution_step < outcome.steps;
        if outcome.stop == Stop::Inconsistent || ran_away {
            return Ok(None);
        }
        let oracle = Oracle::resumed(self.problem, *spent);
        let range = oracle.range();
        let residual = range.distance(&oracle.image(&outcome.solution)?, oracle.data()).to_f64();
        let data_norm = range.norm(oracle.data()).to_f64();
        let doubt = operator::confirm(
            outcome.residual_norm,
            residual,
            data_norm.max(outcome.residual_norm),
            precision::<P::Domain>(),
        );
        if doubt.is_some() || probe.is_ruinous() {
            outcome.stop = operator::failed(outcome.stop);
            outcome.residual_norm = residual;
        }
        outcome.counts = oracle.counts();
        let mut estimate = Estimate::plain(outcome, 0.0, 0.0, Words::default());
        estimate.warnings.extend(doubt);
        Ok(Some(estimate))
    }

    fn under_noise(self, probe: &Probe, spent: Counts) -> Result<Estimate<VectorOf<P::Domain>>> {
        let Self { problem, assumptions, start, terms, max_steps, mut observer, shared, .. } = self;
        let oracle = Oracle::resumed(problem, spent);
        let space = oracle.domain();
        let split = entries::is_split(space) || entries::is_split(oracle.range());
        let latest = RefCell::new(start.clone());
        let mut show = |sight: Status| {
            let at = Progress {
                step: sight.step,
                q: &*latest.borrow(),
                value: 0.5 * sight.residual * sight.residual,
                residual_norm: sight.residual,
                gradient_norm: sight.gradient,
                counts: oracle.counts(),
            };
            let wants_to_stop = observer(&at).is_break();
            let may_stop = sight.together || !split;
            oracle.check_alive().is_err() || may_stop && space.any(wants_to_stop)
        };
        let mut watch = Watch::new(&mut show);
        let run =
            Run { oracle: &oracle, assumptions: &assumptions, start: &start, terms: &terms, max_steps, shared, probe };
        let estimate = run.solve(&mut watch, &latest);
        // A dead operator's NaN may have caused any other error.
        oracle.check_alive()?;
        let mut estimate = estimate?;
        estimate.outcome.steps = watch.steps();
        estimate.outcome.solution_step = watch.steps();
        estimate.outcome.counts = oracle.counts();
        Ok(estimate)
    }
}

crate::opaque::debug_by_name!([P: Quadratic] Auto<'_, P>);
