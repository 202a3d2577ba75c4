//! What one pass over all slices shows.

use super::shadow::Shadow;
use super::sinograms::{Sinograms, Slice};
use crate::diagnose::Warning;
use crate::error::Result;
use crate::instrument::{Log, listed, runs};
use crate::statistics::spread;
use crate::words::counted;
use std::collections::BTreeSet;

pub(super) struct Survey {
    pub shadow: Shadow,
    /// How much each slice has in it, and the one with the most, on which all choices are made.
    pub contents: Vec<f64>,
    pub fullest: usize,
    dead_bins: BTreeSet<usize>,
    lost: usize,
}

impl Survey {
    pub fn of(sinograms: &mut Sinograms) -> Result<Self> {
        let (contents, dead_bins) = Default::default();
        let mut survey =
            Self { shadow: Shadow::new(sinograms.window().bins()), contents, fullest: 0, dead_bins, lost: 0 };
        for k in 0..sinograms.window().slices() {
            let slice = sinograms.slice(k)?;
            let sound = slice.sound();
            survey.shadow.add(&sound);
            survey.lost += slice.lost.len();
            survey.dead_bins.extend(slice.dead_bins);
            survey.contents.push(spread(&sound).max(0.0));
            if survey.contents[k] > survey.contents[survey.fullest] {
                survey.fullest = k;
            }
        }
        Ok(survey)
    }

    pub fn tell(&self, fullest: &Slice, are_counts: bool, log: &mut Log) {
        if !self.dead_bins.is_empty() {
            let bins: Vec<usize> = self.dead_bins.iter().copied().collect();
            let words = format!("set aside {}: {} (from 0)", counted(bins.len(), "dead bin"), runs(&bins));
            log.warn_that(Warning::SetAside, words);
        }
        if self.lost > 0 {
            let cause = if are_counts { "at or under the dark level" } else { "with no finite value" };
            let mut warning = format!("set aside {} {cause}", counted(self.lost, "sample"));
            if fullest.lost.len() == self.lost {
                warning += &format!(": {} (from 1, row by row)", listed(&fullest.lost));
            }
            log.warn_that(Warning::SetAside, warning);
        }
    }
}
