//! The axis of rotation: where it meets the detector, and how it leans across the rows.

use super::centre::{self, Centre, Known};
use super::mistakes::missing_wedge;
use super::sinograms::Sinograms;
use crate::diagnose::Warning;
use crate::error::{Result, ensure};
use crate::infer::odds::SIGNIFICANT;
use crate::instrument::Log;
use crate::options::Setting;
use crate::precision::MINOR;
use crate::problem::radon::geometry::Geometry;
use crate::statistics::{ANYWHERE, evenly};

/// The names of the centre and of the tilt as parameters.
pub(crate) const CENTRE: &str = "centre";
pub(crate) const TILT: &str = "tilt";

/// With more degrees than this missing, the views hardly tell a shift of the axis from one of the object.
const WIDE_WEDGE: f64 = 75.0;
/// The slices between the first and the last whose centres are found too, for the tilt.
const BETWEEN: usize = 3;
/// A slice with less than this share of the fullest one's content has too little in it to show its centre.
const FILLED: f64 = 0.25;

/// What the user has said: the ends of a range, which are equal for a value. The centre is in the file's bins.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sought {
    pub centre: Option<(f64, f64)>,
    pub tilt: Option<(f64, f64)>,
}

/// In merged bins. A standard deviation says that the figure was found from the data.
#[derive(Clone, Copy)]
pub(crate) struct Axis {
    /// That of the file's middle row.
    pub centre: f64,
    pub centre_sd: Option<f64>,
    /// The bins by which it moves from one row to the next.
    pub tilt: f64,
    pub tilt_sd: Option<f64>,
    middle: f64,
}

pub(super) struct Search<'s, 'a> {
    pub sinograms: &'s mut Sinograms<'a>,
    pub geometry: &'s Geometry,
    pub is_cut_off: bool,
    /// How much each slice has in it, and the one with the most.
    pub contents: &'s [f64],
    pub fullest: usize,
    pub is_interrupted: &'s mut dyn FnMut() -> bool,
}

impl Axis {
    pub fn centre_of(&self, slice: usize) -> f64 {
        self.centre + self.tilt * (slice as f64 - self.middle)
    }

    pub fn sd_of(&self, slice: usize) -> Option<f64> {
        let of_tilt = self.tilt_sd.map(|sd| sd * (slice as f64 - self.middle));
        self.centre_sd.or(of_tilt).map(|_| self.centre_sd.unwrap_or(0.0).hypot(of_tilt.unwrap_or(0.0)))
    }
}

impl Search<'_, '_> {
    /// A cone's rows are not scans of their own, so its axis `may_lean` not.
    pub fn run(mut self, sought: Sought, may_lean: bool, log: &mut Log) -> Result<Axis> {
        let window = self.sinograms.window().clone();
        let range = sought.centre.map(|(low, high)| (window.merged(low), window.merged(high)));
        let is_given = range.is_some_and(|(low, high)| low == high);
        let middle = window.middle_row();
        let mut axis = Axis {
            centre: range.map_or(self.geometry.centre, |(low, _)| low),
            centre_sd: None,
            tilt: 0.0,
            tilt_sd: None,
            middle,
        };
        if !is_given {
            (axis.centre, axis.centre_sd) = self.centre(range, log)?;
        }
        match sought.tilt {
            Some((tilt, high)) if tilt == high => {
                axis.tilt = tilt;
                axis.centre -= if is_given { 0.0 } else { tilt * (self.fullest as f64 - middle) };
            }
            None if axis.centre_sd.is_none() || !may_lean => {}
            limits => self.lean(&mut axis, is_given, limits, log)?,
        }
        let ends = [0, window.slices() - 1].map(|slice| axis.centre_of(slice));
        let is_on_it = axis.tilt == 0.0 || ends.iter().all(|end| (-0.5..=window.bins() as f64 - 0.5).contains(end));
        ensure(is_on_it, Setting::Param.with(TILT), "takes the axis off the detector")?;
        Ok(axis)
    }

    /// That of the fullest slice, and its standard deviation if the data tell.
    fn centre(&mut self, range: Option<(f64, f64)>, log: &mut Log) -> Result<(f64, Option<f64>)> {
        let last = self.geometry.bins as f64 - 0.5;
        let why = format_args!("lies off the detector's bins 0 to {}", self.sinograms.window().whole[1] - 1);
        ensure(range.is_none_or(|(low, high)| low < last && high > -0.5), Setting::Param.with(CENTRE), why)?;
        let range = range.map(|(low, high)| (low.max(-0.5), high.min(last)));
        let wedge = missing_wedge(&self.geometry.angles, 180.0);
        let found = self.of_slice(self.fullest, range)?;
        let bin = found.map_or(self.geometry.centre, |found| found.bin);
        let shown = self.sinograms.window().in_the_file(bin);
        if range.is_some_and(|(low, high)| bin <= low || bin >= high) {
            log.warn_that(
                Warning::ParameterAtLimit,
                format!("the centre has ended at {shown:.2}, a limit of its range: widen the range"),
            );
        } else if wedge.is_some() || found.is_none_or(|found| found.sd.is_infinite()) {
            let doubt = format!("these views tell the centre of rotation poorly, and {shown:.2} was used");
            log.warn_that(Warning::Geometry, format!("{doubt}: give {} if you know it", Setting::Centre));
        }
        let widest = ANYWHERE * range.map_or(self.geometry.bins as f64, |(low, high)| high - low);
        Ok((bin, found.map(|found| found.sd.min(widest))))
    }

    fn of_slice(&mut self, slice: usize, range: Option<(f64, f64)>) -> Result<Option<Centre>> {
        let is_narrow = missing_wedge(&self.geometry.angles, 180.0).is_some_and(|wedge| wedge > WIDE_WEDGE);
        centre::find(
            &self.sinograms.slice(slice, slice + 1)?.sound(),
            self.geometry,
            Known { is_cut_off: self.is_cut_off, is_narrow, range },
        )
    }

    /// Fits a line through the centres of some slices. It is kept if its slope is no chance, or was asked for.
    fn lean(&mut self, axis: &mut Axis, has_its_centre: bool, limits: Option<(f64, f64)>, log: &mut Log) -> Result<()> {
        let most = self.contents[self.fullest];
        let filled: Vec<usize> =
            (0..self.contents.len()).filter(|&slice| self.contents[slice] > FILLED * most).collect();
        let [first, ref between @ .., last] = filled[..] else { return Ok(()) };
        let reach = MINOR * self.geometry.bins as f64 + 1.0;
        let mut points = Vec::new();
        for slice in [vec![first], evenly(between, BETWEEN), vec![last]].concat() {
            if (self.is_interrupted)() {
                return Ok(());
            }
            let found = self.of_slice(slice, Some((axis.centre - reach, axis.centre + reach)))?;
            points.extend(found.filter(|found| found.sd.is_normal()).map(|found| (slice as f64 - axis.middle, found)));
        }
        let total: f64 = points.iter().map(|(_, centre)| centre.sd.powi(-2)).sum();
        let average = |of: &dyn Fn(f64, f64) -> f64| {
            points.iter().map(|(row, centre)| of(*row, centre.bin) / centre.sd.powi(2)).sum::<f64>() / total
        };
        let (row, bin) = (average(&|row, _| row), average(&|_, bin| bin));
        let variance = average(&|other, _| (other - row).powi(2));
        let tilt = average(&|other, centre| (other - row) * (centre - bin)) / variance;
        // Centres that scatter about the line are less certain than they claim.
        let scatter = total * average(&|other, centre| (centre - bin - tilt * (other - row)).powi(2));
        let unit = (scatter / (points.len().max(3) - 2) as f64).max(1.0).sqrt() / total.sqrt();
        let sd = unit / variance.sqrt();
        if points.len() < 2 || (limits.is_none() && tilt.abs() < SIGNIFICANT * sd) {
            return Ok(());
        }
        (axis.tilt, axis.tilt_sd) = (limits.map_or(tilt, |(low, high)| tilt.clamp(low, high)), Some(sd));
        if axis.tilt != tilt {
            log.warn_that(
                Warning::ParameterAtLimit,
                format!("the tilt has ended at {}, a limit of its range: widen the range", axis.tilt),
            );
        }
        if !has_its_centre {
            (axis.centre, axis.centre_sd) = (bin - axis.tilt * row, Some(unit.hypot(sd * row)));
        }
        Ok(())
    }
}
