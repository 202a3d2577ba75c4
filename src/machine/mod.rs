//! What depends on the computer and not on the mathematics: memory, threads and vector instructions.

pub(crate) mod banded;
pub(crate) mod confined;
pub(crate) mod dense;
pub(crate) mod fourier;
pub(crate) mod kernel;
mod limits;
pub(crate) mod memory;
mod overlap;
pub(crate) mod pool;
pub(crate) mod sweep;
pub(crate) mod tall;
pub(crate) mod team;
