//! A penalty with its strength and bounds, and the record of how each one tried has fared.

use super::structure::Structure;

/// A penalty, its strength λ and the bounds on q.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Setting {
    /// The penalty.
    pub structure: Structure,
    /// λ.
    pub strength: f64,
    /// The least and the greatest value of an entry.
    pub bounds: [f64; 2],
    /// A weighted residual past this size counts by its size and no longer by its square (Huber's loss), so that a
    /// sample which the model cannot explain pulls no harder than any other. It is ∞ if the strength was given.
    pub outlier: f64,
}

/// A setting that was tried on held-out samples.
#[derive(Clone, Copy, Debug)]
pub struct Trial {
    /// What was tried.
    pub setting: Setting,
    /// The root of the mean weighted square of its errors on them.
    pub misfit: f64,
}
