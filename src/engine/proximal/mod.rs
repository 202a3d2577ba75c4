//! The engine for priors that are penalties. It minimises ½Σwᵢ(Aq − f)ᵢ² + λR(q − q₀) within the constraints.
//!
//! A penalty has no evidence to compare. So some samples are kept from the fit, and the penalty and the λ that predict
//! them best are taken. The band comes from solving simulated data in the same way.

mod bootstrap;
mod effort;
mod hold_out;
mod metric;
mod minimiser;
mod misfit;
mod offsets;
mod outliers;
mod penalty;
mod pilot;
mod points;
mod ripple;
mod search;
mod simulated_noise;
mod splitting;
mod texture;
mod units;

use super::{Computation, Engine, Watch};
use crate::diagnose::Warning;
use crate::error::Result;
use crate::infer::{Basis, Posterior, Trial, Tuned};
use crate::machine::dense::minus;
use crate::method::Stop;
use crate::method::composite::Point;
use crate::statement::{CandidatePenalty, Carried, Floor, ScaledProblem, Tuning};
use crate::statistics::{norm, over_each, times_each};
pub(crate) use bootstrap::DRAWS;
use effort::Efforts;
use minimiser::{Fit, Halt, Minimiser};
use misfit::Whitened;
use search::Search;
use std::rc::Rc;
use units::Units;

/// The vectors of each space that a run with one fold holds at once.
const VECTORS: f64 = 24.0;

pub(super) struct ProximalEngine<'a>(pub &'a Computation);

/// The work so far, which is the answer if the run is interrupted.
struct Run<'a, 'w> {
    minimiser: Minimiser<'a, 'w>,
    efforts: Efforts,
    tuning: Tuning,
    fit: Rc<Fit>,
    trials: Vec<Trial>,
    held_out_level: Option<f64>,
    /// Whether the user's step limit has cut a trial short.
    is_choice_in_doubt: bool,
    found: Posterior,
}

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
        let guard = if is_correlated { [true; 3] } else { problem.layout().guard };
        let is_unused = is_correlated && problem.assumptions.strength.is_some();
        let warnings = Vec::from_iter(is_unused.then_some(Warning::CorrelationsUnused));

        let whitened = &Whitened::new(problem, &noise)?;
        let penalties = &problem.assumptions.penalties();
        let units = Units::new(problem, &noise, penalties);
        let given = given(problem).map(|tuning| units.convert(tuning, -1));
        let efforts = Efforts::new(self.0, entries);
        let mut run = Run {
            minimiser: Minimiser::new(whitened, &noise, penalties, self.0.circulant.as_deref(), &efforts, watch),
            efforts,
            tuning: given.unwrap_or(Tuning::of_strength(0.0)),
            fit: Rc::new(self.first_point(whitened)),
            trials: Vec::new(),
            held_out_level: None,
            is_choice_in_doubt: false,
            found: Posterior { noise, warnings, z: Vec::new(), ..Posterior::nothing(problem) },
        };
        let ended = match given {
            Some(tuning) if self.0.is_a_glance => run.glance(tuning, guard),
            Some(_) => run.prepare().and_then(|()| run.finish(self.0.band)),
            None => run.choose(guard).and_then(|()| run.finish(self.0.band)),
        };
        match ended {
            Ok(()) => {}
            Err(Halt::Interrupted) => run.found.stop = Stop::Interrupted,
            Err(Halt::Failed(error)) => return Err(error),
        }
        Ok(run.posterior(&units))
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
        (_, strength) => strength.map(Tuning::of_strength),
    }
}

impl Run<'_, '_> {
    /// For a tuning that is given. A further slice takes the first one's way, by q ≥ 0. With the sign open from the start, a ring
    /// grows in the corners that few views see, and takes a thousand steps to fade.
    fn prepare(&mut self) -> Result<(), Halt> {
        let assumptions = self.minimiser.whitened.problem.assumptions;
        let is_open = assumptions.bounds.leave_the_sign_open() && assumptions.total.is_none();
        if is_open
            && assumptions.carried.is_some()
            && assumptions.strength.is_none()
            && self.tuning.floor == Floor::None
        {
            let (bounded, seen) = (Tuning { floor: Floor::Zero, ..self.tuning }, self.seen());
            self.minimiser.minimise(bounded, &seen, Rc::make_mut(&mut self.fit), self.efforts.trial)?;
        }
        self.find_outliers()
    }

    /// An outlier that was not suspected has had a say in the choice, which is then made once more.
    fn choose(&mut self, guard: [bool; 3]) -> Result<(), Halt> {
        let (start, suspects) = (self.fit.clone(), &self.minimiser.whitened.problem.assumptions.suspects);
        self.search(&start, guard, suspects)?;
        let outliers = &self.found.noise.outliers;
        if outliers.iter().all(|sample| suspects.binary_search(sample).is_ok()) {
            return Ok(());
        }
        let mut suspects = [&suspects[..], outliers].concat();
        suspects.sort_unstable();
        self.search(&start, guard, &suspects)
    }

    fn glance(&mut self, tuning: Tuning, guard: [bool; 3]) -> Result<(), Halt> {
        let suspects = &self.minimiser.whitened.problem.assumptions.suspects;
        let mut search = Search::new(&mut self.minimiser, guard, suspects, &self.efforts)?;
        search.first_trial(tuning.penalty, tuning.floor, &self.fit)?;
        self.trials = search.trials;
        Ok(())
    }

    fn search(&mut self, start: &Rc<Fit>, guard: [bool; 3], suspects: &[usize]) -> Result<(), Halt> {
        let mut search = Search::new(&mut self.minimiser, guard, suspects, &self.efforts)?;
        let searched = search.choose(start);
        self.trials = search.trials;
        if let Some(mut leader) = search.leader {
            self.is_choice_in_doubt = search.was_limited && self.efforts.are_lowered;
            self.held_out_level = Some(leader.score.noise()).filter(|level| level.is_finite());
            (self.tuning, self.fit) = (leader.tuning, leader.fits.swap_remove(0));
            self.minimiser.lipschitz = leader.lipschitz;
        }
        searched.and_then(|()| self.find_outliers())
    }

    fn find_outliers(&mut self) -> Result<(), Halt> {
        let fit = Rc::make_mut(&mut self.fit);
        self.found.noise.outliers = outliers::find(&mut self.minimiser, self.tuning, fit, self.efforts.trial)?;
        Ok(())
    }

    /// 0 for each outlier, and 1 for the other samples.
    fn seen(&self) -> Vec<f64> {
        let mut seen = vec![1.0; self.minimiser.whitened.samples()];
        self.found.noise.outliers.iter().for_each(|&sample| seen[sample] = 0.0);
        seen
    }

    fn finish(&mut self, band: bool) -> Result<(), Halt> {
        let seen = self.seen();
        let Self { minimiser, efforts, tuning, fit, found, .. } = self;
        let effort = if minimiser.is_of_points(*tuning) { efforts.last_of_points } else { efforts.last };
        let has_settled = minimiser.minimise(*tuning, &seen, Rc::make_mut(fit), effort)?.has_settled;
        found.stop = if has_settled { Stop::Converged } else { Stop::StepLimit };
        found.warnings.extend((self.is_choice_in_doubt || !has_settled).then_some(Warning::Unsettled));
        if band {
            let level = self.held_out_level.or(minimiser.whitened.problem.stated_level(&found.noise));
            found.spread = Some(bootstrap::spread(minimiser, *tuning, fit, level, efforts.trial)?);
            found.freedom = DRAWS as f64;
        }
        Ok(())
    }

    fn posterior(self, units: &Units) -> Posterior {
        let seen = self.seen();
        let Self { minimiser, tuning, mut fit, trials, held_out_level, found, .. } = self;
        let Minimiser { whitened, penalties, .. } = minimiser;
        let (assumptions, samples) = (whitened.problem.assumptions, whitened.samples());
        let point = Rc::make_mut(&mut fit).settled(whitened);
        let residual = minus(&whitened.data[..samples], &point.image[..samples]);
        let outward =
            |trial: Trial| Trial { tuning: units.convert(trial.tuning, 1), misfit: trial.misfit * units.residual };
        let offsets = whitened.offsets.values(whitened.offsets_of(&point.q));
        let mut offsets = offsets.into_iter().map(|offset| offset * whitened.problem.units.sample);
        let tuned = Tuned {
            chosen: units.convert(tuning, 1),
            trials: trials.into_iter().map(outward).collect(),
            names: penalties.iter().map(CandidatePenalty::name).collect(),
            is_nonnegative: assumptions.bounds.of_all().0 == 0.0,
            background: assumptions.background,
            offsets: assumptions.offsets.iter().map(|kind| offsets.by_ref().take(kind.sds.len()).collect()).collect(),
        };
        let is_split = minimiser.for_splitting(tuning).is_some();
        Posterior {
            z: whitened.z(&point.q),
            level: held_out_level.unwrap_or(norm(&times_each(&residual, &seen)) / (samples as f64).sqrt()),
            prior: penalties[tuning.penalty].prior(),
            residual: Some(times_each(&residual, &found.noise.sizes)),
            basis: Basis::Penalty(tuned),
            algorithm: Some(if is_split { "near-circulant splitting" } else { "composite STM" }),
            ..found
        }
    }
}
