//! A scan as a problem for each slice, with the geometry that all share. A cone is one problem.

use super::axis::{Axis, Search, Sought};
use super::detector::Window;
use super::sinograms::{Sinograms, Slice};
use super::slicer::{Extent, Part, Slicer};
use super::survey::Survey;
use super::turns::Turns;
use super::{Scan, centre, mistakes};
use crate::diagnose::Warning;
use crate::error::{Result, ensure, same_size};
use crate::instrument::{Data, Log, Samples, Selection, picked};
use crate::noise::Sigma;
use crate::options::Setting;
use crate::problem::radon::geometry::{Cone, Geometry};
use crate::problem::radon::setup::Options;
use crate::space::host::Host;
use crate::statistics::median;
use crate::words::digits;
use std::ops::Range;
use std::rc::Rc;

/// A scan that is ready to be solved.
pub(crate) struct Tomograph<'a> {
    pub sinograms: Sinograms<'a>,
    pub turns: Turns,
    pub axis: Axis,
    /// That of the middle slice.
    middle: Slicer,
    /// That of the answer.
    pub shape: Vec<usize>,
    /// Those of one part. A sample's x is its angle.
    pub samples: Samples,
    /// The part with the most in it, on which all choices are made.
    pub fullest: usize,
    pub is_cut_off: bool,
    /// Lines for the summary.
    pub notes: Vec<(&'static str, String)>,
}

/// A scan of which only the shape is known.
struct Opened<'a> {
    scan: &'a Scan,
    sinograms: Sinograms<'a>,
    samples: Samples,
    geometry: Geometry,
    /// Those of the answer, if it has that axis.
    slices: Option<usize>,
}

/// What the run asks of a scan.
pub(crate) struct Wanted<'w> {
    pub sought: Sought,
    pub selection: &'w Selection,
    /// It may refuse the answer's shape, before any long work.
    pub check: &'w dyn Fn(&[usize]) -> Result<()>,
    /// Whether the projector may be off by far less than the noise. Krylov methods need all their digits.
    pub may_round: bool,
    /// It is asked between the slices of a stack.
    pub is_interrupted: &'w mut dyn FnMut() -> bool,
}

impl<'a> Opened<'a> {
    fn new(scan: &'a Scan, Wanted { selection, check, .. }: &Wanted, log: &mut Log) -> Result<Self> {
        let mut sinograms = Sinograms::open(scan, log)?;
        let (window, angles) = (sinograms.window().clone(), sinograms.angles().to_vec());
        let bins = window.bins();
        let views = Samples::choose(&Data::new(angles.clone()).at(angles.clone()), &Sigma::Unknown, selection)?;
        let of_views =
            |views: &[usize], width: usize| views.iter().flat_map(|view| view * width..(view + 1) * width).collect();
        sinograms.kept_views = views.numbers();
        let width = bins * if scan.is_cone() { window.slices() } else { 1 };
        let samples =
            Samples { out_of_range: of_views(&views.out_of_range, width), ..Samples::all(angles.len() * width) };
        let geometry = geometry_of(scan, picked(&angles, &views.numbers()), &window)?;
        let has_directions = geometry.angles.iter().any(|&angle| angle != geometry.angles[0]);
        ensure(has_directions, Setting::Range, "leaves one direction, and a scan needs several")?;
        let slices = if scan.is_cone() { cone_of(&geometry, &window).1.len() } else { window.slices() };
        let slices = (sinograms.is_stack() || scan.is_cone()).then_some(slices);
        check(&shape(slices, geometry.size))?;
        Ok(Self { scan, sinograms, samples, geometry, slices })
    }

    /// Of its readings or of its image, whichever is larger.
    fn bytes_of_a_slice(&self) -> f64 {
        let readings =
            (self.sinograms.kept_views.len() * self.geometry.bins) as f64 * (self.scan.binning as f64).powi(2);
        8.0 * readings.max((self.geometry.size as f64).powi(2))
    }
}

fn shape(slices: Option<usize>, size: usize) -> Vec<usize> {
    slices.into_iter().chain([size, size]).collect()
}

impl<'a> Tomograph<'a> {
    /// All ranks must call it.
    pub fn open(scan: &'a Scan, wanted: Wanted, host: &Host, log: &mut Log) -> Result<Self> {
        let mut opened = host.agree(Opened::new(scan, &wanted, log))?;
        let turns = Turns::new(host, opened.sinograms.window().slices(), opened.bytes_of_a_slice());
        let survey = Survey::of(&mut opened.sinograms, turns, host, wanted.is_interrupted)?;
        host.agree(Self::new(opened, survey, turns, wanted, log))
    }

    fn new(opened: Opened<'a>, mut survey: Survey, turns: Turns, wanted: Wanted, log: &mut Log) -> Result<Self> {
        let Wanted { mut sought, check, may_round, is_interrupted, .. } = wanted;
        let Opened { scan, mut sinograms, samples, mut geometry, slices } = opened;
        let (window, bins) = (sinograms.window().clone(), geometry.bins);
        let slice = sinograms.slice(survey.fullest, survey.fullest + 1)?;
        mistakes::content(&slice.values, bins, sinograms.are_counts())?;
        survey.tell(&slice, sinograms.are_counts(), log);
        if let Some(missing) = mistakes::missing_wedge(&geometry.angles, 180.0).map(|wedge| digits(wedge, 3)) {
            log.warn_that(
                Warning::Geometry,
                format!("no view lies in {missing}° of the 180°: edges along those directions are guesses"),
            );
        }
        // So that an image which is too large is refused before the search.
        geometry.fits()?;
        sought.centre = sought.centre.or(scan.options.centre.map(|centre| (centre, centre)));
        let Survey { ref contents, fullest, .. } = survey;
        let search = Search {
            sinograms: &mut sinograms,
            geometry: &geometry,
            is_cut_off: survey.shadow.is_cut_off(),
            contents,
            fullest,
            is_interrupted,
        };
        let axis = search.run(sought, !scan.is_cone(), log)?;
        geometry.centre = axis.centre;
        check_the_turn(&slice, &geometry, &survey, log)?;
        if let Some(last) = mistakes::last_angle_if_a_step_short(&slice.values, &geometry) {
            let words = format!(
                "the angles end in the direction in which they began, but the last view seems to lie a step before the \
                 first: the last angle is likely to be {}",
                digits(last, 6)
            );
            log.warn_that(Warning::Geometry, words);
        }

        let is_a_whole_turn = mistakes::missing_wedge(&geometry.angles, 360.0).is_none();
        if is_a_whole_turn
            && let Some(reach) = survey.shadow.take_as_half(axis.centre)
            && scan.options.size.is_none()
        {
            let rim = reach * geometry.bin_at_axis() / geometry.pixel - geometry.size as f64 / 2.0;
            geometry.size += 2 * rim.ceil().max(0.0) as usize;
            check(&shape(slices, geometry.size))?;
        }
        let is_cut_off = survey.shadow.is_cut_off();
        if is_cut_off {
            let doubt = "the object's shadow reaches past the detector, so the image's level and its rim are uncertain";
            log.warn_that(Warning::Geometry, doubt);
        }
        let size = geometry.size;
        geometry.size = survey.shadow.grid(&geometry);
        let noise = if may_round { survey.noises[fullest] } else { 0.0 };
        let extent = Extent { cone: scan.is_cone().then(|| cone_of(&geometry, &window)), geometry, size, noise };
        let notes = notes(scan, &window, &axis, sought, &extent);
        let middle = Slicer::new(extent, sinograms.are_counts())?;
        let fullest = if scan.is_cone() { 0 } else { fullest };
        Ok(Self { sinograms, turns, axis, middle, shape: shape(slices, size), samples, fullest, is_cut_off, notes })
    }

    /// That of a part's samples.
    pub fn data_shape(&self) -> &[usize] {
        &self.middle.shape
    }

    /// The problem of part k, with the centre so many bins `off`.
    pub fn slicer(&self, k: usize, off: f64) -> Result<Slicer> {
        let mut extent = self.middle.extent.clone();
        extent.geometry.centre = self.axis.centre_of(k) + off;
        if extent.geometry.centre == self.axis.centre {
            return Ok(self.middle.clone());
        }
        Slicer::new(extent, self.middle.are_counts)
    }

    /// Slice k, or all that a cone has. Those before the `end` will be asked for next.
    pub fn part(&mut self, k: usize, end: usize, sigma: &Sigma) -> Result<Part> {
        let rows = self.middle.extent.cone.as_ref().map_or(k..k + 1, |(cone, _)| 0..cone.rows);
        let slices =
            rows.clone().map(|row| self.sinograms.slice(row, end.max(rows.end))).collect::<Result<Vec<_>>>()?;
        self.sinograms.forget();
        let bins = self.sinograms.window().bins();
        let place = |row: usize, k: usize| (k / bins * slices.len() + row) * bins + k % bins;
        let mut spikes: Vec<usize> = slices
            .iter()
            .enumerate()
            .flat_map(|(row, slice)| slice.spikes.iter().map(move |&k| place(row, k)))
            .collect();
        spikes.sort_unstable();
        let airs: Vec<&Vec<f64>> = slices.iter().filter_map(|slice| slice.drift.air.as_ref()).collect();
        Ok(Part {
            values: by_views(&slices, bins, |slice| &slice.values),
            spikes,
            gains: slices.iter().flat_map(|slice| slice.drift.gains.sds(bins, self.axis.centre_of(k))).collect(),
            air: (2 * airs.len() >= slices.len())
                .then(|| (0..airs[0].len()).map(|view| median(airs.iter().map(|air| air[view]))).collect()),
            sigma: self.sigma_of(&slices, sigma)?,
        })
    }

    /// A `stated` σ is that of the values in the file, so for counts it goes through the logarithm with them.
    fn sigma_of(&self, slices: &[Rc<Slice>], stated: &Sigma) -> Result<Sigma> {
        let window = self.sinograms.window();
        match stated {
            Sigma::PerSample(each) => {
                let count = window.whole[0] * self.sinograms.angles().len() * window.whole[1];
                same_size(&Setting::Sigma.to_string(), count, each.len())?;
            }
            Sigma::Uniform(_) if self.sinograms.are_counts() => {}
            _ => return Ok(stated.clone()),
        }
        let numbers = by_views(slices, window.bins(), |slice| &slice.numbers);
        let slopes = by_views(slices, window.bins(), |slice| &slice.slopes);
        Ok(Sigma::PerSample(numbers.iter().zip(slopes).map(|(&k, slope)| stated.of(k) * slope).collect()))
    }
}

/// Views × slices × bins.
fn by_views<T: Copy>(slices: &[Rc<Slice>], bins: usize, of: impl Fn(&Slice) -> &Vec<T>) -> Vec<T> {
    let of = &of;
    let view = |first: usize| slices.iter().map(move |slice| &of(slice)[first..first + bins]);
    (0..slices[0].values.len()).step_by(bins).flat_map(view).collect::<Vec<_>>().concat()
}

fn geometry_of(scan: &Scan, angles: Vec<f64>, window: &Window) -> Result<Geometry> {
    let in_the_file = scan.options.geometry(angles, window.whole[1]);
    in_the_file.check()?;
    let why = format_args!("is {}, off the detector's bins 0 to {}", in_the_file.centre, in_the_file.bins - 1);
    ensure((-0.5..=in_the_file.bins as f64 - 0.5).contains(&in_the_file.centre), Setting::Centre, why)?;
    let (centre, bin) = (window.merged(in_the_file.centre), in_the_file.bin * window.binning as f64);
    Ok(Options { centre: Some(centre), bin: Some(bin), ..scan.options }.geometry(in_the_file.angles, window.bins()))
}

/// The cone whose slices hold every ray, and those of them that the rows show at the axis.
fn cone_of(geometry: &Geometry, window: &Window) -> (Cone, Range<usize>) {
    let rows = window.slices();
    let middle_row = window.middle_row();
    // Heights are in voxels, downwards from the central ray.
    let per_row = geometry.bin_at_axis() / geometry.pixel;
    let [top, bottom] = [0.0, rows as f64 - 1.0].map(|row| (row - middle_row) * per_row);
    let shown = geometry.slices_in(rows) as f64;
    let first = top.midpoint(bottom) - (shown - 1.0) / 2.0;
    // Rays spread by this share between the axis and the rim.
    let spread = geometry.fan.map_or(0.0, |fan| geometry.size as f64 * geometry.pixel / 2.0 / fan.source);
    let above = (first - (top - spread * top.abs())).ceil().max(0.0);
    let below = (bottom + spread * bottom.abs() - (first + shown - 1.0)).ceil().max(0.0);
    let cone = Cone { rows, middle_row, slices: (above + shown + below) as usize, middle_slice: above - first };
    (cone, above as usize..(above + shown) as usize)
}

fn check_the_turn(slice: &Slice, geometry: &Geometry, survey: &Survey, log: &mut Log) -> Result<()> {
    if geometry.fan.is_some() && centre::turns_the_other_way(&slice.sound(), geometry, survey.shadow.is_cut_off())? {
        let words = format!(
            "the scan fits far better in the other direction of rotation, clockwise for anticlockwise: negate {}",
            Setting::Angles
        );
        log.warn_that(Warning::Geometry, words);
    }
    Ok(())
}

fn notes(scan: &Scan, window: &Window, axis: &Axis, sought: Sought, extent: &Extent) -> Vec<(&'static str, String)> {
    let source = match (axis.centre_sd, sought.centre) {
        (Some(_), _) => "found from the data",
        (None, Some(_)) => "as given",
        (None, None) => "the detector's middle",
    };
    let row = if axis.tilt == 0.0 { "" } else { " in the middle row" };
    let mut notes = vec![("centre", format!("bin {:.2}{row}, {source}", window.in_the_file(axis.centre)))];
    if scan.rows.is_some() || scan.binning > 1 {
        let Window { rows, binning, whole } = window;
        let mut words =
            if rows.len() == 1 { rows.start.to_string() } else { format!("{} to {}", rows.start, rows.end - 1) };
        words += &format!(" of {} (from 0)", whole[0]);
        if *binning > 1 {
            words += &format!(", with {binning} × {binning} bins as one");
        }
        notes.push(("rows", words));
    }
    let Extent { geometry, size, .. } = extent;
    let mut image = format!("{size} × {size} pixels of {}", digits(geometry.pixel, 5));
    if geometry.size > *size {
        image += &format!(", cut from the {0} × {0} that hold the whole object", geometry.size);
    }
    notes.push(("image", image));
    notes
}
