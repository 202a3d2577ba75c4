//! Curves and fields as SVG.

mod curves;
mod heat_map;

pub use curves::Plot;
