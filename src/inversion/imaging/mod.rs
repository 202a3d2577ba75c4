//! Inversions that go through [`penalised`](crate::penalised): scans, blurs, and any problem with the prior `edges` or
//! `sparse`. Also the files and pictures of any answer that has a shape.

mod centre;
mod deblurring;
pub(super) mod figures;
mod gridded;
mod opposites;
mod picture;
mod refusals;
mod response;
pub(super) mod restoration;
pub(super) mod run;
mod runner;
pub(super) mod saving;
mod scan;
mod shadow;
mod sinograms;
mod slips;
mod source;
mod stack;
mod statistics;
mod tomography;

pub use scan::Scan;
pub use source::ImageSource;
