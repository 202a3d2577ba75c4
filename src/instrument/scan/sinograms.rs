//! From a scan's files to line integrals, one slice at a time.

use super::{Scan, mistakes};
use crate::error::{Error, Result, ensure};
use crate::infer::odds::FEWEST_SAMPLES;
use crate::instrument::source::{ImageSource, is_line};
use crate::instrument::{Log, picked};
use crate::io::image::{Pages, shape_in_words};
use crate::options::Setting;
use crate::statistics::{column, mean, median};

/// A bin whose beam is under this share of the typical one is dead.
const FAINTEST_BEAM: f64 = 0.02;
/// So is one that is at or under the dark level in more than this share of the views. Noise alone is there in half.
const MOSTLY_DARK: f64 = 1.0 / 3.0;

/// Line integrals, with NaN for those that are set aside.
pub(crate) struct Slice {
    pub values: Vec<f64>,
    pub dead_bins: Vec<usize>,
    /// The samples in other bins that have no value: not finite, or at or under the dark level.
    pub lost: Vec<usize>,
    /// The number of each sample in the file, and the derivative of its line integral by its value there.
    pub numbers: Vec<usize>,
    pub slopes: Vec<f64>,
}

pub(crate) struct Sinograms<'a> {
    pages: Pages<'a>,
    pub slices: usize,
    pub is_stack: bool,
    pub views: usize,
    /// The samples of a slice that are in range: whole views.
    pub kept: Vec<usize>,
    pub bins: usize,
    flat: Option<Frames<'a>>,
    dark: Option<Frames<'a>>,
    /// What the readers have warned of, past what they said on opening the files.
    pub warnings: Vec<String>,
}

/// Flat or dark frames.
enum Frames<'a> {
    /// The mean of each bin.
    Shared(Vec<f64>),
    /// A page for each slice, of one frame or several.
    EachSlice(Pages<'a>),
}

impl<'a> Sinograms<'a> {
    pub fn open(scan: &'a Scan, angles: usize, log: &mut Log) -> Result<Self> {
        let pages = scan.sinogram.pages("sinogram", log)?;
        let [slices, views, bins] = mistakes::sinogram_shape(pages.shape(), angles)?;
        let is_stack = pages.shape().len() == 3;
        let (kept, flat, dark, warnings) = Default::default();
        let mut sinograms = Self { pages, slices, is_stack, views, kept, bins, flat, dark, warnings };
        sinograms.flat = scan.flat.as_ref().map(|flat| sinograms.frames("flat", flat, log)).transpose()?;
        sinograms.dark = scan.dark.as_ref().map(|dark| sinograms.frames("dark", dark, log)).transpose()?;
        Ok(sinograms)
    }

    fn frames(&mut self, role: &'static str, source: &'a ImageSource, log: &mut Log) -> Result<Frames<'a>> {
        let mut pages = source.pages(role, log)?;
        let shape = pages.shape().to_vec();
        let entries: usize = shape.iter().product();
        let has_bins = shape.last() == Some(&self.bins);
        if self.is_stack && has_bins && (2..=3).contains(&shape.len()) && shape[0] == self.slices {
            return Ok(Frames::EachSlice(pages));
        }
        if entries == 1 {
            return Ok(Frames::Shared(pages.all(&mut self.warnings)?.repeat(self.bins)));
        }
        let is_one_row = has_bins && is_line(&shape[..shape.len() - 1]);
        if is_one_row || (is_line(&shape) && entries == self.bins) {
            return Ok(Frames::Shared(averaged(&pages.all(&mut self.warnings)?, self.bins)));
        }
        let wanted = match self.is_stack {
            true => format!("{} × frames × {}", self.slices, self.bins),
            false => format!("frames × {}", self.bins),
        };
        let why = format_args!("is {}, and the sinogram needs {wanted}", shape_in_words(&shape));
        Err(Error::invalid(if role == "flat" { Setting::Flat } else { Setting::Dark }, why))
    }

    pub fn are_counts(&self) -> bool {
        self.flat.is_some()
    }

    pub fn slice(&mut self, slice: usize) -> Result<Slice> {
        let warnings = &mut self.warnings;
        let page = if self.is_stack { self.pages.page(slice, warnings)? } else { self.pages.all(warnings)? };
        let mut values = picked(&page, &self.kept);
        let views = values.len() / self.bins;
        let mut slopes = vec![1.0; values.len()];
        let mut dead = stuck_bins(&values, self.bins);
        if let Some(flat) = &mut self.flat {
            let flat = flat.of(slice, self.bins, warnings)?;
            let dark = match &mut self.dark {
                Some(dark) => dark.of(slice, self.bins, warnings)?,
                None => vec![0.0; self.bins],
            };
            slopes = values.iter().zip(dark.iter().cycle()).map(|(count, dark)| (count - dark).recip()).collect();
            attenuate(&mut values, &flat, &dark, &mut dead)?;
        }
        for (bin, dead) in dead.iter_mut().enumerate() {
            let missing = column(&values, self.bins, bin).filter(|value| !value.is_finite()).count();
            *dead |= missing as f64 > if self.flat.is_some() { MOSTLY_DARK } else { 1.0 } * views as f64;
            *dead |= missing == views;
        }
        let mut lost = Vec::new();
        for (sample, value) in values.iter_mut().enumerate() {
            if dead[sample % self.bins] {
                *value = f64::NAN;
            } else if !value.is_finite() {
                *value = f64::NAN;
                lost.push(sample);
            }
        }
        let numbers = self.kept.iter().map(|k| slice * page.len() + k).collect();
        Ok(Slice { values, numbers, slopes, dead_bins: (0..self.bins).filter(|&bin| dead[bin]).collect(), lost })
    }
}

impl Frames<'_> {
    fn of(&mut self, slice: usize, bins: usize, warnings: &mut Vec<String>) -> Result<Vec<f64>> {
        match self {
            Self::Shared(means) => Ok(means.clone()),
            Self::EachSlice(pages) => Ok(averaged(&pages.page(slice, warnings)?, bins)),
        }
    }
}

fn averaged(frames: &[f64], bins: usize) -> Vec<f64> {
    (0..bins).map(|bin| mean(column(frames, bins, bin))).collect()
}

/// counts ← −ln((counts − dark)/(flat − dark)), which is not finite at or under the dark level.
fn attenuate(counts: &mut [f64], flat: &[f64], dark: &[f64], dead: &mut [bool]) -> Result<()> {
    let beam: Vec<f64> = flat.iter().zip(dark).map(|(flat, dark)| flat - dark).collect();
    let typical = median(beam.iter().copied());
    ensure(typical > 0.0, Setting::Flat, "is not above the dark level: are the two swapped?")?;
    for (dead, &beam) in dead.iter_mut().zip(&beam) {
        *dead |= beam.is_nan() || beam < FAINTEST_BEAM * typical;
    }
    for view in counts.chunks_mut(beam.len()) {
        for (bin, count) in view.iter_mut().enumerate() {
            *count = -((*count - dark[bin]) / beam[bin]).ln();
        }
    }
    Ok(())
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
