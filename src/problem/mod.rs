//! The inverse problems of mathematical physics, for any coefficients and data.
//!
//! Every adjoint is the exact transpose of the discrete map, in the inner products of its spaces.

pub mod analytic;
mod control;
mod fredholm;
mod grid;
mod heat;
mod heat_setup;
mod helmholtz;
mod march;
mod quadrature;
mod stencil;
mod thermoacoustic;
mod tile;

pub use control::{Control, ControlSystem, Integrator};
pub use fredholm::Fredholm;
pub(crate) use grid::tensor;
pub use grid::{Boundary, Grid, Wall};
pub use heat::Heat;
pub use heat_setup::HeatSetup;
pub use helmholtz::{Helmholtz, HelmholtzSetup};
pub use quadrature::Quadrature;
pub use thermoacoustic::{Thermoacoustic, ThermoacousticSetup};
