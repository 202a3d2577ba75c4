//! Models of the noise, and the choice between them.

mod choose;
mod correlated;
mod covariance;
mod level;
mod outliers;
mod verdict;
mod whitener;

pub(super) use choose::{Chosen, choose};
pub(super) use covariance::Covariance;
pub use covariance::NoiseKind;
pub(super) use verdict::{Judge, Verdict};
pub(super) use whitener::Whitener;
