//! The solvers.

pub(crate) mod dense;
#[cfg(feature = "inversion")]
pub(crate) mod fixed;
pub(crate) mod krylov;
pub(crate) mod plan;
#[cfg(feature = "inversion")]
pub(crate) mod proximal;
pub(crate) mod translation;
pub(crate) mod watch;
