//! Comparing priors, noises and strengths.

pub(crate) mod estimate;
pub(crate) mod evidence;
pub(crate) mod exactness;
pub(crate) mod noise_choice;
pub(crate) mod noise_fit;
pub(crate) mod noise_sizes;
pub(crate) mod outliers;
pub(crate) mod posterior;
pub(crate) mod tikhonov;
