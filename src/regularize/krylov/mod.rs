//! The comparison of models for a problem that is too large to factorise.
//!
//! Each model costs a Krylov solve of its own, so few are tried, and the best one gives the answer.

mod basic;
mod conditioned;
mod inference;
mod limited;
mod look;
mod models;
pub(super) mod newton;
mod nonnegative;
mod sampling;
mod support;
pub(super) mod unexplored;
mod whitened;

pub(super) use basic::basic;
pub(super) use models::solve;
