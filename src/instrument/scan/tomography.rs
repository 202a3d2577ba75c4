//! From a scan to its image, or to a stack of them.

use super::Scan;
use super::shadow::Shadow;
use super::sinograms::{Sinograms, Slice};
use super::{centre, mistakes};
use crate::engine::proximal::{Penalised, Restored, Setting};
use crate::error::{Result, ensure};
use crate::instrument::log::Log;
use crate::instrument::statistics::{presence, spread, weights};
use crate::inversion::restoration::{Found, Restoration, runs};
use crate::inversion::runner::Runner;
use crate::inversion::stack;
use crate::io::image::ImageFormat;
use crate::machine::memory::fits;
use crate::problem::Radon;
use crate::problem::radon::geometry::Geometry;
use crate::regularize::NoiseKind;
use crate::space::host::Host;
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
struct Slicer {
    radon: Radon,
    sinogram_shape: [usize; 2],
    /// The pixels along a side of what is solved for, and of the image at its centre.
    grid: usize,
    size: usize,
    noise: NoiseKind,
}

/// A scan that is ready to be solved.
struct Prepared<'a> {
    sinograms: Sinograms<'a>,
    slicer: Slicer,
    fullest: usize,
    slice: Slice,
    centre: f64,
    notes: Vec<(&'static str, String)>,
}

pub(crate) fn solve(scan: &Scan, runner: &mut Runner, host: &Host, log: &mut Log) -> Result<Found> {
    let Prepared { mut sinograms, slicer, fullest, slice, centre, mut notes } =
        host.agree(prepare(scan, runner, host, log))?;
    let chosen = host.agree(slicer.solve(&slice.values, None, runner))?;
    let image = slicer.crop(&chosen.outcome.solution);
    let mut found = Found {
        solution: image.clone(),
        shape: Some(vec![slicer.size; 2]),
        set_aside: (0..slice.values.len()).filter(|&sample| slice.values[sample].is_nan()).collect(),
        data: slice.values,
        restoration: Restoration::of(&chosen, slicer.noise),
        fit: chosen.fit,
    };
    if sinograms.is_stack {
        let shape = [sinograms.slices, slicer.size, slicer.size];
        let destination = runner.settings.destination.clone().filter(|path| ImageFormat::named(path).is_some());
        let mut solve = |k: usize, runner: &mut Runner| {
            let values = sinograms.slice(k)?.values;
            if values.iter().all(|value| value.is_nan()) {
                return Ok(None);
            }
            Ok(Some(slicer.crop(&slicer.solve(&values, Some(chosen.setting), runner)?.outcome.solution)))
        };
        let mut rounds = stack::Rounds::new(shape, (fullest, image), &mut solve, runner, host);
        match rounds.deliver(destination.as_deref())? {
            Some(volume) => {
                found.solution = volume;
                found.shape = Some(shape.to_vec());
            }
            None => found.restoration.written = destination,
        }
        if !rounds.unsolved.is_empty() {
            log.warnings.push(format!("slices {} (from 0) were not solved, and hold NaN", runs(&rounds.unsolved)));
        }
        let basis = format!("the choices, the fit and its figures are those of slice {fullest} (from 0)");
        notes.push(("stack", format!("{}; {basis}", counted(shape[0], "slice"))));
    }
    log.warnings.append(&mut sinograms.warnings);
    found.restoration.data_shape = Some(slicer.sinogram_shape.to_vec());
    found.restoration.centre = Some(centre);
    found.restoration.notes = notes;
    Ok(found)
}

fn prepare<'a>(scan: &'a Scan, runner: &Runner, host: &Host, log: &mut Log) -> Result<Prepared<'a>> {
    let angles = mistakes::angles(scan.angles.whole("angles", log)?)?;
    let mut sinograms = Sinograms::open(scan, angles.len(), log)?;
    ensure(sinograms.is_stack || host.size() == 1, "MPI", "shares out a stack's slices, and this is one sinogram")?;
    let noise = noise_of(runner.settings.noise, sinograms.are_counts())?;
    let mut geometry = geometry_of(scan, angles, sinograms.bins)?;
    if let Some(format) = runner.settings.destination.as_deref().and_then(ImageFormat::named) {
        format.check(&[sinograms.slices, geometry.size, geometry.size][usize::from(!sinograms.is_stack)..])?;
    } else {
        fits("the image", 16.0 * sinograms.slices as f64 * (geometry.size as f64).powi(2))?;
    }

    let survey = Survey::of(&mut sinograms)?;
    let slice = sinograms.slice(survey.fullest)?;
    mistakes::content(&slice.values, geometry.bins, sinograms.are_counts())?;
    survey.tell(&slice, sinograms.are_counts(), log);
    let wedge = mistakes::missing_wedge(&geometry.angles);
    if let Some(wedge) = wedge {
        let missing = digits(wedge, 3);
        log.warnings.push(format!("no view lies in {missing}° of the 180°: edges along those directions are guesses"));
    }

    let mut source = "as given";
    if scan.options.centre.is_none() {
        // So that an image which is too large is refused before the search.
        Radon::new(&geometry)?;
        let is_narrow = wedge.is_some_and(|wedge| wedge > WIDE_WEDGE);
        let found = centre::find(&slice.values, &geometry, survey.shadow.is_cut_off(), is_narrow)?;
        geometry.centre = found.unwrap_or(geometry.centre);
        source = if found.is_some() { "found from the data" } else { "the detector's middle" };
        if wedge.is_some() || found.is_none() {
            let doubt = format!("these views tell the centre of rotation poorly, and {:.2} was used", geometry.centre);
            log.warnings.push(doubt + ": give --centre if you know it");
        }
    }
    let mut notes = vec![("centre", format!("bin {:.2}, {source}", geometry.centre))];

    let size = geometry.size;
    geometry.size = survey.shadow.grid(&geometry);
    let mut image = format!("{size} × {size} pixels of {}", digits(geometry.pixel, 5));
    if geometry.size > size {
        image += &format!(", cut from the {0} × {0} that hold the whole object", geometry.size);
    }
    notes.push(("image", image));
    let sinogram_shape = [sinograms.views, sinograms.bins];
    let slicer = Slicer { radon: Radon::new(&geometry)?, sinogram_shape, grid: geometry.size, size, noise };
    Ok(Prepared { sinograms, slicer, fullest: survey.fullest, slice, centre: geometry.centre, notes })
}

fn noise_of(named: Option<NoiseKind>, are_counts: bool) -> Result<NoiseKind> {
    ensure(named != Some(NoiseKind::Counts) || are_counts, "--noise counts", "needs the counts, with --flat")?;
    Ok(match named {
        None | Some(NoiseKind::Auto) if are_counts => NoiseKind::Counts,
        None | Some(NoiseKind::Auto) => NoiseKind::White,
        Some(kind) => kind,
    })
}

fn geometry_of(scan: &Scan, angles: Vec<f64>, bins: usize) -> Result<Geometry> {
    let geometry = scan.options.geometry(angles, bins);
    geometry.check()?;
    let why = format_args!("is {}, off the detector's bins 0 to {}", geometry.centre, bins - 1);
    ensure((-0.5..=bins as f64 - 0.5).contains(&geometry.centre), "--centre", why)?;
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
            log.warnings.push(format!("set aside {}: {} (from 0)", counted(bins.len(), "dead bin"), runs(&bins)));
        }
        if self.lost > 0 {
            let cause = if are_counts { "at or under the dark level" } else { "with no finite value" };
            let mut warning = format!("set aside {} {cause}", counted(self.lost, "sample"));
            if fullest.lost.len() == self.lost {
                let numbers: Vec<usize> = fullest.lost.iter().map(|sample| sample + 1).collect();
                warning += &format!(": {} (from 1, row by row)", runs(&numbers));
            }
            log.warnings.push(warning);
        }
        if self.shadow.is_cut_off() {
            let doubt = "the object's shadow reaches past the detector, so the image's level and its rim are uncertain";
            log.warnings.push(doubt.into());
        }
    }
}

impl Slicer {
    /// With the `setting` of another slice, or else with its own.
    fn solve(&self, sinogram: &[f64], setting: Option<Setting>, runner: &mut Runner) -> Result<Restored> {
        let bins = self.sinogram_shape[1];
        let variance = |line: f64| MODEL_VARIANCE + line.exp();
        let weights =
            if self.noise == NoiseKind::Counts { weights(sinogram, bins, variance) } else { presence(sinogram) };
        let shape = [self.grid; 2];
        let run = [1, (bins / 8).clamp(1, RUN)];
        let guarded = self.noise == NoiseKind::Correlated;
        let problem = Penalised::new(&self.radon, sinogram, &shape).weights(&weights);
        let mut problem = runner.set_up(problem.patches(&self.sinogram_shape, &run, guarded), true);
        if let Some(setting) = setting {
            problem = problem.setting(setting);
        }
        runner.run(problem, sinogram)
    }

    fn crop(&self, grid: &[f64]) -> Vec<f64> {
        let rim = (self.grid - self.size) / 2;
        grid.chunks(self.grid).skip(rim).take(self.size).flat_map(|row| &row[rim..rim + self.size]).copied().collect()
    }
}
