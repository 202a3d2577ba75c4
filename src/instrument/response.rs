//! A measured response, checked, and matched with the axes of the data.

use super::Log;
use super::response_checks::{check_centre, out_of_the_corner, without_a_pedestal};
use super::source::is_line;
use crate::error::{Error, Result, ensure};
use crate::io::Image;
use crate::io::image::shape_in_words;
use crate::precision::VISIBLE;

/// The data as planes that are blurred each on its own: frames along the first axis, and channels along the last.
pub(crate) struct Planes {
    pub frames: usize,
    pub shape: Vec<usize>,
    pub channels: usize,
    pub response_shape: Vec<usize>,
    /// One for each channel, of sum 1.
    pub responses: Vec<Vec<f64>>,
}

impl Planes {
    pub fn new(data: &[usize], response: &Image, log: &mut Log) -> Result<Self> {
        let mut taps = response.shape().to_vec();
        let mut shape = data.to_vec();
        if is_line(&shape) && is_line(&taps) {
            shape = vec![shape.iter().product()];
            taps = vec![taps.iter().product()];
        }
        // A last axis of 3 is colour, unless the data are a volume that is deeper than that.
        let is_colour_response = matches!((&taps[..], &shape[..]), ([_, _, 3], [_, _] | [.., 3]));
        let mut responses = vec![response.values().to_vec()];
        if is_colour_response {
            taps.pop();
            responses =
                (0..3).map(|channel| response.values().iter().skip(channel).step_by(3).copied().collect()).collect();
        }
        let channels = if shape.len() > taps.len().max(2) && shape.last() == Some(&3) { shape.pop() } else { None };
        let frames = if shape.len() == 3 && taps.len() == 2 { shape.remove(0) } else { 1 };

        let sizes = format!("is {}, and the data are {}", shape_in_words(response.shape()), shape_in_words(data));
        let is_grey = responses.iter().all(|response| *response == responses[0]);
        ensure(channels.is_some() || is_grey, "the response", "is in colour, and the data are grey")?;
        let matched = shape.len() == taps.len() && shape.len() <= 3;
        ensure(matched, "the response", format_args!("{sizes}: they need the same axes, at most 3"))?;
        let fits = taps.iter().zip(&shape).all(|(taps, size)| taps <= size);
        ensure(fits, "the response", format_args!("{sizes}: it is larger than the image. Are the two swapped?"))?;

        let channels = channels.unwrap_or(1);
        let mut mended = Vec::new();
        for (channel, response) in responses.iter().enumerate() {
            // One channel's warnings stand for all.
            let mut unheard = Log::default();
            let log = if channel == 0 { &mut *log } else { &mut unheard };
            let centred = out_of_the_corner(of_sum_one(response)?, &taps, log);
            mended.push(of_sum_one(&without_a_pedestal(centred, &taps, log))?);
        }
        let responses: Vec<Vec<f64>> = mended.into_iter().cycle().take(channels).collect();
        check_centre(&responses[0], &taps, log);
        Ok(Self { frames, shape, channels, response_shape: taps, responses })
    }

    /// Where a plane's entries are in the data.
    pub fn places(&self, plane: usize) -> Vec<usize> {
        let entries: usize = self.shape.iter().product();
        let (frame, channel) = (plane / self.channels, plane % self.channels);
        (frame * entries..(frame + 1) * entries).map(|entry| entry * self.channels + channel).collect()
    }
}

fn of_sum_one(response: &[f64]) -> Result<Vec<f64>> {
    let size: f64 = response.iter().map(|value| value.abs()).sum();
    if !size.is_finite() {
        return Err(Error::not_finite("an entry of the response"));
    }
    let sum: f64 = response.iter().sum();
    ensure(sum.abs() > VISIBLE * size, "the response", "sums to zero, so it cannot be scaled to sum 1")?;
    Ok(response.iter().map(|value| value / sum).collect())
}
