//! The figures of an answer's report.

use super::page::{Figure, over, page};
use super::picture::Picture;
use super::{Answer, Picard};
use crate::error::Result;
use crate::instrument::{Origin, numbers, picked};
use crate::io::Values;
use crate::plot::Plot;
use crate::statistics::largest_size;
use crate::study::Spread;

/// Samples whose median x is under this share of the largest would crowd at the left of a linear axis.
const CROWDED: f64 = 0.1;

const RESIDUALS: &str = "With a good model these look like noise. A pattern is signal that the model has missed.";
const BAND: &str =
    "The shade is the 95% band. It holds if the model is right, and q is like one of the priors compared.";
const BAND_MAP: &str = "The 95% band reaches about twice this far on each side of the solution, if the model is right. \
                        It can miss small features that have left no trace in the solution.";

/// What a plot calls the real or the imaginary `part` of something.
fn label(of: &str, part: &str) -> String {
    if part.is_empty() { of.into() } else { format!("{of} ({part})") }
}

impl Answer {
    /// A self-contained HTML page: the warnings, the summary, and plots of the solution, fit and residuals.
    pub fn report(&self) -> Result<String> {
        let mut figures = match self.picture(self.solution()) {
            Some(picture) => vec![picture.figure("Solution", picture.range(), false, "")?],
            None => self.solution_figures()?,
        };
        if let Some(sd) = self.band().and_then(|band| self.picture(&band.sd)) {
            figures.push(sd.figure("Standard deviation", [0.0, sd.range()[1]], false, BAND_MAP)?);
        }
        figures.extend(self.data_pictures()?.map_or_else(|| self.fit_figures(), Ok)?);
        figures.extend(self.trials_plot()?);
        if self.estimate.outcome.steps > 0 {
            let convergence = Plot::new("Convergence", "step", "residual norm").log_y().line("", self.work.points());
            figures
                .push(Figure::new(&convergence, "The residual as the method saw it. It need not fall at every step.")?);
        }
        if let Some(picard) = &self.picard {
            figures.push(picard_figure(picard)?);
        }
        Ok(page(self.warnings(), &self.lines(), figures))
    }

    /// Values at the unknowns. None unless q is a scan's or a blur's image.
    fn picture(&self, values: &Values) -> Option<Picture> {
        self.image.as_ref().and_then(|_| Picture::of(&values.to_vec(), self.shape()?))
    }

    /// The data and the residual, if they are images.
    fn data_pictures(&self) -> Result<Option<Vec<Figure>>> {
        let picture = |values: &Values| Picture::of(&values.to_vec(), &self.image.as_ref()?.data_shape);
        let (Some(data), Some(residual)) = (picture(&self.data), picture(&self.residual())) else { return Ok(None) };
        let is_scan = self.centre().is_some();
        let (range, caption) = match self.picture(self.solution()) {
            Some(solution) if !is_scan => (solution.range(), "In the solution's greys. Missing samples are orange."),
            _ => (data.range(), "A row for each angle. Samples that were set aside are orange."),
        };
        let reach = largest_size(&residual.range());
        let residual = residual.figure("Residual: data − fit", [-reach, reach], is_scan, RESIDUALS)?;
        Ok(Some(vec![data.figure("Data", range, is_scan, caption)?, residual]))
    }

    fn solution_figures(&self) -> Result<Vec<Figure>> {
        let shape = self.shape.as_ref().filter(|shape| shape.len() > 1);
        let (names, axes): (&[&str], _) = match (&self.origin, self.field()?, shape) {
            (Origin::Grid(on_grid), Some(field), _) if field.axes.len() > 1 => {
                if let Some(truth) = &on_grid.truth {
                    let truth = on_grid.map.field(truth)?;
                    let found = Figure { svg: field.svg_beside(&truth, "Solution")?, caption: "" };
                    return Ok(vec![found, Figure { svg: truth.svg_beside(&field, "True solution")?, caption: "" }]);
                }
                (on_grid.map.names, on_grid.map.axes.clone())
            }
            (Origin::Separable(_), Some(field), _) => (&["s", "s2"], field.axes),
            (Origin::Placed(_, names), Some(field), _) if field.axes.len() > 1 => (names, field.axes),
            (_, _, Some(shape)) => (&["i", "j", "k"], shape.iter().copied().map(numbers).collect()),
            _ => return Ok(vec![self.solution_curve()?]),
        };
        let mut figures = Vec::new();
        let sd = self.band().map(|band| ("Standard deviation", &band.sd));
        for (title, values) in [("Solution", self.solution())].into_iter().chain(sd) {
            for (part, values) in values.named_parts() {
                figures.push(Figure::map(&label(title, part), names, &axes, &values)?);
            }
        }
        Ok(figures)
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

    /// An empty plot over the samples.
    pub(crate) fn sample_axes(&self, title: &str, label: &str) -> Plot {
        self.axes_over(self.places(), title, label)
    }

    fn axes_over(&self, places: Vec<f64>, title: &str, label: &str) -> Plot {
        let plot = Plot::new(title, self.names.x.as_deref().unwrap_or(self.place_name()), label);
        let spread = Spread::of(places.into_iter().chain(self.samples.unused.iter().map(|(x, _)| *x)));
        let is_crowded = spread.quantile(0.0) > 0.0 && spread.median() < CROWDED * spread.quantile(1.0);
        if is_crowded { plot.log_x() } else { plot }
    }

    /// The data with the fit, and their difference, for each of several data sets.
    fn set_figures(&self) -> Result<Vec<Figure>> {
        let [data, fit, residual] = [&self.data, &self.fit, &self.residual()].map(Values::to_vec::<f64>);
        let mut figures = Vec::new();
        for (set, number) in self.sets.iter().zip(1..) {
            let mut both = self.axes_over(set.x.clone(), &format!("Data and fit of set {number}"), "f");
            let mut residuals = self.axes_over(set.x.clone(), &format!("Residuals of set {number}"), "data − fit");
            let parts: &[&str] = if set.samples.len() > set.x.len() { &["re", "im"] } else { &[""] };
            for (part, first) in parts.iter().zip(set.samples.clone().step_by(set.x.len())) {
                both = both.points(&label("data", part), over(&set.x, &data[first..]));
                both = both.line(&label("fit", part), over(&set.x, &fit[first..]));
                residuals = residuals.points(part, over(&set.x, &residual[first..]));
            }
            figures.extend([Figure::new(&both, "")?, Figure::new(&residuals, RESIDUALS)?]);
        }
        Ok(figures)
    }

    /// The data with the fit, and their difference.
    fn fit_figures(&self) -> Result<Vec<Figure>> {
        if !self.sets.is_empty() {
            return self.set_figures();
        }
        if let Some((names, axes)) = self.origin.sample_axes().filter(|_| self.samples.is_all()) {
            let map = |title, values: &Values| Figure::map(title, &names, &axes, &values.to_vec());
            let residuals = Figure { caption: RESIDUALS, ..map("Residuals", &self.residual())? };
            return Ok(vec![map("Data", &self.data)?, map("Fit", &self.fit)?, residuals]);
        }
        let x = self.places();
        let mut both = self.sample_axes("Data and fit", self.names.y.as_deref().unwrap_or("f"));
        let mut residuals = self.sample_axes("Residuals", "data − fit");
        let outliers = &self.estimate.outliers;
        let mut marked_data = Vec::new();
        let mut marked_residuals = Vec::new();
        let parts = self.data.named_parts().into_iter().zip(self.fit.named_parts()).zip(self.residual().named_parts());
        for (((part, data), (_, fit)), (_, residual)) in parts {
            both = both.points(&label("data", part), over(&x, &data));
            both = both.line(&label("fit", part), over(&x, &fit));
            residuals = residuals.points(part, over(&x, &residual));
            marked_data.extend(over(&picked(&x, outliers), &picked(&data, outliers)));
            marked_residuals.extend(over(&picked(&x, outliers), &picked(&residual, outliers)));
        }
        if !self.samples.unused.is_empty() {
            let is_complex = matches!(self.data, Values::Complex(_));
            let unused = || self.samples.unused.iter();
            let imaginary = unused().filter(|_| is_complex).map(|(x, value)| (*x, value.im));
            both = both.points("left out", unused().map(|(x, value)| (*x, value.re)).chain(imaginary));
        }
        if !outliers.is_empty() {
            both = both.crosses("outliers", marked_data);
            residuals = residuals.crosses("outliers", marked_residuals);
        }
        Ok(vec![Figure::new(&both, "")?, Figure::new(&residuals, RESIDUALS)?])
    }
}

fn picard_figure(Picard { singular_values, coefficients }: &Picard) -> Result<Figure> {
    let k = numbers(singular_values.len());
    let ratios: Vec<f64> = coefficients.iter().zip(singular_values).map(|(c, sigma)| c / sigma).collect();
    let plot = Plot::new("Spectrum and Picard plot", "k", "size")
        .log_y()
        .line("singular value", over(&k, singular_values))
        .points("data coefficient", over(&k, coefficients))
        .points("their ratio", over(&k, &ratios));
    let advice = "The data hold information while their coefficients fall faster than the singular values. \
                  Where they level off is the noise.";
    Figure::new(&plot, advice)
}
