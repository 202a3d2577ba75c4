//! The way of every problem: it is checked, scaled, fitted by an engine, and put back in its own units.

use super::conclusion::conclude;
use super::{Estimate, Posterior};
use crate::diagnose::{Probe, Warning, confirm, failed};
use crate::engine::plan::{self, Computation};
use crate::engine::{Observer, Show, Status, Watch};
use crate::engine::{exact, named::names::MethodName};
use crate::error::Result;
use crate::functional::{Counts, Oracle, Quadratic};
use crate::method::Stop;
use crate::noise::Sigma;
use crate::operator::LinearOperator;
use crate::options::{Setting, Stated};
use crate::precision::SAVED;
use crate::solve::Outcome;
use crate::space::{Real, Scalar, ScalarOf, Space, VectorOf, precision};
use crate::statement::{Flattened, Problem, ScaledProblem, Scaling, gather, scatter};
use crate::statistics::{norm, times_each};

type Found<P> = Estimate<VectorOf<<P as crate::Objective>::Domain>>;

pub(crate) fn solve<P: Quadratic>(
    problem: &Problem<P>,
    computation: &Computation,
    observer: &mut Observer<VectorOf<P::Domain>>,
) -> Result<Found<P>> {
    let oracle = Oracle::new(problem.system);
    let probe = Probe::of(&oracle)?;
    let flattened = Flattened::new(&oracle, probe.norm);
    check(problem, computation, flattened.unknowns.only_weighs && flattened.samples.only_weighs)?;

    let mut spent = Counts::default();
    if plan::is_exact(&problem.assumptions, !problem.terms.is_empty(), computation) {
        let outcome = exact::run(problem, computation, observer)?;
        if !exact::is_refuted(&outcome) {
            return confirmed(outcome, &oracle, &probe);
        }
        spent = outcome.counts;
    }

    let scaling = Scaling::new(problem, &flattened, &oracle)?;
    let counts = || spent.plus(oracle.counts());
    let mut show = |status: Status, z: &dyn Fn() -> Vec<f64>| {
        let solution = || scatter(oracle.domain(), &scaling.solution(&z()));
        observer(status, counts(), &solution).is_break() || oracle.check_alive().is_err()
    };
    let estimate = fit(&scaling, computation, &probe, &mut show, &counts);
    // A dead operator's NaN may have caused any other error.
    oracle.check_alive()?;
    Ok(estimate?.map(|whole| scatter(oracle.domain(), &whole)))
}

fn check<P: Quadratic>(problem: &Problem<P>, computation: &Computation, has_entries: bool) -> Result<()> {
    let range = problem.system.operator().range();
    problem.system.space().check(&Setting::Start.to_string(), &problem.start)?;
    for (term, number) in problem.terms.iter().zip(1..) {
        range.check(&format!("term {number}"), term)?;
    }
    match &problem.assumptions.sigma {
        Sigma::PerSample(each) if ScalarOf::<P::Range>::COMPLEX && each.len() == 2 * range.dimension() => {
            each.chunks(range.dimension()).try_for_each(|part| Sigma::PerSample(part.to_vec()).check(range))?
        }
        sigma => sigma.check(range)?,
    }
    let mut stated = Stated::default();
    problem.assumptions.check(&mut stated)?;
    computation.check(&mut stated)?;
    stated.note_if(!problem.terms.is_empty(), Setting::Term);
    stated.note_if(ScalarOf::<P::Domain>::COMPLEX, Setting::Complex);
    stated.note_if(!has_entries, Setting::InnerProduct);
    stated.check()
}

/// The estimate for exact data, checked against the operator itself.
fn confirmed<P: Quadratic>(
    mut outcome: Outcome<VectorOf<P::Domain>>,
    a: &Oracle<P>,
    probe: &Probe,
) -> Result<Found<P>> {
    let image = a.image(&outcome.solution)?;
    let residual = a.range().distance(&image, a.data()).to_f64();
    let data_norm = a.range().norm(a.data()).to_f64().max(outcome.residual_norm);
    let doubt = confirm(outcome.residual_norm, residual, data_norm, precision::<P::Domain>());
    if doubt.is_some() || probe.is_ruinous() {
        outcome.stop = failed(outcome.stop);
        outcome.residual_norm = residual;
    }
    outcome.counts = outcome.counts.plus(a.counts());
    let unsettled = (outcome.stop == Stop::StepLimit).then_some(Warning::Unsettled);
    let warnings = [probe.warning(), doubt, unsettled].into_iter().flatten().collect();
    Ok(Estimate::exact(outcome, gather(a.range(), &image), warnings))
}

fn fit(
    scaling: &Scaling,
    computation: &Computation,
    probe: &Probe,
    show: &mut Show,
    counts: &dyn Fn() -> Counts,
) -> Result<Estimate<Vec<f64>>> {
    let problem = &scaling.problem;
    let (engine, limit) = plan::choose(problem, computation);
    let mut show = |status, z: &dyn Fn() -> Vec<f64>| show(status, z);
    let mut watch = Watch::new(problem, &mut show);
    watch.hides_estimates = computation.hides_estimates;
    // A named method shows its own start, and has its own rule for one that fits.
    let is_named = computation.method() != MethodName::Auto;
    let is_needless = !is_named && watch.begin().is_continue() && is_solved(problem);
    let mut posterior = if is_needless {
        Posterior { level: 0.0, ..Posterior::nothing(problem) }
    } else if !is_named && computation.max_steps == Some(0) {
        Posterior { warnings: vec![Warning::Unsettled], stop: Stop::StepLimit, ..Posterior::nothing(problem) }
    } else {
        engine.fit(problem, &mut watch)?
    };
    if watch.is_interrupted() {
        posterior.stop = Stop::Interrupted;
    }
    if probe.is_ruinous() && engine.uses_adjoint() {
        posterior.stop = failed(posterior.stop);
    }

    let run = posterior.run.take();
    let name = posterior.engine.unwrap_or(engine.name());
    let mut estimate = conclude(scaling, posterior)?;
    estimate.account.engine = name;
    estimate.outcome.steps = run.as_ref().map_or(watch.steps(), |run| run.steps);
    estimate.outcome.solution_step = run.as_ref().map_or(watch.steps(), |run| run.solution_step);
    estimate.outcome.counts = run.map_or_else(counts, |run| run.counts);

    let data_norm = problem.units.sample * norm(&times_each(&problem.measured, problem.sample_roots));
    let is_noisy = estimate.sigma > 0.0 && estimate.outcome.residual_norm > SAVED * data_norm;
    let not_exact = (problem.assumptions.sigma == Sigma::Exact && is_noisy).then_some(Warning::NotExact);
    estimate.warnings.splice(0..0, [probe.warning(), limit, not_exact].into_iter().flatten());
    if problem.assumptions.sigma == Sigma::Exact && not_exact.is_none() && !computation.band {
        estimate.account.is_inferred &= !estimate.terms.is_empty() || estimate.account.tuned.is_some();
    }
    Ok(estimate)
}

/// Whether the start already fits to rounding, so that any step would only fit that rounding.
fn is_solved(problem: &ScaledProblem) -> bool {
    let ScaledProblem { data, measured, sample_roots, precision, constraints, .. } = problem;
    let fits = norm(&times_each(data, sample_roots)) <= 8.0 * precision * norm(&times_each(measured, sample_roots));
    fits && constraints.as_ref().is_none_or(|constraints| constraints.admit(&vec![0.0; problem.unknowns()]))
}
