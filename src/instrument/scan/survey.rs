//! What one pass over all slices shows.

use super::shadow::Shadow;
use super::sinograms::{Sinograms, Slice};
use crate::diagnose::Warning;
use crate::error::{Result, ensure};
use crate::instrument::{Log, listed, runs};
use crate::options::Setting;
use crate::precision::MINOR;
use crate::statement::Neighbours;
use crate::statistics::spread;
use crate::words::counted;
use std::collections::BTreeSet;

pub(super) struct Survey {
    pub shadow: Shadow,
    /// How much each slice has in it, and the one with the most, on which all choices are made.
    pub contents: Vec<f64>,
    pub fullest: usize,
    dead_bins: BTreeSet<usize>,
    dead_slices: Vec<usize>,
    lost: usize,
}

impl Survey {
    pub fn of(sinograms: &mut Sinograms) -> Result<Self> {
        let (contents, dead_bins, dead_slices) = Default::default();
        let mut survey = Self {
            shadow: Shadow::new(sinograms.window().bins()),
            contents,
            fullest: 0,
            dead_bins,
            dead_slices,
            lost: 0,
        };
        let mut has_beam = false;
        for k in 0..sinograms.window().slices() {
            let slice = sinograms.slice(k)?;
            has_beam |= slice.has_beam;
            let sound = slice.sound();
            if sound.iter().all(|value| value.is_nan()) {
                survey.contents.push(0.0);
                survey.dead_slices.push(k);
                continue;
            }
            survey.shadow.add(&sound);
            survey.lost += slice.lost.len();
            survey.dead_bins.extend(slice.dead_bins);
            survey.contents.push(content(&sound, sinograms.window().bins()));
            if survey.contents[k] > survey.contents[survey.fullest] {
                survey.fullest = k;
            }
        }
        ensure(has_beam, Setting::Flat, "is not above the dark level: are the two swapped?")?;
        Ok(survey)
    }

    pub fn tell(&self, fullest: &Slice, are_counts: bool, log: &mut Log) {
        if !self.dead_slices.is_empty() {
            log.warn_that(Warning::SetAside, format!("slices {} (from 0) have no data", runs(&self.dead_slices)));
        }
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

/// A sinogram's spread, which counts for less if its noise is more than a minor share of that, as in a slit's shadow.
fn content(sinogram: &[f64], bins: usize) -> f64 {
    let (spread, noise) = (spread(sinogram), Neighbours::new(sinogram, &[sinogram.len() / bins, bins]).noise());
    (spread * (2.0 * MINOR * spread / noise).min(1.0)).max(0.0)
}
