//! What an answer has to say, as lines for people and as JSON.

use super::Answer;
use super::map_peaks::MapPeak;
use super::parameter::{of_set, with_set};
use super::peaks::Peak;
use crate::instrument::{Origin, Term, listed, stacked};
use crate::io::Values;
use crate::regularize::{Coefficient, Prior, Warning};
use crate::space::Space;
use crate::statistics::{norm, times_each};
use crate::words::{counted, digits, with_sd};
use serde_json::{Map, Value, json};

/// The most coefficients of a regression that the summary lists.
const LISTED: usize = 30;

/// The plain norm, without the NaN of an image's samples that were set aside.
fn size(values: &Values) -> f64 {
    norm(&stacked(values.clone()).into_iter().filter(|value| !value.is_nan()).collect::<Vec<_>>())
}

fn in_words(peak: &Peak) -> String {
    let figure = |value, sd: Option<f64>| with_sd(value, sd.filter(|&sd| sd > 0.0).unwrap_or(f64::NAN));
    let position = figure(peak.position, peak.position_sd);
    format!("at {position}, width {}, area {}", figure(peak.width, peak.width_sd), figure(peak.area, peak.area_sd))
}

fn in_json(peak: &Peak) -> Value {
    json!({
        "position": peak.position,
        "width": peak.width,
        "area": peak.area,
        "position_sd": peak.position_sd,
        "width_sd": peak.width_sd,
        "area_sd": peak.area_sd,
    })
}

fn map_peak_in_words(peak: &MapPeak) -> String {
    let figure = |value, sd: Option<f64>| with_sd(value, sd.filter(|&sd| sd > 0.0).unwrap_or(f64::NAN));
    let [first, second] = [0, 1].map(|axis| figure(peak.position[axis], peak.position_sd.map(|sds| sds[axis])));
    format!("at {first} and {second}, volume {}", figure(peak.volume, peak.volume_sd))
}

fn map_peak_in_json(peak: &MapPeak) -> Value {
    json!({"position": peak.position, "volume": peak.volume, "position_sd": peak.position_sd, "volume_sd": peak.volume_sd})
}

impl Answer {
    /// ‖Aq − f‖, unweighted; for a named model, in its own norm.
    pub fn residual_norm(&self) -> f64 {
        let (Origin::Grid(model), Some(_)) = (&self.origin, self.origin.truth()) else { return size(&self.residual()) };
        let roots: Vec<f64> =
            self.samples.numbers().iter().map(|&k| model.map.operator.range().weight(k).sqrt()).collect();
        norm(&times_each(&self.residual().to_vec(), &roots))
    }

    pub(super) fn residual_rms(&self) -> f64 {
        let residual = self.residual();
        size(&residual) / (residual.to_vec::<f64>().iter().filter(|value| !value.is_nan()).count() as f64).sqrt()
    }

    /// For a named model, the distance to its true solution in plain L₂.
    pub fn error(&self) -> Option<f64> {
        let Origin::Grid(model) = &self.origin else { return None };
        Some(model.map.plain.distance(&self.solution().to_vec(), model.truth.as_ref()?))
    }

    /// The summary as one JSON object, with all digits. The manual of the command lists its keys.
    pub fn json(&self) -> String {
        self.object().to_string()
    }

    pub(crate) fn object(&self) -> Value {
        let read: Map<_, _> = self.log.read.iter().map(|(role, account)| (role.to_string(), json!(account))).collect();
        let mut object = json!({
            "method": self.method.name(),
            "engine": self.engine(),
            "iterations": self.estimate.outcome.steps,
            "stop": self.estimate.outcome.stop,
            "residual_norm": self.residual_norm(),
            "applications": self.applications(),
            "seconds": self.work.seconds,
            "solution_iteration": self.estimate.outcome.solution_step,
            "solution_norm": size(self.solution()),
            "residual_rms": self.residual_rms(),
            "samples": self.data.len(),
            "unknowns": self.solution().len(),
            "read": read,
            "warnings": self.warnings(),
            "warning_kinds": self.typed_warnings().iter().map(Warning::kind).collect::<Value>(),
        });
        let from_one = |samples: Vec<usize>| samples.iter().map(|sample| sample + 1).collect::<Value>();
        let term = |(k, (term, found)): (usize, (&Term, &Coefficient))| {
            with_set(json!({"term": term.to_string(), "value": found.value, "sd": found.sd}), self.set_of_term(k))
        };
        let has_terms = self.inferred().is_some() || !self.terms.is_empty();
        let where_they_apply = [
            ("sigma", self.sigma().map(Value::from)),
            ("lambda", self.lambda().map(Value::from)),
            ("prior", self.prior().map(|prior| prior.name().into())),
            ("noise", self.noise().map(|noise| noise.name().into())),
            ("outliers", self.inferred().map(|_| from_one(self.outliers()))),
            ("terms", has_terms.then(|| self.terms.iter().zip(self.terms()).enumerate().map(term).collect())),
            ("centre", self.centre().map(Value::from)),
            ("gains", self.gains().map(Value::from)),
            ("beam", self.beam().map(Value::from)),
            ("shape", self.shape().map(Value::from)),
            ("error", self.error().map(Value::from)),
            ("algorithm", self.estimate.account.algorithm.map(Value::from)),
            ("traffic", self.traffic.clone()),
            ("peaks", self.peaks.as_ref().map(|peaks| peaks.iter().map(in_json).collect())),
            ("map_peaks", self.map_peaks.as_ref().map(|peaks| peaks.iter().map(map_peak_in_json).collect())),
            ("parameters", self.parameters_in_json()),
            ("sets", self.sets_in_json()),
            ("left_out", (!self.samples.is_all()).then(|| from_one(self.left_out()))),
        ];
        for (key, value) in where_they_apply {
            value.into_iter().for_each(|value| object[key] = value);
        }
        object
    }

    /// Each topic, with what there is to say of it.
    pub(crate) fn lines(&self) -> Vec<(&'static str, String)> {
        let mut lines = self.log.read.clone();
        lines.extend(self.samples.account());
        lines.push(("method", self.method_in_words()));
        lines.push(("engine", self.engine().into()));
        lines.push(("stop", self.stop_in_words()));
        let applications = counted(self.applications(), "application");
        lines.push(("work", format!("{applications} of A and A* in {} s", digits(self.work.seconds, 2))));
        let residual = format!("{} (rms {})", digits(self.residual_norm(), 4), digits(self.residual_rms(), 3));
        lines.push(("residual", residual));
        let values = counted(self.solution().len(), "value");
        lines.push(("solution", format!("{values}, of norm {}", digits(size(self.solution()), 4))));
        lines.extend(self.lambda().filter(|_| self.inferred().is_none()).map(|lambda| ("lambda", digits(lambda, 3))));
        lines.extend(self.findings());
        lines.extend(self.lines_of_sets());
        lines.extend(self.lines_of_the_instrument());
        lines.extend(self.lines_of_parameters());
        for (k, (term, found)) in self.terms.iter().zip(self.terms()).enumerate() {
            lines.push(("term", format!("{term}{}: {}", of_set(self.set_of_term(k)), with_sd(found.value, found.sd))));
        }
        lines.extend(self.image.iter().flat_map(|image| image.notes.clone()));
        match self.peaks() {
            peaks if peaks.len() > crate::words::LISTED => {
                lines.push(("peaks", format!("{}: the JSON lists them", peaks.len())))
            }
            peaks => lines.extend(peaks.iter().map(|peak| ("peak", in_words(peak)))),
        }
        lines.extend(self.map_peaks().iter().take(crate::words::LISTED).map(|peak| ("peak", map_peak_in_words(peak))));
        if let Some(error) = self.error() {
            lines.push(("error", format!("{} from the true solution, in L2", digits(error, 3))));
        }
        lines
    }

    /// Whether q is a regression's few coefficients, each of which has a line.
    pub(super) fn lists_its_unknowns(&self) -> bool {
        let is_few = matches!(self.solution(), Values::Real(q) if q.len() <= LISTED);
        is_few && self.prior() == Some(Prior::Flat) && self.band().is_some()
    }

    /// What `auto` assumed and found.
    fn findings(&self) -> Vec<(&'static str, String)> {
        let Some(inferred) = self.inferred() else { return Vec::new() };
        let prior = match (inferred.prior, &inferred.account.tuned) {
            (_, Some(tuned)) => self.penalty_in_words(tuned),
            (Prior::Flat, _) => "none: the unknowns are few and well determined".into(),
            _ => format!("q is {} (nearest lambda {})", inferred.account.prior, digits(inferred.lambda, 2)),
        };
        let mut lines = vec![("prior", prior)];
        lines.extend(self.sets.is_empty().then(|| ("noise", inferred.account.noise.clone())));
        let outliers = self.outliers();
        if !outliers.is_empty() && self.image.is_none() {
            lines.push(("outliers", format!("{} set aside: {}", counted(outliers.len(), "sample"), listed(&outliers))));
        }
        match (self.solution(), self.band().map(|band| &band.sd)) {
            (Values::Real(q), Some(Values::Real(sd))) if self.lists_its_unknowns() => {
                lines.extend(
                    (0..q.len()).map(|j| ("unknown", format!("{}: {} ± {}", j + 1, digits(q[j], 7), digits(sd[j], 3)))),
                );
            }
            (_, Some(sd)) => {
                let share = size(sd) / size(self.solution());
                let size =
                    if share.is_finite() { format!("{}% of q", digits(100.0 * share, 2)) } else { "all of q".into() };
                let proviso =
                    if inferred.sigma > 0.0 { "the model is right" } else { "the data are not exact after all" };
                lines.push(("band", format!("the expected error is {size}, if {proviso}")));
            }
            (_, None) => {}
        }
        lines
    }

    fn method_in_words(&self) -> String {
        match self.estimate.account.algorithm {
            Some(algorithm) => format!("{} ({algorithm})", self.method),
            None => self.method.to_string(),
        }
    }

    fn stop_in_words(&self) -> String {
        let outcome = &self.estimate.outcome;
        let mut words = format!("{} after {}", outcome.stop, counted(outcome.steps, "step"));
        if outcome.solution_step < outcome.steps {
            words += &format!("; the answer is that of step {}", outcome.solution_step);
        }
        words
    }
}

impl std::fmt::Display for Answer {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let lines: Vec<String> = self.lines().iter().map(|(topic, words)| format!("{topic:<9} {words}")).collect();
        f.write_str(&lines.join("\n"))
    }
}
