//! The models by name.

use super::{Model, classical, thesis_models};
use crate::error::{Error, Result};

impl Model {
    /// The 15 problems of the thesis's chapter 3.
    pub const THESIS: [&str; 15] = [
        "helmholtz",
        "heat1d-dirichlet-0.4",
        "heat1d-dirichlet-0.6",
        "heat1d-neumann-0.4",
        "heat1d-neumann-0.6",
        "heat3d-dirichlet-0.4",
        "heat3d-dirichlet-0.6",
        "heat3d-neumann-0.1",
        "heat3d-neumann-0.2",
        "thermoacoustic-1",
        "thermoacoustic-2",
        "thermoacoustic-3",
        "fredholm-k1",
        "fredholm-k2",
        "fredholm-k3",
    ];

    /// Every name: the thesis's, two more Cauchy problems, a source of heat, and classical integral equations.
    pub fn names() -> impl Iterator<Item = &'static str> {
        Self::THESIS
            .into_iter()
            .chain(["helmholtz-homogeneous", "laplace", "heat-source"])
            .chain(classical::PROBLEMS.iter().map(|problem| problem.name))
    }

    /// The model on its usual grid.
    pub fn named(name: &str) -> Result<Self> {
        Self::build(name, None)
    }

    /// The model with so many cells along each axis.
    pub fn with_cells(name: &str, cells: usize) -> Result<Self> {
        Self::build(name, Some(cells))
    }

    pub(crate) fn build(name: &str, cells: Option<usize>) -> Result<Self> {
        if !Self::names().any(|known| known == name) {
            let names: Vec<_> = Self::names().collect();
            return Err(Error::invalid(
                format_args!("model `{name}`"),
                format_args!("unknown; the models are {}", names.join(", ")),
            ));
        }
        match classical::PROBLEMS.iter().find(|problem| problem.name == name) {
            Some(problem) => problem.model(cells.unwrap_or(256)),
            None => thesis_models::build(name, cells),
        }
    }
}
