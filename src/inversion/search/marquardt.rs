//! A plain nonlinear fit, by Levenberg and Marquardt's method in Moré's form: each step is the best within a radius, with
//! the unknowns measured by the longest that their columns have been.
//!
//! Without a prior the misfit is a fixed objective, and a far start needs that. The crate for this would bring nalgebra.

use super::model::{Model, Point, unless_undefined};
use crate::error::Result;
use crate::instrument::{DataSet, Log, System};
use crate::inversion::job::Job;
use crate::machine::dense::{Svd, times};
use crate::noise::Sigma;
use crate::precision::{MOST_ROUNDS, ROUNDING};
use crate::space::Space;
use crate::statement::Prior;
use crate::statistics::{norm, over_each, times_each};
use faer::Mat;

/// A long curved valley takes hundreds.
const STEPS: usize = 3000;
/// With no prior named and no grid, up to so many unknowns are the coefficients of a formula.
const FEW: usize = 20;
/// The radius shrinks if a step gains under the first share of what was foretold, and grows if over the second.
const GAINS: [f64; 2] = [0.25, 0.75];

/// The weighted residual near a point, in scaled unknowns: q, then the terms' coefficients, then the parameters' places.
struct Local {
    svd: Svd,
    /// The residual along the left singular vectors.
    along: Vec<f64>,
    moved: Vec<usize>,
}

impl Model<'_> {
    /// Whether the model is nonlinear, and least squares is asked for or likely to be the answer.
    pub(super) fn is_a_plain_fit(&self, point: &Point) -> Result<bool> {
        if !self.is_nonlinear() {
            return Ok(false);
        }
        let sets = self.sets(point, false, &mut Log::default())?;
        let whole = self.joined(&sets)?;
        let (unknowns, has_grid) = (whole.system.unknowns(), whole.assumptions.axes.is_some());
        let is_open =
            whole.assumptions.prior() == Prior::Auto && !has_grid && unknowns <= FEW && self.settings.is_auto();
        Ok(whole.system.rows() > unknowns && (is_open || whole.assumptions.prior() == Prior::Flat))
    }

    pub(super) fn marquardt(&self, job: &mut Job, start: Point, free: &[usize]) -> Result<Point> {
        let mut sets = self.sets(&start, true, &mut Log::default())?;
        let mut point = self.with_q(&start, &sets)?;
        let (sizes, bounds) = self.joined(&sets).map(|whole| (sizes(&whole), whole.assumptions.bounds.clone()))?;
        let mut residual = over_each(&self.residual(&sets, &point)?, &sizes);
        let mut scales = vec![f64::MIN_POSITIVE.sqrt(); point.q.len() + point.coefficients.len() + point.places.len()];
        let mut radius = None;
        for _ in 0..self.settings.computation.max_steps.unwrap_or(STEPS) {
            let local = self.local(&sets, &point, free, (&residual, &sizes), &mut scales)?;
            let misfit = norm(&residual);
            let radius = radius.get_or_insert_with(|| {
                Some(norm(&times_each(&point.q, &scales))).filter(|&size| size > 0.0).unwrap_or(misfit)
            });
            let next = loop {
                let (step, foretold) = local.step(*radius);
                if foretold <= ROUNDING * misfit * misfit || job.is_asked_to_stop(misfit) {
                    return Ok(point);
                }
                let mut trial = local.moved(&point, &step, &scales);
                trial.q.iter_mut().enumerate().for_each(|(j, q)| *q = bounds.clamp(j, *q));
                let there = self.try_at(&trial)?.map(|(_, residual)| over_each(&residual, &sizes));
                let gain =
                    there.as_ref().map_or(0.0, |there| (misfit - norm(there)) * (misfit + norm(there)) / foretold);
                if gain > GAINS[1] {
                    *radius = radius.max(2.0 * norm(&step));
                } else if gain < GAINS[0] || gain.is_nan() {
                    *radius = norm(&step) / 2.0;
                }
                if let Some(there) = there.filter(|_| gain > 0.0) {
                    break (trial, there);
                }
            };
            let Some(next_sets) = unless_undefined(self.sets(&next.0, true, &mut Log::default()))? else { break };
            ((point, residual), sets) = (next, next_sets);
        }
        Ok(point)
    }

    fn local(
        &self,
        sets: &[DataSet],
        point: &Point,
        free: &[usize],
        (residual, sizes): (&[f64], &[f64]),
        scales: &mut [f64],
    ) -> Result<Local> {
        let whole = self.joined(sets)?;
        let System::Real(rows) = &whole.system else { unreachable!("a nonlinear map is real") };
        let domain = rows.operator.domain();
        let column = |j: usize| rows.operator.image(&domain.vector(|k| f64::from(k == j)));
        let mut columns = (0..point.q.len()).map(column).collect::<Result<Vec<_>>>()?;
        columns.extend(whole.terms.iter().map(|(_, term)| term.clone()));
        let (moved, first_place) = (self.slopes(sets, point, free)?, columns.len());
        columns.resize(scales.len(), vec![0.0; residual.len()]);
        moved.iter().for_each(|(k, slope)| columns[first_place + k].clone_from(slope));

        for (scale, column) in scales.iter_mut().zip(&columns) {
            *scale = scale.max(norm(&over_each(column, sizes)));
        }
        let scaled = Mat::from_fn(residual.len(), columns.len(), |i, j| columns[j][i] / sizes[i] / scales[j]);
        let svd = Svd::new(scaled.as_ref(), f64::EPSILON)?;
        Ok(Local {
            along: times(svd.left.transpose(), residual),
            svd,
            moved: moved.into_iter().map(|(k, _)| k).collect(),
        })
    }
}

impl Local {
    /// The best scaled step within the radius, and the fall of the squared misfit that it promises.
    fn step(&self, radius: f64) -> (Vec<f64>, f64) {
        let values = &self.svd.values;
        let coordinates = |damping: f64| -> Vec<f64> {
            values.iter().zip(&self.along).map(|(s, c)| s * c / (s * s + damping)).collect()
        };
        let mut damping = 0.0;
        if norm(&coordinates(0.0)) > radius {
            let (mut low, mut high) = (f64::MIN_POSITIVE.ln(), (values[0] * norm(&self.along) / radius).ln());
            for _ in 0..MOST_ROUNDS {
                let middle = (low + high) / 2.0;
                *(if norm(&coordinates(middle.exp())) > radius { &mut low } else { &mut high }) = middle;
            }
            damping = high.exp();
        }
        let step = coordinates(damping);
        let fall = (0..step.len()).map(|k| values[k] * step[k] * (2.0 * self.along[k] - values[k] * step[k])).sum();
        (times(self.svd.right.as_ref(), &step), fall)
    }

    fn moved(&self, point: &Point, step: &[f64], scales: &[f64]) -> Point {
        let mut changes = over_each(step, scales).into_iter();
        let mut target = point.clone();
        target
            .q
            .iter_mut()
            .chain(&mut target.coefficients)
            .zip(&mut changes)
            .for_each(|(value, change)| *value += change);
        for (k, change) in changes.enumerate().filter(|(k, _)| self.moved.contains(k)) {
            target.places[k] += change;
        }
        point.towards(&target, 1.0)
    }
}

/// The stated σ of each sample, up to a common factor.
pub(super) fn sizes(set: &DataSet) -> Vec<f64> {
    let count = set.system.rows() * if set.system.is_complex() { 2 } else { 1 };
    match &set.assumptions.sigma {
        Sigma::PerSample(each) => each.repeat(count / each.len()),
        _ => vec![1.0; count],
    }
}
