//! The usual slips in a blur's response, which is of sum 1 here.

use super::Log;
use crate::diagnose::{OFF_THE_GRID, Warning};
use crate::precision::MINOR;
use crate::statistics::{largest_size, mean};
use crate::words::digits;

/// An entry's index along an axis.
fn index(entry: usize, shape: &[usize], axis: usize) -> usize {
    entry / shape[axis + 1..].iter().product::<usize>() % shape[axis]
}

/// FFT code keeps a response's centre at the first entry, and the rest wraps round to the far ends.
pub(super) fn out_of_the_corner(response: Vec<f64>, shape: &[usize], log: &mut Log) -> Vec<f64> {
    let wraps = |axis: usize| {
        let third = |which: usize| -> f64 {
            let is_in = |entry: &usize| 3 * index(*entry, shape, axis) / shape[axis] == which;
            (0..response.len()).filter(is_in).map(|entry| response[entry]).sum()
        };
        third(2) > MINOR && third(1) < third(2) / 2.0
    };
    let mut long_axes = (0..shape.len()).filter(|&axis| shape[axis] > 3).peekable();
    if response[0] < largest_size(&response) / 2.0 || long_axes.peek().is_none() || !long_axes.all(wraps) {
        return response;
    }
    log.warn_that(
        Warning::Input,
        "the response has its centre in a corner, as for an FFT, and was moved to the middle",
    );
    let source = |entry: usize| {
        let back = |axis: usize| (index(entry, shape, axis) + shape[axis].div_ceil(2)) % shape[axis];
        (0..shape.len()).fold(0, |source, axis| source * shape[axis] + back(axis))
    };
    (0..response.len()).map(|entry| response[source(entry)]).collect()
}

/// A bead's picture stands on the camera's offset, which is level across the two outer rings. True wings keep falling
/// there, and a streak or a box is not far under its peak.
pub(super) fn without_a_pedestal(response: Vec<f64>, shape: &[usize], log: &mut Log) -> Vec<f64> {
    let out = |entry: usize| {
        let along = |axis: usize| (index(entry, shape, axis) as f64 / (shape[axis] / 2) as f64 - 1.0).abs();
        (0..shape.len()).map(along).fold(0.0, f64::max)
    };
    let ring = |from: f64, to: f64| {
        mean((0..response.len()).filter(|&entry| from < out(entry) && out(entry) <= to).map(|entry| response[entry]))
    };
    let (inner, level) = (ring(0.7, 0.86), ring(0.86, 1.0));
    let share = level * response.len() as f64;
    let is_level = (inner - level).abs() < 2.0 * MINOR * level.abs();
    if !(is_level && share.abs() > OFF_THE_GRID && level < largest_size(&response) / 4.0) {
        return response;
    }
    let words = format!(
        "the response stands on a level pedestal with {}% of its sum, which was taken off",
        digits(100.0 * share, 2)
    );
    log.warn_that(Warning::Input, words);
    response.into_iter().map(|entry| entry - level).collect()
}

/// A response that is off its centre moves the whole answer.
pub(super) fn check_centre(response: &[f64], shape: &[usize], log: &mut Log) {
    let peak = (0..response.len()).fold(0, |peak, k| if response[k] > response[peak] { k } else { peak });
    for (axis, &size) in shape.iter().enumerate() {
        let stride: usize = shape[axis + 1..].iter().product();
        let off = |entry: usize| (entry / stride % size) as f64 - (size / 2) as f64;
        let centroid: f64 = response.iter().enumerate().map(|(entry, weight)| weight * off(entry)).sum();
        let far = (size as f64 / 4.0).max(1.0);
        let stands_out = response[peak] * response.iter().filter(|&&weight| weight > 0.0).count() as f64 > 3.0;
        if centroid.abs() > far || (stands_out && off(peak).abs() > 1.5 * far) {
            let shift = digits(if centroid.abs() > far { centroid } else { off(peak) }.abs(), 2);
            let fault = format!("the response lies {shift} entries off its centre, which is the entry at ⌊size/2⌋");
            log.warn_that(Warning::Geometry, fault + ": the answer is shifted by as much");
            return;
        }
    }
}
