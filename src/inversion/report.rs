//! One HTML page that needs nothing else.

use super::answer::{Answer, Picard};
use super::system::Origin;
use crate::error::Result;
use crate::io::Values;
use crate::plot::Plot;
use crate::study::Spread;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>illposed report</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; max-width: 1480px; margin: 1.5em auto; padding: 0 1em }
th { text-align: left; padding-right: 1.5em; vertical-align: top } td { overflow-wrap: anywhere }
.warning { background: #fff3cd; border-left: 4px solid #e69f00; padding: .4em .8em }
main { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(560px, 100%), 1fr)); gap: 1.5em; margin-top: 1.5em }
figure { margin: 0 } svg { width: 100%; height: auto } figcaption { color: #555; padding: 0 2em }
</style></head><body><h1>illposed report</h1>
"#;

/// Samples whose median x is under this share of the largest would crowd at the left of a linear axis.
const CROWDED: f64 = 0.1;

struct Figure {
    svg: String,
    caption: &'static str,
}

impl Figure {
    fn new(plot: &Plot, caption: &'static str) -> Result<Self> {
        Ok(Self { svg: plot.svg()?, caption })
    }
}

/// The real or the imaginary parts of a vector.
struct Part {
    /// Empty for a real vector.
    name: &'static str,
    values: Vec<f64>,
}

impl Part {
    fn all(values: &Values) -> Vec<Self> {
        match values {
            Values::Real(values) => vec![Self { name: "", values: values.clone() }],
            Values::Complex(values) => vec![
                Self { name: "re", values: values.iter().map(|value| value.re).collect() },
                Self { name: "im", values: values.iter().map(|value| value.im).collect() },
            ],
        }
    }

    fn label(&self, of: &str) -> String {
        if self.name.is_empty() { of.into() } else { format!("{of} ({})", self.name) }
    }
}

impl Answer {
    /// A self-contained HTML page: the warnings, the summary, and plots of the solution, fit and residuals.
    pub fn report(&self) -> Result<String> {
        let mut figures = self.solution_figures()?;
        figures.extend(self.fit_figures()?);
        let convergence = Plot::new("Convergence", "step", "residual norm").log_y().line("", self.history.points());
        figures.push(Figure::new(&convergence, "The residual as the method saw it. It need not fall at every step.")?);
        if let Some(picard) = &self.picard {
            figures.push(picard_figure(picard)?);
        }

        let mut page = String::from(HEAD);
        for warning in self.warnings() {
            page += &format!("<p class=\"warning\">Warning: {}</p>\n", escaped(warning));
        }
        page += "<table>\n";
        for (topic, words) in self.lines() {
            page += &format!("<tr><th>{topic}</th><td>{}</td></tr>\n", escaped(&words));
        }
        page += "</table>\n<main>\n";
        for Figure { svg, caption } in figures {
            // Inline SVG needs no namespace, so the page names no address at all.
            let svg = svg.replace(r#" xmlns="http://www.w3.org/2000/svg""#, "");
            page += &format!("<figure>{svg}<figcaption>{caption}</figcaption></figure>\n");
        }
        Ok(page + "</main></body></html>\n")
    }

    fn solution_figures(&self) -> Result<Vec<Figure>> {
        let plot = match (&self.origin, self.field()?) {
            (Origin::Model(model), Some(field)) => {
                let truth = model.field(model.solution())?;
                if field.axes.len() > 1 {
                    let found = Figure { svg: field.svg_beside(&truth, "Solution")?, caption: "" };
                    return Ok(vec![found, Figure { svg: truth.svg_beside(&field, "True solution")?, caption: "" }]);
                }
                Plot::new("Solution", "x", "q")
                    .line("found", over(&field.axes[0], &field.values))
                    .line("true", over(&truth.axes[0], &truth.values))
            }
            (Origin::Kernel { nodes, .. }, Some(field)) => {
                let plot = Plot::new("Solution", "s", "q").line("", over(&field.axes[0], &field.values));
                if nodes.logarithmic { plot.log_x() } else { plot }
            }
            _ => {
                let entries = numbers(self.solution().len());
                let mut plot = Plot::new("Solution", "entry", "q");
                for part in Part::all(self.solution()) {
                    plot = plot.line(&part.label("q"), over(&entries, &part.values));
                }
                plot
            }
        };
        Ok(vec![Figure::new(&plot, "")?])
    }

    /// The data with the fit, and their difference.
    fn fit_figures(&self) -> Result<[Figure; 2]> {
        let (label, x) = match &self.origin {
            Origin::Kernel { x, .. } => ("x", x.clone()),
            _ => ("sample", numbers(self.data.len())),
        };
        let mut both = Plot::new("Data and fit", label, "f");
        let mut residuals = Plot::new("Residuals", label, "data − fit");
        let spread = Spread::of(x.iter().copied());
        if spread.quantile(0.0) > 0.0 && spread.median() < CROWDED * spread.quantile(1.0) {
            both = both.log_x();
            residuals = residuals.log_x();
        }
        for (data, fit) in Part::all(&self.data).into_iter().zip(Part::all(&self.fit)) {
            let difference: Vec<f64> = data.values.iter().zip(&fit.values).map(|(data, fit)| data - fit).collect();
            both = both.points(&data.label("data"), over(&x, &data.values));
            both = both.line(&fit.label("fit"), over(&x, &fit.values));
            residuals = residuals.points(data.name, over(&x, &difference));
        }
        let advice = "With a good model these look like noise. A pattern is signal that the model has missed.";
        Ok([Figure::new(&both, "")?, Figure::new(&residuals, advice)?])
    }
}

fn picard_figure(Picard { singular_values, coefficients }: &Picard) -> Result<Figure> {
    let k = numbers(singular_values.len());
    let ratios: Vec<f64> = coefficients.iter().zip(singular_values).map(|(c, sigma)| c / sigma).collect();
    let plot = Plot::new("Spectrum and Picard plot", "k", "size")
        .log_y()
        .line("singular value", over(&k, singular_values))
        .points("data coefficient", over(&k, coefficients))
        .points("their ratio", over(&k, &ratios));
    let advice = "The data hold information while their coefficients fall faster than the singular values. \
                  Where they level off is the noise.";
    Figure::new(&plot, advice)
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The points (x, y) from left to right.
fn over(x: &[f64], y: &[f64]) -> Vec<(f64, f64)> {
    let mut points: Vec<_> = x.iter().copied().zip(y.iter().copied()).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points
}

/// 1, 2, …, `count`.
fn numbers(count: usize) -> Vec<f64> {
    (1..=count).map(|k| k as f64).collect()
}
