//! The answers for many curves.

use super::Answer;
use super::arrays::{holds_edges, write_edges};
use super::page::{Figure, Section, over, page};
use super::sections::{ANSWER, BOOKKEEPING, FIT};
use super::table::Table;
use crate::diagnose::Warning;
use crate::error::{Error, Result, ensure};
use crate::infer::Estimate;
use crate::instrument::{Log, numbers, picked_values};
use crate::io::{Output, Values};
use crate::method::Stop;
use crate::options::Setting;
use crate::plot::Plot;
use crate::space::Complex;
use crate::words::{LISTED, counted, digits};
use serde_json::{Value, json};

/// What [`Inversion::run_each`](crate::inversion::Inversion::run_each) found. It prints as a line for each curve.
#[derive(Clone, Debug)]
pub struct Answers {
    pub(crate) answers: Vec<Answer>,
    pub(crate) names: Vec<String>,
    pub(crate) warnings: Vec<String>,
}

impl Answers {
    /// The answer for each curve, in their order. One that could not be solved holds NaN, and an interrupted run lacks the
    /// last ones.
    pub fn as_slice(&self) -> &[Answer] {
        &self.answers
    }

    /// The warnings, each with the curves that it is about.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    fn named(&self) -> impl Iterator<Item = (&String, &Answer)> {
        self.names.iter().zip(&self.answers)
    }

    /// One JSON object: `curves` has each answer's, with its `name`.
    pub fn json(&self) -> String {
        let with_name = |(name, answer): (&String, &Answer)| {
            let mut object = answer.object();
            object["name"] = json!(name);
            object
        };
        json!({"curves": self.named().map(with_name).collect::<Value>(), "warnings": self.warnings}).to_string()
    }

    /// Writes a column of q for each curve. A `.csv` begins with the coordinates and weights, and names its columns.
    pub fn save(&self, output: &Output) -> Result<()> {
        let extension = output.extension();
        let why = format_args!("cannot be an image with {}", Setting::Each);
        ensure(!matches!(extension.as_str(), "tif" | "tiff" | "png"), Setting::Out, why)?;
        let mut table = if extension == "csv" { self.answers[0].nodes()? } else { Table::default() };
        for (name, answer) in self.named() {
            let q = if extension == "csv" { &answer.on_nodes(answer.solution())? } else { answer.solution() };
            table.push_values(name, q);
        }
        table.save(output)
    }

    /// Writes the coordinates, and `q`, `lower` and `upper` for each curve that has a band, with its name after a `_`.
    /// A `.npy` or a `.tif` gets a table of the lower edges and one of the upper, with NaN for a curve that has no band.
    pub fn save_band(&self, output: &Output) -> Result<()> {
        if holds_edges(output) {
            let [mut lower, mut upper] = [Table::default(), Table::default()];
            for answer in &self.answers {
                for (part, (_, q)) in answer.solution().named_parts().into_iter().enumerate() {
                    let of = |edge: Option<&Values>| {
                        edge.map_or(vec![f64::NAN; q.len()], |edge| edge.named_parts().swap_remove(part).1)
                    };
                    lower.push("", of(answer.band().map(|band| &band.lower)));
                    upper.push("", of(answer.band().map(|band| &band.upper)));
                }
            }
            return write_edges(output, &lower.shape(), [lower.entries(), upper.entries()]);
        }
        let mut table = self.answers[0].coordinates()?;
        for (name, answer) in self.named().filter(|(_, answer)| answer.band().is_some()) {
            answer.add_band(&mut table, &format!("_{name}"))?;
        }
        table.save_csv(output)
    }

    /// Writes each curve's `data`, `fit` and `residual` in the same way. A sample that a curve lacks has empty cells.
    pub fn save_fit(&self, output: &Output) -> Result<()> {
        let count = self.answers[0].samples.count;
        let mut table = Table::default();
        let mut x = vec![f64::NAN; count];
        for answer in &self.answers {
            answer.samples.numbers().into_iter().zip(answer.places()).for_each(|(k, place)| x[k] = place);
        }
        let used: Vec<usize> = (0..count).filter(|&k| !x[k].is_nan()).collect();
        table.push(self.answers[0].place_name(), used.iter().map(|&k| x[k]).collect());
        for (name, answer) in self.named() {
            let numbers = answer.samples.numbers();
            let mut own = Table::default();
            answer.add_fit(&mut own, &format!("_{name}"));
            table.join(own, &used.iter().map(|k| numbers.binary_search(k).ok()).collect::<Vec<_>>());
        }
        table.save_csv(output)
    }

    /// A self-contained HTML page: the warnings, the solutions with a line for each curve, and the residuals.
    pub fn report(&self) -> Result<String> {
        let mut solved: Vec<(&String, &Answer)> = self.named().collect();
        solved.retain(|(_, answer)| !answer.typed_warnings().contains(&Warning::Unsolved));
        let first = solved.first().map_or(&self.answers[0], |(_, answer)| answer);
        let (mut solutions, nodes) = first.solution_axes("Solutions");
        let in_noise = solved.iter().map(|(_, answer)| answer.residuals()).find(|residuals| residuals.are_in_noise);
        let unit = in_noise.unwrap_or_else(|| first.residuals());
        let mut residuals = first.axes_over(&first.places(), "Residuals", unit.name());
        let stride = self.answers.len().div_ceil(LISTED);
        for (name, answer) in solved.into_iter().step_by(stride) {
            solutions = solutions.line(name, over(&nodes, &answer.solution().to_vec()));
            // A curve of exact data among noisy ones has no σ to be shown in.
            let own = answer.residuals();
            let shown = if own.are_in_noise == unit.are_in_noise { &own.values[..] } else { &[] };
            residuals = residuals.points(name, over(&answer.places(), shown));
        }
        let caption = if stride > 1 { "These are some of the curves, at even intervals." } else { "" };
        let mut answer =
            Section { title: ANSWER, lines: self.lines_of_curves(), figures: vec![Figure::new(&solutions, caption)?] };
        let mut fit =
            Section { title: FIT, lines: Vec::new(), figures: vec![Figure::new(&residuals, unit.caption())?] };
        if stride > 1 {
            let all: Vec<f64> = self.answers.iter().flat_map(|answer| answer.solution().to_vec::<f64>()).collect();
            let axes = [self.answers.len(), nodes.len()].map(numbers);
            answer.figures.push(Figure::map("All solutions", &["curve", "node"], &axes, &all)?);
            let rms = self.answers.iter().zip(1..).map(|(answer, k)| (f64::from(k), answer.residual_rms()));
            fit.figures.push(Figure::new(&Plot::new("Misfit", "curve", "rms residual").points("", rms), "")?);
        }
        let bookkeeping = Section { title: BOOKKEEPING, lines: self.shared_lines(), figures: Vec::new() };
        Ok(page(&self.warnings, [answer, fit, bookkeeping]))
    }

    fn shared_lines(&self) -> Vec<(String, String)> {
        let read = self.answers[0].log.read.iter().map(|(topic, words)| (topic.to_string(), words.clone()));
        read.chain([("solved".to_string(), counted(self.answers.len(), "curve"))]).collect()
    }

    fn lines_of_curves(&self) -> Vec<(String, String)> {
        let line = |(name, answer): (&String, &Answer)| {
            let mut words = vec![answer.stop().to_string(), format!("rms {}", digits(answer.residual_rms(), 3))];
            let is_brief = |topic: &str| matches!(topic, "left out" | "outliers" | "parameter" | "term" | "peak");
            let lines = answer.lines().into_iter().filter(|(topic, _)| is_brief(topic));
            words.extend(lines.map(|(topic, words)| format!("{topic} {words}")));
            (name.clone(), words.join("; "))
        };
        self.named().map(line).collect()
    }
}

impl Answer {
    /// What stands for a curve with these `values` that has met an `error`, beside this answer. All its figures are NaN.
    pub(crate) fn unsolved(&self, values: &Values, mut log: Log, error: &Error) -> Self {
        let blank = |values: &Values| match values {
            Values::Real(values) => Values::Real(vec![f64::NAN; values.len()]),
            Values::Complex(values) => Values::Complex(vec![Complex::new(f64::NAN, f64::NAN); values.len()]),
        };
        let mut estimate = Estimate::direct("not solved", blank(self.solution()), Vec::new(), f64::NAN);
        estimate.outcome.stop = Stop::Failed;
        log.warn_that(Warning::Unsolved, format!("not solved, and holds NaN: {error}"));
        Self {
            estimate,
            data: if values.len() == self.samples.count {
                picked_values(values, &self.samples.numbers())
            } else {
                blank(&self.data)
            },
            fit: blank(&self.fit),
            peaks: None,
            map_peaks: None,
            parameters: Vec::new(),
            log,
            work: Default::default(),
            picard: None,
            ..self.clone()
        }
    }
}

impl std::fmt::Display for Answers {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let lines: Vec<String> = [self.shared_lines(), self.lines_of_curves()]
            .concat()
            .iter()
            .map(|(topic, words)| format!("{topic:<9} {words}"))
            .collect();
        f.write_str(&lines.join("\n"))
    }
}
