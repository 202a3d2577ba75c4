//! From a detector's readings to line integrals, one slice at a time.

use super::detector::{Detector, Window};
use super::drift::Drift;
use super::{Scan, low_counts};
use crate::error::{Result, ensure};
use crate::infer::odds::FEWEST_SAMPLES;
use crate::instrument::{Log, picked};
use crate::options::Setting;
use crate::statement::Neighbours;
use crate::statement::spikes::STEEPNESS;
use crate::statistics::{column, median};

/// A bin whose beam is under this share of the typical one is dead.
const FAINTEST_BEAM: f64 = 0.02;
/// So is one that is at or under the dark level in more than this share of the views. Noise alone is there in half.
const MOSTLY_DARK: f64 = 1.0 / 3.0;

/// Line integrals, with NaN for those that are set aside.
pub(crate) struct Slice {
    pub values: Vec<f64>,
    pub dead_bins: Vec<usize>,
    /// The samples in other bins that have no value: not finite, or dark among bright neighbours.
    pub lost: Vec<usize>,
    /// Those that stand out from their neighbours.
    pub spikes: Vec<usize>,
    pub(super) drift: Drift,
    /// The number of each sample in the file, and the derivative of its line integral by its value there.
    pub numbers: Vec<usize>,
    pub slopes: Vec<f64>,
}

pub(crate) struct Sinograms<'a> {
    detector: Detector<'a>,
    is_by_angles: bool,
    /// The samples of a slice that are in range: whole views.
    pub kept: Vec<usize>,
    /// What the readers have warned of, past what they said on opening the files.
    pub warnings: Vec<String>,
}

impl Slice {
    /// The values without their spikes and what the instrument plainly adds, for the geometry to be found from.
    pub fn sound(&self) -> Vec<f64> {
        let mut sound = self.drift.taken_from(&self.values);
        self.spikes.iter().for_each(|&k| sound[k] = f64::NAN);
        sound
    }
}

impl<'a> Sinograms<'a> {
    pub fn open(scan: &'a Scan, log: &mut Log) -> Result<Self> {
        Ok(Self {
            detector: Detector::open(scan, log)?,
            is_by_angles: scan.is_by_angles,
            kept: Vec::new(),
            warnings: Vec::new(),
        })
    }

    pub fn window(&self) -> &Window {
        &self.detector.window
    }

    /// All that are in the file.
    pub fn angles(&self) -> &[f64] {
        &self.detector.angles
    }

    pub fn is_stack(&self) -> bool {
        self.detector.is_stack
    }

    pub fn are_counts(&self) -> bool {
        self.detector.flats.is_some()
    }

    pub fn slice(&mut self, slice: usize) -> Result<Slice> {
        let (Detector { window, views, flats, darks, .. }, warnings) = (&mut self.detector, &mut self.warnings);
        let mut values = picked(&views.slice(slice, window, warnings)?, &self.kept);
        let bins = window.bins();
        let views = values.len() / bins;
        let mut slopes = vec![1.0; values.len()];
        let mut dead = stuck_bins(&values, bins);
        if let Some(flats) = flats {
            let flat = flats.mean(slice, window, warnings)?;
            let dark = darks.as_mut().map_or(Ok(vec![0.0; bins]), |darks| darks.mean(slice, window, warnings))?;
            slopes = attenuate(&mut values, &flat, &dark, &mut dead)?;
        }
        for (bin, dead) in dead.iter_mut().enumerate() {
            let missing = column(&values, bins, bin).filter(|value| !value.is_finite()).count();
            *dead |= missing as f64 > if flats.is_some() { MOSTLY_DARK } else { 1.0 } * views as f64;
            *dead |= missing == views;
        }
        let mut lost = Vec::new();
        for (sample, value) in values.iter_mut().enumerate() {
            if dead[sample % bins] {
                *value = f64::NAN;
            } else if !value.is_finite() {
                *value = f64::NAN;
                lost.push(sample);
            }
        }
        let spikes = Neighbours::new(&values, &[views, bins]).spikes(STEEPNESS);
        let mut others = values.clone();
        spikes.iter().for_each(|&k| others[k] = f64::NAN);
        let dead_bins = (0..bins).filter(|&bin| dead[bin]).collect();
        Ok(Slice {
            drift: Drift::of(&others, bins),
            values,
            numbers: self.numbers(slice),
            slopes,
            dead_bins,
            lost,
            spikes,
        })
    }

    fn numbers(&self, slice: usize) -> Vec<usize> {
        let (Window { rows, whole: [height, bins], .. }, views) = (self.window(), self.angles().len());
        let row = rows.start + slice;
        let number = |&k: &usize| {
            if self.is_by_angles { (k / bins * height + row) * bins + k % bins } else { row * views * bins + k }
        };
        self.kept.iter().map(number).collect()
    }
}

/// counts ← −ln((counts − dark)/(flat − dark)). Returns the derivative of each by its count.
fn attenuate(counts: &mut [f64], flat: &[f64], dark: &[f64], dead: &mut [bool]) -> Result<Vec<f64>> {
    let beam: Vec<f64> = flat.iter().zip(dark).map(|(flat, dark)| flat - dark).collect();
    let typical = median(beam.iter().copied());
    ensure(typical > 0.0, Setting::Flat, "is not above the dark level: are the two swapped?")?;
    for (dead, &beam) in dead.iter_mut().zip(&beam) {
        *dead |= beam.is_nan() || beam < FAINTEST_BEAM * typical;
    }
    let bins = beam.len();
    let light: Vec<f64> =
        (0..counts.len()).map(|k| if dead[k % bins] { f64::NAN } else { counts[k] - dark[k % bins] }).collect();
    let expected = low_counts::expected(&Neighbours::new(&light, &[light.len() / bins, bins]));
    for (k, count) in counts.iter_mut().enumerate() {
        *count = -(expected[k] / beam[k % bins]).ln() + (expected[k] - light[k]) / expected[k];
    }
    Ok(expected.iter().map(|expected| expected.recip()).collect())
}

/// The bins that hold one value in every view, between bins that change. Air at the ends may be constant too.
fn stuck_bins(values: &[f64], bins: usize) -> Vec<bool> {
    let is_constant = |bin: usize| column(values, bins, bin).all(|value| value == values[bin]);
    let mut stuck: Vec<bool> = (0..bins).map(is_constant).collect();
    let first = stuck.iter().position(|stuck| !stuck);
    let last = stuck.iter().rposition(|stuck| !stuck);
    match first.zip(last).filter(|_| values.len() >= FEWEST_SAMPLES * bins) {
        Some((first, last)) => {
            stuck[..first].fill(false);
            stuck[last..].fill(false);
        }
        None => stuck.fill(false),
    }
    stuck
}
