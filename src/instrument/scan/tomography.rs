//! A scan as a problem for each slice, with the geometry that all share.

use super::centre::{Centre, Known};
use super::shadow::Shadow;
use super::sinograms::{Sinograms, Slice};
use super::{Scan, centre, mistakes};
use crate::diagnose::Warning;
use crate::error::{Result, ensure, same_size};
use crate::instrument::image::Canvas;
use crate::instrument::{Data, DataSet, Log, Rows, Samples, Selection, listed, runs};
use crate::noise::Sigma;
use crate::options::Setting;
use crate::problem::Radon;
use crate::problem::radon::geometry::Geometry;
use crate::statement::{Assumptions, CandidateNoise, Layout, NoiseKind, NoiseModel};
use crate::statistics::{ANYWHERE, spread};
use crate::words::{counted, digits};
use std::collections::BTreeSet;

/// Neighbouring bins share noise and the pixels' error, so they are held out in runs of up to this many.
const RUN: usize = 16;
/// The variance of a line integral f from counts is eᶠ times that in air. The model's error adds this much, which does
/// not fall with the counts: without it the air would outweigh the object.
const MODEL_VARIANCE: f64 = 4.0;
/// With more degrees than this missing, the views hardly tell a shift of the axis from one of the object.
const WIDE_WEDGE: f64 = 75.0;

/// What one pass over all slices shows.
struct Survey {
    shadow: Shadow,
    /// The slice with the most in it, on which all choices are made.
    fullest: usize,
    dead_bins: BTreeSet<usize>,
    lost: usize,
}

/// The geometry that all slices share.
pub(crate) struct Slicer {
    pub radon: Radon,
    geometry: Geometry,
    canvas: Canvas,
    /// The views that are used, and the bins.
    pub shape: [usize; 2],
    run: [usize; 2],
    /// The samples in the file.
    count: usize,
    are_counts: bool,
}

/// A scan that is ready to be solved.
pub(crate) struct Tomograph<'a> {
    pub sinograms: Sinograms<'a>,
    pub slicer: Slicer,
    /// That of the answer.
    pub shape: Vec<usize>,
    /// Those of one slice. A sample's x is its angle.
    pub samples: Samples,
    /// The slice with the most in it, on which all choices are made.
    pub fullest: usize,
    pub centre: f64,
    /// Its standard deviation, if it was found from the data.
    pub centre_sd: Option<f64>,
    /// Lines for the summary.
    pub notes: Vec<(&'static str, String)>,
}

impl<'a> Tomograph<'a> {
    /// The centre is looked for in the `range`, if there is one. `check` may refuse the answer's shape, before any long work.
    pub fn open(
        scan: &'a Scan,
        range: Option<(f64, f64)>,
        selection: &Selection,
        check: &dyn Fn(&[usize]) -> Result<()>,
        log: &mut Log,
    ) -> Result<Self> {
        let angles = mistakes::angles(scan.angles.whole("angles", log)?)?;
        let mut sinograms = Sinograms::open(scan, angles.len(), log)?;
        let bins = sinograms.bins;
        let x: Vec<f64> = angles.iter().flat_map(|&angle| std::iter::repeat_n(angle, bins)).collect();
        let samples = Samples::choose(&Data::new(x.clone()).at(x), &Sigma::Unknown, selection)?;
        sinograms.kept = samples.numbers();
        let angles: Vec<f64> = sinograms.kept.iter().step_by(bins).map(|k| angles[k / bins]).collect();
        let mut geometry = geometry_of(scan, angles, bins)?;
        let size = geometry.size;
        let shape = [sinograms.slices, size, size][usize::from(!sinograms.is_stack)..].to_vec();
        check(&shape)?;

        let survey = Survey::of(&mut sinograms)?;
        let slice = sinograms.slice(survey.fullest)?;
        mistakes::content(&slice.values, bins, sinograms.are_counts())?;
        survey.tell(&slice, sinograms.are_counts(), log);
        let wedge = mistakes::missing_wedge(&geometry.angles);
        if let Some(missing) = wedge.map(|wedge| digits(wedge, 3)) {
            let words = format!("no view lies in {missing}° of the 180°: edges along those directions are guesses");
            log.warn_that(Warning::Geometry, words);
        }
        let (source, centre_sd) = match scan.options.centre {
            Some(_) => ("as given", None),
            None => settle_centre(&mut geometry, range, &slice, &survey.shadow, log)?,
        };

        geometry.size = survey.shadow.grid(&geometry);
        let mut image = format!("{size} × {size} pixels of {}", digits(geometry.pixel, 5));
        if geometry.size > size {
            image += &format!(", cut from the {0} × {0} that hold the whole object", geometry.size);
        }
        let notes = vec![("centre", format!("bin {:.2}, {source}", geometry.centre)), ("image", image)];
        let slicer = Slicer::new(&geometry, size, &sinograms)?;
        Ok(Self {
            sinograms,
            slicer,
            shape,
            samples,
            fullest: survey.fullest,
            centre: geometry.centre,
            centre_sd,
            notes,
        })
    }
}

/// Finds the centre of rotation. Returns where it came from, and its standard deviation.
fn settle_centre(
    geometry: &mut Geometry,
    range: Option<(f64, f64)>,
    slice: &Slice,
    shadow: &Shadow,
    log: &mut Log,
) -> Result<(&'static str, Option<f64>)> {
    let last = geometry.bins as f64 - 0.5;
    let is_on_the_detector = range.is_none_or(|(low, high)| low < last && high > -0.5);
    let why = format_args!("lies off the detector's bins 0 to {}", geometry.bins - 1);
    ensure(is_on_the_detector, Setting::Param.with(centre::NAME), why)?;
    let range = range.map(|(low, high)| (low.max(-0.5), high.min(last)));
    let wedge = mistakes::missing_wedge(&geometry.angles);
    // So that an image which is too large is refused before the search.
    Radon::new(&*geometry)?;
    let is_narrow = wedge.is_some_and(|wedge| wedge > WIDE_WEDGE);
    let found = centre::find(&slice.values, geometry, Known { is_cut_off: shadow.is_cut_off(), is_narrow, range })?;
    geometry.centre = found.map_or(geometry.centre, |found| found.bin);
    if range.is_some_and(|(low, high)| geometry.centre <= low || geometry.centre >= high) {
        let words = format!("the centre has ended at {:.2}, a limit of its range: widen the range", geometry.centre);
        log.warn_that(Warning::ParameterAtLimit, words);
    } else if wedge.is_some() || found.is_none_or(|found| found.sd.is_infinite()) {
        let doubt = format!("these views tell the centre of rotation poorly, and {:.2} was used", geometry.centre);
        log.warn_that(Warning::Geometry, format!("{doubt}: give {} if you know it", Setting::Centre));
    }
    // The range is known too.
    let widest = ANYWHERE * range.map_or(geometry.bins as f64, |(low, high)| high - low);
    Ok(match found {
        Some(Centre { sd, .. }) => ("found from the data", Some(sd.min(widest))),
        None => ("the detector's middle", None),
    })
}

fn geometry_of(scan: &Scan, angles: Vec<f64>, bins: usize) -> Result<Geometry> {
    let geometry = scan.options.geometry(angles, bins);
    geometry.check()?;
    let why = format_args!("is {}, off the detector's bins 0 to {}", geometry.centre, bins - 1);
    ensure((-0.5..=bins as f64 - 0.5).contains(&geometry.centre), Setting::Centre, why)?;
    Ok(geometry)
}

impl Survey {
    fn of(sinograms: &mut Sinograms) -> Result<Self> {
        let mut survey = Self { shadow: Shadow::new(sinograms.bins), fullest: 0, dead_bins: BTreeSet::new(), lost: 0 };
        let mut most = 0.0;
        for k in 0..sinograms.slices {
            let slice = sinograms.slice(k)?;
            survey.shadow.add(&slice.values);
            survey.lost += slice.lost.len();
            survey.dead_bins.extend(slice.dead_bins);
            let content = spread(&slice.values);
            if content > most {
                most = content;
                survey.fullest = k;
            }
        }
        Ok(survey)
    }

    fn tell(&self, fullest: &Slice, are_counts: bool, log: &mut Log) {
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
        if self.shadow.is_cut_off() {
            let doubt = "the object's shadow reaches past the detector, so the image's level and its rim are uncertain";
            log.warn_that(Warning::Geometry, doubt);
        }
    }
}

impl Slicer {
    /// The image has this `size`, and lies at the centre of the geometry's.
    fn new(geometry: &Geometry, size: usize, sinograms: &Sinograms) -> Result<Self> {
        let radon = Radon::new(geometry)?;
        let inside = || (0..size).map(|k| k + (geometry.size - size) / 2);
        let shown = inside().flat_map(|row| inside().map(move |column| row * geometry.size + column)).collect();
        Ok(Self {
            radon,
            geometry: geometry.clone(),
            canvas: Canvas { grid: vec![geometry.size; 2], shown, x: Some(geometry.angles.clone()) },
            shape: [geometry.angles.len(), geometry.bins],
            run: [1, (geometry.bins / 8).clamp(1, RUN)],
            count: sinograms.slices * sinograms.views * sinograms.bins,
            are_counts: sinograms.are_counts(),
        })
    }

    /// A stated σ is that of the values in the file, so for counts it goes through the logarithm with them.
    pub fn data_set(
        &self,
        slice: &Slice,
        start: Option<&[f64]>,
        stated: &Assumptions,
        selection: &Selection,
    ) -> Result<DataSet<'_>> {
        let mut assumptions = stated.clone();
        if let Sigma::PerSample(each) = &stated.sigma {
            same_size(&Setting::Sigma.to_string(), self.count, each.len())?;
        }
        if matches!(stated.sigma, Sigma::PerSample(_)) || (stated.has_sigma() && self.are_counts) {
            let sigmas = slice.numbers.iter().zip(&slice.slopes).map(|(&k, slope)| stated.sigma.of(k) * slope);
            assumptions.sigma = Sigma::PerSample(sigmas.collect());
        }
        let is_open = stated.noise() == NoiseKind::Auto && stated.noises.is_empty() && stated.sigma == Sigma::Unknown;
        if self.are_counts && (is_open || stated.noise() == NoiseKind::Counts) {
            assumptions.noise = Some(NoiseKind::Counts);
            assumptions.noises.push(CandidateNoise::new(NoiseKind::Counts, Transmission));
        }
        let rows = Rows { operator: Box::new(&self.radon), data: slice.values.clone() };
        let layout = Layout::new(&self.shape, &self.run, false, Vec::new());
        let set = self.canvas.data_set(rows, layout, assumptions, selection)?;
        Ok(DataSet { start: start.map(|image| self.canvas.pad(image, 0.0)), ..set })
    }

    /// The same, with the centre so many bins further on.
    pub fn off_centre(&self, bins: f64) -> Result<Self> {
        let geometry = Geometry { centre: self.geometry.centre + bins, ..self.geometry.clone() };
        Ok(Self { radon: Radon::new(&geometry)?, geometry, canvas: self.canvas.clone(), ..*self })
    }

    /// The pixels of the answer, among those that are solved for.
    pub fn shown(&self) -> &[usize] {
        &self.canvas.shown
    }
}

/// The noise of line integrals that come from counts.
struct Transmission;

impl NoiseModel for Transmission {
    fn name(&self) -> String {
        NoiseKind::Counts.to_string()
    }

    fn sizes(&self, _: usize, lines: &[f64]) -> Option<Vec<f64>> {
        Some(lines.iter().map(|line| (MODEL_VARIANCE + line.exp().min(f64::MAX)).sqrt()).collect())
    }
}
