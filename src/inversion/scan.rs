//! An inversion of a scan, slice by slice. The fullest slice settles how all will look.

use super::images::{as_image, solve};
use super::job::Job;
use super::plane_bands::PlaneBands;
use super::search::parameter::Value;
use super::settings::Settings;
use super::stack;
use super::unknowns::OfUnknowns;
use crate::diagnose::Warning;
use crate::error::{Result, ensure};
use crate::infer::Estimate;
use crate::instrument::scan::sinograms::Slice;
use crate::instrument::scan::tomography::{Slicer, Tomograph};
use crate::instrument::scan::{Scan, centre};
use crate::instrument::{DataSet, picked};
use crate::machine::dense::minus;
use crate::options::Setting;
use crate::report::{Answer, ImageFacts, Parameter};
use crate::statement::{Assumptions, Carried};
use crate::words::counted;

/// What all slices are solved with.
struct Slices<'a> {
    slicer: &'a Slicer,
    /// The geometry with the centre a standard deviation off, if that is to widen a band.
    off_centre: Option<Slicer>,
    given: OfUnknowns,
    settings: &'a Settings,
}

pub(super) fn run(scan: &Scan, mut job: Job) -> Result<Answer> {
    let settings = job.settings;
    let (scan, range) = with_its_parameter(scan, settings)?;
    let check = |shape: &[usize]| settings.check_image(shape, shape.len() == 3);
    let opened = settings.host.agree(Tomograph::open(&scan, range, &settings.selection, &check, &mut job.log))?;
    let Tomograph { mut sinograms, slicer, mut shape, samples, fullest, centre, centre_sd, notes } = opened;
    let slice_shape = shape[shape.len() - 2..].to_vec();
    let wants_band = settings.computation.band;
    let slices = Slices {
        slicer: &slicer,
        off_centre: centre_sd.filter(|_| wants_band).map(|sd| slicer.off_centre(sd)).transpose()?,
        given: OfUnknowns::of_image(settings, &[shape.clone(), slice_shape.clone()])?,
        settings,
    };
    let mut stated = settings.for_an_image();

    let slice = settings.host.agree(sinograms.slice(fullest))?;
    let (set, mut estimate) = settings.host.agree(slices.solve(fullest, &slice, &stated, &mut job))?;
    estimate.outliers.extend(&set.samples.missing);
    let mut facts = ImageFacts { data_shape: slicer.shape.to_vec(), centre: Some(centre), notes, ..Default::default() };

    if let [count, _, _] = shape[..] {
        stated.carried = tuning(&estimate);
        let mut bands = PlaneBands::default();
        let mut solve_slice = |k: usize, job: &mut Job| {
            let mut take = |found: Estimate<Vec<f64>>| {
                bands.add(slices.places(k), found.band.filter(|_| wants_band));
                found.outcome.solution
            };
            if k == fullest {
                return Ok(Some(take(estimate.clone())));
            }
            let slice = sinograms.slice(k)?;
            if job.is_interrupted() || slice.values.iter().all(|value| value.is_nan()) {
                return Ok(None);
            }
            let (_, found) = slices.solve(k, &slice, &stated, job)?;
            // Half a slice would pass for a whole one.
            Ok((!job.is_interrupted()).then(|| take(found)))
        };
        // A band needs all slices at hand.
        let destination = settings.destination.clone().filter(|_| settings.image_format().is_some() && !wants_band);
        match stack::deliver(&shape, &mut solve_slice, destination.as_deref(), &mut job)? {
            Some(volume) => {
                estimate.band = bands.joined(&volume, &settings.host).filter(|_| !job.is_interrupted());
                estimate.outcome.solution = volume;
            }
            None => (facts.written, shape) = (destination, slice_shape),
        }
        let basis = format!("the choices, the fit and its figures are those of slice {fullest} (from 0)");
        facts.notes.push(("stack", format!("{}; {basis}", counted(count, "slice"))));
    }
    sinograms.warnings.drain(..).for_each(|words| job.log.warn_that(Warning::Input, words));
    let parameters =
        Vec::from_iter(centre_sd.map(|sd| Parameter { name: centre::NAME.into(), value: centre, sd, set: None }));
    as_image(Answer { samples, data: slice.values.into(), parameters, ..job.answer(&set, estimate) }, shape, facts)
}

/// The scan with the centre that a parameter gives it, and else any range in which that is to be found.
fn with_its_parameter(scan: &Scan, settings: &Settings) -> Result<(Scan, Option<(f64, f64)>)> {
    let Some(declared) = settings.parameters.first() else { return Ok((scan.clone(), None)) };
    let what = Setting::Param.with(centre::NAME);
    ensure(!declared.is_each, Setting::ParamEach.with(centre::NAME), "is one for all slices")?;
    ensure(scan.options.centre.is_none(), what, format_args!("is given by {} already", Setting::Centre))?;
    Ok(match declared.value {
        Value::Known(bin) => (scan.clone().centre(bin), None),
        Value::Within(low, high) => (scan.clone(), Some((low, high))),
    })
}

fn tuning(estimate: &Estimate<Vec<f64>>) -> Option<Carried> {
    estimate.account.tuned.as_ref().map(|tuned| Carried::Tuning(tuned.chosen))
}

impl<'a> Slices<'a> {
    /// Those of slice k's pixels in the volume.
    fn places(&self, k: usize) -> Vec<usize> {
        let pixels = self.slicer.shown().len();
        (k * pixels..(k + 1) * pixels).collect()
    }

    fn data_set<'s>(&self, slicer: &'s Slicer, k: usize, slice: &Slice, stated: &Assumptions) -> Result<DataSet<'s>> {
        let OfUnknowns { start, bounds } = self.given.at(&self.places(k));
        slicer.data_set(slice, start.as_deref(), &stated.within(bounds), &self.settings.selection)
    }

    fn solve(
        &self,
        k: usize,
        slice: &Slice,
        stated: &Assumptions,
        job: &mut Job,
    ) -> Result<(DataSet<'a>, Estimate<Vec<f64>>)> {
        let set = self.data_set(self.slicer, k, slice, stated)?;
        let mut estimate = solve(&set, &self.slicer.radon, job)?;
        if let Some(off_centre) = self.off_centre.as_ref().filter(|_| estimate.band.is_some() && !job.is_interrupted())
        {
            let alike = Assumptions { carried: tuning(&estimate), ..stated.clone() };
            let mut settings = self.settings.clone();
            settings.computation.band = false;
            let there = job.aside(&settings, &self.data_set(off_centre, k, slice, &alike)?)?.outcome.solution;
            let q = &estimate.outcome.solution;
            let change = minus(&picked(&there, off_centre.shown()), q);
            let bounds = stated.within(self.given.at(&self.places(k)).bounds).bounds;
            estimate.band =
                estimate.band.take().filter(|_| !job.is_interrupted()).map(|band| band.widened(q, &[change], &bounds));
        }
        Ok((set, estimate))
    }
}
