//! What an inversion found.

use super::history::History;
use super::peaks::{Curve, Peak};
use crate::diagnose::ends;
use crate::error::Result;
use crate::instrument::data::Names;
use crate::instrument::kernel::nodes::Nodes;
use crate::instrument::log::Log;
use crate::instrument::samples::{Samples, picked};
use crate::instrument::system::Origin;
use crate::instrument::term::Term;
use crate::inversion::automatic::Inferred;
use crate::inversion::names::MethodName;
use crate::inversion::restoration::Restoration;
use crate::io::Values;
use crate::method::Stop;
use crate::regularize::{Band, Coefficient, NoiseKind, Prior};
use crate::solve::Outcome;
use crate::space::Complex;
use crate::study::Field;

/// The solution of an [`Inversion`](super::Inversion), with all that is needed to judge it.
///
/// It prints as the command's summary. Read [`warnings`](Answer::warnings) before you trust it.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(crate) outcome: Outcome<Values>,
    pub(crate) data: Values,
    pub(crate) fit: Values,
    pub(crate) samples: Samples,
    pub(crate) names: Names,
    pub(crate) peaks: Option<Vec<Peak>>,
    pub(crate) origin: Origin,
    pub(crate) shape: Option<Vec<usize>>,
    pub(crate) log: Log,
    pub(crate) method: MethodName,
    pub(crate) algorithm: Option<&'static str>,
    pub(crate) inferred: Option<Inferred<Values>>,
    /// That of `hybrid`.
    pub(crate) lambda: Option<f64>,
    pub(crate) terms: Vec<Term>,
    pub(crate) seconds: f64,
    pub(crate) traffic: Option<serde_json::Value>,
    pub(crate) history: History,
    pub(crate) picard: Option<Picard>,
    pub(crate) restoration: Option<Restoration>,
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
        &self.outcome.solution
    }

    /// q with its coordinates and weights, if it lies on a grid. That of a model includes its Dirichlet walls.
    pub fn field(&self) -> Result<Option<Field>> {
        self.origin.field(&self.solution().to_vec())
    }

    /// The coordinates of the unknowns along each axis, for a kernel or a model.
    pub fn axes(&self) -> Option<Vec<Vec<f64>>> {
        let places = |nodes: &Nodes| nodes.rule.nodes().to_vec();
        match &self.origin {
            Origin::Matrix => None,
            Origin::Kernel { nodes, .. } => Some(vec![places(nodes)]),
            Origin::Separable(axes) => Some(axes.iter().map(|axis| places(&axis.nodes)).collect()),
            Origin::Model(model) => Some(model.axes().to_vec()),
        }
    }

    /// Aq and any terms, at the samples that were used.
    pub fn fit(&self) -> &Values {
        &self.fit
    }

    /// Why the run ended.
    pub fn stop(&self) -> Stop {
        self.outcome.stop
    }

    /// The steps that it took.
    pub fn steps(&self) -> usize {
        self.outcome.steps
    }

    /// The applications of A and of A*, each counted.
    pub fn applications(&self) -> usize {
        self.outcome.counts.applications()
    }

    /// The λ that `hybrid` used. For `auto` it is the Tikhonov λ whose solution is nearest, or the strength of a
    /// prior that keeps edges.
    pub fn lambda(&self) -> Option<f64> {
        self.inferred.as_ref().map(|inferred| inferred.lambda).or(self.lambda)
    }

    /// The standard deviation of a typical sample, if it was inferred.
    pub fn sigma(&self) -> Option<f64> {
        self.inferred.as_ref().map(|inferred| inferred.sigma)
    }

    /// The 95% band, if the method was `auto` and the problem small, or if it was [asked for](super::Inversion::band).
    pub fn band(&self) -> Option<&Band<Values>> {
        self.inferred.as_ref()?.band.as_ref()
    }

    /// The kind of prior that `auto` gave most weight.
    pub fn prior(&self) -> Option<Prior> {
        self.inferred.as_ref().map(|inferred| inferred.prior)
    }

    /// The kind of noise that `auto` chose.
    pub fn noise(&self) -> Option<NoiseKind> {
        self.inferred.as_ref().map(|inferred| inferred.noise)
    }

    /// The samples that `auto` set aside, counted from 0 in the data as they were given.
    pub fn outliers(&self) -> Vec<usize> {
        self.inferred.as_ref().map_or_else(Vec::new, |inferred| picked(&self.samples.numbers(), &inferred.outliers))
    }

    /// The coefficient of each [term](super::Inversion::term).
    pub fn terms(&self) -> &[Coefficient] {
        self.inferred.as_ref().map_or(&[], |inferred| &inferred.terms)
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

    /// Finds the peaks, and any sign that the grid is too short.
    pub(crate) fn examine(&mut self) -> Result<()> {
        let Values::Real(q) = &self.outcome.solution else { return Ok(()) };
        let numbered = || self.shape.as_ref().map(|shape| shape.iter().copied().map(super::page::numbers).collect());
        if let Some([places]) = self.origin.axes().or_else(numbered).as_deref() {
            let logarithmic = matches!(&self.origin, Origin::Kernel { nodes, .. } if nodes.logarithmic);
            let weights = &self.origin.weights(q.len())?;
            self.peaks = Some(Curve { places, logarithmic, weights, q, band: self.band() }.peaks()?);
        }
        if self.stop() != Stop::Interrupted {
            let sd = self.band().map(|band| band.sd.to_vec());
            self.log.warnings.extend(ends::of(&self.origin, q, sd.as_deref()));
        }
        Ok(())
    }

    /// The x of each sample that was used, or else its number from 1.
    pub(crate) fn places(&self) -> Vec<f64> {
        match &self.origin {
            Origin::Kernel { x, .. } => x.clone(),
            _ => self.samples.numbers().iter().map(|&number| (number + 1) as f64).collect(),
        }
    }

    pub(crate) fn place_name(&self) -> &'static str {
        if matches!(self.origin, Origin::Kernel { .. }) { "x" } else { "sample" }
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
        &self.log.warnings
    }
}

/// The leading eigenvalues of A*A, from [`Inversion::spectrum`](super::Inversion::spectrum). It prints as a table.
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
        &self.log.warnings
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
