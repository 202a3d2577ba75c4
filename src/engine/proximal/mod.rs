//! The engine for priors that are penalties. It minimises ½Σwᵢ(Aq − f)ᵢ² + λR(q − q₀) within the constraints.
//!
//! A penalty has no evidence to compare. So some samples are kept from the fit, and the penalty and the λ that predict
//! them best are taken. The band comes from solving simulated data in the same way.

mod bootstrap;
mod hold_out;
mod metric;
mod minimiser;
mod misfit;
mod offsets;
mod outliers;
mod penalty;
mod pilot;
mod points;
mod search;
mod simulated_noise;
mod splitting;
mod texture;

use super::{Computation, Engine, Watch};
use crate::diagnose::Warning;
use crate::error::Result;
use crate::infer::{Basis, Posterior, Trial, Tuned};
use crate::machine::dense::minus;
use crate::method::Stop;
use crate::method::composite::Point;
use crate::statement::{CandidatePenalty, Carried, Covariance, Floor, ScaledProblem, Tuning};
use crate::statistics::{largest_size, norm, over_each, quantile, times_each};
pub(crate) use bootstrap::DRAWS;
use minimiser::{Effort, Fit, Halt, Minimiser};
use misfit::Whitened;
use search::Search;
use std::rc::Rc;

/// The vectors of each space that a run with one fold holds at once.
const VECTORS: f64 = 24.0;
/// A trial takes up to this many steps, and ten times as many if the problem has few entries. The answer may take ten
/// times a trial's. Small problems are often the worst conditioned, and their steps are cheap.
const TRIAL_STEPS: usize = 100;
const FEW_ENTRIES: usize = 500;
/// An image with more entries than this takes a looser tolerance, since its noise leaves more than that open.
const MANY_ENTRIES: f64 = 5e4;
/// The background holds nearly all of the data's pull, so points are still spread out when little of that is left over.
const FOR_POINTS: f64 = 0.01;

pub(super) struct ProximalEngine<'a>(pub &'a Computation);

impl Engine for ProximalEngine<'_> {
    fn name(&self) -> &'static str {
        "proximal"
    }

    fn fit(&self, problem: &ScaledProblem, watch: &mut Watch) -> Result<Posterior> {
        let entries = problem.unknowns() + problem.data.len();
        problem.fits("the penalised problem", VECTORS * 8.0 * entries as f64)?;
        if self.0.band {
            problem.fits("the draws for the band", 8.0 * (DRAWS * problem.unknowns()) as f64)?;
        }
        // Huber's loss, saturation and holding out all speak of single samples, which whitening would mix.
        let mut noise = problem.assumed_noise()?;
        let is_correlated = !std::mem::take(&mut noise.correlations).is_empty();
        let whitened = &Whitened::new(problem, &noise)?;
        let penalties = &problem.assumptions.penalties();
        let units = Units::new(problem, &noise, penalties);
        let mut minimiser = Minimiser::new(whitened, &noise, penalties, self.0.envelope.as_deref(), watch);
        let mut fit = self.first_point(whitened);

        let usual_steps = (10 * TRIAL_STEPS * FEW_ENTRIES / entries).clamp(TRIAL_STEPS, 10 * TRIAL_STEPS);
        let looseness = (entries as f64 / MANY_ENTRIES).sqrt().clamp(1.0, 3.0);
        let looseness = if self.0.envelope.is_some() { looseness } else { 1.0 };
        // So many times the usual steps, to such a share of the usual tolerance, unless the user has said otherwise.
        let effort = |times: usize, share: f64| Effort {
            steps: self.0.max_steps.unwrap_or(times * usual_steps),
            tolerance: self.0.tolerance.unwrap_or(looseness * share / usual_steps as f64),
        };
        let trial = Effort { tolerance: 3.0 * effort(1, 1.0).tolerance, ..effort(1, 1.0) };

        let given = given(problem).map(|tuning| units.convert(tuning, -1));
        let mut tuning = given.unwrap_or(with_strength(0.0));
        let mut found = Posterior { noise, ..Posterior::nothing(problem) };
        let mut held_out_level = None;
        let mut trials = Vec::new();
        let mut searched = Ok(());
        let mut is_choice_in_doubt = false;
        let guard = if is_correlated { [true; 3] } else { problem.layout().guard };
        let is_unused = is_correlated && problem.assumptions.strength.is_some();
        found.warnings.extend(is_unused.then_some(Warning::CorrelationsUnused));
        // An outlier that was not suspected has had a say in the choice, which is then made once more.
        let mut suspects = problem.assumptions.suspects.clone();
        for _ in 0..2 {
            if given.is_none() {
                let mut search = Search::new(&mut minimiser, guard, &suspects, trial)?;
                searched = search.choose(self.first_point(whitened));
                trials = search.trials;
                if let Some(mut leader) = search.leader {
                    is_choice_in_doubt = search.was_limited && trial.steps < usual_steps;
                    (tuning, minimiser.lipschitz) = (leader.tuning, leader.lipschitz);
                    fit = Rc::unwrap_or_clone(leader.fits.swap_remove(0));
                    held_out_level = Some(leader.score.noise()).filter(|level| level.is_finite());
                }
            }
            let outliers = &mut found.noise.outliers;
            searched = searched
                .and_then(|()| outliers::find(&mut minimiser, tuning, &mut fit, trial))
                .map(|set_aside| *outliers = set_aside);
            if searched.is_err()
                || given.is_some()
                || outliers.iter().all(|sample| suspects.binary_search(sample).is_ok())
            {
                break;
            }
            suspects.extend(outliers.iter());
            suspects.sort_unstable();
        }

        let last = if minimiser.is_of_points(tuning) { effort(100, FOR_POINTS / looseness) } else { effort(10, 1.0) };
        let mut seen = vec![1.0; whitened.samples()];
        let finish = |()| {
            found.noise.outliers.iter().for_each(|&sample| seen[sample] = 0.0);
            let imbalance = minimiser.minimise(tuning, &seen, &mut fit, last)?;
            found.stop = if imbalance <= last.tolerance { Stop::Converged } else { Stop::StepLimit };
            let is_cut_short = is_choice_in_doubt || found.stop == Stop::StepLimit;
            found.warnings.extend(is_cut_short.then_some(Warning::Unsettled));
            if self.0.band {
                let level = held_out_level.or(problem.stated_level(&found.noise));
                found.spread = Some(bootstrap::spread(&mut minimiser, tuning, &fit, level, trial)?);
                found.freedom = DRAWS as f64;
            }
            Ok(())
        };
        match searched.and_then(finish) {
            Ok(()) => {}
            Err(Halt::Interrupted) => found.stop = Stop::Interrupted,
            Err(Halt::Failed(error)) => return Err(error),
        }

        let point = fit.settled(whitened);
        let residual = minus(&whitened.data[..whitened.samples()], &point.image[..whitened.samples()]);
        let chosen = units.convert(tuning, 1);
        let outward =
            |trial: Trial| Trial { tuning: units.convert(trial.tuning, 1), misfit: trial.misfit * units.residual };
        let names = penalties.iter().map(CandidatePenalty::name).collect();
        let is_nonnegative = problem.assumptions.bounds.of_all().0 == 0.0;
        let mut found_offsets = whitened
            .offsets
            .values(whitened.offsets_of(&point.q))
            .into_iter()
            .map(|offset| offset * problem.units.sample);
        let offsets = problem
            .assumptions
            .offsets
            .iter()
            .map(|kind| found_offsets.by_ref().take(kind.sds.len()).collect())
            .collect();
        let (trials, background) = (trials.into_iter().map(outward).collect(), problem.assumptions.background);
        let tuned = Tuned { chosen, trials, names, is_nonnegative, background, offsets };
        Ok(Posterior {
            z: whitened.z(&point.q),
            level: held_out_level.unwrap_or(norm(&times_each(&residual, &seen)) / (residual.len() as f64).sqrt()),
            prior: penalties[tuning.penalty].prior(),
            residual: Some(times_each(&residual, &found.noise.sizes)),
            basis: Basis::Penalty(tuned),
            algorithm: Some(if minimiser.splits(tuning) { "near-circulant splitting" } else { "composite STM" }),
            ..found
        })
    }
}

impl ProximalEngine<'_> {
    fn first_point(&self, whitened: &Whitened) -> Fit {
        let problem = whitened.problem;
        let mut x = vec![0.0; problem.unknowns()];
        if let Some(guess) = &self.0.guess {
            x = over_each(&problem.zero, &problem.node_roots);
            x.iter_mut().zip(guess).for_each(|(x, q)| *x += q / problem.units.unknown);
        }
        x.resize(x.len() + problem.terms.len(), 0.0);
        x.extend(&whitened.offsets.guess);
        Point { image: whitened.image(&x), q: x }.into()
    }
}

/// The tuning, if it is not to be chosen.
fn given(problem: &ScaledProblem) -> Option<Tuning> {
    match (problem.assumptions.carried, problem.assumptions.strength) {
        (Some(Carried::Tuning(tuning)), _) => Some(tuning),
        (_, strength) => strength.map(with_strength),
    }
}

fn with_strength(strength: f64) -> Tuning {
    Tuning { penalty: 0, strength, floor: Floor::None, outlier: f64::INFINITY }
}

/// What 1 stands for in the user's objective, whose greatest weight is that of the samples' space.
struct Units {
    residual: f64,
    /// For each penalty.
    strengths: Vec<f64>,
}

impl Units {
    fn new(problem: &ScaledProblem, noise: &Covariance, penalties: &[CandidatePenalty]) -> Self {
        let least_size = quantile(noise.sizes.iter().copied(), 0.0);
        let residual = problem.units.sample * least_size * largest_size(&problem.sample_roots);
        let per_unknown = residual / problem.units.unknown;
        let strength = |penalty: &CandidatePenalty| match penalty.degree() {
            Some(2) => per_unknown * per_unknown,
            Some(_) => residual * per_unknown,
            None => residual * residual,
        };
        Self { residual, strengths: penalties.iter().map(strength).collect() }
    }

    /// From the engine's units to the user's for a `power` of 1, and back for −1.
    fn convert(&self, tuning: Tuning, power: i32) -> Tuning {
        let strength = tuning.strength * self.strengths[tuning.penalty].powi(power);
        Tuning { strength, outlier: tuning.outlier * self.residual.powi(power), ..tuning }
    }
}
