//! What a penalty favours.

use crate::error::Result;
use crate::functional::{L1, Penalty, Roughness, TotalVariation};

/// What q is expected to look like. Each has its penalty.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Structure {
    /// Even regions with sharp borders: [`TotalVariation`].
    Edges,
    /// No sharp changes: [`Roughness`].
    Smooth,
    /// Zero but for a few entries: [`L1`].
    Sparse,
}

impl Structure {
    /// The name that `--prior` takes.
    pub fn name(self) -> &'static str {
        match self {
            Self::Edges => "edges",
            Self::Smooth => "smooth",
            Self::Sparse => "sparse",
        }
    }

    pub(super) fn penalty(self, shape: &[usize], [lower, upper]: [f64; 2]) -> Result<Box<dyn Penalty>> {
        Ok(match self {
            Self::Edges => Box::new(TotalVariation::new(shape)?.within(lower, upper)?),
            Self::Smooth => Box::new(Roughness::new(shape)?.within(lower, upper)?),
            Self::Sparse => Box::new(L1::new(shape.iter().product()).within(lower, upper)?),
        })
    }
}
