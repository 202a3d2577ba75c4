//! What an answer has to say, as lines for people and as JSON.

use super::answer::Answer;
use super::system::Origin;
use crate::io::Values;
use crate::space::{Complex, Euclidean, Space};
use crate::words::{counted, digits};
use serde_json::{Map, Value, json};

/// The sizes that both forms give.
struct Figures {
    solution_norm: f64,
    residual_norm: f64,
    residual_rms: f64,
    /// The distance to a model's true solution.
    error: Option<f64>,
}

fn complex(values: &Values) -> Vec<Complex<f64>> {
    values.to_vec()
}

impl Answer {
    fn figures(&self) -> Figures {
        let samples = self.data.len();
        let misfit = Euclidean::new(samples).distance(&complex(&self.fit), &complex(&self.data));
        let mut figures = Figures {
            solution_norm: Euclidean::new(self.solution().len()).norm(&complex(self.solution())),
            residual_norm: misfit,
            residual_rms: misfit / (samples as f64).sqrt(),
            error: None,
        };
        if let Origin::Model(model) = &self.origin {
            figures.residual_norm = model.operator().range().distance(&self.fit.to_vec(), &self.data.to_vec());
            figures.error = Some(model.error(&self.solution().to_vec()));
        }
        figures
    }

    /// The summary as one JSON object, with all digits. Its keys are those of `--json`.
    pub fn json(&self) -> String {
        let figures = self.figures();
        let read: Map<_, _> = self.log.read.iter().map(|(role, account)| (role.to_string(), json!(account))).collect();
        let mut object = json!({
            "method": self.method.name(),
            "iterations": self.outcome.steps,
            "stop": self.outcome.stop,
            "residual_norm": figures.residual_norm,
            "applications": self.outcome.counts.applications(),
            "seconds": self.seconds,
            "solution_iteration": self.outcome.solution_step,
            "solution_norm": figures.solution_norm,
            "residual_rms": figures.residual_rms,
            "samples": self.data.len(),
            "unknowns": self.solution().len(),
            "read": read,
            "warnings": self.warnings(),
        });
        if let Some(inferred) = &self.inferred {
            object["sigma"] = json!(inferred.sigma);
            object["lambda"] = json!(inferred.lambda);
        }
        if let Some(error) = figures.error {
            object["error"] = json!(error);
        }
        if let Some(algorithm) = self.algorithm {
            object["algorithm"] = json!(algorithm);
        }
        if let Some(traffic) = &self.traffic {
            object["traffic"] = Value::clone(traffic);
        }
        object.to_string()
    }

    /// Each topic, with what there is to say of it.
    pub(super) fn lines(&self) -> Vec<(&'static str, String)> {
        let figures = self.figures();
        let mut lines = self.log.read.clone();
        lines.push(("method", self.method_in_words()));
        lines.push(("stop", self.stop_in_words()));
        let applications = counted(self.outcome.counts.applications(), "application");
        lines.push(("work", format!("{applications} of A and A* in {} s", digits(self.seconds, 2))));
        let residual = format!("{} (rms {})", digits(figures.residual_norm, 4), digits(figures.residual_rms, 3));
        lines.push(("residual", residual));
        let values = counted(self.solution().len(), "value");
        lines.push(("solution", format!("{values}, of norm {}", digits(figures.solution_norm, 4))));
        if let Some(inferred) = &self.inferred {
            let found = format!("sigma {} inferred; lambda {}", digits(inferred.sigma, 3), digits(inferred.lambda, 2));
            lines.push(("noise", found));
        }
        if let Some(error) = figures.error {
            lines.push(("error", format!("{} from the true solution, in L2", digits(error, 3))));
        }
        lines
    }

    fn method_in_words(&self) -> String {
        match self.algorithm {
            Some(algorithm) => format!("{} ({algorithm})", self.method),
            None => self.method.to_string(),
        }
    }

    fn stop_in_words(&self) -> String {
        let outcome = &self.outcome;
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
