//! The inverse problems of mathematical physics, for any coefficients and data.
//!
//! Every adjoint is the exact transpose of the discrete map, in the inner products of its spaces.

pub mod analytic;
mod blur;
#[cfg(feature = "inversion")]
pub(crate) mod cells;
mod conduction;
mod conductivity;
mod control;
pub(crate) mod field;
mod fredholm;
mod grid;
pub(crate) mod grid_map;
mod heat;
mod helmholtz;
mod interpolation;
mod quadrature;
pub(crate) mod radon;
mod refinement;
mod stencil;
mod thermoacoustic;

pub use blur::Blur;
pub use conduction::{Conduction, ConductionSetup};
pub use conductivity::Conductivity;
pub use control::{Control, ControlSystem, Integrator};
pub use fredholm::Fredholm;
pub use grid::{Boundary, Grid, Wall};
pub use grid_map::GridMap;
pub use heat::{Heat, HeatSetup};
pub use helmholtz::{Helmholtz, HelmholtzSetup};
pub use quadrature::Quadrature;
pub use radon::{ConeBeam, Radon, RadonSetup};
pub use refinement::coarse_to_fine;
pub use thermoacoustic::{Thermoacoustic, ThermoacousticSetup};

/// An error unless these can be the times of readings.
fn check_times(times: &[f64]) -> crate::Result<()> {
    let rise = times.first().is_some_and(|&first| first >= 0.0) && times.is_sorted_by(|earlier, later| earlier < later);
    let end = times.last().is_some_and(|&last| last > 0.0 && last.is_finite());
    crate::error::ensure(
        rise && end,
        "the times of the readings",
        "must rise from 0 or later, to a finite time after 0",
    )
}
