//! An answer without tuning.

use crate::engine::{Computation, Status};
use crate::error::{Error, Result};
use crate::functional::{Counts, Penalty, Quadratic};
use crate::infer::{Estimate, solve};
use crate::noise::Sigma;
use crate::options::Setting;
use crate::solve::Progress;
use crate::space::{Space, VectorOf};
use crate::statement::{
    CandidateNoise, CandidatePenalty, CellBounds, NoiseKind, NoiseModel, Prior, PriorModel, Problem,
};
use std::ops::ControlFlow;
use std::sync::Arc;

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
/// [`Mem::capped`](crate::Mem::capped).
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
    problem: Problem<'a, P>,
    computation: Computation,
    observer: Option<Observer<'a, P::Domain>>,
}

impl<'a, P: Quadratic> Auto<'a, P> {
    /// Starts from zero, with nothing known about the noise.
    pub fn new(problem: &'a P) -> Self {
        let start = problem.space().zeros();
        let problem = Problem { system: problem, start, terms: Vec::new(), assumptions: Default::default() };
        Self { problem, computation: Computation::default(), observer: None }
    }

    /// States the noise.
    pub fn sigma(mut self, sigma: Sigma) -> Self {
        self.problem.assumptions.sigma = sigma;
        self
    }

    /// Fixes the kind of noise. No sample is then set aside.
    pub fn noise(mut self, kind: NoiseKind) -> Self {
        self.problem.assumptions.noise = Some(kind);
        self
    }

    /// Says that the unknowns lie on the grid with these rising coordinates on 1 to 3 axes, the last axis fastest.
    pub fn grid(mut self, axes: &[impl AsRef<[f64]>]) -> Self {
        self.problem.assumptions.axes = Some(axes.iter().map(|axis| axis.as_ref().to_vec()).collect());
        self
    }

    /// Fixes the kind of prior.
    pub fn prior(mut self, prior: Prior) -> Self {
        self.problem.assumptions.prior = Some(prior);
        self
    }

    /// Adds a Gaussian prior of your own. It takes the place of ours, unless [`prior`](Auto::prior) names some too.
    pub fn prior_model(mut self, prior: impl PriorModel + 'static) -> Self {
        self.problem.assumptions.priors.push(Arc::new(prior));
        self
    }

    /// Adds a penalty of your own, in the same way. Its strength is chosen on samples that are kept from the fit.
    pub fn penalty(mut self, name: &str, penalty: impl Penalty + Clone + Send + Sync + 'static) -> Self {
        self.problem.assumptions.penalties.push(CandidatePenalty::own(name, penalty));
        self
    }

    /// Fixes the strength of the one penalty.
    pub fn strength(mut self, strength: f64) -> Self {
        self.problem.assumptions.strength = Some(strength);
        self
    }

    /// Adds a kind of noise of your own. It takes the place of ours, unless [`noise`](Auto::noise) names some too.
    pub fn noise_model(mut self, noise: impl NoiseModel + 'static) -> Self {
        self.problem.assumptions.noises.push(CandidateNoise::new(NoiseKind::Custom, noise));
        self
    }

    /// Sets the first iterate, which is also the reference model: every prior is about q less this.
    pub fn start(mut self, start: VectorOf<P::Domain>) -> Self {
        self.problem.start = start;
        self
    }

    /// Asks for q ≥ 0. The unknown must be real, in a space that only weighs its entries.
    pub fn nonnegative(mut self) -> Self {
        self.problem.assumptions.bounds.nonnegative = true;
        self
    }

    /// Asks for `lower` ≤ q ≤ `upper`, as [`nonnegative`](Auto::nonnegative) does for its bound. Either may be infinite.
    pub fn bounds(mut self, lower: f64, upper: f64) -> Self {
        self.problem.assumptions.bounds.nonnegative = false;
        self.problem.assumptions.bounds.common = Some((lower, upper));
        self
    }

    /// Gives each entry of q a lower bound of its own, besides any others. NaN or −∞ is none.
    pub fn lower(mut self, each: &[f64]) -> Self {
        let cells = &mut self.problem.assumptions.bounds.cells;
        *cells = CellBounds::new(Some(each.to_vec()), cells.upper.take());
        self
    }

    /// The same for the upper bound. An entry whose two bounds are equal is fixed.
    pub fn upper(mut self, each: &[f64]) -> Self {
        let cells = &mut self.problem.assumptions.bounds.cells;
        *cells = CellBounds::new(cells.lower.take(), Some(each.to_vec()));
        self
    }

    /// Asks for Σ wⱼqⱼ = `total`, with the weights of q's space.
    pub fn total(mut self, total: f64) -> Self {
        self.problem.assumptions.total = Some(total);
        self
    }

    /// Adds a multiple of these samples to the model, such as a baseline. Its real coefficient is free of any prior.
    pub fn term(mut self, samples: VectorOf<P::Range>) -> Self {
        self.problem.terms.push(samples);
        self
    }

    /// Asks for a [`Band`](super::Band) where it is dear. If the problem is too large to factorise, it takes some 40 times as long.
    /// Under a penalty it comes from solving simulated data, in up to 4 times as long.
    pub fn band(mut self) -> Self {
        self.computation.band = true;
        self
    }

    /// Limits the steps of each iterative solve. By default they are 1,500, or what fits in memory.
    /// A problem with few unknowns or few samples is factorised whatever the limit.
    pub fn max_steps(mut self, max_steps: usize) -> Self {
        self.computation.max_steps = Some(max_steps);
        self
    }

    /// Sets [`Solver::tolerance`](crate::Solver::tolerance) for exact data, and for a penalty the share of the data's
    /// pull that may be left unbalanced. Under a Gaussian prior the data decide when to stop.
    pub fn tolerance(mut self, tolerance: f64) -> Self {
        self.computation.tolerance = Some(tolerance);
        self
    }

    /// Shows `observer` the progress; `Break` ends the run with the answer so far. Under noise it sees the
    /// least residual within reach and the latest estimate, and may see a step more than once.
    pub fn observe(self, observer: impl FnMut(&Progress<P::Domain>) -> ControlFlow<()> + 'a) -> Self {
        Self { observer: Some(Box::new(observer)), ..self }
    }

    /// Solves.
    pub fn run(mut self) -> Result<Estimate<VectorOf<P::Domain>>> {
        let mut show = |status: Status, counts: Counts, solution: &dyn Fn() -> VectorOf<P::Domain>| {
            let Some(observer) = &mut self.observer else { return ControlFlow::Continue(()) };
            let Status { step, residual, gradient } = status;
            let value = 0.5 * residual * residual;
            observer(&Progress {
                step,
                q: &solution(),
                value,
                residual_norm: residual,
                gradient_norm: gradient,
                counts,
            })
        };
        solve(&self.problem, &self.computation, &mut show).map_err(|error| match error {
            // Here the grid has a method of another name.
            Error::Invalid { what, why } => Error::invalid(what, why.replace(&Setting::Shape.to_string(), "`grid()`")),
            error => error,
        })
    }
}

crate::opaque::debug_by_name!([P: Quadratic] Auto<'_, P>);
