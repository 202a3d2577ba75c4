//! One HTML page that needs nothing else.

use crate::job::Finished;
use crate::problem::{Context, Number, Origin};
use crate::summary::Summary;
use illposed::Result;
use illposed::study::{Field, Plot};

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

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The real parts, and the imaginary ones if there are any. A kernel's complex samples are two halves of a real vector.
fn parts<T: Number>(values: &[T], samples: usize) -> Vec<(&'static str, Vec<f64>)> {
    let re: Vec<f64> = values[..samples].iter().map(|value| value.re()).collect();
    let im: Vec<f64> = if T::COMPLEX {
        values.iter().map(|value| value.im()).collect()
    } else {
        values[samples..].iter().map(|value| value.re()).collect()
    };
    if im.is_empty() { vec![("", re)] } else { vec![(" (re)", re), (" (im)", im)] }
}

fn over(x: &[f64], y: &[f64]) -> Vec<(f64, f64)> {
    let mut points: Vec<_> = x.iter().copied().zip(y.iter().copied()).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points
}

fn counted(from: usize, count: usize) -> Vec<f64> {
    (from..from + count).map(|k| k as f64).collect()
}

fn solution<T: Number>(q: &[T], origin: &Origin, field: Option<&Field>) -> Result<Vec<String>> {
    let plot = match (origin, field) {
        (Origin::Model(model), Some(field)) => {
            let truth = model.field(model.solution())?;
            if field.axes.len() > 1 {
                return Ok(vec![field.svg_beside(&truth, "Solution")?, truth.svg_beside(field, "True solution")?]);
            }
            Plot::new("Solution", "x", "q")
                .line("found", over(&field.axes[0], &field.values))
                .line("true", over(&truth.axes[0], &truth.values))
        }
        (Origin::Kernel { grid, .. }, Some(field)) => {
            let plot = Plot::new("Solution", "s", "q").line("", over(&field.axes[0], &field.values));
            if grid.log { plot.log_x() } else { plot }
        }
        _ => parts(q, q.len()).iter().fold(Plot::new("Solution", "entry", "q"), |plot, (part, q)| {
            plot.line(&format!("q{part}"), over(&counted(1, q.len()), q))
        }),
    };
    Ok(vec![plot.svg()?])
}

/// The data with the fit, and their difference.
fn misfit<T: Number>(run: &Finished<T>, origin: &Origin) -> [Plot; 2] {
    let (label, x) =
        if let Origin::Kernel { x, .. } = origin { ("x", x.clone()) } else { ("sample", counted(1, run.data.len())) };
    let spread = illposed::study::Spread::of(x.iter().copied());
    let logarithmic = spread.quantile(0.0) > 0.0 && spread.median() < 0.1 * spread.quantile(1.0);
    let plots = [Plot::new("Data and fit", label, "f"), Plot::new("Residuals", label, "data − fit")]
        .map(|plot| if logarithmic { plot.log_x() } else { plot });
    parts(&run.data, x.len()).into_iter().zip(parts(&run.fit, x.len())).fold(
        plots,
        |[both, residuals], ((part, data), (_, fit))| {
            let difference: Vec<f64> = data.iter().zip(&fit).map(|(data, fit)| data - fit).collect();
            let both = both.points(&format!("data{part}"), over(&x, &data)).line(&format!("fit{part}"), over(&x, &fit));
            [both, residuals.points(part.trim_matches([' ', '(', ')']), over(&x, &difference))]
        },
    )
}

pub fn page<T: Number>(
    run: &Finished<T>,
    context: &Context,
    summary: &Summary,
    field: Option<&Field>,
) -> Result<String> {
    let mut figures: Vec<(String, &str)> =
        solution(&run.answer.outcome.solution, &context.origin, field)?.into_iter().map(|svg| (svg, "")).collect();
    let [both, residuals] = misfit(run, &context.origin);
    let convergence = Plot::new("Convergence", "step", "residual norm")
        .log_y()
        .line("", over(&counted(0, run.residuals.len()), &run.residuals));
    figures.extend([
        (both.svg()?, ""),
        (residuals.svg()?, "With a good model these look like noise. A pattern is signal that the model has missed."),
        (convergence.svg()?, "The residual as the method saw it. It need not fall at every step."),
    ]);
    if let Some((eigenvalues, picard)) = &run.spectrum {
        let singular: Vec<f64> = eigenvalues.iter().map(|value| value.sqrt()).collect();
        let (k, ratios) =
            (counted(1, singular.len()), picard.iter().zip(&singular).map(|(c, sigma)| c / sigma).collect::<Vec<_>>());
        let plot =
            Plot::new("Spectrum and Picard plot", "k", "size").log_y().line("singular value", over(&k, &singular));
        let plot = plot.points("data coefficient", over(&k, picard)).points("their ratio", over(&k, &ratios));
        figures.push((plot.svg()?, "The data hold information while their coefficients fall faster than the singular values. Where they level off is the noise."));
    }

    let mut page = String::from(HEAD);
    page.extend(
        summary.warnings.iter().map(|warning| format!("<p class=\"warning\">Warning: {}</p>\n", escaped(warning))),
    );
    page += "<table>\n";
    page.extend(
        summary.lines.iter().map(|(name, value)| format!("<tr><th>{name}</th><td>{}</td></tr>\n", escaped(value))),
    );
    page += "</table>\n<main>\n";
    // Inline SVG needs no namespace, so the page names no address at all.
    let inline = |svg: &str| svg.replace(r#" xmlns="http://www.w3.org/2000/svg""#, "");
    page.extend(
        figures
            .iter()
            .map(|(svg, caption)| format!("<figure>{}<figcaption>{caption}</figcaption></figure>\n", inline(svg))),
    );
    Ok(page + "</main></body></html>\n")
}
