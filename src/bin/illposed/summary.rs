//! What a solve has to say, as JSON and as lines for people.

use crate::job::Finished;
use crate::problem::{Context, Number, Origin};
use illposed::{Euclidean, Space, Stop};
use serde_json::{Value, json};

pub struct Summary {
    pub json: Value,
    pub lines: Vec<(&'static str, String)>,
    pub warnings: Vec<String>,
}

fn caution(stop: Stop) -> Option<&'static str> {
    match stop {
        Stop::Inconsistent => Some(
            "the data are inconsistent, and this method needs an exact fit: try --method auto, or lsqr for least squares",
        ),
        Stop::Diverged => Some("the method diverged"),
        Stop::Interrupted => Some("interrupted: this is the answer so far"),
        _ => None,
    }
}

impl Summary {
    pub fn new<T: Number>(run: &Finished<T>, context: &Context) -> Self {
        let (answer, outcome) = (&run.answer, &run.answer.outcome);
        let solution_norm = Euclidean::new(outcome.solution.len()).norm(&outcome.solution);
        let misfit = Euclidean::new(run.data.len()).distance(&run.fit, &run.data);
        let (samples, mut residual_norm, mut error) =
            (if let Origin::Kernel { x, .. } = &context.origin { x.len() } else { run.data.len() }, misfit, None);
        if let Origin::Model(model) = context.origin {
            let real = |values: &[T]| values.iter().map(|value| value.re()).collect();
            residual_norm = model.operator().range().distance(&real(&run.fit), &real(&run.data));
            error = Some(model.error(&real(&outcome.solution)));
        }
        let rms = misfit / (samples as f64).sqrt();
        let mut warnings = [&context.log.warnings[..], &answer.warnings].concat();
        warnings.extend(caution(outcome.stop).map(String::from));

        let mut json = json!({
            "method": run.method.to_string(),
            "iterations": outcome.steps,
            "stop": outcome.stop,
            "residual_norm": residual_norm,
            "applications": outcome.counts.applications(),
            "seconds": run.seconds,
            "solution_iteration": outcome.solution_step,
            "solution_norm": solution_norm,
            "residual_rms": rms,
            "samples": samples,
            "unknowns": outcome.solution.len(),
            "read": context.log.read.iter().map(|(role, how)| (role.to_string(), json!(how))).collect::<serde_json::Map<_, _>>(),
            "warnings": warnings,
        });
        let returned = if outcome.solution_step < outcome.steps {
            format!("; the answer is that of step {}", outcome.solution_step)
        } else {
            String::new()
        };
        let mut lines = context.log.read.clone();
        lines.extend([
            (
                "method",
                format!(
                    "{}{}",
                    run.method,
                    answer.algorithm.map_or(String::new(), |algorithm| format!(" ({algorithm})"))
                ),
            ),
            ("stop", format!("{} after {} steps{returned}", outcome.stop, outcome.steps)),
            ("work", format!("{} applications of A and A* in {:.3} s", outcome.counts.applications(), run.seconds)),
            ("residual", format!("{residual_norm:.8e} (rms {rms:.3e})")),
            ("solution", format!("{} values, of norm {solution_norm:.8e}", outcome.solution.len())),
        ]);
        if let Some((sigma, lambda)) = answer.inferred {
            (json["sigma"], json["lambda"]) = (json!(sigma), json!(lambda));
            lines.push(("noise", format!("sigma {sigma:.3e} inferred; lambda {lambda:.3e}")));
        }
        lines.extend(error.map(|error| ("error", format!("{error:.4e} from the true solution, in L2"))));
        for (key, value) in [
            ("error", error.map(Value::from)),
            ("algorithm", answer.algorithm.map(Value::from)),
            ("traffic", run.traffic.clone()),
        ] {
            value.into_iter().for_each(|value| json[key] = value);
        }
        Self { json, lines, warnings }
    }
}
