//! Named model problems, and the tools to compare methods on them.

mod classical;
mod field;
#[cfg(feature = "plot")]
mod heat_map;
mod model;
#[cfg(feature = "plot")]
mod plot;
mod sweep;
mod thesis_models;

pub use field::Field;
pub use model::{DynOperator, Model};
#[cfg(feature = "plot")]
pub use plot::Plot;
pub use sweep::{Spread, Trial};
pub use thesis_models::helmholtz_model;
