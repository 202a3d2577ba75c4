//! The report's pictures of a scan or a blur, and its plot of the trials.

use super::answer::Answer;
use super::picture::Picture;
use crate::engine::proximal::Trial;
use crate::error::Result;
use crate::io::Values;
use crate::plot::Plot;

/// An SVG element and its caption.
pub(crate) type Captioned = (String, &'static str);

impl Answer {
    /// None unless q is an image.
    pub(crate) fn solution_picture(&self) -> Result<Option<Captioned>> {
        let Some(picture) = self.picture_of_solution() else { return Ok(None) };
        Ok(Some((picture.svg("Solution", picture.range(), false)?, "")))
    }

    fn picture_of_solution(&self) -> Option<Picture> {
        self.restoration.as_ref()?.data_shape.as_ref()?;
        let Values::Real(q) = self.solution() else { return None };
        Picture::of(q, self.shape()?)
    }

    /// The data and the residual, if they are images.
    pub(crate) fn data_pictures(&self) -> Result<Option<[Captioned; 2]>> {
        let shape = self.restoration.as_ref().and_then(|restoration| restoration.data_shape.as_deref());
        let picture = |values: &Values| Picture::of(&values.to_vec(), shape?);
        let (Some(data), Some(residual)) = (picture(&self.data), picture(&self.residual())) else { return Ok(None) };
        let is_scan = self.centre().is_some();
        let (range, caption) = match self.picture_of_solution() {
            Some(solution) if !is_scan => (solution.range(), "In the solution's greys. Missing samples are orange."),
            _ => (data.range(), "A row for each angle. Samples that were set aside are orange."),
        };
        let [low, high] = residual.range();
        let reach = high.max(-low);
        let advice = "With a good model this looks like noise. A pattern is signal that the model has missed.";
        Ok(Some([
            (data.svg("Data", range, is_scan)?, caption),
            (residual.svg("Residual: data − fit", [-reach, reach], is_scan)?, advice),
        ]))
    }

    /// How each penalty and strength predicted the held-out samples.
    pub(crate) fn trials_plot(&self) -> Result<Option<Captioned>> {
        let Some(restoration) = self.restoration.as_ref().filter(|each| !each.trials.is_empty()) else {
            return Ok(None);
        };
        let label = |trial: &Trial| {
            let sign = if trial.setting.bounds[0] == 0.0 { ", q ≥ 0" } else { "" };
            format!("{}{sign}", trial.setting.structure.name())
        };
        let mut plot = Plot::new("Choice of the prior", "strength", "rms error on held-out samples").log_x();
        let mut drawn = Vec::new();
        for name in restoration.trials.iter().map(label) {
            if drawn.contains(&name) {
                continue;
            }
            let trials = restoration.trials.iter().filter(|trial| label(trial) == name);
            let mut points: Vec<(f64, f64)> = trials.map(|trial| (trial.setting.strength, trial.misfit)).collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            plot = if points.len() > 1 { plot.line(&name, points) } else { plot.points(&name, points) };
            drawn.push(name);
        }
        let chosen = restoration.settings[0].strength;
        let misfits = restoration.trials.iter().map(|trial| trial.misfit);
        let ends = [misfits.clone().fold(f64::MAX, f64::min), misfits.fold(0.0, f64::max)];
        plot = plot.line("chosen", ends.map(|misfit| (chosen, misfit)));
        Ok(Some((plot.svg()?, "Of the strengths that predict about equally well, the greatest is chosen.")))
    }
}
