//! The minimum of the misfit and one tuned penalty.

use super::effort::{Effort, Efforts};
use super::metric::Metric;
use super::misfit::{Loss, Whitened};
use super::penalty::Assembled;
use super::pilot::{self, Pilot};
use super::points::{self, ScaledLoss, ScaledSum};
use super::splitting::{Splitting, State, Weighted, Work};
use crate::engine::Watch;
use crate::error::Error;
use crate::functional::Penalty;
use crate::method::composite::{Descent, Misfit, Point, Stepped};
use crate::operator::Circulant;
use crate::precision::{SHORT_RUN, VISIBLE};
use crate::statement::{CandidatePenalty, Covariance, Floor, Prior, Tuning};
use crate::statistics::{over_each, quantile, times_each};

/// Why the work ends early.
pub(super) enum Halt {
    Interrupted,
    Failed(Error),
}

impl From<Error> for Halt {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

/// How a minimisation has ended.
#[derive(Clone, Copy)]
pub(super) struct Ending {
    /// The share of the data's pull that is left over.
    pub imbalance: f64,
    /// Whether that is within the tolerance.
    pub has_settled: bool,
}

/// An estimate, and what lets another minimisation go on from it.
#[derive(Clone)]
pub(super) struct Fit {
    /// While there is a `state`, the image is that of its x. That settles long before the estimate's own image does.
    pub point: Point,
    state: Option<State>,
}

impl Fit {
    /// The estimate with its own image.
    pub fn settled(&mut self, whitened: &Whitened) -> &mut Point {
        if self.state.take().is_some() {
            self.point.image = whitened.image(&self.point.q);
        }
        &mut self.point
    }
}

impl From<Point> for Fit {
    fn from(point: Point) -> Self {
        Self { point, state: None }
    }
}

pub(super) struct Minimiser<'a, 'w> {
    pub whitened: &'a Whitened<'a>,
    pub penalties: &'a [CandidatePenalty],
    watch: &'a mut Watch<'w>,
    /// Each minimisation begins with the last one's.
    pub lipschitz: f64,
    metric: Option<Metric<'a>>,
    /// The penalty that was last split off, whose proximal map goes on from where it was.
    last_split: Option<(Tuning, Assembled)>,
    work: Work,
    /// The fits of simulated data are no steps towards the answer, so the observer is only asked whether to stop.
    is_simulated: bool,
    /// Whether the answer needs only a few digits, and so only a rough proximal map.
    needs_few_digits: bool,
}

impl<'a, 'w> Minimiser<'a, 'w> {
    pub fn new(
        whitened: &'a Whitened<'a>,
        noise: &Covariance,
        penalties: &'a [CandidatePenalty],
        circulant: Option<&'a Circulant>,
        efforts: &Efforts,
        watch: &'a mut Watch<'w>,
    ) -> Self {
        let problem = whitened.problem;
        let lipschitz = quantile(times_each(&noise.sizes, problem.sample_roots), 0.0).powi(-2);
        let scale = (quantile(noise.sizes.iter().copied(), 0.0) * problem.units.gain).powi(-2);
        let metric = circulant.map(|circulant| Metric { circulant, scale, margin: 1.0 });
        let metric = metric.filter(|metric| metric.greatest().is_normal());
        let needs_few_digits = efforts.last.tolerance > VISIBLE / 2.0;
        Self {
            whitened,
            penalties,
            watch,
            lipschitz,
            metric,
            last_split: None,
            work: Work::default(),
            is_simulated: false,
            needs_few_digits,
        }
    }

    pub fn for_simulated<'s>(&'s mut self, whitened: &'s Whitened<'s>) -> Minimiser<'s, 'w> {
        let Self { penalties, lipschitz, metric, needs_few_digits, .. } = *self;
        Minimiser {
            whitened,
            penalties,
            watch: self.watch,
            lipschitz,
            metric,
            last_split: None,
            work: Work::default(),
            is_simulated: true,
            needs_few_digits,
        }
    }

    /// R at the nearest point to x that keeps the bounds.
    pub fn value(&self, tuning: Tuning, x: &[f64]) -> Result<f64, Error> {
        let mut penalty = self.penalty(tuning)?;
        let value = penalty.value(x);
        if value.is_finite() {
            return Ok(value);
        }
        let mut nearest = x.to_vec();
        penalty.proximal(0.0, x, 1, &mut nearest);
        Ok(penalty.value(&nearest))
    }

    fn penalty(&self, tuning: Tuning) -> Result<Assembled, Error> {
        Assembled::new(self.whitened, &self.penalties[tuning.penalty], tuning.floor, self.needs_few_digits)
    }

    /// Moves a `fit` some way towards the samples that are `seen`, with no penalty.
    pub fn pilot(&mut self, tuning: Tuning, seen: &[f64], fit: &mut Fit) -> Result<(), Halt> {
        let Some(metric) = self.metric else {
            return self.minimise(tuning, seen, fit, Effort::of_steps(SHORT_RUN)).map(drop);
        };
        let loss = Loss { whitened: self.whitened, seen, outlier: f64::INFINITY };
        let mut pilot = Pilot::new(&loss, metric, &fit.point);
        self.iterate(Effort::of_steps(pilot::STEPS), &mut || Ok(pilot.step(&mut fit.point))).map(drop)
    }

    /// Moves a `fit` towards the minimum for the samples that are `seen`.
    pub fn minimise(&mut self, tuning: Tuning, seen: &[f64], fit: &mut Fit, effort: Effort) -> Result<Ending, Halt> {
        let loss = Loss { whitened: self.whitened, seen, outlier: tuning.outlier };
        let ending = match self.for_splitting(tuning) {
            Some((metric, degree)) => self.split(&loss, metric, (tuning, degree), fit, effort)?,
            None if self.is_of_points(tuning) => self.descend_to_points(&loss, tuning, fit, effort)?,
            None => self.descend(&loss, &mut self.penalty(tuning)?, tuning, fit, effort)?,
        };
        if !self.is_simulated && !self.watch.hides_estimates {
            self.watch.offer(self.whitened.z(&fit.point.q));
        }
        Ok(ending)
    }

    /// The metric and the penalty's degree, if a tuning is solved for by splitting.
    pub fn for_splitting(&self, tuning: Tuning) -> Option<(Metric<'a>, i32)> {
        self.metric.zip(self.penalties[tuning.penalty].degree()).filter(|_| !self.is_of_points(tuning))
    }

    pub fn is_of_points(&self, tuning: Tuning) -> bool {
        tuning.floor == Floor::Background && self.penalties[tuning.penalty].prior() == Prior::Sparse
    }

    /// A background holds most of the pull, and beside that a penalty would seem balanced long before it is felt.
    /// Points need no penalty but the background itself.
    fn is_mostly_held(&self, tuning: Tuning) -> bool {
        tuning.floor == Floor::Background && !self.is_of_points(tuning)
    }

    fn split(
        &mut self,
        loss: &Loss,
        metric: Metric<'a>,
        (tuning, degree): (Tuning, i32),
        fit: &mut Fit,
        effort: Effort,
    ) -> Result<Ending, Halt> {
        let mut penalty = self.warm_penalty(tuning)?;
        let floor = if self.is_mostly_held(tuning) { penalty.floor } else { f64::NEG_INFINITY };
        let apex = penalty.apex;
        let mut weighted = Weighted {
            penalty: &mut penalty,
            strength: tuning.strength,
            degree,
            floor,
            apex,
            needs_few_digits: self.needs_few_digits,
        };
        let Point { q: z, image } = &mut fit.point;
        let mut work = std::mem::take(&mut self.work);
        let mut splitting = Splitting::new(loss, metric, z, std::mem::take(image), fit.state.take(), &mut work);
        let effort = effort.at_a_leverage(tuning.leverage);
        let ending = self.iterate(effort, &mut || splitting.step(&mut weighted, z));
        self.metric = Some(Metric { margin: splitting.metric.margin, ..metric });
        let (of_x, state) = splitting.end();
        (*image, fit.state) = (of_x, Some(state));
        self.work = work;
        self.last_split = Some((tuning, penalty));
        ending
    }

    /// The force of a penalty, which is λ times its dual field, changes little with λ: it balances the noise. In a wide level
    /// region a field that is left too strong takes hundreds of sweeps to relax, and the fit is poor meanwhile.
    fn warm_penalty(&mut self, tuning: Tuning) -> Result<Assembled, Error> {
        match self.last_split.take() {
            Some((last, mut penalty)) if (last.penalty, last.floor) == (tuning.penalty, tuning.floor) => {
                let factor = last.strength / tuning.strength;
                penalty.scale_dual(if factor.is_normal() { factor } else { 0.0 });
                Ok(penalty)
            }
            _ => self.penalty(tuning),
        }
    }

    fn descend_to_points(
        &mut self,
        loss: &Loss,
        tuning: Tuning,
        fit: &mut Fit,
        effort: Effort,
    ) -> Result<Ending, Halt> {
        let scales = &points::scales(loss, fit.settled(self.whitened).q.len());
        fit.point.q = over_each(&fit.point.q, scales);
        let ending = self.descend(&ScaledLoss { loss, scales }, &mut ScaledSum::new(loss, scales), tuning, fit, effort);
        fit.point.q = times_each(&fit.point.q, scales);
        ending
    }

    fn descend(
        &mut self,
        misfit: &dyn Misfit,
        penalty: &mut dyn Penalty,
        tuning: Tuning,
        fit: &mut Fit,
        effort: Effort,
    ) -> Result<Ending, Halt> {
        let (at, is_mostly_held) = (fit.settled(self.whitened), self.is_mostly_held(tuning));
        let mut descent = Descent::new(at, self.lipschitz);
        let ending = self.iterate(effort, &mut || {
            let step = descent.step(misfit, penalty, tuning.strength, at)?;
            Ok(Stepped { pull: if is_mostly_held { descent.pull_on_the_free(at) } else { step.pull }, ..step })
        });
        self.lipschitz = descent.lipschitz();
        ending
    }

    fn iterate(&mut self, effort: Effort, step: &mut dyn FnMut() -> Result<Stepped, Error>) -> Result<Ending, Halt> {
        let mut imbalance = f64::INFINITY;
        for _ in 0..effort.steps {
            let Stepped { misfit, pull, unbalanced } = step()?;
            let flow =
                if self.is_simulated { self.watch.poll() } else { self.watch.step((2.0 * misfit).sqrt(), unbalanced) };
            if flow.is_break() {
                return Err(Halt::Interrupted);
            }
            imbalance = if unbalanced > 0.0 { unbalanced / pull } else { 0.0 };
            if imbalance <= effort.tolerance {
                break;
            }
        }
        Ok(Ending { imbalance, has_settled: imbalance <= effort.tolerance })
    }
}
