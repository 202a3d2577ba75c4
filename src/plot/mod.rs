//! Curves and fields as SVG.

mod curves;
mod heat_map;

pub use crate::problem::field::Field;
pub use curves::Plot;
