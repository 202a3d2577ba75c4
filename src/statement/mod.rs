//! The problem, with all that is assumed of it, and its scaled form, which the engines solve.

pub(crate) mod assumptions;
pub(crate) mod constraints;
pub(crate) mod entries;
pub(crate) mod flattened;
pub(crate) mod grid;
pub(crate) mod layout;
pub(crate) mod noise;
pub(crate) mod prior;
pub(crate) mod scaled;
pub(crate) mod scaling;

use crate::functional::Quadratic;
use crate::space::VectorOf;
use assumptions::Assumptions;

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
