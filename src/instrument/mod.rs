//! Kernels, tables, scans and blurs. They build a problem, and solve nothing.

pub(crate) mod camera;
pub(crate) mod counting;
pub(crate) mod data;
pub(crate) mod data_set;
pub(crate) mod deblurring;
mod exposure;
pub(crate) mod forward;
pub(crate) mod image;
pub(crate) mod joint;
pub(crate) mod kernel;
pub(crate) mod log;
pub(crate) mod mending;
mod named_model;
pub(crate) mod on_grid;
pub(crate) mod pedestal;
mod response;
mod response_checks;
pub(crate) mod rows;
pub(crate) mod samples;
pub(crate) mod scan;
pub(crate) mod separable;
mod smoothing;
pub(crate) mod source;
pub(crate) mod system;
pub(crate) mod term;
pub(crate) mod varying;

pub(crate) use data::{Data, Names, is_zero, real};
pub(crate) use data_set::{Builder, DataSet};
pub(crate) use deblurring::Blurred;
pub(crate) use forward::Forward;
pub(crate) use image::Imaging;
pub(crate) use kernel::nodes::Nodes;
pub(crate) use log::Log;
pub(crate) use samples::{Samples, Selection, listed, picked, picked_sigma, picked_values, runs};
pub(crate) use system::{Number, Origin, Rows, System, numbers, stacked, unstacked};
pub(crate) use term::Term;
