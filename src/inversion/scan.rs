//! An inversion of a scan, slice by slice. The fullest slice settles how all will look.

use super::MethodName;
use super::images::{as_image, solve};
use super::job::Job;
use super::plane_bands::PlaneBands;
use super::search::parameter::Value;
use super::settings::Settings;
use super::stack;
use super::unknowns::OfUnknowns;
use crate::diagnose::{OFF_THE_GRID, Warning};
use crate::error::{Result, ensure};
use crate::infer::Estimate;
use crate::instrument::scan::Scan;
use crate::instrument::scan::axis::{CENTRE, Sought, TILT};
use crate::instrument::scan::slicer::{Part, Slicer};
use crate::instrument::scan::tomography::{Tomograph, Wanted};
use crate::instrument::{DataSet, picked};
use crate::machine::dense::minus;
use crate::options::Setting;
use crate::report::{Answer, ImageFacts, Parameter};
use crate::statement::{Assumptions, Carried};
use crate::statistics::{mean, norm};
use crate::words::counted;
use std::time::Instant;

/// What all parts are solved with.
struct Parts<'a> {
    tomograph: Tomograph<'a>,
    given: OfUnknowns,
    stated: Assumptions,
    settings: &'a Settings,
    /// Those of one part of the answer.
    pixels: usize,
}

pub(super) fn run(scan: &Scan, mut job: Job) -> Result<Answer> {
    let settings = job.settings;
    let check = |shape: &[usize]| settings.check_image(shape, shape.len() == 3 && !scan.is_cone());
    let may_round = settings.for_an_image().is_image || settings.computation.method() == MethodName::Fbp;
    let (sought, selection, mut log) = (sought(scan, settings)?, &settings.selection, std::mem::take(&mut job.log));
    let wanted = Wanted { sought, selection, check: &check, may_round, is_interrupted: &mut || job.poll() };
    let tomograph = Tomograph::open(scan, wanted, &settings.host, &mut log)?;
    job.log = log;
    let (mut shape, fullest) = (tomograph.shape.clone(), tomograph.fullest);
    let part_shape = if scan.is_cone() { shape.clone() } else { shape[shape.len() - 2..].to_vec() };
    let given = OfUnknowns::of_image(settings, &[shape.clone(), part_shape.clone()])?;
    let mut parts =
        Parts { tomograph, given, stated: settings.for_an_image(), settings, pixels: part_shape.iter().product() };

    let part = settings.host.agree(parts.tomograph.part(fullest, fullest + 1, &parts.stated.sigma))?;
    let (set, mut estimate) = settings.host.agree(parts.solve(fullest, &part, &mut job))?;
    estimate.outliers.extend(&set.samples.missing);
    let mut facts = parts.facts(&part, &estimate, &mut job);

    if shape != part_shape {
        parts.stated.carried = tuning(&estimate);
        let basis = format!("the choices, the fit and its figures are those of slice {fullest} (from 0)");
        facts.notes.push(("stack", format!("{}; {basis}", counted(shape[0], "slice"))));
        facts.written = parts.solve_the_others(&mut estimate, &mut job)?;
        if facts.written.is_some() {
            shape = part_shape;
        }
    }
    let parameters = parts.parameters();
    let Tomograph { sinograms, samples, .. } = parts.tomograph;
    sinograms.tell(&mut job.log);
    as_image(Answer { samples, data: part.values.into(), parameters, ..job.answer(&set, estimate) }, shape, facts, None)
}

/// What the parameters say of the axis.
fn sought(scan: &Scan, settings: &Settings) -> Result<Sought> {
    let mut sought = Sought::default();
    for declared in &settings.parameters {
        let what = Setting::Param.with(&declared.name);
        ensure(!declared.is_each, Setting::ParamEach.with(&declared.name), "is one for all slices")?;
        let (Value::Known(low @ high) | Value::Within(low, high)) = declared.value;
        if declared.name == CENTRE {
            ensure(scan.options.centre.is_none(), what, format_args!("is given by {} already", Setting::Centre))?;
            sought.centre = Some((low, high));
        } else {
            ensure(
                !scan.is_cone(),
                what,
                format_args!("does not go with {}, whose axis must be upright", Setting::Cone),
            )?;
            sought.tilt = Some((low, high));
        }
    }
    Ok(sought)
}

/// The words for a warning whose usual causes are not a scan's.
fn for_a_scan(warning: Warning) -> Option<String> {
    let Warning::Correlated(correlation) = warning else { return None };
    Some(format!(
        "neighbouring residuals are correlated ({correlation:.2}). Unless the detector blurs, the model does not fit: check {} \
         and {} (half a turn, or a whole one?), and whether the object moved",
        Setting::Centre,
        Setting::Angles
    ))
}

fn tuning(estimate: &Estimate<Vec<f64>>) -> Option<Carried> {
    estimate.account.tuned.as_ref().map(|tuned| Carried::Tuning(tuned.chosen))
}

impl Parts<'_> {
    /// Those of part k's pixels in the answer.
    fn places(&self, k: usize) -> Vec<usize> {
        (k * self.pixels..(k + 1) * self.pixels).collect()
    }

    fn data_set(&self, slicer: &Slicer, k: usize, part: &Part, stated: &Assumptions) -> Result<DataSet<'static>> {
        let OfUnknowns { start, bounds } = self.given.at(&self.places(k));
        slicer.data_set(part, start.as_deref(), &stated.within(bounds), &self.settings.selection)
    }

    fn solve(&self, k: usize, part: &Part, job: &mut Job) -> Result<(DataSet<'static>, Estimate<Vec<f64>>)> {
        let slicer = self.tomograph.slicer(k, 0.0)?;
        let set = self.data_set(&slicer, k, part, &self.stated)?;
        if self.settings.computation.method() == MethodName::Fbp {
            return Ok((set, self.back_projection(&slicer, part, job)?));
        }
        let earlier = job.log.texts().len();
        let mut estimate = solve(&set, &*slicer.operator, job)?;
        job.log.reword_from(earlier, |warning, text| Some(for_a_scan(warning).unwrap_or(text.into())));
        let wants_band = self.settings.computation.band && estimate.band.is_some() && !job.is_interrupted();
        if let Some(sd) = self.tomograph.axis.sd_of(k).filter(|_| wants_band) {
            let alike = Assumptions { carried: tuning(&estimate), ..self.stated.clone() };
            let off_centre = self.data_set(&self.tomograph.slicer(k, sd)?, k, part, &alike)?;
            let there = job.aside(&self.settings.without_a_band(), &off_centre)?.outcome.solution;
            let q = &estimate.outcome.solution;
            let change = minus(&picked(&there, slicer.shown()), q);
            let bounds = self.stated.within(self.given.at(&self.places(k)).bounds).bounds;
            estimate.band =
                estimate.band.take().filter(|_| !job.is_interrupted()).map(|band| band.widened(q, &[change], &bounds));
        }
        Ok((set, estimate))
    }

    fn back_projection(&self, slicer: &Slicer, part: &Part, job: &mut Job) -> Result<Estimate<Vec<f64>>> {
        let clock = Instant::now();
        let image = slicer.back_projection(&part.values, self.tomograph.is_cut_off)?;
        let fit = slicer.operator.image(&image)?;
        let residual: Vec<f64> = minus(&part.values, &fit).into_iter().filter(|value| value.is_finite()).collect();
        job.add_time_since(clock);
        job.is_asked_to_stop(norm(&residual));
        Ok(Estimate::direct("filtered back-projection", picked(&image, slicer.shown()), fit, norm(&residual)))
    }

    /// A slice that fails is named, and costs no other its answer.
    fn try_another(&mut self, k: usize, job: &mut Job) -> Option<Estimate<Vec<f64>>> {
        self.solve_another(k, job).unwrap_or_else(|error| {
            job.log.warn_that(Warning::Unsolved, format!("slice {k} of the answer (from 0) has failed: {error}"));
            None
        })
    }

    /// None if the slice has no data, or if the run is interrupted. Half a slice would pass for a whole one.
    fn solve_another(&mut self, k: usize, job: &mut Job) -> Result<Option<Estimate<Vec<f64>>>> {
        if job.is_interrupted() {
            return Ok(None);
        }
        let part = self.tomograph.part(k, self.tomograph.turns.end(k), &self.stated.sigma)?;
        self.tomograph.sinograms.tell(&mut job.log);
        if part.values.iter().all(|value| value.is_nan()) {
            return Ok(None);
        }
        let earlier = job.log.texts().len();
        let (_, found) = self.solve(k, &part, job)?;
        // A slice of air has no signal either, but leaves no pattern.
        let is_air = !found.warnings.iter().any(|warning| matches!(warning, Warning::Correlated(_)));
        let about = format!("slice {k} of the answer (from 0), with the choices of slice {}", self.tomograph.fullest);
        job.log.reword_from(earlier, |warning, text| {
            (!is_air || warning != Warning::NoSignal).then(|| format!("{about}: {text}"))
        });
        Ok((!job.is_interrupted()).then_some(found))
    }

    /// Makes the `estimate` that of the whole stack, unless that goes to a file slice by slice. Returns that file.
    fn solve_the_others(
        &mut self,
        estimate: &mut Estimate<Vec<f64>>,
        job: &mut Job,
    ) -> Result<Option<std::path::PathBuf>> {
        let (settings, shape, turns) = (self.settings, self.tomograph.shape.clone(), self.tomograph.turns);
        let wants_band = settings.computation.band;
        let mut bands = PlaneBands::default();
        let mut solve_slice = |k: usize, job: &mut Job| {
            let found = if k == self.tomograph.fullest { Some(estimate.clone()) } else { self.try_another(k, job) };
            Ok(found.map(|found| {
                bands.add(self.places(k), found.band.filter(|_| wants_band));
                found.outcome.solution
            }))
        };
        // A band needs all slices at hand.
        let destination = settings.destination.clone().filter(|_| settings.image_format().is_some() && !wants_band);
        let Some(volume) = stack::deliver(&shape, turns, &mut solve_slice, destination.as_deref(), job)? else {
            return Ok(destination);
        };
        estimate.band = bands.joined(&volume, &settings.host).filter(|_| !job.is_interrupted());
        estimate.outcome.solution = volume;
        Ok(None)
    }

    /// Those of the fullest `part`.
    fn facts(&self, part: &Part, estimate: &Estimate<Vec<f64>>, job: &mut Job) -> ImageFacts {
        let Tomograph { sinograms, axis, notes, .. } = &self.tomograph;
        let mut found = estimate.account.tuned.iter().flat_map(|tuned| &tuned.offsets);
        let mut factors = |is_there: bool| {
            is_there
                .then(|| found.next())
                .flatten()
                .map(|offsets| offsets.iter().map(|offset| (-offset).exp()).collect())
        };
        let (gains, beam) = (factors(part.has_gains()), factors(part.air.is_some()));
        let rms = |values: &[f64]| mean(values.iter().map(|value| value * value)).sqrt();
        let draws_rings = rms(&part.gains) > OFF_THE_GRID / 2.0 * rms(&part.values);
        for (is_there, what) in [
            (draws_rings, "the bins' gains are uneven"),
            (part.air.is_some(), "the air is not at zero, as when the beam drifts"),
        ] {
            if is_there && !self.stated.is_image {
                job.log.warn_that(
                    Warning::Input,
                    format!("{what}, and only a penalty such as the default's allows for that"),
                );
            }
        }
        let (data_shape, centre) = (self.tomograph.data_shape().to_vec(), sinograms.window().in_the_file(axis.centre));
        ImageFacts { data_shape, centre: Some(centre), gains, beam, notes: notes.clone(), ..Default::default() }
    }

    fn parameters(&self) -> Vec<Parameter> {
        let (axis, window) = (self.tomograph.axis, self.tomograph.sinograms.window());
        let centre = axis.centre_sd.map(|sd| (CENTRE, window.in_the_file(axis.centre), sd * window.binning as f64));
        let found = centre.into_iter().chain(axis.tilt_sd.map(|sd| (TILT, axis.tilt, sd)));
        found.map(|(name, value, sd)| Parameter { name: name.into(), value, sd, set: None }).collect()
    }
}
