//! What an inversion found.

use super::dispatch::Inferred;
use super::history::History;
use super::log::Log;
use super::names::MethodName;
use super::system::Origin;
use crate::error::Result;
use crate::io::Values;
use crate::method::Stop;
use crate::solve::Outcome;
use crate::study::Field;

/// The solution of an [`Inversion`](super::Inversion), with all that is needed to judge it.
///
/// It prints as the command's summary. Read [`warnings`](Answer::warnings) before you trust it.
#[derive(Clone, Debug)]
pub struct Answer {
    pub(super) outcome: Outcome<Values>,
    pub(super) data: Values,
    pub(super) fit: Values,
    pub(super) origin: Origin,
    pub(super) log: Log,
    pub(super) method: MethodName,
    pub(super) algorithm: Option<&'static str>,
    pub(super) inferred: Option<Inferred>,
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

    /// Aq, to be compared with the data.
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
