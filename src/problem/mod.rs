//! The inverse problems of mathematical physics, for any coefficients and data.
//!
//! Every adjoint is the exact transpose of the discrete map, in the inner products of its spaces.

pub mod analytic;
mod blur;
#[cfg(feature = "inversion")]
pub(crate) mod cells;
mod control;
pub(crate) mod field;
mod fredholm;
mod grid;
mod heat;
mod helmholtz;
mod quadrature;
pub(crate) mod radon;
mod stencil;
mod thermoacoustic;

pub use blur::Blur;
pub use control::{Control, ControlSystem, Integrator};
pub use fredholm::Fredholm;
pub use grid::{Boundary, Grid, Wall};
pub use heat::{Heat, HeatSetup};
pub use helmholtz::{Helmholtz, HelmholtzSetup};
pub use quadrature::Quadrature;
pub use radon::{Radon, RadonSetup};
pub use thermoacoustic::{Thermoacoustic, ThermoacousticSetup};
