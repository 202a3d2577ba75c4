//! What one pass over all slices shows.

use super::shadow::Shadow;
use super::sinograms::{Sinograms, Slice};
use super::turns::Turns;
use crate::diagnose::Warning;
use crate::error::{Result, ensure};
use crate::instrument::{Log, listed, runs};
use crate::options::Setting;
use crate::precision::MINOR;
use crate::space::host::Host;
use crate::statement::Neighbours;
use crate::statistics::{mean, spread};
use crate::words::counted;

pub(super) struct Survey {
    pub shadow: Shadow,
    /// How much each slice has in it, and the one with the most, on which all choices are made.
    pub contents: Vec<f64>,
    pub fullest: usize,
    /// The noise of each slice, as a share of its line integrals.
    pub noises: Vec<f64>,
    are_bins_dead: Vec<bool>,
    are_slices_dead: Vec<bool>,
    lost: usize,
    has_beam: bool,
}

impl Survey {
    /// All ranks must call it. Each reads the slices of its own turns. After an interrupt only the first of those is needed.
    pub fn of(
        sinograms: &mut Sinograms,
        turns: Turns,
        host: &Host,
        is_interrupted: &mut dyn FnMut() -> bool,
    ) -> Result<Self> {
        let (slices, bins) = (sinograms.window().slices(), sinograms.window().bins());
        let mut survey = Self {
            shadow: Shadow::new(bins),
            contents: vec![0.0; slices],
            fullest: 0,
            noises: vec![0.0; slices],
            are_bins_dead: vec![false; bins],
            are_slices_dead: vec![false; slices],
            lost: 0,
            has_beam: false,
        };
        let mine = (0..slices).filter(|&k| turns.is_mine(k));
        let mut wanted = mine.enumerate().take_while(|&(read, _)| read == 0 || !is_interrupted());
        host.agree(wanted.try_for_each(|(_, k)| sinograms.slice(k, turns.end(k)).map(|slice| survey.add(k, &slice))))?;

        survey.shadow.unite(host);
        [&mut survey.contents, &mut survey.noises].into_iter().for_each(|values| host.take_the_greatest(values));
        [&mut survey.are_bins_dead, &mut survey.are_slices_dead].into_iter().for_each(|flags| host.unite(flags));
        survey.lost = host.concatenate(&[survey.lost as f64]).iter().sum::<f64>() as usize;
        survey.fullest =
            (0..slices).fold(0, |fullest, k| if survey.contents[k] > survey.contents[fullest] { k } else { fullest });
        let why = "is not above the dark level: is it all zeros, or are the two swapped?";
        ensure(host.any(survey.has_beam), Setting::Flat, why)?;
        Ok(survey)
    }

    fn add(&mut self, k: usize, slice: &Slice) {
        let (sound, bins) = (slice.sound(), self.are_bins_dead.len());
        self.has_beam |= slice.has_beam;
        self.are_slices_dead[k] = sound.iter().all(|value| value.is_nan());
        if !self.are_slices_dead[k] {
            let noise = Neighbours::new(&sound, &[sound.len() / bins, bins]).noise();
            self.shadow.add(&sound, noise);
            self.lost += slice.lost.len();
            slice.dead_bins.iter().for_each(|&bin| self.are_bins_dead[bin] = true);
            self.contents[k] = content(&sound, noise);
            self.noises[k] = mean(sound.iter().map(|f| (f / noise).powi(2))).sqrt().recip().max(0.0);
        }
    }

    pub fn tell(&self, fullest: &Slice, are_counts: bool, log: &mut Log) {
        let numbers = |flags: &[bool]| (0..flags.len()).filter(|&k| flags[k]).collect::<Vec<_>>();
        let (slices, bins) = (numbers(&self.are_slices_dead), numbers(&self.are_bins_dead));
        if !slices.is_empty() {
            log.warn_that(Warning::SetAside, format!("slices {} (from 0) have no data", runs(&slices)));
        }
        if !bins.is_empty() {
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
fn content(sinogram: &[f64], noise: f64) -> f64 {
    let spread = spread(sinogram);
    (spread * (2.0 * MINOR * spread / noise).min(1.0)).max(0.0)
}
