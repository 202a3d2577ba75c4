//! The report's pictures of a scan or a blur.

use super::answer::Answer;
use super::picture::Picture;
use crate::error::Result;
use crate::io::Values;

/// An SVG element and its caption.
pub(crate) type Captioned = (String, &'static str);

impl Answer {
    /// None unless q is an image.
    pub(crate) fn solution_picture(&self) -> Result<Option<Captioned>> {
        let Some(picture) = self.picture_of_solution() else { return Ok(None) };
        Ok(Some((picture.svg("Solution", picture.range(), false)?, "")))
    }

    fn picture_of_solution(&self) -> Option<Picture> {
        self.image.as_ref()?;
        let Values::Real(q) = self.solution() else { return None };
        Picture::of(q, self.shape()?)
    }

    /// The data and the residual, if they are images.
    pub(crate) fn data_pictures(&self) -> Result<Option<[Captioned; 2]>> {
        let shape = self.image.as_ref().map(|image| &image.data_shape[..]);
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
}
