//! From a problem to its estimate, and the statistics that the engines share.

mod conclusion;
pub(crate) mod estimate;
pub(crate) mod evidence;
pub(crate) mod exactness;
pub(crate) mod noise_choice;
pub(crate) mod noise_fit;
mod noise_sizes;
pub(crate) mod odds;
mod outliers;
pub(crate) mod posterior;
pub(crate) mod solve;
pub(crate) mod tikhonov;
