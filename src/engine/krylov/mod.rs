//! The comparison of models for a problem that is too large to factorise.
//!
//! Each model costs a Krylov solve of its own, so few are tried, and the best one gives the answer.

pub(crate) mod basic;
pub(crate) mod constrained;
pub(crate) mod filter;
pub(crate) mod inference;
pub(crate) mod models;
pub(crate) mod newton;
pub(crate) mod nonnegative;
pub(crate) mod preconditioned;
pub(crate) mod sampling;
pub(crate) mod support;
pub(crate) mod unexplored;
pub(crate) mod whitened;

pub(super) use basic::basic;
pub(super) use models::solve;
