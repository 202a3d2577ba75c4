//! A kernel's curve after a measured pulse: f(x) = ∫R(x − shift − u)·∫K(u, s)q(s) ds du, over the times u ≥ 0 since.

use super::Kernel;
use super::discretise::KernelMatrix;
use crate::diagnose::Warning;
use crate::error::{Error, Result, at_most, ensure, same_size};
use crate::infer::odds::OUTLIER;
use crate::instrument::pedestal::Pedestal;
use crate::instrument::{Data, Log, real};
use crate::operator::{LinearOperator, SparseMatrix};
use crate::options::Setting;
use crate::precision::{MINOR, SAVED};
use crate::space::{Euclidean, Space};
use crate::statistics::{largest_size, mean, median};
use crate::study::DynOperator;
use crate::words::digits;
use std::sync::Arc;

/// The name of the response's delay.
pub(crate) const SHIFT: &str = "shift";
/// The first step of u is halved so many times, so that a decay much faster than the samples still has its area.
const HALVINGS: i32 = 12;
/// The data may span so many of the response's steps.
const MOST_STEPS: f64 = 1e6;
/// A tail counts for as long as a run of 1, 4, 16 or 64 samples stands out of the background.
const RUNS: [usize; 4] = [1, 4, 16, 64];

/// A response with its delay.
#[derive(Clone)]
pub(crate) struct Pulse {
    response: Arc<Response>,
    pub shift: Option<f64>,
}

/// R at rising times, without its background and of area 1. It is zero at both ends, and beyond them.
struct Response {
    times: Vec<f64>,
    values: Vec<f64>,
    step: f64,
    /// What the summary says of it.
    log: Log,
}

impl Pulse {
    pub fn new(measured: Data) -> Result<Self> {
        let Data { x: Some(times), values, mut log, .. } = measured else {
            return Err(Error::invalid(Setting::Response, "needs an x for each sample"));
        };
        let values = real(&Setting::Response.to_string(), values)?;
        same_size("the response's x", values.len(), times.len())?;
        Euclidean::new(2 * times.len()).check(&Setting::Response.to_string(), &[&times[..], &values].concat())?;
        let rises = times.len() > 1 && times.is_sorted_by(|earlier, later| earlier < later);
        ensure(rises, Setting::Response, "needs at least two samples, whose x rises")?;

        let Pedestal { level, noise } = Pedestal::of(&values).unwrap_or_default();
        let signal: Vec<f64> = values.iter().map(|value| value - level).collect();
        let (first, last) = support(&signal, noise)
            .ok_or_else(|| Error::invalid(Setting::Response, "has no pulse above its background"))?;
        let top = largest_size(&signal);
        if level == 0.0 && signal[0].min(signal[signal.len() - 1]) > MINOR / 2.0 * top {
            let words =
                "the response does not fall to a level background, so none was taken off: give a longer record of it";
            log.warn_that(Warning::Kernel, words);
        }
        let step = median(times.windows(2).map(|pair| pair[1] - pair[0]));
        let times = [&[times[first] - step], &times[first..=last], &[times[last] + step]].concat();
        let signal = [&[0.0], &signal[first..=last], &[0.0]].concat();
        let area: f64 = (1..signal.len() - 1).map(|k| signal[k] * (times[k + 1] - times[k - 1]) / 2.0).sum();
        ensure(area > 0.0, Setting::Response, "has no pulse above its background")?;

        let [from, to, level] = [times[1], times[times.len() - 2], level].map(|figure| digits(figure, 4));
        log.read = log.read.into_iter().map(|(_, account)| ("response", account)).collect();
        log.read.push(("pulse", format!("from x = {from} to {to}, less a background of {level}")));
        let values = signal.iter().map(|value| value / area).collect();
        Ok(Self { response: Arc::new(Response { times, values, step, log }), shift: None })
    }

    pub fn delayed(&self, shift: Option<f64>) -> Self {
        Self { response: self.response.clone(), shift }
    }

    /// Where to look for the delay of these data: about zero, and about the lag of their rise on the pulse's.
    pub fn shifts(&self, data: &Data) -> (f64, f64) {
        let Response { times, values, step, .. } = &*self.response;
        let (rise, fall) = upper_half(times, values);
        let lag = data.x.as_ref().map_or(0.0, |x| upper_half(x, &data.values.to_vec()).0 - rise);
        let margin = fall - rise + 2.0 * step;
        (lag.min(0.0) - margin, lag.max(0.0) + margin)
    }

    /// The operator of a kernel that has this pulse.
    pub fn convolved(&self, matrix: &KernelMatrix, range: Euclidean, log: &mut Log) -> Result<Box<DynOperator>> {
        ensure(matrix.real_data, Setting::Response, "needs real data")?;
        let uses_columns = !Kernel { pulse: None, ..matrix.function.clone() }.names().is_empty();
        ensure(!uses_columns, Setting::Response, "mixes the samples' times, so the kernel cannot use a column")?;
        let response = &*self.response;
        log.append(&response.log);
        let x: Vec<f64> = matrix.x[matrix.rows.clone()].iter().map(|x| x - self.shift.unwrap_or(0.0)).collect();
        let (first, last) = (response.times[0], response.times[response.times.len() - 1]);
        let (u, weights) = since_the_pulse(x.iter().fold(0.0, |most, x| f64::max(most, x - first)), response.step)?;

        let mut entries = Vec::new();
        for (i, x) in x.iter().enumerate() {
            let reached = u.partition_point(|&u| u < x - last)..u.partition_point(|&u| u < x - first);
            entries.extend(reached.map(|k| (i, k, weights[k] * response.at(x - u[k]))));
        }
        ensure(!entries.is_empty(), Setting::Response, "comes after the last sample: is its x in the data's units?")?;
        let mixing = SparseMatrix::from_triplets(x.len(), u.len(), entries)?.between(Euclidean::new(u.len()), range)?;
        let function = &Kernel { pulse: None, ..matrix.function.clone() };
        let curves =
            KernelMatrix { function, x: &u, rows: 0..u.len(), ..*matrix }.operator(Euclidean::new(u.len()), log)?;
        Ok(Box::new(mixing.compose(curves)?))
    }
}

impl Response {
    /// By the cubic through the four nearest samples. A straight line would widen the pulse.
    fn at(&self, time: f64) -> f64 {
        let times = &self.times;
        let after = times.partition_point(|&known| known <= time);
        let near = after.saturating_sub(2)..(after + 2).min(times.len());
        let factor = |k: usize, other: usize| (time - times[other]) / (times[k] - times[other]);
        let weight = |k: usize| near.clone().filter(|&other| other != k).map(|other| factor(k, other)).product::<f64>();
        near.clone().map(|k| weight(k) * self.values[k]).sum()
    }
}

/// Rising nodes of u up to `end`, with their weights: Gauss's two on each step.
fn since_the_pulse(end: f64, step: f64) -> Result<(Vec<f64>, Vec<f64>)> {
    at_most("the span of the data's x", end / step, MOST_STEPS, "steps of the response's")?;
    let graded = (1..=HALVINGS).rev().map(|halvings| step * 0.5f64.powi(halvings));
    let edges: Vec<f64> =
        [0.0].into_iter().chain(graded).chain((1..=(end / step) as usize + 1).map(|k| k as f64 * step)).collect();
    let nodes = |cell: &[f64]| {
        let (middle, half) = ((cell[0] + cell[1]) / 2.0, (cell[1] - cell[0]) / 2.0);
        [-1.0, 1.0].map(|side| (middle + side * half / 3f64.sqrt(), half))
    };
    Ok(edges.windows(2).flat_map(nodes).unzip())
}

/// The first and the last sample of any run that stands out of the `noise`. An afterpulse may follow a gap.
fn support(signal: &[f64], noise: f64) -> Option<(usize, usize)> {
    let top = (0..signal.len()).max_by(|&i, &j| signal[i].total_cmp(&signal[j]))?;
    let least = |run: usize| (OUTLIER * noise / (run as f64).sqrt()).max(SAVED * signal[top]);
    let mut is_pulse = vec![false; signal.len()];
    for run in RUNS {
        for (first, samples) in signal.windows(run).enumerate() {
            if mean(samples.iter().copied()) > least(run) {
                is_pulse[first..first + run].fill(true);
            }
        }
    }
    Some((is_pulse.iter().position(|&is| is)?, is_pulse.iter().rposition(|&is| is)?))
}

/// The least and the greatest x at which a curve is nearer its top than its bottom.
fn upper_half(x: &[f64], values: &[f64]) -> (f64, f64) {
    let ends = |all: &mut dyn Iterator<Item = f64>| {
        all.fold((f64::MAX, f64::MIN), |(low, high), each| (low.min(each), high.max(each)))
    };
    let (bottom, top) = ends(&mut values.iter().copied());
    ends(&mut x.iter().zip(values).filter(|(_, value)| **value >= (bottom + top) / 2.0).map(|(x, _)| *x))
}
