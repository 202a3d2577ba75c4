//! Blurred data as a problem for each plane.

use super::image::Canvas;
use super::response::Planes;
use super::source::ImageSource;
use super::{Data, DataSet, Log, Rows, Samples, Selection, picked, picked_sigma};
use crate::diagnose::Warning;
use crate::error::{Result, same_size};
use crate::infer::odds::{FEWEST_SAMPLES, SIGNIFICANT};
use crate::machine::memory::fits;
use crate::noise::Sigma;
use crate::operator::LinearOperator;
use crate::options::Setting;
use crate::problem::Blur;
use crate::space::Space;
use crate::statement::{Assumptions, Layout};
use crate::statistics::{bridged, quantile};
use crate::words::{counted, digits};

pub(crate) struct Blurred {
    pub shape: Vec<usize>,
    /// NaN where a sample has no value, or is out of range.
    pub data: Vec<f64>,
    pub planes: Planes,
    /// The samples that have no value or are saturated.
    pub set_aside: Vec<usize>,
    ceiling: Option<f64>,
    patch: Vec<usize>,
}

impl Blurred {
    pub fn read(data: &ImageSource, response: &ImageSource, selection: &Selection, log: &mut Log) -> Result<Self> {
        let image = data.whole("data", log)?;
        let shape = image.shape().to_vec();
        let planes = Planes::new(&shape, &response.whole("psf", log)?, log)?;
        fits("the image", 32.0 * image.values().len() as f64)?;
        let mut data: Vec<f64> =
            image.into_values().into_iter().map(|f| if f.is_finite() { f } else { f64::NAN }).collect();
        let ceiling = ceiling(&data);
        let set_aside = tell_of_gaps(&data, ceiling, log);
        if !selection.ranges.is_empty() {
            let ranges = Selection { skip_missing: false, ..selection.clone() };
            let samples = Samples::choose(&Data::new(data.clone()), &Sigma::Unknown, &ranges)?;
            samples.out_of_range.iter().for_each(|&k| data[k] = f64::NAN);
            log.read.extend(samples.account());
        }
        let patch = vec![planes.shape.len().min(2); planes.shape.len()];
        Ok(Self { shape, data, planes, set_aside, ceiling, patch })
    }

    pub fn blur(&self, plane: usize) -> Result<Blur> {
        let Planes { responses, response_shape, shape, channels, .. } = &self.planes;
        Blur::new(&responses[plane % channels], response_shape, shape)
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
        assumptions.saturated = (0..values.len()).filter(|&k| Some(values[k]) == self.ceiling).collect();
        let width = self.planes.shape[self.planes.shape.len() - 1];
        let start = start.map(|start| blur.extend(start)).transpose()?;
        let guess = if start.is_none() { Some(blur.extend(&bridged(&values, width))?) } else { None };
        if !assumptions.is_image {
            // Least squares cannot state an inequality.
            assumptions.saturated.iter().for_each(|&k| values[k] = f64::NAN);
        }
        let shown = blur.crop(&blur.domain().vector(|node| node as f64))?.iter().map(|&node| node as usize).collect();
        let canvas = Canvas { grid: blur.scene_shape().to_vec(), shown, x: None };
        // Resampling and demosaicing leave neighbours with shared noise, so the patches always have a guard.
        let layout = Layout::new(&self.planes.shape, &self.patch, true, Vec::new());
        let rows = Rows { operator: Box::new(blur), data: values };
        Ok(DataSet { start, guess, ..canvas.data_set(rows, layout, assumptions, selection)? })
    }
}

/// The value at which the detector saturates, if the data reach it: its full scale, or a value where samples pile up.
fn ceiling(data: &[f64]) -> Option<f64> {
    let count = |value: f64| data.iter().filter(|&&other| other == value).count();
    let top = quantile(data.iter().copied(), 1.0);
    let next = quantile(data.iter().copied().filter(|&value| value < top), 1.0);
    let is_full_scale = [8, 10, 12, 14, 16].iter().any(|bits| top == f64::from((1 << bits) - 1));
    let is_piled = count(top) >= FEWEST_SAMPLES && count(top) as f64 > SIGNIFICANT * count(next) as f64;
    (next.is_finite() && (is_full_scale || is_piled)).then_some(top)
}

/// Warns of the samples that have no value of their own, and returns them.
fn tell_of_gaps(data: &[f64], ceiling: Option<f64>, log: &mut Log) -> Vec<usize> {
    let set_aside: Vec<usize> = (0..data.len()).filter(|&k| data[k].is_nan() || Some(data[k]) == ceiling).collect();
    let missing = data.iter().filter(|value| value.is_nan()).count();
    if missing > 0 {
        log.warn_that(Warning::SetAside, format!("set aside {} with no finite value", counted(missing, "sample")));
    }
    if let Some(ceiling) = ceiling {
        let saturated = counted(set_aside.len() - missing, "saturated sample");
        let words = format!("set aside {saturated}, which only say that the signal is {} or more", digits(ceiling, 6));
        log.warn_that(Warning::SetAside, words);
    }
    set_aside
}
