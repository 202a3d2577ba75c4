//! What a penalised inversion adds to its answer.

use crate::engine::proximal::{Restored, Setting, Structure, Trial};
use crate::io::image::Levels;
use crate::regularize::NoiseKind;
use crate::words::{counted, digits};
use std::path::PathBuf;

/// The most runs of numbers that a list in the summary shows.
const LISTED: usize = 12;

#[derive(Clone, Debug)]
pub(crate) struct Restoration {
    /// One for each channel or frame.
    pub settings: Vec<Setting>,
    /// Those of the first.
    pub trials: Vec<Trial>,
    pub sigma: Option<f64>,
    pub noise: NoiseKind,
    /// For a scan or a blur.
    pub data_shape: Option<Vec<usize>>,
    pub centre: Option<f64>,
    /// The data's own, where a PNG can keep them.
    pub levels: Option<Levels>,
    /// Where a stack's slices went, if the answer holds only one of them.
    pub written: Option<PathBuf>,
    /// More lines for the summary.
    pub notes: Vec<(&'static str, String)>,
}

/// The arrays of a finished inversion. Data that were set aside are NaN.
pub(crate) struct Found {
    pub solution: Vec<f64>,
    pub shape: Option<Vec<usize>>,
    pub data: Vec<f64>,
    pub fit: Vec<f64>,
    /// Counted from 0, rising.
    pub set_aside: Vec<usize>,
    pub restoration: Restoration,
}

impl Restoration {
    pub(crate) fn of(restored: &Restored, noise: NoiseKind) -> Self {
        Self {
            settings: vec![restored.setting],
            trials: restored.trials.clone(),
            sigma: restored.sigma,
            noise,
            data_shape: None,
            centre: None,
            levels: None,
            written: None,
            notes: Vec::new(),
        }
    }

    /// What was assumed and found, for the summary.
    pub fn lines(&self) -> Vec<(&'static str, String)> {
        let mut lines = vec![("prior", self.prior_in_words())];
        if let Some(sigma) = self.sigma {
            let which = if self.noise == NoiseKind::Counts { " in the surest samples" } else { "" };
            lines.push((
                "noise",
                format!("{}; about {}{which}, the model's error included", self.noise, digits(sigma, 2)),
            ));
        }
        lines.extend(self.notes.iter().cloned());
        lines
    }

    fn prior_in_words(&self) -> String {
        let first = self.settings[0];
        let penalty = match first.structure {
            Structure::Edges => "total variation",
            Structure::Smooth => "squared gradient",
            Structure::Sparse => "L1",
        };
        let strengths: Vec<String> = self.settings.iter().take(LISTED).map(|each| digits(each.strength, 3)).collect();
        let mut words = format!("{} ({penalty}) of strength {}", first.structure.name(), strengths.join(", "));
        if self.settings.len() > LISTED {
            words += ", …";
        }
        if self.settings.iter().all(|each| each.bounds[0] == 0.0) {
            words += ", with q ≥ 0";
        }
        if !self.trials.is_empty() {
            words += &format!("; chosen from {} on held-out samples", counted(self.trials.len(), "trial"));
        }
        words
    }
}

/// Rising numbers as they are, in runs: "0, 5–9", and "…" for the rest of a long list.
pub(crate) fn runs(numbers: &[usize]) -> String {
    let mut runs = numbers.chunk_by(|a, b| a + 1 == *b).map(|run| match run {
        [first, .., last] => format!("{first}–{last}"),
        _ => run[0].to_string(),
    });
    let mut shown: Vec<String> = runs.by_ref().take(LISTED).collect();
    shown.extend(runs.next().map(|_| "…".into()));
    shown.join(", ")
}
