//! The problem, with all that is assumed of it, and its scaled form, which the engines solve.

pub(crate) mod assumptions;
mod bounds;
pub(crate) mod constraints;
pub(crate) mod entries;
pub(crate) mod flattened;
pub(crate) mod grid;
pub(crate) mod layout;
pub(crate) mod noise;
pub(crate) mod offsets;
pub(crate) mod prior;
pub(crate) mod scaled;
pub(crate) mod scaling;
pub(crate) mod spikes;
mod ties;

pub(crate) use assumptions::Assumptions;
pub(crate) use bounds::{Bounds, CellBounds};
pub(crate) use constraints::{Constraints, Face, Total};
pub(crate) use entries::{Shares, gather, scatter};
pub(crate) use flattened::Flattened;
pub(crate) use grid::Grid;
pub(crate) use layout::Layout;
pub(crate) use noise::{CandidateNoise, Covariance, NoiseKind, NoiseModel, Whitener, predictors};
pub(crate) use offsets::Offsets;
pub(crate) use prior::correlation::Rooted;
pub(crate) use prior::envelope::Envelope;
pub(crate) use prior::field::Field;
pub(crate) use prior::jumps::Jumps;
pub(crate) use prior::penalty::{CandidatePenalty, Carried, Floor, Tuning};
pub(crate) use prior::plain::{Ranked, Shape, Singular};
pub(crate) use prior::root::Root;
pub(crate) use prior::smooth::Smooth;
pub(crate) use prior::steps::Steps;
pub(crate) use prior::two_scales::{Findings, TwoScales};
pub(crate) use prior::{Form, Prior, PriorModel};
pub(crate) use scaled::ScaledProblem;
pub(crate) use scaling::Scaling;
pub(crate) use spikes::Neighbours;

use crate::functional::Quadratic;
use crate::space::VectorOf;

/// Aq + Σ cₖ·termₖ = f + noise, and what is known of q and of the noise.
pub(crate) struct Problem<'a, P: Quadratic> {
    /// A and f.
    pub system: &'a P,
    /// The reference model: every prior is about q less this.
    pub start: VectorOf<P::Domain>,
    /// The samples of each term whose coefficient is free.
    pub terms: Vec<VectorOf<P::Range>>,
    pub assumptions: Assumptions,
}
