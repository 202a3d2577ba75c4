//! Models of the noise, and the choice between them.

pub(crate) mod correlated;
pub(crate) mod covariance;
pub(crate) mod whitener;

pub(crate) use covariance::Covariance;
pub use covariance::NoiseKind;
pub(crate) use whitener::Whitener;
