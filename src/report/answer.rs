//! What an inversion found.

use super::map_peaks::{Map, MapPeak};
use super::peaks::{Curve, Peak};
use super::{Parameter, SetFit, Work};
use crate::error::Result;
use crate::instrument::{Log, Names, Nodes, Origin, Samples, Term, numbers, picked};
use crate::inversion::MethodName;
use crate::io::Values;
use crate::io::image::Levels;
use crate::method::Stop;
use crate::problem::Quadrature;
use crate::regularize::{Band, Coefficient, Estimate, NoiseKind, Prior, Warning};
use crate::space::Complex;
use crate::statement::Tuning;
use crate::study::Field;

/// The solution of an [`Inversion`](crate::inversion::Inversion), with all that is needed to judge it.
///
/// It prints as the command's summary. Read [`warnings`](Answer::warnings) before you trust it.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(crate) estimate: Estimate<Values>,
    pub(crate) data: Values,
    pub(crate) fit: Values,
    pub(crate) samples: Samples,
    pub(crate) names: Names,
    pub(crate) peaks: Option<Vec<Peak>>,
    pub(crate) map_peaks: Option<Vec<MapPeak>>,
    pub(crate) parameters: Vec<Parameter>,
    /// Empty unless there are several.
    pub(crate) sets: Vec<SetFit>,
    pub(crate) origin: Origin,
    pub(crate) shape: Option<Vec<usize>>,
    pub(crate) log: Log,
    pub(crate) method: MethodName,
    pub(crate) terms: Vec<Term>,
    pub(crate) traffic: Option<serde_json::Value>,
    pub(crate) work: Work,
    pub(crate) picard: Option<Picard>,
    pub(crate) image: Option<ImageFacts>,
}

/// What a scan or a blur adds to its answer.
#[derive(Clone, Debug, Default)]
pub(crate) struct ImageFacts {
    pub data_shape: Vec<usize>,
    pub centre: Option<f64>,
    /// A scan's factors on its flat, for each bin and for each view.
    pub gains: Option<Vec<f64>>,
    pub beam: Option<Vec<f64>>,
    /// The data's own, where a PNG can keep them.
    pub levels: Option<Levels>,
    /// Where a stack's slices went, if the answer holds only one of them.
    pub written: Option<std::path::PathBuf>,
    /// The penalties of the planes after the first.
    pub later: Vec<Tuning>,
    /// More lines for the summary.
    pub notes: Vec<(&'static str, String)>,
}

/// The leading singular values, and the data's coefficients along their vectors.
#[derive(Clone, Debug)]
pub(crate) struct Picard {
    pub singular_values: Vec<f64>,
    pub coefficients: Vec<f64>,
}

impl Answer {
    /// q.
    pub fn solution(&self) -> &Values {
        &self.estimate.outcome.solution
    }

    /// q with its coordinates and weights, if it lies on a grid. That of a model includes its Dirichlet walls.
    pub fn field(&self) -> Result<Option<Field>> {
        self.origin.field(&self.solution().to_vec())
    }

    /// The coordinates of the unknowns along each axis, for a kernel, a model or one of our equations.
    pub fn axes(&self) -> Option<Vec<Vec<f64>>> {
        let places = |nodes: &Nodes| nodes.rule.nodes().to_vec();
        match &self.origin {
            Origin::Matrix | Origin::Image(_) => None,
            Origin::Grid(on_grid) => Some(on_grid.map.axes.clone()),
            _ => Some(self.origin.grids().into_iter().map(places).collect()),
        }
    }

    /// Aq and any terms, at the samples that were used.
    pub fn fit(&self) -> &Values {
        &self.fit
    }

    /// Why the run ended.
    pub fn stop(&self) -> Stop {
        self.estimate.outcome.stop
    }

    /// The steps that it took.
    pub fn steps(&self) -> usize {
        self.estimate.outcome.steps
    }

    /// The applications of A and of A*, each counted.
    pub fn applications(&self) -> usize {
        self.estimate.outcome.counts.applications()
    }

    /// The λ that `hybrid` used. For `auto` it is the Tikhonov λ whose solution is nearest, or the strength of a
    /// prior that keeps edges.
    pub fn lambda(&self) -> Option<f64> {
        let has_one = self.inferred().is_some() || self.method == MethodName::Hybrid;
        Some(self.estimate.lambda).filter(|lambda| has_one && !lambda.is_nan())
    }

    /// The standard deviation of a typical sample, if it was inferred.
    pub fn sigma(&self) -> Option<f64> {
        self.inferred().map(|inferred| inferred.sigma)
    }

    /// The 95% band, if it was [asked for](crate::inversion::Inversion::band). Under `auto` and a Gaussian prior, a small
    /// problem always has one.
    pub fn band(&self) -> Option<&Band<Values>> {
        self.inferred()?.band.as_ref()
    }

    /// The kind of prior that `auto` gave most weight.
    pub fn prior(&self) -> Option<Prior> {
        self.inferred().map(|inferred| inferred.prior)
    }

    /// The kind of noise that `auto` chose.
    pub fn noise(&self) -> Option<NoiseKind> {
        self.inferred().map(|inferred| inferred.noise)
    }

    /// The samples that `auto` set aside, counted from 0 in the data as they were given.
    pub fn outliers(&self) -> Vec<usize> {
        picked(&self.samples.numbers(), &self.estimate.outliers)
    }

    /// The coefficient of each [term](crate::inversion::Inversion::term).
    pub fn terms(&self) -> &[Coefficient] {
        &self.estimate.terms
    }

    /// The samples that were out of range or missing, counted from 0.
    pub fn left_out(&self) -> Vec<usize> {
        let mut all = [&self.samples.out_of_range[..], &self.samples.missing].concat();
        all.sort_unstable();
        all
    }

    /// The peaks of a real q on one axis, in their order along it.
    pub fn peaks(&self) -> &[Peak] {
        self.peaks.as_deref().unwrap_or(&[])
    }

    /// The peaks of a real q on two axes, the greatest first. A scan or a blur has none.
    pub fn map_peaks(&self) -> &[MapPeak] {
        self.map_peaks.as_deref().unwrap_or(&[])
    }

    /// Finds the peaks. An operator's unknowns may lie at these `places`.
    pub(crate) fn examined(mut self, places: Option<&[f64]>) -> Result<Self> {
        let Values::Real(q) = &self.estimate.outcome.solution else { return Ok(self) };
        let numbered = || self.shape.as_ref().map(|shape| shape.iter().copied().map(numbers).collect());
        let own = places
            .filter(|places| places.len() == q.len())
            .and_then(|places| Quadrature::new(places.to_vec(), trapezoid_weights(places)).ok());
        let axes = own.as_ref().map(|own| vec![own.nodes().to_vec()]).or_else(|| self.origin.axes()).or_else(numbered);
        let weights = &own.map_or_else(|| self.origin.weights(q.len()), |own| Ok(own.weights().to_vec()))?;
        let is_logarithmic = |axis: usize| self.origin.grids().get(axis).is_some_and(|nodes| nodes.logarithmic);
        // A fit that explains nothing has no features to speak of.
        let has_signal = !self.estimate.warnings.contains(&Warning::NoSignal);
        let band = self.band();
        match axes.as_deref() {
            Some([places]) => {
                let curve = Curve { places, logarithmic: is_logarithmic(0), weights, q, band };
                self.peaks = Some(if has_signal { curve.peaks()? } else { Vec::new() });
            }
            Some([first, second]) if self.image.is_none() => {
                let map = Map { axes: [first, second], logarithmic: [0, 1].map(is_logarithmic), weights, q, band };
                self.map_peaks = Some(if has_signal { map.peaks()? } else { Vec::new() });
            }
            _ => {}
        }
        Ok(self)
    }

    /// The x of each sample that was used, or else its number from 1.
    pub(crate) fn places(&self) -> Vec<f64> {
        if !self.sets.is_empty() {
            return self.sets.iter().flat_map(SetFit::places).collect();
        }
        self.origin.x(&self.samples.numbers(), self.samples.count)
    }

    pub(crate) fn place_name(&self) -> &'static str {
        match &self.origin {
            Origin::Kernel { .. } => "x",
            Origin::Grid(on_grid) => on_grid.x_name(),
            _ => "sample",
        }
    }

    /// The data less the fit.
    pub(crate) fn residual(&self) -> Values {
        let fit: Vec<Complex<f64>> = self.fit.to_vec();
        let residual = self.data.to_vec::<Complex<f64>>().into_iter().zip(fit).map(|(data, fit)| data - fit);
        match self.data {
            Values::Real(_) => Values::Real(residual.map(|value| value.re).collect()),
            Values::Complex(_) => Values::Complex(residual.collect()),
        }
    }

    /// Reasons to doubt the solution, or the way that the input was read.
    pub fn warnings(&self) -> &[String] {
        self.log.texts()
    }

    /// The same [warnings](Answer::warnings) as values, in the same order, for a program to match on.
    pub fn typed_warnings(&self) -> &[Warning] {
        self.log.warnings()
    }

    /// The [engine](Estimate::engine) that computed it.
    pub fn engine(&self) -> &'static str {
        self.estimate.engine()
    }

    /// The estimate, if a prior and the noise have had a part in it.
    pub(crate) fn inferred(&self) -> Option<&Estimate<Values>> {
        self.estimate.account.is_inferred.then_some(&self.estimate)
    }
}

/// The leading eigenvalues of A*A, from [`Inversion::spectrum`](crate::inversion::Inversion::spectrum). It prints as a table.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Eigenvalues {
    /// Descending.
    pub values: Vec<f64>,
    /// False if the step limit came first. The values are then lower bounds.
    pub converged: bool,
    pub(crate) log: Log,
}

impl Eigenvalues {
    /// Reasons to doubt the values, or the way that the input was read.
    pub fn warnings(&self) -> &[String] {
        self.log.texts()
    }

    /// One JSON object, with `eigenvalues` and `converged`.
    pub fn json(&self) -> String {
        serde_json::json!({"eigenvalues": self.values, "converged": self.converged}).to_string()
    }
}

impl std::fmt::Display for Eigenvalues {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        for (role, account) in &self.log.read {
            writeln!(f, "# {role} {account}")?;
        }
        write!(f, "{:>5}  {:<22} singular_value", "k", "eigenvalue")?;
        for (value, k) in self.values.iter().zip(1..) {
            write!(f, "\n{k:>5}  {value:<22.14e} {:.14e}", value.sqrt())?;
        }
        Ok(())
    }
}

fn trapezoid_weights(places: &[f64]) -> Vec<f64> {
    (0..places.len()).map(|j| (places[(j + 1).min(places.len() - 1)] - places[j.saturating_sub(1)]) / 2.0).collect()
}
