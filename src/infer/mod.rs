//! From a problem to its estimate, and the statistics that the engines share.

mod conclusion;
pub(crate) mod estimate;
pub(crate) mod evidence;
pub(crate) mod exactness;
mod gaussian;
mod heavy_tails;
pub(crate) mod noise_choice;
pub(crate) mod noise_fit;
mod noise_sizes;
pub(crate) mod odds;
mod outliers;
pub(crate) mod posterior;
pub(crate) mod solve;
mod spread;
pub(crate) mod tikhonov;
pub(crate) mod two_scales;

pub(crate) use estimate::{Alternative, Estimate, NoiseSizes, NoiseSource, Trial, Tuned};
pub(crate) use evidence::{Likelihood, Line, Model, Moments, Profile, Spectrum, StatedLevel, TRUST, Weights, together};
pub(crate) use exactness::{Consistent, Solvable, WELL_CONDITIONED};
pub(crate) use gaussian::{Change, Gaussian, Mixture};
pub(crate) use noise_choice::Chosen;
pub(crate) use noise_fit::{DECADES, NoiseEvidence, NoiseFit};
pub(crate) use posterior::{Basis, Posterior};
pub(crate) use solve::solve;
pub(crate) use spread::Spread;
pub(crate) use tikhonov::{Factors, dampings, factors, least, nearest_lambda, residual};
