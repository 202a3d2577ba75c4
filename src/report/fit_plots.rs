//! The report's figures of the data, the fit and the residuals.

use super::Answer;
use super::page::{Figure, label, over};
use super::picture::Picture;
use crate::error::Result;
use crate::infer::NoiseSource;
use crate::instrument::{picked, stacked};
use crate::io::Values;
use crate::plot::Plot;
use crate::precision::COMPUTED;
use crate::statistics::{largest_size, mean, over_each};
use crate::study::Spread;
use crate::words::digits;

/// Samples whose median x is under this share of the largest would crowd at the left of a linear axis.
const CROWDED: f64 = 0.1;

const IN_NOISE: &str = "Each residual is divided by the standard deviation σ of its sample's noise. With a good model they \
                        look like noise, and about 95% lie within ±2. A pattern is signal that the model has missed.";
const IN_DATA_UNITS: &str = "No level of noise is known, so these are in the units of the data. With a good model they look \
                             like noise. A pattern is signal that the model has missed.";

/// The data less the fit, with the real parts first.
pub(super) struct Residuals {
    pub values: Vec<f64>,
    /// Whether each is divided by its sample's σ.
    pub are_in_noise: bool,
}

impl Residuals {
    fn new(residual: &[f64], sds: &[f64]) -> Self {
        let are_in_noise = sds.len() == residual.len() && sds.iter().any(|&sd| sd > 0.0);
        Self { values: if are_in_noise { over_each(residual, sds) } else { residual.to_vec() }, are_in_noise }
    }

    pub fn name(&self) -> &'static str {
        if self.are_in_noise { "(data − fit) / σ" } else { "data − fit" }
    }

    pub fn caption(&self) -> &'static str {
        if self.are_in_noise { IN_NOISE } else { IN_DATA_UNITS }
    }
}

/// The samples of one data set, with the real parts first.
struct Curve<'a> {
    /// What follows each title.
    of_set: String,
    x: &'a [f64],
    data: &'a [f64],
    fit: &'a [f64],
    residuals: Residuals,
    /// Places in `data`.
    outliers: Vec<usize>,
}

impl Answer {
    pub(super) fn residuals(&self) -> Residuals {
        let sizes = &self.estimate.account.sizes;
        Residuals::new(&stacked(self.residual()), if sizes.source.is_some() { &sizes.sds } else { &[] })
    }

    /// The size of the residuals in units of the noise, without the outliers.
    pub(super) fn line_of_the_misfit(&self) -> Option<(String, String)> {
        let mut residuals =
            Some(self.residuals()).filter(|residuals| residuals.are_in_noise && self.sets.is_empty())?;
        for first in (0..residuals.values.len()).step_by(self.data.len()) {
            self.estimate.outliers.iter().for_each(|k| residuals.values[first + k] = f64::NAN);
        }
        let squares = residuals.values.iter().filter(|value| value.is_finite()).map(|value| value * value);
        let rms = digits(mean(squares).sqrt(), 3);
        let source = match self.estimate.account.sizes.source? {
            NoiseSource::Stated => "σ is the stated one, so a good fit leaves about 1",
            NoiseSource::Estimated => {
                "σ was estimated from the same data, so a value near 1 proves little: judge their pattern"
            }
        };
        Some(("misfit".into(), format!("the residuals have an rms of {rms} σ. Here {source}")))
    }

    /// The residuals of exact data are only rounding.
    fn has_residuals(&self) -> bool {
        largest_size(&stacked(self.residual())) > COMPUTED * largest_size(&stacked(self.data.clone()))
    }

    pub(super) fn fit_figures(&self) -> Result<Vec<Figure>> {
        let shape = self.image.as_ref().map(|image| &image.data_shape);
        if let Some(pictures) = shape.map(|shape| self.data_pictures(shape)).transpose()?.flatten() {
            return Ok(pictures);
        }
        if !self.sets.is_empty() {
            return self.set_figures();
        }
        if let Some((names, axes)) = self.origin.sample_axes().filter(|_| self.samples.is_all()) {
            let mut figures = vec![Figure::map("Data", &names, &axes, &self.data.to_vec())?];
            if self.has_residuals() {
                let residuals = self.residuals();
                let map = Figure::map(&format!("Residuals: {}", residuals.name()), &names, &axes, &residuals.values)?;
                figures.push(Figure { caption: residuals.caption(), ..map });
            }
            return Ok(figures);
        }
        let x = self.places();
        let data = stacked(self.data.clone());
        let parts = (0..data.len()).step_by(x.len());
        self.curve_figures(&Curve {
            of_set: String::new(),
            x: &x,
            data: &data,
            fit: &stacked(self.fit.clone()),
            residuals: self.residuals(),
            outliers: parts.flat_map(|first| self.estimate.outliers.iter().map(move |k| first + k)).collect(),
        })
    }

    /// None for a signal of one axis.
    fn data_pictures(&self, shape: &[usize]) -> Result<Option<Vec<Figure>>> {
        let Some(data) = Picture::of(&self.data.to_vec(), shape) else { return Ok(None) };
        let is_scan = self.centre().is_some();
        let (range, caption) = match self.picture(self.solution()) {
            Some(solution) if !is_scan => (solution.range(), "In the solution's greys. Missing samples are orange."),
            _ => (data.range(), "There is a row for each angle. Samples that were set aside are orange."),
        };
        let mut figures = vec![data.figure("Data", range, is_scan, caption)?];
        let residuals = self.residuals();
        if let Some(picture) = Picture::of(&residuals.values, shape).filter(|_| self.has_residuals()) {
            let reach = largest_size(&picture.range());
            let title = format!("Residuals: {}", residuals.name());
            figures.push(picture.figure(&title, [-reach, reach], is_scan, residuals.caption())?);
        }
        Ok(Some(figures))
    }

    fn set_figures(&self) -> Result<Vec<Figure>> {
        let [data, fit, residual] = [&self.data, &self.fit, &self.residual()].map(Values::to_vec::<f64>);
        let mut figures = Vec::new();
        for (set, number) in self.sets.iter().zip(1..) {
            let own = set.samples.clone();
            let outliers = self.estimate.outliers.iter().filter(|k| own.contains(k));
            figures.extend(self.curve_figures(&Curve {
                of_set: format!(" of set {number}"),
                x: &set.x,
                data: &data[own.clone()],
                fit: &fit[own.clone()],
                residuals: Residuals::new(&residual[own.clone()], &set.sds),
                outliers: outliers.map(|k| k - own.start).collect(),
            })?);
        }
        Ok(figures)
    }

    /// The data with the fit, and their difference.
    fn curve_figures(&self, curve: &Curve) -> Result<Vec<Figure>> {
        let Curve { of_set, x, data, fit, residuals, outliers } = curve;
        let mut both = self.axes_over(x, &format!("Data and fit{of_set}"), self.names.y.as_deref().unwrap_or("f"));
        let mut difference = self.axes_over(x, &format!("Residuals{of_set}"), residuals.name());
        let is_complex = data.len() > x.len();
        let parts: &[&str] = if is_complex { &["re", "im"] } else { &[""] };
        for (part, first) in parts.iter().zip((0..).step_by(x.len())) {
            both = both.points(&label("data", part), over(x, &data[first..]));
            both = both.line(&label("fit", part), over(x, &fit[first..]));
            difference = difference.points(part, over(x, &residuals.values[first..]));
        }
        if residuals.are_in_noise {
            let ends = [0.0, 1.0].map(|share| Spread::of(x.iter().copied()).quantile(share));
            for level in [-2.0, 2.0] {
                difference = difference.dashed("", ends.map(|x| (x, level)));
            }
        }
        if !self.samples.unused.is_empty() && self.sets.is_empty() {
            let unused = || self.samples.unused.iter();
            let imaginary = unused().filter(|_| is_complex).map(|(x, value)| (*x, value.im));
            both = both.points("left out", unused().map(|(x, value)| (*x, value.re)).chain(imaginary));
        }
        if !outliers.is_empty() {
            let places: Vec<f64> = outliers.iter().map(|k| x[k % x.len()]).collect();
            both = both.crosses("outliers", over(&places, &picked(data, outliers)));
            difference = difference.crosses("outliers", over(&places, &picked(&residuals.values, outliers)));
        }
        let mut figures = vec![Figure::new(&both, "")?];
        if self.has_residuals() {
            figures.push(Figure::new(&difference, residuals.caption())?);
        }
        Ok(figures)
    }

    /// An empty plot over samples at these `places`.
    pub(super) fn axes_over(&self, places: &[f64], title: &str, label: &str) -> Plot {
        let plot = Plot::new(title, self.names.x.as_deref().unwrap_or(self.place_name()), label);
        let spread = Spread::of(places.iter().copied().chain(self.samples.unused.iter().map(|(x, _)| *x)));
        let is_crowded = spread.quantile(0.0) > 0.0 && spread.median() < CROWDED * spread.quantile(1.0);
        if is_crowded { plot.log_x() } else { plot }
    }
}
