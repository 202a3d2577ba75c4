//! What an answer has to say, as lines for people and as JSON.

use super::Answer;
use super::peaks::Peak;
use crate::instrument::{Origin, listed};
use crate::io::Values;
use crate::regularize::{Prior, Warning};
use crate::space::{Complex, Euclidean, Space};
use crate::statistics::norm;
use crate::words::{counted, digits, with_sd};
use serde_json::{Map, Value, json};

/// The most coefficients of a regression that the summary lists.
const LISTED: usize = 30;

/// The sizes that both forms give.
pub(super) struct Figures {
    solution_norm: f64,
    residual_norm: f64,
    pub residual_rms: f64,
    /// The distance to a model's true solution.
    error: Option<f64>,
}

fn complex(values: &Values) -> Vec<Complex<f64>> {
    values.to_vec()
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

impl Answer {
    /// ‖Aq − f‖, unweighted; for a named model, in its own norm.
    pub fn residual_norm(&self) -> f64 {
        self.figures().residual_norm
    }

    /// For a named model, the distance to its true solution in plain L₂.
    pub fn error(&self) -> Option<f64> {
        self.figures().error
    }

    pub(super) fn figures(&self) -> Figures {
        // An image's samples that were set aside are NaN.
        let residual: Vec<_> = complex(&self.residual()).into_iter().filter(|residual| !residual.is_nan()).collect();
        let samples = residual.len();
        let misfit = Euclidean::new(samples).norm(&residual);
        let mut figures = Figures {
            solution_norm: Euclidean::new(self.solution().len()).norm(&complex(self.solution())),
            residual_norm: misfit,
            residual_rms: misfit / (samples as f64).sqrt(),
            error: None,
        };
        if let Origin::Model(model) = &self.origin {
            let weights = self.samples.numbers().into_iter().map(|k| model.operator().range().weight(k).sqrt());
            figures.residual_norm =
                norm(&residual.iter().zip(weights).map(|(r, root)| r.re * root).collect::<Vec<_>>());
            figures.error = Some(model.error(&self.solution().to_vec()));
        }
        figures
    }

    /// The summary as one JSON object, with all digits. The manual of the command lists its keys.
    pub fn json(&self) -> String {
        self.object().to_string()
    }

    pub(crate) fn object(&self) -> Value {
        let figures = self.figures();
        let read: Map<_, _> = self.log.read.iter().map(|(role, account)| (role.to_string(), json!(account))).collect();
        let mut object = json!({
            "method": self.method.name(),
            "engine": self.engine(),
            "iterations": self.estimate.outcome.steps,
            "stop": self.estimate.outcome.stop,
            "residual_norm": figures.residual_norm,
            "applications": self.estimate.outcome.counts.applications(),
            "seconds": self.work.seconds,
            "solution_iteration": self.estimate.outcome.solution_step,
            "solution_norm": figures.solution_norm,
            "residual_rms": figures.residual_rms,
            "samples": self.data.len(),
            "unknowns": self.solution().len(),
            "read": read,
            "warnings": self.warnings(),
            "warning_kinds": self.typed_warnings().iter().map(Warning::kind).collect::<Value>(),
        });
        if let Some(sigma) = self.sigma() {
            object["sigma"] = json!(sigma);
        }
        if let Some(lambda) = self.lambda() {
            object["lambda"] = json!(lambda);
        }
        if let Some(inferred) = self.inferred() {
            object["prior"] = json!(inferred.prior.name());
            object["noise"] = json!(inferred.noise.name());
            object["outliers"] = self.outliers().iter().map(|sample| sample + 1).collect();
        }
        if self.inferred().is_some() || !self.terms.is_empty() {
            let terms = self.terms.iter().zip(self.terms());
            object["terms"] = terms
                .map(|(term, found)| json!({"term": term.to_string(), "value": found.value, "sd": found.sd}))
                .collect();
        }
        if let Some(centre) = self.centre() {
            object["centre"] = json!(centre);
        }
        if let Some(shape) = self.shape() {
            object["shape"] = json!(shape);
        }
        if let Some(error) = figures.error {
            object["error"] = json!(error);
        }
        if let Some(algorithm) = self.estimate.account.algorithm {
            object["algorithm"] = json!(algorithm);
        }
        if let Some(traffic) = &self.traffic {
            object["traffic"] = Value::clone(traffic);
        }
        if let Some(peaks) = &self.peaks {
            object["peaks"] = peaks.iter().map(in_json).collect();
        }
        if !self.samples.is_all() {
            object["left_out"] = self.left_out().iter().map(|sample| sample + 1).collect();
        }
        object
    }

    /// Each topic, with what there is to say of it.
    pub(crate) fn lines(&self) -> Vec<(&'static str, String)> {
        let figures = self.figures();
        let mut lines = self.log.read.clone();
        lines.extend(self.samples.account());
        lines.push(("method", self.method_in_words()));
        lines.push(("engine", self.engine().into()));
        lines.push(("stop", self.stop_in_words()));
        let applications = counted(self.estimate.outcome.counts.applications(), "application");
        lines.push(("work", format!("{applications} of A and A* in {} s", digits(self.work.seconds, 2))));
        let residual = format!("{} (rms {})", digits(figures.residual_norm, 4), digits(figures.residual_rms, 3));
        lines.push(("residual", residual));
        let values = counted(self.solution().len(), "value");
        lines.push(("solution", format!("{values}, of norm {}", digits(figures.solution_norm, 4))));
        lines.extend(self.lambda().filter(|_| self.inferred().is_none()).map(|lambda| ("lambda", digits(lambda, 3))));
        lines.extend(self.findings());
        for (term, found) in self.terms.iter().zip(self.terms()) {
            lines.push(("term", format!("{term}: {}", with_sd(found.value, found.sd))));
        }
        lines.extend(self.image.iter().flat_map(|image| image.notes.clone()));
        match self.peaks() {
            peaks if peaks.len() > crate::words::LISTED => {
                lines.push(("peaks", format!("{}: the JSON lists them", peaks.len())))
            }
            peaks => lines.extend(peaks.iter().map(|peak| ("peak", in_words(peak)))),
        }
        if let Some(error) = figures.error {
            lines.push(("error", format!("{} from the true solution, in L2", digits(error, 3))));
        }
        lines
    }

    /// What `auto` assumed and found.
    fn findings(&self) -> Vec<(&'static str, String)> {
        let Some(inferred) = self.inferred() else { return Vec::new() };
        let mut lines = Vec::new();
        match (inferred.prior, &inferred.account.tuned) {
            (_, Some(tuned)) => lines.push(("prior", self.penalty_in_words(tuned))),
            (Prior::Flat, _) => lines.push(("prior", "none: the unknowns are few and well determined".into())),
            _ => lines.push((
                "prior",
                format!("q is {} (nearest lambda {})", inferred.account.prior, digits(inferred.lambda, 2)),
            )),
        }
        lines.push(("noise", inferred.account.noise.clone()));
        let outliers = self.outliers();
        if !outliers.is_empty() && self.image.is_none() {
            lines.push(("outliers", format!("{} set aside: {}", counted(outliers.len(), "sample"), listed(&outliers))));
        }
        match (self.solution(), self.band().map(|band| &band.sd)) {
            (Values::Real(q), Some(Values::Real(sd))) if inferred.prior == Prior::Flat && q.len() <= LISTED => {
                lines.extend(
                    (0..q.len()).map(|j| ("unknown", format!("{}: {} ± {}", j + 1, digits(q[j], 7), digits(sd[j], 3)))),
                );
            }
            (_, Some(sd)) => {
                let space = Euclidean::new(sd.len());
                let share = space.norm(&complex(sd)) / space.norm(&complex(self.solution()));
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
