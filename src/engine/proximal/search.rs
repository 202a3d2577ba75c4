//! The choice of a setting by how well its fit predicts held-out samples.
//!
//! No noise level enters: on measured data the model's own error often exceeds the noise, and held-out samples
//! feel both.

use super::descent::{Descent, Effort, Goal, Halt, length};
use super::hold_out::{Fold, Patches, Score};
use super::misfit::Point;
use super::setting::{Setting, Trial};
use super::structure::Structure;
use crate::error::Result;
use crate::space::{Euclidean, Space};

/// The steps with no penalty that give a first idea of the noise, and of whether q ≥ 0 holds.
const PILOT: Effort = Effort { steps: 20, tolerance: 0.0 };
/// The ratio of neighbouring strengths. The error changes by a few percent over half of it.
const RUNG: f64 = 2.0;
/// Each way, this spans seven decades.
const MOST_RUNGS: usize = 24;
/// The way down ends after so many rungs that gain less than this share of the score.
const PATIENCE: usize = 2;
const LEAST_GAIN: f64 = 2e-3;
/// A fit that ends with this much unbalanced has hardly felt its penalty. What it gains comes from more steps.
const UNFELT: f64 = 0.5;
/// A difference of so many standard errors is taken as real.
const CLEAR: f64 = 2.0;
/// Gains shrink from rung to rung, so a rival that lags by this many of its last gain will not catch up.
const HOPE: f64 = 4.0;
/// The share of the best score that a stronger penalty may give away: at least this, and without a guard this
/// factor times the leverage squared. Both were fitted to the errors on scans and blurs with known answers.
const LEAST_SLACK: f64 = 0.01;
const SLACK: f64 = 0.45;

/// A setting with its fit on each fold.
#[derive(Clone)]
pub(super) struct Candidate {
    pub setting: Setting,
    pub points: Vec<Point>,
    pub score: Score,
    /// What the last fold's fit has left unbalanced.
    imbalance: f64,
}

/// What the search may choose from.
pub(super) struct Options<'a> {
    /// The first is kept unless another is clearly better.
    pub structures: &'a [Structure],
    pub bounds: [f64; 2],
    /// Whether to try q ≥ 0 as well.
    pub may_be_nonnegative: bool,
}

/// The best candidate of a structure, and the strength to use.
struct Choice {
    best: Candidate,
    strength: f64,
}

pub(super) struct Search<'s, 'a> {
    descent: &'s mut Descent<'a>,
    shape: &'s [usize],
    folds: Vec<Fold>,
    guarded: bool,
    effort: Effort,
    pub trials: Vec<Trial>,
    /// The best so far.
    pub leader: Option<Candidate>,
}

impl<'s, 'a> Search<'s, 'a> {
    pub fn new(descent: &'s mut Descent<'a>, shape: &'s [usize], patches: &Patches, effort: Effort) -> Result<Self> {
        let folds = patches.folds(&descent.misfit.weights)?;
        Ok(Self { descent, shape, folds, guarded: patches.guarded, effort, trials: Vec::new(), leader: None })
    }

    /// Leaves the choice as the leader.
    pub fn choose(&mut self, options: &Options, start: &Point) -> Result<(), Halt> {
        let signed = [options.bounds[0].max(0.0), options.bounds[1]];
        let mut pilot = self.pilot(options.structures[0], options.bounds, start)?;
        if options.may_be_nonnegative {
            let rival = self.pilot(options.structures[0], signed, start)?;
            if rival.beats(&pilot) {
                pilot = rival;
            }
        }
        let first = self.first_rung(pilot, options.structures[0])?;
        let mut choice = self.climb(first, None)?;

        if options.may_be_nonnegative {
            let mut rival = choice.best.clone();
            rival.setting.bounds = if rival.setting.bounds == signed { options.bounds } else { signed };
            self.fit(&mut rival, self.effort)?;
            if rival.clearly_beats(&choice.best) {
                choice = self.climb(rival, None)?;
            }
        }
        for &structure in &options.structures[1..] {
            let first = self.first_rung(choice.best.clone(), structure)?;
            let rival = self.climb(first, Some(&choice.best))?;
            if rival.best.clearly_beats(&choice.best) {
                choice = rival;
            }
        }
        choice.best.setting.strength = choice.strength;
        self.leader = Some(choice.best);
        Ok(())
    }

    fn pilot(&mut self, structure: Structure, bounds: [f64; 2], start: &Point) -> Result<Candidate, Halt> {
        let setting = Setting { structure, strength: 0.0, bounds, outlier: f64::INFINITY };
        let mut pilot = Candidate {
            setting,
            points: vec![start.clone(); self.folds.len()],
            score: Score::default(),
            imbalance: 1.0,
        };
        let fitted = self.fit(&mut pilot, PILOT);
        // Even half a pilot is a better answer to an interrupt than the start.
        self.leader.get_or_insert_with(|| pilot.clone());
        fitted.map(|()| pilot)
    }

    /// A first fit with `structure`, starting with the fits of another candidate.
    fn first_rung(&mut self, mut candidate: Candidate, structure: Structure) -> Result<Candidate, Halt> {
        candidate.setting.structure = structure;
        candidate.setting.strength = self.first_strength(&candidate)?;
        self.fit(&mut candidate, self.effort)?;
        Ok(candidate)
    }

    /// The strength at which the penalty pulls on an entry as hard as noise of the held-out errors' size does.
    fn first_strength(&self, from: &Candidate) -> Result<f64, Halt> {
        let misfit = self.descent.misfit;
        let q = &from.points[0].q;
        let nodes = q.len() as f64;
        let mut noise = Euclidean::<f64>::new(misfit.weights.len()).random(0);
        noise.iter_mut().zip(&misfit.weights).for_each(|(noise, weight)| *noise *= weight.sqrt());
        let mut pull = q.clone();
        misfit.transpose(&mut noise, &mut pull);
        let pull = from.score.rms().max(f64::EPSILON) * length(&pull) / nodes.sqrt();
        if from.setting.structure != Structure::Smooth {
            return Ok(pull);
        }
        let roughness = Structure::Smooth.penalty(self.shape, from.setting.bounds)?.value(q);
        Ok(pull / (2.0 * roughness / nodes).sqrt().max(pull))
    }

    /// Goes down the ladder of strengths and then up, until the best has a worse one on each side, or until there is
    /// no hope of reaching the `champion`.
    fn climb(&mut self, first: Candidate, champion: Option<&Candidate>) -> Result<Choice, Halt> {
        let mut rungs = vec![(first.setting.strength, first.score.clone())];
        let mut best = first.clone();
        for ratio in [1.0 / RUNG, RUNG] {
            let mut walker = first.clone();
            let mut idle = 0;
            for _ in 0..MOST_RUNGS {
                let may_serve = ratio > 1.0 && self.lag(&walker.score, &best.score) <= 1.0;
                if (best.clearly_beats(&walker) && !may_serve) || idle == PATIENCE {
                    break;
                }
                walker.setting.strength *= ratio;
                self.fit(&mut walker, self.effort)?;
                rungs.push((walker.setting.strength, walker.score.clone()));
                let gain = -walker.score.against(&best.score).share;
                if gain > 0.0 {
                    best.clone_from(&walker);
                }
                let behind = champion.map_or(0.0, |champion| best.score.against(&champion.score).share);
                if behind > HOPE * gain.max(LEAST_GAIN) {
                    break;
                }
                // The way up goes on over level ground, since the strongest of equals is wanted.
                let has_gained = gain > LEAST_GAIN && walker.imbalance < UNFELT;
                idle = if has_gained || ratio > 1.0 { 0 } else { idle + 1 };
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
        let mut good = best.setting.strength;
        let mut good_lag = 0.0;
        for (strength, score) in rungs.iter().filter(|rung| rung.0 > best.setting.strength) {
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
        let slack = if self.guarded { LEAST_SLACK } else { LEAST_SLACK.max(SLACK * best.leverage().powi(2)) };
        let excess = score.against(best);
        // Both grow in proportion to the distance from a minimum.
        excess.errors.min((excess.share.max(0.0) / slack).sqrt()).max(0.0)
    }

    /// Brings each fold's fit to the candidate's setting, and scores them.
    fn fit(&mut self, candidate: &mut Candidate, effort: Effort) -> Result<(), Halt> {
        let is_pilot = candidate.setting.strength == 0.0;
        if let Some(leader) = self.leader.as_ref().filter(|_| !is_pilot) {
            candidate.setting.outlier = leader.score.outlier();
        }
        let Setting { structure, strength, bounds, outlier } = candidate.setting;
        let mut penalty = structure.penalty(self.shape, bounds)?;
        candidate.score = Score::default();
        for (fold, point) in self.folds.iter().zip(&mut candidate.points) {
            let mut goal = Goal { weights: &fold.weights, penalty: &mut *penalty, strength, outlier };
            candidate.imbalance = self.descent.minimise(&mut goal, point, effort)?;
            candidate.score.add(fold, self.descent.misfit, &point.image);
        }
        if !is_pilot {
            self.trials.push(Trial { setting: candidate.setting, misfit: candidate.score.rms() });
        }
        if self.leader.as_ref().is_none_or(|leader| candidate.beats(leader)) {
            self.leader = Some(candidate.clone());
        }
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
