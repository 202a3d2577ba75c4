//! What an inversion found.

use super::automatic::Inferred;
use super::history::History;
use super::log::Log;
use super::names::MethodName;
use super::samples::Samples;
use super::system::Origin;
use super::term::Term;
use crate::error::Result;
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
    pub(super) outcome: Outcome<Values>,
    pub(super) data: Values,
    pub(super) fit: Values,
    pub(super) samples: Samples,
    pub(super) origin: Origin,
    pub(super) shape: Option<Vec<usize>>,
    pub(super) log: Log,
    pub(super) method: MethodName,
    pub(super) algorithm: Option<&'static str>,
    pub(super) inferred: Option<Inferred<Values>>,
    pub(super) terms: Vec<Term>,
    pub(super) seconds: f64,
    pub(super) traffic: Option<serde_json::Value>,
    pub(super) history: History,
    pub(super) picard: Option<Picard>,
}

/// The leading singular values, and the data's coefficients along their vectors.
#[derive(Clone, Debug)]
pub(super) struct Picard {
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

    /// Aq and any terms, at the samples that were used.
    pub fn fit(&self) -> &Values {
        &self.fit
    }

    /// Why the run ended.
    pub fn stop(&self) -> Stop {
        self.outcome.stop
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
        self.inferred.iter().flat_map(|inferred| &inferred.outliers).map(|&k| self.samples.numbers()[k]).collect()
    }

    /// The coefficient of each [term](super::Inversion::term).
    pub fn terms(&self) -> &[Coefficient] {
        self.inferred.as_ref().map_or(&[], |inferred| &inferred.terms)
    }

    /// The data less the fit.
    pub(super) fn residual(&self) -> Values {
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
    pub(super) log: Log,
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
