//! The problem, with all that is assumed of it.

pub(crate) mod assumptions;
pub(crate) mod entries;
pub(crate) mod flattened;
pub(crate) mod grid;
pub(crate) mod noise;
pub(crate) mod prior;
pub(crate) mod scaled;
