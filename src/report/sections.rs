//! The order of an answer's report: the answer first, and the bookkeeping last.

use super::page::{Figure, Section, over, page};
use super::{Answer, Picard};
use crate::error::Result;
use crate::infer::WELL_CONDITIONED;
use crate::instrument::numbers;
use crate::method::Stop;
use crate::plot::Plot;

pub(super) const ANSWER: &str = "The answer";
pub(super) const FIT: &str = "The fit to the data";
const PRIOR: &str = "What was assumed of q";
pub(super) const BOOKKEEPING: &str = "What was read, and how it was solved";

/// The section for a line of the summary.
fn section_of(topic: &str) -> &'static str {
    match topic {
        "parameter" | "term" | "unknown" | "peak" | "peaks" | "band" | "error" | "image" | "centre" | "rows"
        | "stack" => ANSWER,
        "residual" | "noise" | "set" | "outliers" | "left out" | "gains" | "beam" => FIT,
        "prior" | "lambda" => PRIOR,
        _ => BOOKKEEPING,
    }
}

impl Answer {
    /// A self-contained HTML page: the warnings and the answer, the fit, the priors, and how it was computed.
    pub fn report(&self) -> Result<String> {
        let summary = self.lines();
        let section = |title: &'static str, figures: Vec<Figure>| {
            let own = summary.iter().filter(|(topic, _)| section_of(topic) == title);
            Section { title, lines: own.map(|(topic, words)| (topic.to_string(), words.clone())).collect(), figures }
        };
        let answer = section(ANSWER, self.solution_figures()?);
        let mut fit = section(FIT, self.fit_figures()?);
        fit.lines.extend(self.line_of_the_misfit());
        let mut priors = section(PRIOR, self.figures_of_alternatives()?);
        priors.lines.extend(self.lines_of_alternatives());
        priors.figures.extend(self.trials_plot()?);
        let mut bookkeeping = section(BOOKKEEPING, Vec::new());
        bookkeeping.figures.extend(self.convergence_figure()?);
        bookkeeping.figures.extend(self.picard_figure()?);
        Ok(page(self.warnings(), [answer, fit, priors, bookkeeping]))
    }

    /// The steps of `auto` are those of many models, so they only show where a run was cut short.
    fn convergence_figure(&self) -> Result<Option<Figure>> {
        let is_one_run = self.inferred().is_none();
        if self.steps() < 2 || !(is_one_run || self.stop() != Stop::Converged) {
            return Ok(None);
        }
        let plot = Plot::new("Convergence", "step", "residual norm").log_y().line("", self.work.points());
        Figure::new(&plot, "This is the residual as the method saw it. It need not fall at every step.").map(Some)
    }

    /// None for a regression, and for a spectrum that hardly falls.
    fn picard_figure(&self) -> Result<Option<Figure>> {
        let Some(Picard { singular_values, coefficients }) = &self.picard else { return Ok(None) };
        let falls = singular_values.iter().any(|value| WELL_CONDITIONED * value < singular_values[0]);
        if !falls || self.lists_its_unknowns() {
            return Ok(None);
        }
        let k = numbers(singular_values.len());
        let ratios: Vec<f64> = coefficients.iter().zip(singular_values).map(|(c, sigma)| c / sigma).collect();
        let plot = Plot::new("Spectrum and Picard plot", "k", "size")
            .log_y()
            .line("singular value", over(&k, singular_values))
            .points("data coefficient", over(&k, coefficients))
            .points("their ratio", over(&k, &ratios));
        let advice = "The data hold information while their coefficients fall faster than the singular values. \
                  They level off where they reach the noise.";
        Figure::new(&plot, advice).map(Some)
    }
}
