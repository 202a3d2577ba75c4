//! Growing a Krylov space until the filter that the data speak for has settled.

use super::unexplored::{Node, unexplored};
use crate::error::{Result, finite};
use crate::method::Stop;
use crate::noise::parts;
use crate::operator::LinearOperator;
use crate::regularize::evidence::{Likelihood, Model, Stated, Weights, together};
use crate::regularize::exactness::Consistent;
use crate::regularize::prior::plain::{Ranked, Singular};
use crate::regularize::tikhonov::nearest_lambda;
use crate::regularize::watch::Watch;
use crate::space::{Real, Space, VectorOf, precision};
use crate::spectrum::krylov::{Krylov, Projection, affordable_steps, fitting_steps};
use std::ops::ControlFlow;

/// Problems with no more samples or unknowns than this are explored completely.
const SMALL: usize = 400;
/// Otherwise the first look at the spectrum comes after so many steps, and each later one after twice as many.
const FIRST_LOOK: usize = 16;
/// Two looks before this many steps can agree by chance.
const TRUSTED_LOOK: usize = 64;
/// A filter under this at the last Ritz value has fallen off within the spectrum that has been seen.
const FALLEN: f64 = 0.05;
/// The change between two looks that counts as settled: far under any error that noise leaves, if the filter has fallen
/// off, and otherwise next to rounding, since the data may be exact.
const SETTLED: f64 = 3e-3;
const SETTLED_EXACTLY: f64 = 1e-10;

/// The default step limit. Reorthogonalisation grows with its square.
const STEPS: usize = 1024;

pub(super) fn step_limit<A: LinearOperator + ?Sized>(a: &A, asked: Option<usize>) -> usize {
    match asked {
        Some(steps) => fitting_steps(a, steps),
        None => STEPS.min(affordable_steps(a)),
    }
}

/// A whitened problem.
pub(super) struct Task<'a, A: LinearOperator> {
    pub a: &'a A,
    pub data: &'a VectorOf<A::Range>,
    pub start: &'a VectorOf<A::Domain>,
    /// The samples that are left once terms and outliers have been taken out.
    pub samples: usize,
    /// The noise along a unit vector, if it has been stated.
    pub stated: Option<f64>,
    /// The rounding unit of the operator's arithmetic.
    pub precision: f64,
    pub knows_grid: bool,
    pub limit: usize,
}

#[derive(Clone)]
pub(super) struct Inference<V> {
    pub q: V,
    pub stop: Stop,
    pub steps: usize,
    /// The noise's standard deviation along a unit vector of the range, or 0 if the data were taken as exact.
    pub noise: f64,
    /// √λ of the Tikhonov solution nearest `q`.
    pub damping: f64,
    /// ‖A‖.
    pub norm: f64,
    /// The ratio of the extreme Ritz values.
    pub condition: f64,
    /// Whether the data were taken as exact although noise in them could do harm.
    pub fragile: bool,
    pub score: f64,
    /// The degrees of freedom that the fit has used.
    pub fitted: f64,
    /// ‖Aq − f‖ by the recurrence.
    pub misfit: f64,
    /// Rising singular values from about zero, each with the standard deviation of q along its vector.
    pub deviations: Vec<(f64, f64)>,
}

/// The average of the plain priors. It is in units of the first residual and of the largest Ritz value.
struct Look {
    /// At each Ritz value.
    filter: Vec<f64>,
    /// Of one real sample.
    level: f64,
    fragile: bool,
    score: f64,
    fitted: f64,
    deviations: Vec<(f64, f64)>,
}

impl<A: LinearOperator> Task<'_, A> {
    /// `offer` is given each new estimate.
    pub fn infer(
        &self,
        watch: &mut Watch,
        offer: &mut dyn FnMut(&VectorOf<A::Domain>),
    ) -> Result<Inference<VectorOf<A::Domain>>> {
        let space = self.a.domain();
        let mut krylov = Krylov::new(self.a, self.start, self.data);
        let scale = krylov.first_residual();
        finite("the operator's output", krylov.b.solve(0.0).gradient + scale)?;
        let data_norm = self.a.range().norm(self.data).to_f64();
        let fits = scale <= 8.0 * self.precision * data_norm;
        let mut found = self.nothing(if fits { 0.0 } else { scale }, krylov.norm());
        let mut solved = fits || krylov.is_done();
        let mut heard = watch.begin(scale, scale * krylov.norm());
        let mut target = if self.samples.min(space.dimension()) <= SMALL { SMALL } else { FIRST_LOOK };

        while !solved && heard.is_continue() && krylov.steps() < self.limit {
            while !solved && heard.is_continue() && krylov.steps() < target.min(self.limit) {
                krylov.grow(self.a);
                let fit = krylov.b.solve(0.0);
                let eps = precision::<A::Domain>().max(self.precision);
                solved = krylov.is_done() || fit.residual <= eps || fit.gradient <= eps * krylov.norm() * fit.residual;
                heard = watch.step(scale * fit.residual, scale * fit.gradient);
            }
            let rest = unexplored(self.a, &krylov, &mut || watch.poll())?;
            if let ControlFlow::Break(stop) = rest {
                heard = ControlFlow::Break(stop);
            }
            // An interrupted run keeps its last full estimate, if it has one.
            if heard.is_break() && found.steps > 0 {
                break;
            }
            let ritz = self.without_rounding(krylov.project()?);
            let look = self.look(&ritz, &rest.continue_value().unwrap_or_default(), scale, data_norm);
            let next = self.inference(&krylov, &ritz, &look);
            let change = (space.distance(&next.q, &found.q) / space.distance(&next.q, self.start)).to_f64();
            solved |= target >= TRUSTED_LOOK && self.has_settled(&look, change);
            found = next;
            offer(&found.q);
            target *= 2;
        }
        found.stop = heard.break_value().unwrap_or(if solved { Stop::Converged } else { Stop::StepLimit });
        Ok(found)
    }

    /// The start, with all of this misfit taken for noise.
    fn nothing(&self, misfit: f64, norm: f64) -> Inference<VectorOf<A::Domain>> {
        Inference {
            q: self.start.clone(),
            stop: Stop::Converged,
            steps: 0,
            noise: misfit / (self.samples as f64).sqrt(),
            damping: 0.0,
            norm,
            condition: 1.0,
            fragile: false,
            score: f64::INFINITY,
            fitted: 0.0,
            misfit,
            deviations: Vec::new(),
        }
    }

    fn real_samples(&self) -> f64 {
        self.samples as f64 * parts::<A::Range>()
    }

    fn has_settled(&self, look: &Look, change: f64) -> bool {
        let mostly_signal = look.level.powi(2) * self.real_samples() < 0.9;
        let resolved = look.filter[look.filter.len() - 1] < FALLEN && mostly_signal;
        change < if resolved { SETTLED } else { SETTLED_EXACTLY }
    }

    /// Counts the data along singular values that are only the operator's rounding as misfit. The recurrence claims
    /// to fit much of the noise there, which would pass for signal.
    fn without_rounding(&self, mut ritz: Projection) -> Projection {
        let size = self.samples.max(self.a.domain().dimension()) as f64;
        let rounding = (8.0 * size.sqrt()).min(128.0) * self.precision * ritz.values[0];
        for (_, c) in ritz.values.iter().zip(&mut ritz.coefficients).filter(|(sigma, _)| **sigma < rounding) {
            ritz.floor = ritz.floor.hypot(std::mem::take(c));
        }
        ritz
    }

    fn look(&self, ritz: &Projection, rest: &[Node], scale: f64, data_norm: f64) -> Look {
        let parts = parts::<A::Range>();
        let top = ritz.values[0];
        let seen = ritz.values.iter().zip(&ritz.coefficients).map(|(value, c)| (*value, 1.0, c * c));
        let unseen = rest.iter().map(|node| (node.value, node.count, 0.0));
        let null_space = (0.0, 0.0, 0.0);
        let singular = |(value, count, square)| Singular { value: value / top, count: count * parts, square };
        let spectrum = Ranked::new(seen.chain(unseen).chain([null_space]).map(singular).collect(), self.precision);
        let stated = self.stated.map(|noise| noise / scale / parts.sqrt());
        let mut likelihood = Likelihood {
            samples: self.real_samples(),
            floor: ritz.floor.powi(2),
            rounding: (self.precision * (data_norm / scale).max(1.0)).min(0.1),
            stated: stated.map_or(Stated::Nothing, Stated::About),
        };
        let last = ritz.values.len() - 1;
        let consistent = Consistent::new(&spectrum, spectrum.values[last].value.recip(), &likelihood, self.precision);
        let solvable = consistent.and_then(|consistent| consistent.with_grid(self.knows_grid).verdict());
        if let (Some(_), Some(level)) = (solvable, stated) {
            likelihood.stated = Stated::Fixed(level);
        }
        let mut look = average(&spectrum, &spectrum.models(&likelihood));
        look.filter.truncate(ritz.values.len());
        if let (Some(solvable), None) = (solvable, stated) {
            look.fragile = solvable.is_fragile(look.filter.iter().copied().fold(1.0, f64::min));
            look.filter.fill(1.0);
            look.level = 0.0;
        }
        look
    }

    fn inference(
        &self,
        krylov: &Krylov<A::Domain, A::Range>,
        ritz: &Projection,
        look: &Look,
    ) -> Inference<VectorOf<A::Domain>> {
        let scale = krylov.first_residual();
        let top = ritz.values[0];
        let mut q = self.start.clone();
        krylov.correct(self.a.domain(), ritz, &look.filter, &mut q);
        let values: Vec<f64> = ritz.values.iter().map(|value| (value / top).max(1e-100)).collect();
        let kept = |j: usize| look.filter[j] * ritz.coefficients[j];
        let coordinates: Vec<f64> = (0..values.len()).map(|j| kept(j) / values[j]).collect();
        let left_over = (0..values.len()).fold(ritz.floor, |norm, j| norm.hypot(ritz.coefficients[j] - kept(j)));
        Inference {
            q,
            stop: Stop::Converged,
            steps: krylov.steps(),
            noise: look.level * scale * parts::<A::Range>().sqrt(),
            damping: top * nearest_lambda(&values, &ritz.coefficients, &coordinates).sqrt(),
            norm: top,
            condition: top / ritz.values[values.len() - 1],
            fragile: look.fragile,
            score: look.score + 2.0 * self.real_samples() * scale.ln(),
            fitted: look.fitted,
            misfit: left_over * scale,
            deviations: look.deviations.iter().map(|(value, sd)| (value * top, sd * scale / top)).collect(),
        }
    }
}

fn average(spectrum: &Ranked, models: &[Model]) -> Look {
    let weights = Weights::new(models.iter());
    let mut filter = vec![0.0; spectrum.values.len()];
    let mut variance = vec![0.0; spectrum.values.len()];
    let mut log_noise = 0.0;
    for model in models {
        let moments = weights.moments(model);
        crate::machine::dense::axpy(1.0, &moments.filter, &mut filter);
        crate::machine::dense::axpy(1.0, &moments.variance, &mut variance);
        log_noise += moments.log_noise;
    }
    let deviation = |(singular, variance): (&Singular, &f64)| (singular.value, variance.sqrt() / singular.value);
    let mut deviations: Vec<(f64, f64)> = spectrum.values.iter().zip(&variance).map(deviation).collect();
    deviations.sort_by(|a, b| a.0.total_cmp(&b.0));
    Look {
        level: (0.5 * log_noise).exp(),
        fragile: false,
        score: together(models.iter().map(Model::score).collect::<Vec<_>>().into_iter()),
        fitted: spectrum.values.iter().zip(&filter).map(|(singular, filter)| singular.count * filter).sum(),
        filter,
        deviations,
    }
}
