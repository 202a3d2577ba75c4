//! The choice of a tuning by how well its fit predicts held-out samples.
//!
//! No noise level enters: on measured data the model's own error often exceeds the noise, and held-out samples
//! feel both.

use super::effort::Efforts;
use super::hold_out::{Fold, Score, folds};
use super::minimiser::{Fit, Halt, Minimiser};
use super::ripple;
use crate::diagnose::OFF_THE_GRID;
use crate::error::Result;
use crate::infer::Trial;
use crate::precision::MOST_ROUNDS;
use crate::space::{Euclidean, Space};
use crate::statement::{Assumptions, Carried, Floor, Prior, Tuning};
use crate::statistics::norm;
use std::cell::Cell;
use std::rc::Rc;

/// The ratio of neighbouring strengths. The error changes by a few percent over half of it.
const RUNG: f64 = 2.0;
/// A way ends after so many idle rungs. On the way down those are rungs that gain less than this share of the score.
const PATIENCE: usize = 2;
const LEAST_GAIN: f64 = 2e-3;
/// A fit that ends with this much unbalanced has hardly felt its penalty. What it gains comes from more steps.
const UNFELT: f64 = 0.5;
/// A difference of so many standard errors is taken as real.
const CLEAR: f64 = 2.0;
/// Gains shrink from rung to rung, so a penalty that lags by this many of its last gain will not catch up.
const HOPE: f64 = 4.0;
/// The share of the best score that a stronger penalty may give away: without a guard, this factor times the
/// leverage squared. It was fitted to the errors on scans and blurs with known answers.
const SLACK: f64 = 0.45;
/// It may always give away what the grid's error accounts for, but only up to this share of the fit's own error. A large
/// scan is fitted so well that the grid's share would be all of that.
const OF_ITS_OWN_ERROR: f64 = 0.125;

/// A ripple lowers the held-out error by less than this factor.
const MOST_BY_RIPPLE: f64 = 2.0;

/// What the curvature gains when one pixel of a plane rises by 1: 2√2 there, and about 1 at each of six neighbours.
const SLOPE_OF_SHADING: f64 = 9.0;

/// A tuning with its fit on each fold.
#[derive(Clone)]
pub(super) struct Candidate {
    pub tuning: Tuning,
    pub fits: Vec<Rc<Fit>>,
    pub score: Score,
    /// What the last fold's fit has left unbalanced.
    pub imbalance: f64,
    /// The L that it has ended with. The last solve begins with this, whatever was tried since.
    pub lipschitz: f64,
}

/// It returns what is left unbalanced.
type Improve<'f> = dyn Fn(&mut Minimiser, &[f64], &mut Fit) -> Result<f64, Halt> + 'f;

/// The best candidate of a penalty, and the strength to use.
struct Choice {
    best: Candidate,
    strength: f64,
}

pub(super) struct Search<'s, 'a, 'w> {
    minimiser: &'s mut Minimiser<'a, 'w>,
    folds: Vec<Fold>,
    guarded: bool,
    efforts: &'s Efforts,
    pub trials: Vec<Trial>,
    /// The answer if the search is interrupted.
    pub leader: Option<Candidate>,
    /// The best score so far, and its strength.
    record: Option<(Score, f64)>,
    /// Whether a trial has ended at the step limit.
    pub was_limited: bool,
}

impl<'s, 'a, 'w> Search<'s, 'a, 'w> {
    pub fn new(
        minimiser: &'s mut Minimiser<'a, 'w>,
        guard: [bool; 3],
        suspects: &[usize],
        efforts: &'s Efforts,
    ) -> Result<Self> {
        let mut folds = folds(&minimiser.whitened.problem.layout(), guard)?;
        let guarded = guard.contains(&true);
        folds.iter_mut().for_each(|fold| fold.leave_out(suspects));
        Ok(Self {
            minimiser,
            folds,
            guarded,
            efforts,
            trials: Vec::new(),
            leader: None,
            record: None,
            was_limited: false,
        })
    }

    /// Leaves the choice as the leader.
    pub fn choose(&mut self, start: &Rc<Fit>) -> Result<(), Halt> {
        let Assumptions { bounds, total, background, carried, .. } = self.minimiser.whitened.problem.assumptions;
        let penalties: Vec<usize> = match *carried {
            Some(Carried::Penalty(penalty)) => vec![penalty],
            _ => (0..self.minimiser.penalties.len()).collect(),
        };
        let is_unbounded = bounds.common.is_none() && !bounds.cells.are_given() && total.is_none();
        let on_a_background =
            if background.is_some() && is_unbounded { self.on_a_background(&penalties, start)? } else { None };
        let mut choice = on_a_background.map_or_else(|| self.freely(&penalties, start), Ok)?;
        choice.best.tuning.strength = choice.strength;
        choice.best.tuning.leverage = choice.best.score.leverage();
        self.leader = Some(choice.best);
        Ok(())
    }

    /// Zero, if an image may be taken for nonnegative.
    fn first_floor(&self) -> Floor {
        let Assumptions { bounds, total, is_image, .. } = self.minimiser.whitened.problem.assumptions;
        let may_be_nonnegative = *is_image && bounds.leave_the_sign_open() && total.is_none_or(|total| total > 0.0);
        if may_be_nonnegative { Floor::Zero } else { Floor::None }
    }

    pub fn first_trial(&mut self, penalty: usize, floor: Floor, start: &Rc<Fit>) -> Result<Candidate, Halt> {
        let pilot = self.pilot(penalty, floor, start)?;
        self.first_rung(pilot, penalty)
    }

    /// With a floor at zero unless the data refute it, or with none.
    fn freely(&mut self, penalties: &[usize], start: &Rc<Fit>) -> Result<Choice, Halt> {
        let first = self.first_trial(penalties[0], self.first_floor(), start)?;
        let mut choice = self.climb(first, None)?;
        if self.first_floor() == Floor::Zero
            && let Some(other) = self.better_with(Floor::None, &choice)?
            && !self.is_only_ripple(&other, &choice.best)
        {
            choice.best.fits.clear();
            self.leader = Some(other.clone());
            choice = self.climb(other, None)?;
        }
        self.among(&penalties[1..], choice)
    }

    /// None if the data refute the background. What stands on one is most often points or filaments, which have no edges.
    fn on_a_background(&mut self, penalties: &[usize], start: &Rc<Fit>) -> Result<Option<Choice>, Halt> {
        let mut penalties = penalties.to_vec();
        penalties.sort_by_key(|&penalty| self.minimiser.penalties[penalty].prior() == Prior::Edges);
        let first = self.first_trial(penalties[0], Floor::Background, start)?;
        let first = self.climb(first, None)?;
        let choice = self.among(&penalties[1..], first)?;
        Ok(self.better_with(Floor::None, &choice)?.is_none().then_some(choice))
    }

    /// The choice with another floor, if that is clearly better.
    fn better_with(&mut self, floor: Floor, choice: &Choice) -> Result<Option<Candidate>, Halt> {
        let mut other = choice.best.clone();
        other.tuning.floor = floor;
        self.fit(&mut other)?;
        Ok(other.clearly_beats(&choice.best).then_some(other))
    }

    /// Pixels fit an edge that is sharper than they are with a ripple, which may dip under zero and predict a little better.
    /// That refutes no bound.
    fn is_only_ripple(&self, free: &Candidate, bounded: &Candidate) -> bool {
        let problem = self.minimiser.whitened.problem;
        problem.assumptions.sees_within_cells
            && bounded.score.rms() < MOST_BY_RIPPLE * free.score.rms()
            && ripple::is_all_that_is_negative(problem, &free.fits[0].point.q)
    }

    /// Another penalty must be clearly better. Points are as likely as anything else to stand on a background, and need only be
    /// better. Edges are less likely there, and predict filaments nearly as well as a penalty that draws them far better.
    fn displaces(&self, other: &Candidate, champion: &Candidate) -> bool {
        let gain = champion.score.against(&other.score).share;
        match (other.tuning.floor, self.minimiser.penalties[other.tuning.penalty].prior()) {
            (Floor::Background, Prior::Sparse) => other.beats(champion),
            (Floor::Background, Prior::Edges) => {
                other.clearly_beats(champion) && gain > OF_ITS_OWN_ERROR * champion.score.leverage()
            }
            _ => other.clearly_beats(champion),
        }
    }

    /// The `choice`, unless one of these penalties displaces it.
    fn among(&mut self, penalties: &[usize], mut choice: Choice) -> Result<Choice, Halt> {
        let mut has_edges = false;
        for &penalty in penalties {
            // A fit that was passed over would only take up memory.
            self.leader = Some(choice.best.clone());
            let prior = self.minimiser.penalties[penalty].prior();
            // What is too sharp for `shading` is for `smooth` too.
            // And where the choice has found nothing to add to the start, nothing broad is there.
            let is_broad = matches!(prior, Prior::Shading | Prior::Smooth);
            if (prior == Prior::Smooth && has_edges) || (is_broad && !self.has_found_anything(&choice.best)) {
                continue;
            }
            let first = self.first_rung(choice.best.clone(), penalty)?;
            let other = self.climb(first, Some(&choice.best))?;
            has_edges |= prior == Prior::Shading && !other.best.beats(&choice.best);
            if self.displaces(&other.best, &choice.best) {
                choice = other;
            }
        }
        Ok(choice)
    }

    /// Whether it predicts clearly better than the reference model does.
    fn has_found_anything(&self, candidate: &Candidate) -> bool {
        let whitened = self.minimiser.whitened;
        let mut of_nothing = Score::default();
        self.folds.iter().for_each(|fold| of_nothing.add(fold, whitened, &vec![0.0; whitened.rows()]));
        of_nothing.against(&candidate.score).errors > CLEAR
    }

    /// A fit with no penalty, which gives a first idea of the noise.
    fn pilot(&mut self, penalty: usize, floor: Floor, start: &Rc<Fit>) -> Result<Candidate, Halt> {
        let tuning = Tuning { penalty, floor, ..Tuning::of_strength(0.0) };
        let fits = vec![start.clone(); self.folds.len()];
        let mut pilot =
            Candidate { tuning, fits, score: Score::default(), imbalance: 1.0, lipschitz: self.minimiser.lipschitz };
        let fitted =
            self.on_each_fold(&mut pilot, &|minimiser, seen, fit| minimiser.pilot(tuning, seen, fit).map(|()| 1.0));
        // Even half a pilot is a better answer to an interrupt than the start.
        self.leader.get_or_insert_with(|| pilot.clone());
        self.record.get_or_insert_with(|| (pilot.score.clone(), 0.0));
        fitted.map(|()| pilot)
    }

    /// A first fit with a `penalty`, starting with the fits of another candidate.
    fn first_rung(&mut self, mut candidate: Candidate, penalty: usize) -> Result<Candidate, Halt> {
        let matched = self.matched_strength(&candidate, penalty)?;
        candidate.tuning.penalty = penalty;
        candidate.tuning.strength = matched.map_or_else(|| self.first_strength(&candidate), Ok)?;
        self.fit(&mut candidate)?;
        Ok(candidate)
    }

    /// The strength at which a `penalty` on differences shrinks a candidate's fit as hard as its own does.
    fn matched_strength(&self, from: &Candidate, penalty: usize) -> Result<Option<f64>> {
        let shrinkage = |penalty: usize| -> Result<f64> {
            let candidate = &self.minimiser.penalties[penalty];
            let degree = candidate.degree().filter(|_| candidate.prior() != Prior::Sparse).map_or(f64::NAN, f64::from);
            Ok(degree * self.minimiser.value(Tuning { penalty, ..from.tuning }, &from.fits[0].point.q)?)
        };
        if from.tuning.strength == 0.0 {
            return Ok(None);
        }
        Ok(Some(from.tuning.strength * shrinkage(from.tuning.penalty)? / shrinkage(penalty)?)
            .filter(|strength| strength.is_normal()))
    }

    /// The strength at which the penalty pulls on an entry as hard as noise of the held-out errors' size does.
    fn first_strength(&self, from: &Candidate) -> Result<f64, Halt> {
        let whitened = self.minimiser.whitened;
        let x = &from.fits[0].point.q;
        let nodes = x.len() as f64;
        let mut noise = Euclidean::<f64>::new(whitened.samples()).random(0);
        noise.resize(whitened.rows(), 0.0);
        let pull = from.score.rms().max(f64::EPSILON) * norm(&whitened.preimage(noise)) / nodes.sqrt();
        let value = self.minimiser.value(from.tuning, x)?;
        let penalty = &self.minimiser.penalties[from.tuning.penalty];
        let slope = match penalty.degree() {
            Some(1) if penalty.prior() == Prior::Shading => SLOPE_OF_SHADING,
            Some(1) => 1.0,
            Some(_) => (2.0 * value / nodes).sqrt().max(pull),
            None => value / x.iter().map(|x| x.abs()).sum::<f64>(),
        };
        Ok(if slope.is_normal() { pull / slope.abs() } else { pull })
    }

    /// Goes down the ladder of strengths and then up, until the best has a worse one on each side, or until there is
    /// no hope of reaching the `champion`.
    fn climb(&mut self, mut first: Candidate, champion: Option<&Candidate>) -> Result<Choice, Halt> {
        let mut rungs = vec![(first.tuning.strength, first.score.clone())];
        let mut best = first.clone();
        // Points begin far behind, from the blur of another penalty, and so get the whole way.
        let may_give_up = !self.minimiser.is_of_points(first.tuning);
        for ratio in [1.0 / RUNG, RUNG] {
            let mut walker = first.clone();
            let mut idle = 0;
            for _ in 0..MOST_ROUNDS {
                // Only a penalty that will be taken needs its strongest equal, and patience with idle rungs.
                let is_taken = champion.is_none_or(|champion| self.displaces(&best, champion));
                let seeks_the_strongest = ratio > 1.0 && is_taken;
                let patience = if is_taken || !may_give_up { PATIENCE } else { 1 };
                let may_serve = seeks_the_strongest && self.lag(&walker.score, &best.score) <= 1.0;
                if (best.clearly_beats(&walker) && !may_serve) || idle >= patience {
                    break;
                }
                walker.tuning.strength *= ratio;
                let before = walker.score.clone();
                self.fit(&mut walker)?;
                rungs.push((walker.tuning.strength, walker.score.clone()));
                let gain = -walker.score.against(&best.score).share;
                if gain > 0.0 {
                    best.clone_from(&walker);
                    // A fit is large, and the way up can begin from this one.
                    first.fits.clone_from(&best.fits);
                }
                let behind = champion.map_or(0.0, |champion| best.score.against(&champion.score).share);
                if may_give_up && behind > HOPE * gain.max(LEAST_GAIN) {
                    break;
                }
                let has_gained = gain > LEAST_GAIN && walker.imbalance < UNFELT;
                // The strongest of equals is wanted, so the way up goes on until the penalty has nothing left to remove.
                let has_moved = seeks_the_strongest && walker.score.distance(&before) > OFF_THE_GRID * before.rms();
                idle = if has_gained || has_moved { 0 } else { idle + 1 };
            }
        }
        rungs.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(Choice { strength: self.strongest_as_good(&rungs, &best), best })
    }

    /// The greatest strength that is as good as the best.
    ///
    /// Held-out samples see q only through A, which hides much of the noise that too weak a penalty lets in. So
    /// among strengths that they can hardly tell apart the strongest is the safest.
    fn strongest_as_good(&self, rungs: &[(f64, Score)], best: &Candidate) -> f64 {
        let mut good = best.tuning.strength;
        let mut good_lag = 0.0;
        for (strength, score) in rungs.iter().filter(|rung| rung.0 > best.tuning.strength) {
            let lag = self.lag(score, &best.score);
            if lag > 1.0 {
                return good * RUNG.powf((1.0 - good_lag) / (lag - good_lag));
            }
            good = *strength;
            good_lag = lag;
        }
        good
    }

    /// How far a score is from the best, where 1 is a standard error or the slack, whichever is wider.
    fn lag(&self, score: &Score, best: &Score) -> f64 {
        // The more of q the samples leave open, the more A hides. A guard already leans towards a strong penalty.
        let least = OFF_THE_GRID.min(OF_ITS_OWN_ERROR * best.leverage());
        let slack = if self.guarded { OFF_THE_GRID } else { least.max(SLACK * best.leverage().powi(2)) };
        let excess = score.against(best);
        // Both grow in proportion to the distance from a minimum.
        excess.errors.min((excess.share.max(0.0) / slack).sqrt()).max(0.0)
    }

    /// Brings each fold's fit to the candidate's tuning, and scores them.
    fn fit(&mut self, candidate: &mut Candidate) -> Result<(), Halt> {
        if let Some((best, strength)) = &self.record {
            candidate.tuning.outlier = best.outlier();
            // A pilot's says nothing of a penalised fit's.
            candidate.tuning.leverage = if *strength > 0.0 { best.leverage() } else { 0.0 };
        }
        let (tuning, was_limited) = (candidate.tuning, Cell::new(self.was_limited));
        let effort =
            if self.minimiser.is_of_points(tuning) { self.efforts.trial_of_points } else { self.efforts.trial };
        let fitted = self.on_each_fold(candidate, &|minimiser, seen, fit| {
            let ending = minimiser.minimise(tuning, seen, fit, effort)?;
            was_limited.set(was_limited.get() || !ending.has_settled);
            Ok(ending.imbalance)
        });
        // And half a trial is a better answer to an interrupt than the pilot.
        if fitted.is_err() && self.trials.is_empty() {
            self.leader = Some(candidate.clone());
        }
        fitted?;
        self.was_limited = was_limited.get();
        self.trials.push(Trial { tuning, misfit: candidate.score.rms() });
        if self.record.as_ref().is_none_or(|(best, _)| best.against(&candidate.score).share > 0.0) {
            self.record = Some((candidate.score.clone(), tuning.strength));
            self.leader = Some(candidate.clone());
        }
        Ok(())
    }

    /// Lets `improve` move each fold's fit for the samples that it sees, and scores them.
    fn on_each_fold(&mut self, candidate: &mut Candidate, improve: &Improve) -> Result<(), Halt> {
        candidate.score = Score::default();
        for (fold, fit) in self.folds.iter().zip(&mut candidate.fits) {
            candidate.imbalance = improve(self.minimiser, &fold.seen, Rc::make_mut(fit))?;
            candidate.score.add(fold, self.minimiser.whitened, &fit.point.image);
        }
        candidate.lipschitz = self.minimiser.lipschitz;
        Ok(())
    }
}

impl Candidate {
    fn beats(&self, other: &Self) -> bool {
        other.score.against(&self.score).share > 0.0
    }

    fn clearly_beats(&self, other: &Self) -> bool {
        let excess = other.score.against(&self.score);
        excess.errors > CLEAR && excess.share > LEAST_GAIN
    }
}
