//! What a blurred picture's samples are, before any model: a curve's columns, spikes, saturation and the dark level.

use super::response::Planes;
use super::{Log, picked};
use crate::diagnose::{OFF_THE_GRID, Warning};
use crate::error::{Error, Result, ensure};
use crate::infer::odds::{FEWEST_SAMPLES, SIGNIFICANT};
use crate::io::Image;
use crate::io::image::shape_in_words;
use crate::options::Setting;
use crate::precision::MINOR;
use crate::statement::Neighbours;
use crate::statement::spikes::STEEPNESS;
use crate::statistics::{column, largest_size, mean, quantile};
use crate::words::{counted, digits};

/// The x of a table of two columns, if the first is even.
pub(super) fn places(table: &Image) -> Option<Vec<f64>> {
    let &[rows, 2] = table.shape() else { return None };
    let x: Vec<f64> = column(table.values(), 2, 0).collect();
    let is_even = x.windows(2).all(|pair| (pair[1] - pair[0] - step(&x)).abs() < MINOR * step(&x).abs());
    (rows > 2 && is_even).then_some(x)
}

pub(super) fn step(x: &[f64]) -> f64 {
    (x[x.len() - 1] - x[0]) / (x.len() - 1) as f64
}

/// A response at these `x`, in the data's direction. If its x reach 0, it is padded until that is its centre.
pub(super) fn about_its_zero(response: &Image, x: &[f64], data_step: f64) -> Result<Image> {
    let why = format_args!("has a step of {} in x, and the data have {}", digits(step(x), 4), digits(data_step, 4));
    ensure(((step(x) / data_step).abs() - 1.0).abs() < OFF_THE_GRID, "the response", why)?;
    let (mut values, zero) = (response.values().to_vec(), (-x[0] / step(x)).round());
    // An x that only begins at 0 may be a count of channels, unless the response is greatest there.
    let is_a_lag = zero > 0.0 || largest_size(&values) == values[0];
    if is_a_lag && (0.0..x.len() as f64).contains(&zero) {
        let (before, after) = (zero as usize, x.len() - 1 - zero as usize);
        values = [vec![0.0; after.saturating_sub(before)], values, vec![0.0; before.saturating_sub(after)]].concat();
    }
    if step(x) * data_step < 0.0 {
        values.reverse();
    }
    Image::new(vec![values.len()], values)
}

pub(super) fn second_column(table: &Image) -> Result<Image> {
    Image::new(vec![table.shape()[0]], column(table.values(), 2, 1).collect())
}

/// The samples that are sharper than the picture of a point could be.
pub(super) fn spikes(data: &[f64], planes: &Planes) -> Vec<usize> {
    let mut all = Vec::new();
    for plane in 0..planes.frames * planes.channels {
        let response = &planes.responses[plane % planes.channels];
        let peak = (0..response.len()).max_by(|&i, &j| response[i].total_cmp(&response[j])).unwrap_or(0);
        let of_a_point = Neighbours::new(response, &planes.response_shape).rise(peak, &mut Vec::new());
        let steepness = of_a_point.map_or(f64::INFINITY, |(rise, range)| if rise > 0.0 { rise / range } else { 0.0 });
        let places = planes.places(plane);
        let found = Neighbours::new(&picked(data, &places), &planes.shape).spikes(STEEPNESS * steepness.max(1.0));
        all.extend(picked(&places, &found));
    }
    all.sort_unstable();
    all
}

/// The `dark` is a level, a picture of the data or of one of their frames, or several such to be averaged.
pub(super) fn take_off(dark: &Image, data: &mut [f64], shape: &[usize]) -> Result<()> {
    let own = dark.shape();
    let frame = [own, &own[1..]].into_iter().find(|frame| frame.len() >= shape.len().min(2) && shape.ends_with(frame));
    let length = if dark.values().len() == 1 { Some(1) } else { frame.map(|frame| frame.iter().product()) };
    let why = format_args!("is {}, and the data are {}", shape_in_words(own), shape_in_words(shape));
    let length = length.ok_or_else(|| Error::invalid(Setting::Dark, why))?;
    let means: Vec<f64> = (0..length).map(|k| mean(column(dark.values(), length, k))).collect();
    data.iter_mut().zip(means.iter().cycle()).for_each(|(value, dark)| *value -= dark);
    Ok(())
}

/// The value at which the detector saturates, if the data reach it: its full scale, or a value where samples pile up.
pub(super) fn ceiling(data: &[f64]) -> Option<f64> {
    let count = |value: f64| data.iter().filter(|&&other| other == value).count();
    let top = quantile(data.iter().copied(), 1.0);
    let next = quantile(data.iter().copied().filter(|&value| value < top), 1.0);
    let is_full_scale = [8, 10, 12, 14, 16].iter().any(|bits| top == f64::from((1 << bits) - 1));
    let is_piled = count(top) >= FEWEST_SAMPLES && count(top) as f64 > SIGNIFICANT * count(next) as f64;
    (next.is_finite() && (is_full_scale || is_piled)).then_some(top)
}

/// Warns of the samples that have no value of their own, and returns them.
pub(super) fn tell_of_gaps(data: &[f64], saturated: &[usize], log: &mut Log) -> Vec<usize> {
    let set_aside: Vec<usize> =
        (0..data.len()).filter(|k| data[*k].is_nan() || saturated.binary_search(k).is_ok()).collect();
    let missing = data.iter().filter(|value| value.is_nan()).count();
    if missing > 0 {
        log.warn_that(Warning::SetAside, format!("set aside {} with no finite value", counted(missing, "sample")));
    }
    if let Some(ceiling) = saturated.first().map(|&k| data[k]) {
        let saturated = counted(saturated.len(), "saturated sample");
        let words = format!("set aside {saturated}, which only say that the signal is {} or more", digits(ceiling, 6));
        log.warn_that(Warning::SetAside, words);
    }
    set_aside
}
