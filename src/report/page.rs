//! One HTML page that needs nothing else.

use crate::error::Result;
use crate::plot::Plot;
use crate::study::Field;

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>illposed report</title>
<style>
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: #fff; max-width: 1480px; margin: 1.5em auto; padding: 0 1em }
th { text-align: left; padding-right: 1.5em; vertical-align: top; white-space: nowrap } td { overflow-wrap: anywhere }
.warning { background: #fff3cd; border-left: 4px solid #e69f00; padding: .4em .8em }
h2 { border-bottom: 1px solid #ccc; margin: 1.4em 0 .5em }
.figures { display: grid; grid-template-columns: repeat(auto-fill, minmax(min(560px, 100%), 1fr)); gap: 1.5em; margin-top: 1em }
figure { margin: 0 } svg { width: 100%; height: auto } figcaption { color: #555; padding: 0 2em }
</style></head><body><h1>illposed report</h1>
"#;

/// A picture has at most so many cells along an axis. More would not show, and would swell the page.
pub(super) const CELLS: usize = 720;

pub(crate) struct Figure {
    pub svg: String,
    pub caption: &'static str,
}

impl Figure {
    pub fn new(plot: &Plot, caption: &'static str) -> Result<Self> {
        Ok(Self { svg: plot.svg()?, caption })
    }

    /// Values on a grid as a heat map, with the first axis across. A long axis shows only every so manyth node.
    pub fn map(title: &str, names: &[&str], axes: &[Vec<f64>], values: &[f64]) -> Result<Self> {
        let mut nodes = vec![0];
        let mut shown = Vec::new();
        for axis in axes {
            let kept: Vec<usize> = (0..axis.len()).step_by(axis.len().div_ceil(CELLS)).collect();
            nodes = nodes.iter().flat_map(|node| kept.iter().map(move |k| node * axis.len() + k)).collect();
            shown.push(kept.iter().map(|&k| axis[k]).collect());
        }
        let field = Field::new(shown, vec![1.0; nodes.len()], nodes.iter().map(|&node| values[node]).collect())?;
        Ok(Self { svg: field.labelled_svg(&field, title, names)?, caption: "" })
    }
}

pub(super) struct Section {
    pub title: &'static str,
    /// Each topic, with what there is to say of it.
    pub lines: Vec<(String, String)>,
    pub figures: Vec<Figure>,
}

/// An empty section is left out.
pub(super) fn page(warnings: &[String], sections: impl IntoIterator<Item = Section>) -> String {
    let mut page = String::from(HEAD);
    for warning in warnings {
        page += &format!("<p class=\"warning\">Warning: {}</p>\n", escaped(warning));
    }
    if warnings.is_empty() {
        page += "<p>This run has no warnings.</p>\n";
    }
    for Section { title, lines, figures } in sections {
        if lines.is_empty() && figures.is_empty() {
            continue;
        }
        page += &format!("<h2>{title}</h2>\n<table>\n");
        for (topic, words) in lines {
            page += &format!("<tr><th>{}</th><td>{}</td></tr>\n", escaped(&topic), escaped(&words));
        }
        page += "</table>\n<div class=\"figures\">\n";
        for Figure { svg, caption } in figures {
            // Inline SVG needs no namespace, so the page names no address at all.
            let svg = svg.replace(r#" xmlns="http://www.w3.org/2000/svg""#, "");
            page += &format!("<figure>{svg}<figcaption>{caption}</figcaption></figure>\n");
        }
        page += "</div>\n";
    }
    page + "</body></html>\n"
}

/// What a plot calls the real or the imaginary `part` of something.
pub(super) fn label(of: &str, part: &str) -> String {
    if part.is_empty() { of.into() } else { format!("{of} ({part})") }
}

fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// The points (x, y) from left to right.
pub(crate) fn over(x: &[f64], y: &[f64]) -> Vec<(f64, f64)> {
    let mut points: Vec<_> = x.iter().copied().zip(y.iter().copied()).collect();
    points.sort_by(|a, b| a.0.total_cmp(&b.0));
    points
}
