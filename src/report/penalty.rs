//! What the summary and the report say of a penalty's choice.

use super::Answer;
use super::page::Figure;
use crate::error::Result;
use crate::infer::{Trial, Tuned};
use crate::plot::Plot;
use crate::statement::Floor;
use crate::words::{counted, digits, listing};

impl Answer {
    pub(super) fn penalty_in_words(&self, tuned: &Tuned) -> String {
        let later = self.image.iter().flat_map(|image| &image.later);
        let all = || std::iter::once(&tuned.chosen).chain(later.clone());
        let strengths = listing(all().map(|tuning| digits(tuning.strength, 3)));
        let mut words = format!("{} of strength {strengths}", tuned.names[tuned.chosen.penalty]);
        if let Some(level) = tuned.background.filter(|_| tuned.chosen.floor == Floor::Background) {
            words += &format!(", on a background of {}", digits(level, 4));
        } else if tuned.is_nonnegative || all().all(|tuning| tuning.floor != Floor::None) {
            words += ", with q ≥ 0";
        }
        if !tuned.trials.is_empty() {
            words += &format!("; chosen from {} on held-out samples", counted(tuned.trials.len(), "trial"));
        }
        words
    }

    /// How each penalty and strength predicted the held-out samples.
    pub(super) fn trials_plot(&self) -> Result<Option<Figure>> {
        let Some(tuned) = self.estimate.account.tuned.as_ref().filter(|tuned| !tuned.trials.is_empty()) else {
            return Ok(None);
        };
        let label = |trial: &Trial| {
            let name = tuned.names[trial.tuning.penalty].split(" (").next().unwrap_or_default();
            let floor = match trial.tuning.floor {
                Floor::None => "",
                Floor::Zero => ", q ≥ 0",
                Floor::Background => ", on a background",
            };
            format!("{name}{floor}")
        };
        let mut plot = Plot::new("Choice of the prior", "strength", "rms error on held-out samples").log_x();
        let mut drawn = Vec::new();
        for name in tuned.trials.iter().map(label) {
            if drawn.contains(&name) {
                continue;
            }
            let trials = tuned.trials.iter().filter(|trial| label(trial) == name);
            let mut points: Vec<(f64, f64)> = trials.map(|trial| (trial.tuning.strength, trial.misfit)).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            plot = if points.len() > 1 { plot.line(&name, points) } else { plot.points(&name, points) };
            drawn.push(name);
        }
        let misfits = tuned.trials.iter().map(|trial| trial.misfit);
        let ends = [misfits.clone().fold(f64::MAX, f64::min), misfits.fold(0.0, f64::max)];
        plot = plot.line("chosen", ends.map(|misfit| (tuned.chosen.strength, misfit)));
        Figure::new(&plot, "Of the strengths that predict about equally well, the greatest is chosen.").map(Some)
    }
}
