//! The report's account of what the other priors would have given.

use super::Answer;
use super::page::{Figure, over};
use crate::error::Result;
use crate::infer::{Alternative, together};
use crate::instrument::stacked;
use crate::io::Values;
use crate::machine::dense::minus;
use crate::statistics::norm;

const CAPTION: &str = "Each curve is the answer under one kind of prior alone. A feature that all of them show is likely to be \
                       real. Where they differ, the answer rests on its prior, so read the band there.";

impl Answer {
    /// Each with its name, the most probable first. One alone is no comparison.
    fn alternatives(&self) -> Vec<(String, &Alternative)> {
        let mut all: Vec<&Alternative> = self.estimate.account.alternatives.iter().collect();
        all.retain(|other| other.score.is_finite());
        all.sort_by(|a, b| a.score.total_cmp(&b.score));
        if all.len() < 2 {
            return Vec::new();
        }
        (1..).map(|number| format!("prior {number}")).zip(all).collect()
    }

    pub(super) fn lines_of_alternatives(&self) -> Vec<(String, String)> {
        let all = self.alternatives();
        let whole = together(all.iter().map(|(_, other)| other.score));
        let q = stacked(self.solution().clone());
        let line = |(name, other): &(String, &Alternative)| {
            let chance = (0.5 * (whole - other.score)).exp();
            let chance = if chance > 0.99 { "over 99%".into() } else { in_percent(chance) };
            let mut words = format!("q is {}. Among these its probability is {chance}", other.expects);
            let distance = norm(&minus(&other.solution, &q)) / norm(&q);
            if distance.is_finite() {
                words += &format!(", and it differs from the answer by {}", in_percent(distance));
            }
            (name.clone(), words + ".")
        };
        all.iter().map(line).collect()
    }

    pub(super) fn figures_of_alternatives(&self) -> Result<Vec<Figure>> {
        let all = self.alternatives();
        if all.is_empty() || matches!(self.solution(), Values::Complex(_)) {
            return Ok(Vec::new());
        }
        if let Some((names, axes)) = self.map_axes() {
            let map = |(name, other): &(String, &Alternative)| {
                Figure::map(&format!("Solution under {name}"), names, &axes, &other.solution)
            };
            return all.iter().map(map).collect();
        }
        let (mut plot, places) = self.solution_axes("Solution under each prior");
        // The most probable is drawn last, on top.
        for (name, other) in all.iter().rev() {
            plot = plot.line(name, over(&places, &other.solution));
        }
        Ok(vec![Figure::new(&plot, CAPTION)?])
    }
}

fn in_percent(share: f64) -> String {
    if share < 0.01 { "under 1%".into() } else { format!("{:.0}%", 100.0 * share) }
}
