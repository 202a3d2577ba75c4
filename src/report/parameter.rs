//! What an answer has to say of the unknowns in its model, and of each of several data sets.

use super::Answer;
use crate::statement::NoiseKind;
use crate::statistics::norm;
use crate::words::{counted, digits, with_sd};
use serde_json::{Value, json};
use std::ops::Range;

/// A [parameter](crate::inversion::Inversion::param) that was found.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Parameter {
    /// As it was declared.
    pub name: String,
    /// The estimate.
    pub value: f64,
    /// Its standard deviation, with the doubt of q and of the others. It is NaN under a named method.
    pub sd: f64,
    /// The data set or curve that has it for itself, counted from 0.
    pub set: Option<usize>,
}

/// What was found of one data set of a [joint fit](crate::inversion::Inversion::also).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SetFit {
    /// Its places in the answer's fit and residual. Complex samples have their real parts first.
    pub samples: Range<usize>,
    /// The standard deviation by which a typical sample is weighed, or 0 for exact data.
    pub sigma: f64,
    /// The kind of its noise.
    pub noise: NoiseKind,
    pub(crate) x: Vec<f64>,
    /// The standard deviation of each real sample, unless the data are exact.
    pub(crate) sds: Vec<f64>,
    pub(crate) words: String,
}

impl SetFit {
    /// The x of each real sample.
    pub(crate) fn places(&self) -> Vec<f64> {
        self.x.repeat(self.samples.len() / self.x.len())
    }
}

impl Answer {
    /// The parameters that were found, in the order of their declaration. A response's `shift` is among them, unless it
    /// was given.
    pub fn parameters(&self) -> &[Parameter] {
        &self.parameters
    }

    /// Each data set of a joint fit, in order. There are none if there is only one.
    pub fn sets(&self) -> &[SetFit] {
        &self.sets
    }

    /// The data set of term k, counted from 0, if there are several.
    pub(super) fn set_of_term(&self, k: usize) -> Option<usize> {
        (!self.sets.is_empty()).then(|| k / (self.terms.len() / self.sets.len()))
    }

    fn rms(&self, set: &SetFit) -> f64 {
        norm(&self.residual().to_vec::<f64>()[set.samples.clone()]) / (set.samples.len() as f64).sqrt()
    }

    pub(super) fn parameters_in_json(&self) -> Option<Value> {
        let object = |parameter: &Parameter| {
            with_set(json!({"name": parameter.name, "value": parameter.value, "sd": parameter.sd}), parameter.set)
        };
        (!self.parameters.is_empty()).then(|| self.parameters.iter().map(object).collect())
    }

    pub(super) fn sets_in_json(&self) -> Option<Value> {
        let object = |set: &SetFit| json!({"samples": set.x.len(), "sigma": set.sigma, "noise": set.noise.name(), "residual_rms": self.rms(set)});
        (!self.sets.is_empty()).then(|| self.sets.iter().map(object).collect())
    }

    pub(super) fn lines_of_sets(&self) -> Vec<(&'static str, String)> {
        let line = |(set, number): (&SetFit, usize)| {
            let (samples, rms) = (counted(set.x.len(), "sample"), digits(self.rms(set), 3));
            ("set", format!("{number}: {samples}, rms residual {rms}; its noise is {}", set.words))
        };
        self.sets.iter().zip(1..).map(line).collect()
    }

    pub(super) fn lines_of_parameters(&self) -> Vec<(&'static str, String)> {
        let line = |Parameter { name, value, sd, set }: &Parameter| {
            ("parameter", format!("{name}{}: {}", of_set(set.filter(|_| !self.sets.is_empty())), with_sd(*value, *sd)))
        };
        self.parameters.iter().map(line).collect()
    }
}

/// The object with `set`, counted from 1, if it belongs to one.
pub(super) fn with_set(mut object: Value, set: Option<usize>) -> Value {
    set.into_iter().for_each(|set| object["set"] = json!(set + 1));
    object
}

pub(super) fn of_set(set: Option<usize>) -> String {
    set.map(|set| format!(" of set {}", set + 1)).unwrap_or_default()
}
