//! The search among models, one Krylov solve each.

use super::inference::{Inference, Task, step_limit};
use super::preconditioned::Preconditioned;
use super::unexplored::Side;
use super::{constrained, newton, nonnegative, sampling};
use crate::engine::watch::Watch;
use crate::error::{Result, ensure};
use crate::infer::noise_choice::{self, Chosen};
use crate::infer::noise_fit::{NoiseEvidence, NoiseFit};
use crate::infer::posterior::{Posterior, Remark};
use crate::machine::dense::{axpy, minus};
use crate::method::Stop;
use crate::operator::LinearOperator;
use crate::statement::noise;
use crate::statement::noise::{Covariance, NoiseKind};
use crate::statement::prior::smoothing::Smoothing;
use crate::statement::prior::{Prior, plain};
use crate::statement::scaled::{Constraints, ScaledProblem};
use std::rc::Rc;

/// A further model may take this many steps, or four times those of the first, before it is given up.
const PATIENCE: usize = 128;
/// After more steps than this, each further model is dear.
const LONG: usize = 64;
/// Noise under this many rounding units of the data has no kind, and no prior would gain anything.
const ROUNDING: f64 = 1e3;

/// Data that fix this share of the unknowns determine q.
const DETERMINED: f64 = 0.7;

/// A model, solved.
#[derive(Clone)]
struct Solved<'a> {
    smoothing: Option<Rc<Smoothing<'a>>>,
    noise: Covariance,
    found: Inference<Vec<f64>>,
    z: Vec<f64>,
}

struct Search<'a, 'b, 'w> {
    problem: &'a ScaledProblem<'a>,
    limit: usize,
    watch: &'b mut Watch<'w>,
    /// The one whose prior judges the noise.
    best: Solved<'a>,
    judged: Vec<Solved<'a>>,
}

pub(crate) fn solve(
    problem: &ScaledProblem,
    max_steps: Option<usize>,
    band: bool,
    watch: &mut Watch,
    offer: &dyn Fn(&[f64]),
) -> Result<Posterior> {
    ensure(
        problem.prior != Prior::Flat,
        "the flat prior",
        "is for problems that can be factorised: try --method lsqr",
    )?;
    let limit = step_limit(problem.operator, max_steps);
    let first = solved(problem, None, &problem.white_noise(), limit, watch, offer)?;
    // The residual of a solve that has not settled is signal still, and says nothing of the noise.
    let is_noisy = first.found.steps > 0
        && first.found.stop == Stop::Converged
        && first.found.noise * (problem.data.len() as f64).sqrt() > ROUNDING * problem.precision;
    let patience = limit.min(PATIENCE.max(4 * first.found.steps));
    let mut search = Search { problem, limit: patience, watch, best: first, judged: Vec::new() };
    // Where the data determine most of q a prior gains little, and a smooth one takes many times the steps.
    let is_determined = search.is_long() && search.best.found.fitted > DETERMINED * problem.unknowns() as f64;
    if (is_noisy && !is_determined) || problem.prior == Prior::Smooth {
        search.choose_prior()?;
    }
    let is_clear = (is_noisy || problem.noise != NoiseKind::Auto) && search.choose_noise()?;
    offer(&search.best.z);
    let Search { best, watch, .. } = search;
    let mut posterior = conclude(problem, best, limit, band || !problem.terms.is_empty(), watch)?;
    posterior.remarks.extend(is_clear.then_some(Remark::ClearChoice));
    Ok(posterior)
}

fn task<'t, 'a>(
    model: &'t Preconditioned<'a>,
    noise: &Covariance,
    data: &'t Vec<f64>,
    start: &'t Vec<f64>,
    limit: usize,
) -> Task<'t, Preconditioned<'a>> {
    Task {
        a: model,
        data,
        start,
        samples: model.whitener.samples,
        stated: model.problem.stated_level(noise),
        precision: model.problem.precision,
        knows_grid: model.problem.smooth_grid().is_some(),
        probe_from: if model.whitener.samples > start.len() { Side::Domain } else { Side::Range },
        limit,
    }
}

fn solved<'a>(
    problem: &ScaledProblem,
    smoothing: Option<Rc<Smoothing<'a>>>,
    noise: &Covariance,
    limit: usize,
    watch: &mut Watch,
    offer: &dyn Fn(&[f64]),
) -> Result<Solved<'a>> {
    let model = Preconditioned::new(problem, smoothing.as_deref(), noise)?;
    let (data, start) = (model.data(), vec![0.0; problem.unknowns()]);
    let found = task(&model, noise, &data, &start, limit).infer(watch, &mut |x| offer(&model.field(x)))?;
    let z = model.field(&found.q);
    Ok(Solved { smoothing, noise: noise.clone(), found, z })
}

impl<'a> Search<'a, '_, '_> {
    fn is_long(&self) -> bool {
        self.best.found.steps > LONG
    }

    /// None if the run has been interrupted.
    fn attempt(&mut self, smoothing: Option<Rc<Smoothing<'a>>>, noise: &Covariance) -> Result<Option<Solved<'a>>> {
        if self.watch.is_interrupted() {
            return Ok(None);
        }
        let solved = solved(self.problem, smoothing, noise, self.limit, self.watch, &|_| ())?;
        Ok((solved.found.stop != Stop::Interrupted).then_some(solved))
    }

    /// Tries a middling smoothness, and then a greater one if that has won.
    fn choose_prior(&mut self) -> Result<()> {
        let Some(grid) = self.problem.smooth_grid() else { return Ok(()) };
        let like: Vec<f64> = self.best.z.iter().zip(&self.problem.node_roots).map(|(z, root)| z / root).collect();
        let noise = self.best.noise.clone();
        for filters in [2, 4] {
            let Some(next) = self.attempt(Some(Rc::new(Smoothing::like(grid, filters, &like))), &noise)? else { break };
            let insisted = self.problem.prior == Prior::Smooth && self.best.smoothing.is_none();
            let settled = next.found.stop == Stop::Converged || self.best.found.stop != Stop::Converged;
            let wins = settled && next.found.score < self.best.found.score;
            if wins || insisted {
                self.best = next;
            }
            if !wins {
                break;
            }
        }
        Ok(())
    }

    /// Returns whether the choice is clear.
    fn choose_noise(&mut self) -> Result<bool> {
        let Chosen { noise, is_clear } = noise_choice::choose(self.problem, self)?;
        if let Some(chosen) = self.judged.drain(..).find(|solved| solved.noise == noise) {
            self.best = chosen;
        }
        // Correlated noise has passed for a rough q until now.
        if noise.kind == NoiseKind::Correlated {
            self.choose_prior()?;
        }
        Ok(is_clear)
    }
}

impl NoiseEvidence for Search<'_, '_, '_> {
    fn judge(&mut self, noise: &Covariance) -> Result<Option<NoiseFit>> {
        let solved = if *noise == self.best.noise {
            Some(self.best.clone())
        } else {
            self.attempt(self.best.smoothing.clone(), noise)?
        };
        let Some(solved) = solved else { return Ok(None) };
        let problem = self.problem;
        let whitener = noise::Whitener::new(noise, &problem.terms)?;
        let leverage = solved.found.fitted / whitener.samples as f64;
        let image = problem.image(&solved.z);
        let verdict =
            NoiseFit::new(problem, &whitener, &image, solved.found.score, solved.found.noise, |_, _| leverage);
        self.judged.push(solved);
        Ok(Some(verdict))
    }

    /// A wide span makes the whitened problem slower still to solve.
    fn decades(&self) -> f64 {
        if self.is_long() { 1.5 } else { 3.0 }
    }

    fn is_slow(&self) -> bool {
        true
    }
}

fn conclude(problem: &ScaledProblem, best: Solved, limit: usize, band: bool, watch: &mut Watch) -> Result<Posterior> {
    let Solved { smoothing, noise, mut found, mut z } = best;
    let model = Preconditioned::new(problem, smoothing.as_deref(), &noise)?;
    let has_spare = found.noise > 0.0 && found.fitted <= 0.5 * model.whitener.samples as f64;
    let free_level = has_spare.then_some(found.noise);
    let mut claimed = (found.steps > 0).then_some(found.misfit);
    let spread = if band { sampling::spread(&model, &found, watch)? } else { None };
    if let Some(constraints) = problem.constraints.as_ref().filter(|constraints| !constraints.admit(&z)) {
        (found, z) = within(&model, &noise, constraints, found, limit, watch)?;
        claimed = None;
    }
    Ok(Posterior {
        z,
        stop: found.stop,
        level: found.noise,
        free_level,
        lambda: found.damping.powi(2),
        prior: if smoothing.is_some() { Prior::Smooth } else { Prior::Plain },
        expects: smoothing.as_ref().map_or(plain::EXPECTS.into(), |smoothing| smoothing.words()),
        spread,
        freedom: sampling::DRAWS as f64,
        claimed,
        remarks: found.fragile.then_some(Remark::Fragile(found.condition)).into_iter().collect(),
        noise,
    })
}

/// The inference within the limits, and its z.
fn within(
    model: &Preconditioned,
    noise: &Covariance,
    constraints: &Constraints,
    mut found: Inference<Vec<f64>>,
    limit: usize,
    watch: &mut Watch,
) -> Result<(Inference<Vec<f64>>, Vec<f64>)> {
    let floor_alone = constraints.total.is_none() && constraints.upper[0] == f64::INFINITY;
    if floor_alone && model.smoothing.is_none() {
        // The height above the floor is a non-negative unknown, for which there is an exact method.
        let start: Vec<f64> = constraints.lower.iter().map(|lower| -lower).collect();
        let mut data = model.image(&start)?;
        axpy(1.0, &model.data(), &mut data);
        axpy(1.0, &start, &mut found.q);
        let found = nonnegative::constrain(&task(model, noise, &data, &start, limit), found, false, watch)?;
        let z = minus(&found.q, &start);
        return Ok((found, z));
    }
    found.fragile = false;
    found.damping = found.damping.max(newton::least_damping(found.norm, model.problem.precision));
    let (z, stop) = constrained::solve(model, constraints, found.q.clone(), found.damping, found.norm, watch);
    if found.stop == Stop::Converged {
        found.stop = stop;
    }
    Ok((found, z))
}
