//! Named model problems, and the tools to compare methods on them.

mod catalogue;
mod classical;
mod model;
mod sweep;
mod thesis_models;

#[cfg(feature = "plot")]
pub use crate::plot::Plot;
pub use crate::problem::field::Field;
pub use crate::problem::grid_map::DynOperator;
pub use model::Model;
pub use sweep::{Spread, Trial};
pub use thesis_models::helmholtz_model;
