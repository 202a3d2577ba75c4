//! Blurred data as a problem for each plane.

use super::camera::Camera;
use super::exposure::{about_its_zero, ceiling, places, second_column, spikes, step, take_off, tell_of_gaps};
use super::image::Canvas;
use super::pedestal::Pedestal;
use super::response::Planes;
use super::source::{ImageSource, is_line};
use super::{Data, DataSet, Log, Rows, Samples, Selection, picked, picked_sigma};
use crate::diagnose::Warning;
use crate::error::{Error, Result, same_size};
use crate::infer::odds::SIGNIFICANT;
use crate::io::Image;
use crate::io::image::shape_in_words;
use crate::machine::dense::minus;
use crate::machine::memory::fits;
use crate::noise::Sigma;
use crate::operator::LinearOperator;
use crate::options::Setting;
use crate::precision::{MINOR, NEGLIGIBLE};
use crate::problem::Blur;
use crate::space::Space;
use crate::statement::{Assumptions, CandidateNoise, Layout, Neighbours, NoiseKind};
use crate::statistics::{bridged, largest_size, mean, norm, quantile};

/// A response that differs from its turned self by less than this share fits as well either way.
const LOPSIDED: f64 = 0.25;

/// What the user has given.
#[derive(Clone, Debug)]
pub(crate) struct Exposure {
    pub data: ImageSource,
    pub response: ImageSource,
    /// The camera's offset.
    pub dark: Option<ImageSource>,
}

pub(crate) struct Blurred {
    pub shape: Vec<usize>,
    /// NaN where a sample has no value, or is out of range.
    pub data: Vec<f64>,
    /// Those of a curve that came with its x.
    pub x: Option<Vec<f64>>,
    pub planes: Planes,
    /// Those that a sample was stored with.
    pub bits: Option<usize>,
    /// The samples that have no value or are saturated.
    pub set_aside: Vec<usize>,
    /// Both are rising.
    saturated: Vec<usize>,
    spikes: Vec<usize>,
}

impl Blurred {
    pub fn read(exposure: &Exposure, selection: &Selection, log: &mut Log) -> Result<Self> {
        let (mut image, mut response) = (exposure.data.whole("data", log)?, exposure.response.whole("psf", log)?);
        let x = places(&image).filter(|_| places(&response).is_some() || is_line(response.shape()));
        if let Some(x) = &x {
            if let Some(own) = places(&response) {
                response = about_its_zero(&second_column(&response)?, &own, step(x))?;
            }
            log.read.push(("curve", "the first column is x, and the second is the signal".into()));
            image = second_column(&image)?;
        }
        let shape = image.shape().to_vec();
        let bits = image.storage.bits;
        let planes = Planes::new(&shape, &response, log);
        let planes = match frames_last(&image, &response) {
            Some(doubt) if planes.is_err() => return Err(Error::invalid("the data", doubt)),
            Some(doubt) => planes.inspect(|_| log.warn_that(Warning::Input, format!("the data {doubt}")))?,
            None => planes?,
        };
        fits("the image", 32.0 * image.values().len() as f64)?;
        let mut data: Vec<f64> =
            image.into_values().into_iter().map(|f| if f.is_finite() { f } else { f64::NAN }).collect();
        let spikes = spikes(&data, &planes);
        let mut others = data.clone();
        spikes.iter().for_each(|&k| others[k] = f64::NAN);
        let ceiling = ceiling(&others);
        let saturated: Vec<usize> = (0..data.len()).filter(|&k| Some(others[k]) == ceiling).collect();
        let set_aside = tell_of_gaps(&data, &saturated, log);
        if let Some(dark) = &exposure.dark {
            take_off(&dark.whole("dark", log)?, &mut data, &shape)?;
        }
        if !selection.ranges.is_empty() {
            let ranges = Selection { skip_missing: false, ..selection.clone() };
            let samples = Samples::choose(&Data { x: x.clone(), ..Data::new(data.clone()) }, &Sigma::Unknown, &ranges)?;
            samples.out_of_range.iter().for_each(|&k| data[k] = f64::NAN);
            log.read.extend(samples.account());
        }
        Ok(Self { shape, data, x, planes, bits, set_aside, saturated, spikes })
    }

    pub fn blur(&self, plane: usize) -> Result<Blur> {
        let Planes { responses, response_shape, shape, channels, .. } = &self.planes;
        Blur::new(&responses[plane % channels], response_shape, shape)
    }

    /// That of a plane with its response turned by 180°, unless that is about the same.
    pub fn turned_blur(&self, plane: usize) -> Result<Option<Blur>> {
        let Planes { responses, response_shape, shape, channels, .. } = &self.planes;
        let response = &responses[plane % channels];
        let turned: Vec<f64> = response.iter().rev().copied().collect();
        // An even size moves the turned one by an entry, which changes no fit.
        let shift = response_shape.iter().fold(0, |shift, size| shift * size + 1 - size % 2);
        let unlike = |shift: usize| norm(&minus(&response[shift..], &turned[..turned.len() - shift]));
        (unlike(0).min(unlike(shift)) > LOPSIDED * norm(response))
            .then(|| Blur::new(&turned, response_shape, shape))
            .transpose()
    }

    pub fn data_set<'a>(
        &'a self,
        plane: usize,
        blur: &'a Blur,
        start: Option<&[f64]>,
        stated: &Assumptions,
        selection: &Selection,
    ) -> Result<DataSet<'a>> {
        if let Sigma::PerSample(each) = &stated.sigma {
            same_size(&Setting::Sigma.to_string(), self.data.len(), each.len())?;
        }
        let places = self.planes.places(plane);
        let mut values = picked(&self.data, &places);
        let mut assumptions =
            Assumptions { sigma: picked_sigma(&stated.sigma, self.data.len(), &places), ..stated.clone() };
        let in_the_plane = |all: &[usize]| all.iter().filter_map(|place| places.binary_search(place).ok()).collect();
        assumptions.saturated = in_the_plane(&self.saturated);
        if stated.leaves_the_noise_open() {
            assumptions.suspects = in_the_plane(&self.spikes);
        }
        let mut sound = values.clone();
        assumptions.suspects.iter().for_each(|&k| sound[k] = f64::NAN);
        let width = self.planes.shape[self.planes.shape.len() - 1];
        let start = start.map(|start| blur.extend(start)).transpose()?;
        let guess = if start.is_none() { Some(blur.extend(&bridged(&sound, width))?) } else { None };
        if assumptions.is_image {
            assumptions.saturated.iter().for_each(|&k| sound[k] = f64::NAN);
            add_what_the_image_shows(&Neighbours::new(&sound, &self.planes.shape), &mut assumptions);
            // With a start the priors are about the change to it, which has no background.
            assumptions.background.take_if(|_| start.is_some());
        } else {
            // Least squares cannot state an inequality.
            assumptions.saturated.iter().for_each(|&k| values[k] = f64::NAN);
        }
        let shown = blur.crop(&blur.domain().vector(|node| node as f64))?.iter().map(|&node| node as usize).collect();
        let canvas = Canvas { grid: blur.scene_shape().to_vec(), shown, x: None };
        let layout = layout(&Neighbours::new(&sound, &self.planes.shape), &self.planes.shape);
        let rows = Rows { operator: Box::new(blur), data: values };
        let circulant = assumptions.is_image.then(|| blur.circulant().into());
        Ok(DataSet { start, guess, circulant, ..canvas.data_set(rows, layout, assumptions, selection)? })
    }
}

/// A doubt, if a stack from MATLAB looks like rows × columns × frames: its first two axes are the more alike, or its last is
/// the shortest.
fn frames_last(data: &Image, response: &Image) -> Option<String> {
    let &[first, second, third] = data.shape() else { return None };
    if response.shape().len() != 2 {
        return None;
    }
    let has_that_shape = first.abs_diff(second) < second.abs_diff(third) || third < first.min(second);
    (data.storage.is_matlab && third != 3 && (has_that_shape || last_axis_is_the_odd_one(data))).then(|| {
        format!(
            "are {}, and their first axis is taken for the frames. If those are last, as usual in MATLAB, save permute(data, [3 1 2])",
            shape_in_words(data.shape())
        )
    })
}

/// A blur makes neighbours about as alike along both axes of a picture, while frames are far more alike or far less.
fn last_axis_is_the_odd_one(stack: &Image) -> bool {
    /// A scene's own grain, or chance, makes one axis a little odd.
    const CLEARLY: f64 = 2.0;

    let (values, shape) = (stack.values(), stack.shape());
    let [first, second, third] = [0, 1, 2].map(|axis| {
        let stride: usize = shape[axis + 1..].iter().product();
        let with_a_neighbour = (0..values.len()).filter(|k| k / stride % shape[axis] + 1 < shape[axis]);
        let steps = with_a_neighbour.map(|k| (values[k + stride] - values[k]).abs());
        mean(steps.filter(|step| step.is_finite())).ln()
    });
    (third - second).abs() > CLEARLY * (first - second).abs()
}

/// Resampling and demosaicing leave neighbours with shared noise, so within a picture the patches always have a guard. The
/// planes of a stack are exposures of their own, unless their noise shows otherwise.
fn layout(samples: &Neighbours, shape: &[usize]) -> Layout {
    /// Planes that were interpolated from half as many have over 0.5.
    const SHARED: f64 = 0.2;

    if shape.len() < 3 || samples.correlation_of_planes() > SHARED {
        return Layout::new(shape, &vec![shape.len().min(2); shape.len()], true, Vec::new());
    }
    Layout { guard: [false, true, true], ..Layout::new(shape, &[2, 2], true, Vec::new()) }
}

/// The camera's noise, unless another is stated, and the background.
fn add_what_the_image_shows(samples: &Neighbours, assumptions: &mut Assumptions) {
    let is_open = assumptions.noises.is_empty() && assumptions.sigma == Sigma::Unknown;
    // Without any noise, all that looks like it is the scene's own detail.
    let has_noise = samples.noise() > NEGLIGIBLE * largest_size(samples.values)
        || samples.values.iter().all(|value| value.is_nan() || value.fract() == 0.0);
    if is_open
        && has_noise
        && let Some((camera, is_clear)) = Camera::of(samples)
        && is_clear
        && (assumptions.leaves_the_noise_open() || assumptions.noise() == NoiseKind::Counts)
    {
        assumptions.noise = Some(NoiseKind::Counts);
        assumptions.noises.push(CandidateNoise::new(NoiseKind::Counts, camera));
    }
    // A synthetic picture on black is no more likely to be points or filaments than any other.
    let is_counted = assumptions.noise == Some(NoiseKind::Counts);
    assumptions.background = background(samples).filter(|&level| is_counted || level > samples.noise());
}

/// The most common level, if nothing lies under it. Means of neighbours show it best.
fn background(samples: &Neighbours) -> Option<f64> {
    let around =
        |place: usize| samples.near(place, 1).map(|other| samples.values[other]).filter(|value| value.is_finite());
    let means: Vec<f64> = (0..samples.values.len()).map(|place| mean(around(place))).collect();
    let level = Pedestal::of(&means)?.level;
    let noise = samples.noise().max(NEGLIGIBLE * largest_size(&means));
    let error = |place: usize| noise / (around(place).count() as f64).sqrt();
    // The level is itself uncertain by about one error, and a large picture has many chances.
    let is_a_pit = |place: usize| means[place] < level - 2.0 * SIGNIFICANT * error(place);
    let is_common = quantile(means.iter().copied(), 2.0 * MINOR) < level + noise / 3.0;
    (is_common && !(0..means.len()).any(is_a_pit)).then_some(level)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_values_show_which_axis_has_the_frames() {
        let shape = [32, 48, 40];
        for change in [0.01, 2.0] {
            let stack = |rates: [f64; 3]| {
                let phase = |k: usize| {
                    rates[0] * (k / 1920) as f64 + rates[1] * (k / 40 % 48) as f64 + rates[2] * (k % 40) as f64
                };
                Image::new(shape.to_vec(), (0..32 * 48 * 40).map(|k| phase(k).sin()).collect()).unwrap()
            };
            assert!(last_axis_is_the_odd_one(&stack([0.2, 0.3, change])));
            assert!(!last_axis_is_the_odd_one(&stack([change, 0.3, 0.2])));
        }
    }
}
