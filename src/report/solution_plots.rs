//! The report's figures of q.

use super::Answer;
use super::page::{Figure, label, over};
use super::picture::Picture;
use crate::error::Result;
use crate::instrument::{Origin, numbers};
use crate::io::Values;
use crate::plot::Plot;
use crate::statistics::largest_size;

const BAND: &str = "The shaded area is the 95% band. At each point q lies within it with that probability, \
                    if the model is right and q is like one of the priors that were compared.";
const BAND_MAP: &str = "The 95% band reaches about twice this far on each side of the solution, if the model is right. \
                        It can miss small features that have left no trace in the solution.";

impl Answer {
    pub(super) fn solution_figures(&self) -> Result<Vec<Figure>> {
        // A line through the coefficients of a regression would say less than their list.
        if self.lists_its_unknowns() {
            return Ok(Vec::new());
        }
        let sd = self.band().map(|band| &band.sd).filter(|sd| largest_size(&sd.to_vec()) > 0.0);
        if let Some(picture) = self.picture(self.solution()) {
            let mut figures = vec![picture.figure("Solution", picture.range(), false, "")?];
            if let Some(sd) = sd.and_then(|sd| self.picture(sd)) {
                figures.push(sd.figure("Standard deviation", [0.0, sd.range()[1]], false, BAND_MAP)?);
            }
            return Ok(figures);
        }
        if let (Origin::Grid(on_grid), Some(field)) = (&self.origin, self.field()?)
            && let Some(truth) = on_grid.truth.as_ref().filter(|_| field.axes.len() > 1)
        {
            let truth = on_grid.map.field(truth)?;
            let found = Figure { svg: field.svg_beside(&truth, "Solution")?, caption: "" };
            return Ok(vec![found, Figure { svg: truth.svg_beside(&field, "True solution")?, caption: "" }]);
        }
        let Some((names, axes)) = self.map_axes() else { return Ok(vec![self.solution_curve()?]) };
        let mut figures = Vec::new();
        for (part, values) in self.solution().named_parts() {
            figures.push(Figure::map(&label("Solution", part), names, &axes, &values)?);
        }
        for (part, values) in sd.map_or(Vec::new(), Values::named_parts) {
            let map = Figure::map(&label("Standard deviation", part), names, &axes, &values)?;
            figures.push(Figure { caption: BAND_MAP, ..map });
        }
        Ok(figures)
    }

    /// Values at the unknowns. None unless q is a scan's or a blur's image.
    pub(super) fn picture(&self, values: &Values) -> Option<Picture> {
        self.image.as_ref().and_then(|_| Picture::of(&values.to_vec(), self.shape()?))
    }

    /// The names and the nodes of the unknowns' axes, if there are several.
    pub(super) fn map_axes(&self) -> Option<(&[&str], Vec<Vec<f64>>)> {
        let (names, axes): (&[&str], _) = match (&self.origin, self.axes()) {
            (Origin::Grid(on_grid), Some(axes)) if axes.len() > 1 => (on_grid.map.names, axes),
            (Origin::Separable(_), Some(axes)) => (&["s", "s2"], axes),
            (Origin::Placed(_, names), Some(axes)) => (names, axes),
            _ => (&["i", "j", "k"], self.shape()?.iter().copied().map(numbers).collect()),
        };
        (axes.len() > 1).then_some((names, axes))
    }

    /// An empty plot for q, and where its entries lie.
    pub(crate) fn solution_axes(&self, title: &str) -> (Plot, Vec<f64>) {
        if let [nodes] = self.origin.grids()[..] {
            let plot = Plot::new(title, self.origin.coordinate_names(1)[0], "q");
            return (if nodes.logarithmic { plot.log_x() } else { plot }, nodes.rule.nodes().to_vec());
        }
        match &self.origin {
            Origin::Grid(on_grid) if on_grid.map.axes.len() == 1 => {
                (Plot::new(title, on_grid.map.names[0], "q"), on_grid.map.axes[0].clone())
            }
            _ => (Plot::new(title, "entry", "q"), numbers(self.solution().len())),
        }
    }

    fn solution_curve(&self) -> Result<Figure> {
        let (mut plot, places) = self.solution_axes("Solution");
        let edges = self.band().map(|band| (band.lower.named_parts(), band.upper.named_parts()));
        for (k, (part, q)) in self.solution().named_parts().into_iter().enumerate() {
            let label = if self.origin.truth().is_some() { "found" } else { part };
            plot = plot.line(label, over(&places, &q));
            if let Some((lower, upper)) = &edges {
                plot = plot.band((0..places.len()).map(|j| (places[j], lower[k].1[j], upper[k].1[j])));
            }
        }
        if let Some(truth) = self.origin.truth() {
            plot = plot.line("true", over(&places, truth));
        }
        Figure::new(&plot, if edges.is_some() { BAND } else { "" })
    }
}
