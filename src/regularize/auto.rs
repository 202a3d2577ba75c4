//! An answer without tuning.

use super::evidence::WELL_CONDITIONED;
use super::inference::infer;
use super::nonnegative;
use super::whitened::Whitened;
use super::whiteness::Correlations;
use crate::error::{Result, ensure};
use crate::functional::{Counts, Oracle, Quadratic};
use crate::method::{Mem, Stop};
use crate::noise::{Sigma, parts};
use crate::operator::LinearOperator;
use crate::solve::{Outcome, Progress, Solver, default_tolerance};
use crate::space::{Real, Scalar, Space, VectorOf, precision};
use crate::spectrum::krylov::affordable_steps;
use std::ops::ControlFlow;

/// The default step limit with exact data.
const EXACT_STEPS: usize = 1500;
/// The default step limit with noise. Reorthogonalisation grows with its square.
const NOISY_STEPS: usize = 1024;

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

/// A reason to doubt an [`Estimate`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The data were said to be exact, and are not. They were treated as noisy.
    NotExact,
    /// The system is consistent, and was solved exactly: it is well conditioned, or no noise shows.
    /// Any noise is amplified by up to this.
    TakenAsExact(f64),
    /// The misfit is this many times what the stated σ, or the fit without q ≥ 0, allows.
    Misfit(f64),
    /// The noise is only this fraction of the stated σ.
    Overstated(f64),
    /// Neighbouring residuals have this correlation.
    Correlated(f64),
    /// The fit explains next to none of the data.
    NoSignal,
    /// With noisy data, the step limit came before the answer settled.
    Unsettled,
}

impl std::fmt::Display for Warning {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self {
            Self::NotExact => write!(f, "the model does not fit the data exactly, so they were treated as noisy"),
            Self::TakenAsExact(gain) => write!(
                f,
                "the data can be fitted exactly, and were; if they have noise, give its sigma: it is amplified up to {gain:.0} times"
            ),
            Self::Misfit(ratio) => {
                write!(f, "the model does not fit the data: the misfit is {ratio:.2} times the noise")
            }
            Self::Overstated(ratio) => write!(f, "the noise in the data is only {ratio:.2} times the stated sigma"),
            Self::Correlated(c) => {
                write!(f, "neighbouring residuals are correlated ({c:.2}): the model may not fit the data")
            }
            Self::NoSignal => write!(f, "the model does not fit the data: it explains almost none of them"),
            Self::Unsettled => write!(f, "the step limit came before the answer settled"),
        }
    }
}

/// What [`Auto`] found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Estimate<V> {
    /// The solution, with the work done and the reason for stopping.
    pub outcome: Outcome<V>,
    /// The noise inferred: the standard deviation of a typical sample, or 0 for exact data.
    pub sigma: f64,
    /// The Tikhonov λ nearest the filter used; with q ≥ 0, the λ used. 0 for exact data.
    pub lambda: f64,
    /// Reasons to doubt the solution.
    pub warnings: Vec<Warning>,
}

type Observer<'a, S> = Box<dyn FnMut(&Progress<S>) -> ControlFlow<()> + 'a>;

/// Picks the method and the amount of regularisation from the data alone, matrix-free.
///
/// Exact data go to [`Mem::capped`]. Otherwise it averages filtered solutions, each weighted by how likely
/// it makes the data. Without a σ the noise is taken to be white in the range's inner product. A stated σ
/// sets the samples' relative weights, and is a strong hint at the level, which the data can overrule.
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
    sigma: Sigma,
    start: VectorOf<P::Domain>,
    nonnegative: bool,
    max_steps: Option<usize>,
    tolerance: f64,
    observer: Observer<'a, P::Domain>,
}

impl<'a, P: Quadratic> Auto<'a, P> {
    /// Starts from zero, with nothing known about the noise.
    pub fn new(problem: &'a P) -> Self {
        let (start, observer) = (problem.space().zeros(), Box::new(|_: &Progress<_>| ControlFlow::Continue(())));
        Self {
            problem,
            sigma: Sigma::Unknown,
            start,
            nonnegative: false,
            max_steps: None,
            tolerance: default_tolerance::<P::Domain>(),
            observer,
        }
    }

    /// States the noise.
    pub fn sigma(self, sigma: Sigma) -> Self {
        Self { sigma, ..self }
    }

    /// Sets the first iterate, which the regularisation pulls towards.
    pub fn start(self, start: VectorOf<P::Domain>) -> Self {
        Self { start, ..self }
    }

    /// Asks for q ≥ 0. The unknown must be real, in a space that only weighs its entries.
    pub fn nonnegative(self) -> Self {
        Self { nonnegative: true, ..self }
    }

    /// Sets the step limit. By default it is 1,500 for exact data and otherwise 1,024, or what fits in 2 GiB.
    /// Newton steps for q ≥ 0 are extra.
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

    /// Solves.
    pub fn run(mut self) -> Result<Estimate<VectorOf<P::Domain>>> {
        self.problem.space().check("the start", &self.start)?;
        self.sigma.check(self.problem.operator().range())?;
        crate::error::non_negative("the tolerance", self.tolerance)?;
        ensure(!self.nonnegative || parts::<P::Domain>() == 1.0, "q ≥ 0", "needs a real unknown")?;
        if self.sigma != Sigma::Exact || self.nonnegative {
            return self.under_noise(Counts::default());
        }
        let solver = Solver::new(self.problem, Mem::capped(self.problem.space()))
            .start(self.start.clone())
            .tolerance(self.tolerance);
        let outcome = solver.max_steps(self.max_steps.unwrap_or(EXACT_STEPS)).observe(&mut self.observer).run()?;
        if outcome.stop == Stop::Inconsistent
            || (outcome.stop == Stop::StepLimit && outcome.solution_step < outcome.steps)
        {
            let mut estimate = self.under_noise(outcome.counts)?;
            estimate.warnings.insert(0, Warning::NotExact);
            return Ok(estimate);
        }
        Ok(Estimate { outcome, sigma: 0.0, lambda: 0.0, warnings: Vec::new() })
    }

    fn under_noise(&mut self, spent: Counts) -> Result<Estimate<VectorOf<P::Domain>>> {
        let oracle = Oracle::resumed(self.problem, spent);
        let (space, range, a) = (oracle.domain(), oracle.range(), Whitened::new(&oracle, &self.sigma));
        let data = a.whiten(oracle.data().clone());
        let (mut seen, mut latest) = (0, [0.0; 2]);
        let mut watch = |q: &VectorOf<P::Domain>, norms: Option<[f64; 2]>| {
            (seen, latest) = norms.map_or((seen, latest), |norms| (seen + 1, norms));
            let [r, gradient_norm] = latest;
            let at = Progress {
                step: seen - 1,
                q,
                value: 0.5 * r * r,
                residual_norm: r,
                gradient_norm,
                counts: oracle.counts(),
            };
            crate::method::stop_if(space.any((self.observer)(&at).is_break()), Stop::Interrupted)
        };
        let limit = self.max_steps.unwrap_or(NOISY_STEPS.min(affordable_steps(&a)));
        let problem = nonnegative::Problem { a: &a, data: &data, start: &self.start };
        let mut found = infer(&a, &data, &self.start, a.stated, limit, &mut watch)?;
        let (free_residual, mut warnings) = (problem.residual(&found.q), Vec::new());
        if self.nonnegative {
            let exact = self.sigma == Sigma::Exact;
            if exact {
                (found.noise, found.damping) = (0.0, 0.0);
            }
            if found.norm == 0.0 {
                found.norm = crate::spectrum::operator_norm(&a)?;
            }
            problem.constrain(&mut found, exact, &mut watch);
            // Data that no q ≥ 0 fits are not exact after all, and the misfit shows how noisy they are.
            let fragile = found.condition > WELL_CONDITIONED || range.dimension() < space.dimension();
            if let Some(noise) =
                problem.noise_left(&found).filter(|_| found.noise == 0.0 && fragile && found.stop != Stop::Interrupted)
            {
                found = infer(&a, &data, &self.start, Some(noise), limit, &mut watch)?;
                problem.constrain(&mut found, false, &mut watch);
                warnings.extend(exact.then_some(Warning::NotExact));
            }
        } else if found.fragile {
            warnings.push(Warning::TakenAsExact(found.condition));
        }

        let mut residual = oracle.image(&found.q)?;
        range.axpy(Scalar::of(-1.0), oracle.data(), &mut residual);
        let residual_norm = range.norm(&residual).to_f64();
        let norms = [range.norm(&a.whiten(residual)).to_f64(), range.norm(&data).to_f64()];
        warnings.extend(doubts(range, &free_residual, norms, found.noise, a.stated));
        warnings.extend((found.stop == Stop::StepLimit).then_some(Warning::Unsettled));
        let per_sample = (range.dimension() as f64 / parts::<P::Range>()).sqrt()
            / range.norm(&range.vector(|_| Scalar::ONE)).to_f64();
        let (steps, value, counts) = (seen - 1, 0.5 * residual_norm * residual_norm, oracle.counts());
        let outcome =
            Outcome { solution: found.q, stop: found.stop, steps, solution_step: steps, value, residual_norm, counts };
        Ok(Estimate { outcome, sigma: found.noise * per_sample, lambda: found.damping.powi(2), warnings })
    }
}

/// What speaks against the model, given the residual without constraints, the norms of the final residual
/// and of the data, and the noise along a unit vector, all whitened.
fn doubts<S: Space>(
    range: &S,
    residual: &S::Vector,
    [misfit, data_norm]: [f64; 2],
    inferred: f64,
    stated: Option<f64>,
) -> Vec<Warning> {
    let samples = range.dimension() as f64;
    if misfit <= precision::<S>().sqrt() * data_norm || inferred == 0.0 {
        return Vec::new();
    }
    // A σ within 20% is as good as people know it; the rest is three standard errors.
    let margin = 1.2 + 3.0 / (2.0 * samples).sqrt();
    let ratio = misfit / samples.sqrt() / stated.unwrap_or(inferred);
    // Regularising correlates even white residuals a little.
    let correlations = Correlations::of(range, residual);
    let neighbours = correlations
        .by_lag
        .iter()
        .copied()
        .take(2)
        .reduce(f64::max)
        .filter(|&c| c > 0.4 && correlations.p_value() < 1e-4);
    let overstated = stated.map(|stated| inferred / stated).filter(|&ratio| ratio * margin < 0.6);
    let no_signal = misfit > 0.95 * data_norm;
    [
        (ratio > margin).then_some(Warning::Misfit(ratio)),
        overstated.map(Warning::Overstated),
        neighbours.map(Warning::Correlated),
        no_signal.then_some(Warning::NoSignal),
    ]
    .into_iter()
    .flatten()
    .collect()
}

crate::opaque::debug_by_name!([P: Quadratic] Auto<'_, P>);
