//! From a detector's readings to line integrals, one slice at a time.

use super::dead_bins::{FAINTEST_BEAM, stuck_bins, unlit_bins};
use super::detector::{Detector, Readings, Window};
use super::drift::Drift;
use super::{Scan, low_counts};
use crate::diagnose::Warning;
use crate::error::Result;
use crate::instrument::Log;
use crate::machine::dense::minus;
use crate::statement::Neighbours;
use crate::statement::spikes::STEEPNESS;
use crate::statistics::{column, median, quantile};
use std::rc::Rc;

/// A bin is dead if it is at or under the dark level in more than this share of the views. Noise alone is there in half.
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
    /// Whether its flat, if it has one, lies above its dark.
    pub has_beam: bool,
    /// The number of each sample in the file, and the derivative of its line integral by its value there.
    pub numbers: Vec<usize>,
    pub slopes: Vec<f64>,
}

pub(crate) struct Sinograms<'a> {
    detector: Detector<'a>,
    is_by_angles: bool,
    /// The fullest slice is asked for several times in a row.
    last: Option<(usize, Rc<Slice>)>,
    /// Those that are in range.
    pub kept_views: Vec<usize>,
    /// What the readers have warned of, past what they said on opening the files.
    warnings: Vec<String>,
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
            last: None,
            kept_views: Vec::new(),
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

    /// Those before the `end` will be asked for next.
    pub fn slice(&mut self, slice: usize, end: usize) -> Result<Rc<Slice>> {
        let last = self.last.take().filter(|last| last.0 == slice);
        let found = last.map_or_else(|| self.read(slice, end).map(Rc::new), |last| Ok(last.1))?;
        self.last = Some((slice, found.clone()));
        Ok(found)
    }

    /// Adds the readers' warnings that are not in the `log` yet.
    pub fn tell(&self, log: &mut Log) {
        for words in &self.warnings {
            if !log.texts().contains(words) {
                log.warn_that(Warning::Input, words);
            }
        }
    }

    /// Frees the memory of the last slice.
    pub fn forget(&mut self) {
        self.last = None;
    }

    fn read(&mut self, slice: usize, end: usize) -> Result<Slice> {
        let Readings { views, flat, dark } = self.detector.readings(slice..end, &mut self.warnings)?;
        let mut values = self.kept().map(|k| views[k]).collect::<Vec<_>>();
        let bins = self.window().bins();
        let views = values.len() / bins;
        let mut slopes = vec![1.0; values.len()];
        let mut dead = stuck_bins(&values, bins);
        if let Some(flat) = &flat {
            slopes = attenuate(&mut values, flat, &dark, &mut dead);
        }
        for (bin, dead) in dead.iter_mut().enumerate() {
            let missing = column(&values, bins, bin).filter(|value| !value.is_finite()).count();
            *dead |= missing as f64 > if flat.is_some() { MOSTLY_DARK } else { 1.0 } * views as f64;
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
        // A zinger adds light. What takes some away is as likely to be a thin wire.
        let neighbours = Neighbours::new(&values, &[views, bins]);
        let mut spikes = neighbours.spikes(STEEPNESS);
        spikes.retain(|&k| values[k] < median(neighbours.near(k, 1).map(|other| values[other])));
        let has_beam = flat.is_none_or(|flat| median(minus(&flat, &dark)) > 0.0);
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
            has_beam,
            spikes,
        })
    }

    fn numbers(&self, slice: usize) -> Vec<usize> {
        let (Window { rows, whole: [height, bins], .. }, views) = (self.window(), self.angles().len());
        let row = rows.start + slice;
        let number = |k: usize| {
            if self.is_by_angles { (k / bins * height + row) * bins + k % bins } else { row * views * bins + k }
        };
        self.kept().map(number).collect()
    }

    /// The samples of a slice that lie in the kept views.
    fn kept(&self) -> impl Iterator<Item = usize> {
        let bins = self.window().bins();
        self.kept_views.iter().flat_map(move |view| view * bins..(view + 1) * bins)
    }
}

/// counts ← −ln((counts − dark)/(flat − dark)). Returns the derivative of each by its count.
fn attenuate(counts: &mut [f64], flat: &[f64], dark: &[f64], dead: &mut [bool]) -> Vec<f64> {
    let (beam, bins) = (minus(flat, dark), flat.len());
    dead.iter_mut().zip(unlit_bins(&beam)).for_each(|(dead, is_unlit)| *dead |= is_unlit);
    let mut light: Vec<f64> =
        (0..counts.len()).map(|k| if dead[k % bins] { f64::NAN } else { counts[k] - dark[k % bins] }).collect();
    // A view that is dark all over was taken with the shutter closed.
    let brightest = |view: &[f64]| quantile(view.iter().copied(), 1.0);
    let usual = median(light.chunks(bins).map(brightest));
    light.chunks_mut(bins).filter(|view| brightest(view) < FAINTEST_BEAM * usual).for_each(|view| view.fill(f64::NAN));
    let expected = low_counts::expected(&Neighbours::new(&light, &[light.len() / bins, bins]));
    for (k, count) in counts.iter_mut().enumerate() {
        *count = -(expected[k] / beam[k % bins]).ln() + (expected[k] - light[k]) / expected[k];
    }
    expected.iter().map(|expected| expected.recip()).collect()
}
