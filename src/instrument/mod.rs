//! Kernels, tables, scans and blurs. They build a problem, and solve nothing.

pub(crate) mod counting;
pub(crate) mod data;
pub(crate) mod data_set;
pub(crate) mod deblurring;
pub(crate) mod forward;
pub(crate) mod image;
pub(crate) mod kernel;
pub(crate) mod log;
pub(crate) mod response;
pub(crate) mod rows;
pub(crate) mod samples;
pub(crate) mod scan;
pub(crate) mod separable;
mod smoothing;
pub(crate) mod source;
pub(crate) mod system;
pub(crate) mod term;
