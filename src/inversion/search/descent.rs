//! Gauss and Newton's method, with the priors and the noises compared afresh at each point.
//!
//! The objective changes with the prior, so no step can be judged by it. A parameter's step is held to a reach that shrinks
//! whenever it turns back. A nonlinear map's step is halved until the linear problem has foretold its outcome.

use super::model::{Model, Point, unless_undefined};
use crate::engine::Computation;
use crate::error::Result;
use crate::infer::Estimate;
use crate::instrument::{DataSet, Log, stacked};
use crate::inversion::job::Job;
use crate::inversion::settings::Settings;
use crate::machine::dense::{axpy, dot, minus};
use crate::noise::Sigma;
use crate::precision::{COMPUTED, VISIBLE};
use crate::statement::{NoiseKind, Prior};
use crate::statistics::{largest_size, norm, over, over_each};

/// A step under this share of its standard deviation changes nothing that could be told.
pub(super) const SETTLED: f64 = 0.2;
/// A parameter's first step may go this share of its range.
const FIRST_REACH: f64 = 0.25;
/// A step is taken if the map has missed its linear model by no more than this share of the change that was foretold.
const FORETOLD: f64 = 0.5;
/// Past this a step is lost in rounding, or the map has no derivative.
const MOST_HALVINGS: usize = 30;

/// How much each linear problem is worth.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Effort {
    /// One plain prior, with no band: enough to find the right valley.
    Rough,
    /// All that the user has stated.
    Full,
}

impl Effort {
    fn rounds(self) -> usize {
        if self == Self::Rough { 8 } else { 40 }
    }

    /// A step of a parameter's place that is small whatever its standard deviation is, or if it has none.
    fn least_step(self) -> f64 {
        if self == Self::Rough { 2.0 * VISIBLE } else { 1e-7 }
    }
}

type Fit<'f> = &'f mut dyn FnMut(&DataSet) -> Result<Estimate<Vec<f64>>>;

/// Where a descent has ended.
pub(super) struct Descent {
    pub point: Point,
    pub is_settled: bool,
    /// The parameters that were sought.
    pub free: Vec<usize>,
    /// Other places that fit about as well.
    pub rivals: Vec<Point>,
}

/// A linear problem, solved.
pub(super) struct Linear<'s> {
    /// Its last terms are the slopes of the parameters that have `moved`.
    pub set: DataSet<'s>,
    pub estimate: Estimate<Vec<f64>>,
    /// Where it leads, whether or not within the ranges.
    pub target: Point,
    pub moved: Vec<usize>,
    /// That of each parameter's place. It is infinite if the parameter is confounded, and NaN if it was not sought or
    /// there is no band.
    pub sds: Vec<f64>,
}

impl Linear<'_> {
    /// The data less its fit.
    pub fn residual(&self) -> Vec<f64> {
        minus(&stacked(self.set.measured()), &self.estimate.account.fit)
    }

    /// The norm of samples in units of their noise. Exact data have that of a long computation.
    pub fn in_noise(&self, samples: &[f64]) -> f64 {
        let measured = stacked(self.set.with_offset(self.set.measured()));
        let least = (COMPUTED * norm(&measured) / (measured.len() as f64).sqrt()).max(f64::MIN_POSITIVE);
        let sizes = self.estimate.account.sizes.effective();
        let size = |i: usize| sizes.get(i).map_or(least, |size| size.max(least));
        norm(&over_each(samples, &(0..samples.len()).map(size).collect::<Vec<_>>()))
    }
}

impl Model<'_> {
    pub(super) fn descend(&self, job: &mut Job, mut point: Point, free: &[usize], effort: Effort) -> Result<Descent> {
        let ended = |point, is_settled| Ok(Descent { point, is_settled, free: free.to_vec(), rivals: Vec::new() });
        let mut sets = self.sets(&point, true, &mut Log::default())?;
        if free.is_empty() && !self.is_nonlinear() {
            return ended(point, true);
        }
        let mut pace = Pace { reach: FIRST_REACH, last: None };
        for _ in 0..effort.rounds() {
            let solved = self.solved(&sets, &point, free, &mut |set| self.fit(job, set, effort));
            // A map may have lost its rank here. If the fault is the problem's own, the last solve meets it again.
            let Some(linear) = (if self.is_nonlinear() { unless_undefined(solved)? } else { Some(solved?) }) else {
                break;
            };
            if job.is_interrupted() {
                break;
            }
            let share = pace.share(&point, &linear.target, self.is_nonlinear());
            let Some(step) = self.step(&sets, &point, &linear, share)? else { break };
            let is_small = |&k: &usize| {
                let length = (linear.target.places[k] - point.places[k]).abs().min(pace.reach);
                length <= effort.least_step().max(SETTLED * linear.sds[k])
            };
            let is_settled =
                linear.moved.iter().all(is_small) && (!self.is_nonlinear() || step.has_arrived(&point, &linear));
            drop(linear);
            point = step.point;
            if is_settled {
                return ended(point, true);
            }
            let next = if self.is_nonlinear() {
                unless_undefined(self.sets(&point, true, &mut Log::default()))?
            } else {
                Some(step.sets)
            };
            let Some(next) = next else { break };
            sets = next;
        }
        ended(point, false)
    }

    /// The estimate for one linear problem on the way.
    pub(super) fn fit(&self, job: &mut Job, set: &DataSet, effort: Effort) -> Result<Estimate<Vec<f64>>> {
        let mut settings = Settings { terms: Vec::new(), picard: false, ..self.settings.clone() };
        settings.computation.band = false;
        if effort == Effort::Full {
            return job.aside(&settings, set);
        }
        settings.computation = Computation { is_rough: true, ..Computation::default() };
        let mut set = set.borrowed();
        let plainly = &mut set.assumptions;
        plainly.prior = Some(if plainly.prior == Some(Prior::Flat) { Prior::Flat } else { Prior::Plain });
        (plainly.priors, plainly.penalties, plainly.strength, plainly.noises) = Default::default();
        plainly.noise = Some(NoiseKind::White);
        if plainly.sigma == Sigma::Exact {
            plainly.sigma = Sigma::Unknown;
        }
        job.aside(&settings, &set)
    }

    /// Solves the linear problem at a point. A parameter that would leave its range from a limit stays there.
    pub(super) fn solved<'s>(
        &self,
        sets: &'s [DataSet],
        point: &Point,
        free: &[usize],
        fit: Fit,
    ) -> Result<Linear<'s>> {
        self.solved_with_shared(sets, point, free, &[], fit)
    }

    /// The same with some `shared` parameters too. Those are not held, since other curves have a say in their step.
    pub(super) fn solved_with_shared<'s>(
        &self,
        sets: &'s [DataSet],
        point: &Point,
        own: &[usize],
        shared: &[usize],
        fit: Fit,
    ) -> Result<Linear<'s>> {
        let free = &[own, shared].concat();
        let mut sds = vec![f64::NAN; point.places.len()];
        let mut slopes = self.slopes(sets, point, free)?;
        for &k in free.iter().filter(|k| slopes.iter().all(|(other, _)| other != *k)) {
            sds[k] = f64::INFINITY;
        }
        loop {
            let mut set = self.joined(sets)?;
            if self.is_nonlinear() && set.assumptions.prior == Some(Prior::Flat) && set.assumptions.noises.is_empty() {
                // A plain fit keeps every sample.
                set.assumptions.noise.get_or_insert(NoiseKind::White);
            }
            let own_terms = set.terms.len();
            set.terms.extend(slopes.iter().map(|(_, slope)| (None, slope.clone())));
            let estimate = fit(&set)?;
            let coefficients = estimate.terms.iter().take(own_terms).map(|term| term.value).collect();
            let mut target = Point { places: point.places.clone(), q: estimate.outcome.solution.clone(), coefficients };
            for ((k, _), term) in slopes.iter().zip(&estimate.terms[own_terms..]) {
                target.places[*k] += term.value;
                sds[*k] = term.sd;
            }
            let leaves =
                |k: usize| target.places[k].clamp(0.0, 1.0) == point.places[k] && target.places[k] != point.places[k];
            match slopes.iter().position(|(k, _)| own.contains(k) && leaves(*k)) {
                Some(held) => slopes.remove(held),
                None => {
                    return Ok(Linear { set, estimate, target, moved: slopes.iter().map(|(k, _)| *k).collect(), sds });
                }
            };
        }
    }

    /// The slope of each `free` parameter that can be told from the terms and from those before it.
    pub(super) fn slopes(&self, sets: &[DataSet], point: &Point, free: &[usize]) -> Result<Vec<(usize, Vec<f64>)>> {
        if free.is_empty() {
            return Ok(Vec::new());
        }
        let (whole, residual) = (self.joined(sets)?, self.residual(sets, point)?);
        let sizes = super::marquardt::sizes(&whole);
        let signal = norm(&over_each(&stacked(whole.with_offset(whole.measured())), &sizes));
        let mut basis: Vec<Vec<f64>> = Vec::new();
        let mut is_new = |samples: &[f64]| {
            let mut rest = over_each(samples, &sizes);
            let before = norm(&rest);
            basis.iter().for_each(|unit| axpy(-dot(unit, &rest), unit, &mut rest));
            // A difference has no more digits than these.
            let is_new = norm(&rest) > (VISIBLE * before).max(COMPUTED * signal);
            basis.extend(is_new.then(|| over(&rest, norm(&rest))));
            is_new
        };
        whole.terms.iter().for_each(|(_, term)| _ = is_new(&over(term, largest_size(term) / signal)));
        let mut slopes = Vec::new();
        for &k in free {
            let slope = self.slope(point, &residual, k)?;
            slopes.extend(is_new(&slope).then_some((k, slope)));
        }
        Ok(slopes)
    }

    /// The longest step up to this `share` of the way that can be taken.
    fn step(&self, sets: &[DataSet], from: &Point, linear: &Linear, mut share: f64) -> Result<Option<Step<'_>>> {
        let before = if self.is_nonlinear() { self.residual(sets, from)? } else { linear.residual() };
        let whole_change = minus(&linear.residual(), &before);
        for _ in 0..MOST_HALVINGS {
            let point = self.with_q(from, sets)?.towards(&linear.target, share);
            if let Some((sets, residual)) = self.try_at(&point)? {
                let mut miss = minus(&residual, &before);
                axpy(-share, &whole_change, &mut miss);
                let (miss, noise) = (linear.in_noise(&miss), (residual.len() as f64).sqrt());
                if !self.is_nonlinear() || miss <= noise.max(FORETOLD * share * linear.in_noise(&whole_change)) {
                    return Ok(Some(Step { point, sets, share, miss }));
                }
            }
            share /= 2.0;
        }
        Ok(None)
    }

    /// The point with the start as its q if it has none, and with coefficients of zero likewise.
    pub(super) fn with_q(&self, point: &Point, sets: &[DataSet]) -> Result<Point> {
        let mut whole = point.clone();
        if point.q.is_empty() && self.is_nonlinear() {
            whole.q = self.q_of(point, sets[0].system.unknowns())?;
        }
        whole.coefficients.resize(sets.iter().map(|set| set.terms.len()).sum(), 0.0);
        Ok(whole)
    }
}

struct Step<'m> {
    point: Point,
    sets: Vec<DataSet<'m>>,
    share: f64,
    /// How far the residual is from that of the linear problem, in units of a sample's noise.
    miss: f64,
}

impl Step<'_> {
    /// Whether a nonlinear map is as good as linear over the whole way, or that way is lost in the band.
    fn has_arrived(&self, from: &Point, linear: &Linear) -> bool {
        let whole_miss = self.miss / self.share.powi(2);
        let sd = linear.estimate.band.as_ref().map_or(0.0, |band| norm(&band.sd));
        let is_short = !from.q.is_empty() && norm(&minus(&linear.target.q, &from.q)) <= SETTLED * sd;
        let noise = (linear.estimate.account.fit.len() as f64).sqrt();
        self.share >= 0.5 && (whole_miss <= SETTLED || (is_short && whole_miss <= SETTLED * noise))
    }
}

/// What the earlier steps say of the next one's length.
struct Pace {
    reach: f64,
    /// The last step of the places, and of q.
    last: Option<[Vec<f64>; 2]>,
}

impl Pace {
    /// The share of the way to the `target` that may be tried.
    fn share(&mut self, point: &Point, target: &Point, is_nonlinear: bool) -> f64 {
        let step = minus(&target.places, &point.places);
        let change = if point.q.is_empty() { target.q.clone() } else { minus(&target.q, &point.q) };
        let mut share: f64 = 1.0;
        if let Some([last_step, last_change]) = &self.last {
            self.reach = match dot(&step, last_step) {
                along if along < 0.0 => largest_size(last_step) / 2.0,
                _ => (2.0 * self.reach).min(FIRST_REACH),
            };
            // Two priors may each lead to the point where the other is preferred.
            if is_nonlinear && dot(&change, last_change) < 0.0 && 2.0 * norm(&change) > norm(last_change) {
                share = 0.5;
            }
        }
        share = share.min(self.reach / largest_size(&step));
        self.last = Some([over(&step, share.recip()), change]);
        share
    }
}
