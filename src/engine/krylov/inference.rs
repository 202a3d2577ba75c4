//! Growing a Krylov space until the estimate from its likeliest filters has settled.

use super::filter::Filter;
use super::search::LONG;
use super::unexplored::{Node, Side, Unexplored};
use crate::diagnose::UNEXPLAINED;
use crate::engine::Watch;
use crate::engine::preconditioned::Preconditioned;
use crate::error::{Result, finite};
use crate::infer::odds::EQUAL;
use crate::infer::{WELL_CONDITIONED, nearest_lambda};
use crate::method::{Step, Stop};
use crate::operator::LinearOperator;
use crate::precision::{COMPUTED, MINOR, SHORT_RUN, least_singular_value};
use crate::space::Space;
use crate::spectrum::krylov::{Krylov, Projection};
use crate::statement::{Prior, Shares};
use crate::statistics::norm;

/// Problems with no more samples or unknowns than this are explored completely.
const SMALL: usize = 400;
/// Otherwise the spectrum is surveyed whenever the last estimate has converged, but only after a quarter more steps, and
/// at the latest after twice as many.
const LEAST_GROWTH: f64 = 1.25;
/// A filter under this at the last Ritz value has fallen off within the spectrum that has been seen.
const FALLEN: f64 = 0.25;
/// With this many samples for each unknown, noise leaves a misfit that no q can remove.
const TALL: f64 = 1.1;
/// The noise moves the estimate by a squared standard deviation for each degree of freedom. Stopping may add this
/// share of that, which changes the error by a percent.
const UNCONVERGED: f64 = 0.02;
/// The share of the degrees of freedom that the probe may overstate. Its bound is some ten times too high.
const MISCOUNTED: f64 = 0.1;

/// A whitened problem.
pub(super) struct Task<'a> {
    pub a: &'a Preconditioned<'a>,
    pub prior: Prior,
    /// The noise along a unit vector, if it has been stated.
    pub stated: Option<f64>,
    /// The least that the rounding of the samples allows.
    pub least: f64,
    pub may_be_exact: bool,
    pub limit: usize,
}

type Basis<'a> = Krylov<Shares<'a>, Shares<'a>>;

#[derive(Clone, Default)]
pub(super) struct Inference {
    pub q: Vec<f64>,
    pub filter: Filter,
    pub steps: usize,
    /// √λ of the Tikhonov solution nearest `q`.
    pub damping: f64,
    /// ‖A‖.
    pub norm: f64,
    /// The ratio of the extreme Ritz values.
    pub condition: f64,
    pub is_noisy: bool,
    /// ‖Aq − f‖ by the recurrence.
    pub misfit: f64,
}

impl Inference {
    /// By a bound on the squared distance, in the posterior's standard deviations, from Tikhonov's solution at this λ
    /// in the basis to that in the whole space. It also bounds the error of the score.
    fn has_converged(&self, krylov: &Basis) -> bool {
        let gradient = krylov.b.solve(self.damping).gradient / self.damping;
        let distance = gradient * (krylov.first_residual() / self.filter.level);
        distance.powi(2) <= (EQUAL / 2.0).max(UNCONVERGED * self.filter.fitted)
    }

    fn has_settled(&self, krylov: &Basis) -> bool {
        self.is_noisy && self.has_converged(krylov)
    }
}

impl<'a> Task<'a> {
    /// `offers` says whether the observer is to see each new estimate.
    pub fn infer(&self, watch: &mut Watch, offers: bool) -> Result<(Inference, Stop)> {
        let space = self.a.domain();
        let mut krylov = Krylov::new(self.a, &space.zeros(), &self.a.whitened(&self.a.problem.data));
        finite("the operator's output", krylov.b.solve(0.0).gradient + krylov.first_residual())?;
        // Until the first survey, all of the data are taken for noise.
        let mut found = Inference { q: space.zeros(), norm: krylov.norm(), ..Inference::default() };
        found.filter.level = krylov.first_residual() / (self.samples() as f64).sqrt();
        found.filter.score = f64::INFINITY;
        if krylov.first_residual() == 0.0 || krylov.is_done() {
            return Ok((found, Stop::Converged));
        }
        loop {
            let end = self.grow(&mut krylov, watch);
            if end.is_none() && !self.is_survey_due(&krylov, &found) {
                continue;
            }
            let next = self.survey(&krylov, end.is_some(), watch)?;
            // An interrupted run keeps its last full estimate, if it has one.
            if watch.poll().is_break() {
                return Ok((if found.steps > 0 { found } else { next }, Stop::Interrupted));
            }
            let stands_still = space.distance(&next.q, &found.q) < COMPUTED * space.norm(&next.q);
            let has_settled = next.has_settled(&krylov) || (krylov.steps() >= LONG && stands_still);
            found = next;
            if offers {
                watch.offer(self.a.field(&found.q));
            }
            if let Some(stop) = has_settled.then_some(Stop::Converged).or(end) {
                return Ok((found, stop));
            }
        }
    }

    /// Takes a step, and returns any reason to take no more.
    fn grow(&self, krylov: &mut Basis<'a>, watch: &mut Watch) -> Option<Stop> {
        krylov.grow(self.a);
        let fit = krylov.b.solve(0.0);
        let (scale, precision) = (krylov.first_residual(), self.a.problem.precision);
        let is_solved = fit.residual <= precision || fit.gradient <= precision * krylov.norm() * fit.residual;
        match watch.step(scale * fit.residual, scale * fit.gradient) {
            Step::Break(stop) => Some(stop),
            _ if is_solved || krylov.is_done() => Some(Stop::Converged),
            _ => (krylov.steps() >= self.limit).then_some(Stop::StepLimit),
        }
    }

    fn is_survey_due(&self, krylov: &Basis<'a>, last: &Inference) -> bool {
        let steps = krylov.steps();
        if last.steps == 0 {
            let is_small = self.samples().min(self.a.domain().dimension()) <= SMALL;
            return steps >= if is_small { SMALL } else { SHORT_RUN / 2 };
        }
        steps >= 2 * last.steps || (steps as f64 >= LEAST_GROWTH * last.steps as f64 && last.has_converged(krylov))
    }

    /// The inference from this basis. The probe goes on only while it matters: a longer one as a rule lowers λ, and
    /// so will not settle a basis that has not settled already.
    fn survey(&self, krylov: &Basis<'a>, is_last: bool, watch: &mut Watch) -> Result<Inference> {
        let ritz = self.without_rounding(krylov.project()?);
        let problem = self.a.problem;
        // The smaller space has less of a null space to tell from the rest.
        let is_tall = self.samples() > self.a.domain().dimension();
        let side = if is_tall && problem.domain.only_weighs { Side::Domain } else { Side::Range };
        let infer = |rest: &[Node]| self.inference(krylov, &ritz, self.filter(&ritz, rest, krylov.first_residual()));
        let Some(mut rest) = Unexplored::beside(self.a, krylov, side) else { return Ok(infer(&[])) };
        let most = krylov.steps().max(SHORT_RUN);
        let mut heard = rest.extend(krylov.steps().isqrt(), |_| false, &mut || watch.poll());
        loop {
            let found = infer(&rest.nodes()?);
            let is_enough = |rest: &Unexplored<_>| {
                found.filter.level > 0.0
                    && rest.excess(found.damping) <= (EQUAL / 2.0).max(MISCOUNTED * found.filter.fitted)
            };
            let is_over = heard.is_break() || rest.is_done() || rest.steps() >= most;
            if is_over || is_enough(&rest) || !(is_last || found.has_settled(krylov)) {
                return Ok(found);
            }
            heard = rest.extend(most.min(2 * rest.steps()), is_enough, &mut || watch.poll());
        }
    }

    /// Those that are left once terms and outliers have been taken out.
    pub fn samples(&self) -> usize {
        self.a.whitener.samples
    }

    /// Whether there is noise that no further step could show to be signal. A system that is consistent and well
    /// conditioned is solved exactly, so it must go on, unless its solve is long and its filter has fallen far.
    fn is_noisy(&self, ritz: &Projection, chosen: &Filter, scale: f64) -> bool {
        let last = ritz.values.len() - 1;
        let is_tall = self.samples() as f64 > TALL * self.a.problem.unknowns() as f64;
        let is_ill_conditioned = ritz.values[0] > WELL_CONDITIONED * ritz.values[last];
        let has_fallen = match is_ill_conditioned {
            true => chosen.kept[last] < FALLEN,
            false => chosen.kept[last] < MINOR && ritz.values.len() >= LONG,
        };
        // Noise that is nearly all of the data may be signal that lies deeper in the spectrum. A good start may
        // leave nothing else of them, though.
        let measured = if is_ill_conditioned { norm(&self.a.whitener.whitened(&self.a.problem.measured)) } else { 0.0 };
        let mostly_signal = chosen.level * (self.samples() as f64).sqrt() < UNEXPLAINED * scale.max(measured);
        self.prior != Prior::Flat && chosen.level > 0.0 && mostly_signal && (is_tall || has_fallen)
    }

    /// Counts the data along singular values that are only the operator's rounding as misfit. The recurrence claims
    /// to fit much of the noise there, which would pass for signal.
    fn without_rounding(&self, mut ritz: Projection) -> Projection {
        let size = self.samples().max(self.a.domain().dimension());
        let rounding = least_singular_value(size, self.a.problem.precision) * ritz.values[0];
        for (_, c) in ritz.values.iter().zip(&mut ritz.coefficients).filter(|(sigma, _)| **sigma < rounding) {
            ritz.floor = ritz.floor.hypot(std::mem::take(c));
        }
        ritz
    }

    fn inference(&self, krylov: &Basis<'a>, ritz: &Projection, chosen: Filter) -> Inference {
        let scale = krylov.first_residual();
        let top = ritz.values[0];
        let mut q = self.a.domain().zeros();
        krylov.correct(self.a.domain(), ritz, &chosen.kept, &mut q);
        let values: Vec<f64> = ritz.values.iter().map(|value| (value / top).max(1e-100)).collect();
        let kept = |j: usize| chosen.kept[j] * ritz.coefficients[j];
        let coordinates: Vec<f64> = (0..values.len()).map(|j| kept(j) / values[j]).collect();
        let left_over = (0..values.len()).fold(ritz.floor, |norm, j| norm.hypot(ritz.coefficients[j] - kept(j)));
        Inference {
            q,
            steps: krylov.steps(),
            damping: top * nearest_lambda(&values, &ritz.coefficients, &coordinates).sqrt(),
            norm: top,
            condition: top / ritz.values[values.len() - 1],
            is_noisy: self.is_noisy(ritz, &chosen, scale),
            misfit: left_over * scale,
            filter: chosen,
        }
    }
}
