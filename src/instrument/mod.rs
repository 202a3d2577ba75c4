//! Kernels, tables, scans and blurs.

pub(crate) mod counting;
pub(crate) mod data;
pub(crate) mod deblurring;
pub(crate) mod forward;
pub(crate) mod kernel;
pub(crate) mod log;
pub(crate) mod response;
pub(crate) mod reweighted;
pub(crate) mod samples;
pub(crate) mod scan;
pub(crate) mod selected;
pub(crate) mod separable;
pub(crate) mod source;
pub(crate) mod statistics;
pub(crate) mod system;
pub(crate) mod term;
