//! Priors that are not Gaussian: exp(−λR(q)) for a convex penalty R.

use super::Prior;
use crate::error::{Result, same_size};
use crate::functional::{Curvature, L1, Penalty, Roughness, TotalVariation};
use std::sync::Arc;

/// A penalty that is to be compared.
#[derive(Clone)]
pub(crate) enum CandidatePenalty {
    /// That of `Edges`, `Shading`, `Smooth` or `Sparse`.
    Ours(Prior),
    /// The user's, with its name. A proximal map has a state, so each use gets a copy.
    Own(String, Arc<dyn Fn() -> Box<dyn Penalty> + Send + Sync>),
}

/// A penalty as it was used or tried.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Tuning {
    /// Its number among the problem's penalties.
    pub penalty: usize,
    /// λ.
    pub strength: f64,
    pub floor: Floor,
    /// A weighted residual past this size counts by its size and no longer by its square (Huber's loss), so that a
    /// sample which the model cannot explain pulls no harder than any other. It is ∞ if the strength was given.
    pub outlier: f64,
    /// The share of a held-out sample's squared error that is the fit's own. It is near 1 where the samples leave much of q
    /// open, and 0 if it has not been measured.
    pub leverage: f64,
}

impl Tuning {
    /// The first penalty at this strength, with plain squares.
    pub fn of_strength(strength: f64) -> Self {
        Self { penalty: 0, strength, floor: Floor::None, outlier: f64::INFINITY, leverage: 0.0 }
    }
}

/// A lower bound that is added to the stated ones.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Floor {
    None,
    Zero,
    /// The image's background: q is points or filaments on it.
    Background,
}

/// What one plane or slice hands on to the next, so that all look alike.
#[derive(Clone, Copy)]
pub(crate) enum Carried {
    Penalty(usize),
    Tuning(Tuning),
}

impl CandidatePenalty {
    pub fn own(name: &str, penalty: impl Penalty + Clone + Send + Sync + 'static) -> Self {
        Self::Own(name.into(), Arc::new(move || Box::new(penalty.clone())))
    }

    pub fn prior(&self) -> Prior {
        if let Self::Ours(prior) = self { *prior } else { Prior::Custom }
    }

    pub fn name(&self) -> String {
        match self {
            Self::Ours(Prior::Edges) => "edges (total variation)".into(),
            Self::Ours(Prior::Smooth) => "smooth (squared gradient)".into(),
            Self::Ours(Prior::Shading) => "shading (curvature)".into(),
            Self::Ours(_) => "sparse (L1)".into(),
            Self::Own(name, _) => name.clone(),
        }
    }

    /// The p of R(cq) = cᵖR(q), if there is one.
    pub fn degree(&self) -> Option<i32> {
        match self {
            Self::Ours(prior) => Some(if *prior == Prior::Smooth { 2 } else { 1 }),
            Self::Own(..) => None,
        }
    }

    /// The penalty on a grid of this shape. Ours keep the bounds themselves, which is faster than a projection. A solve
    /// that `needs_few_digits` gets a proximal map in single precision.
    pub fn build(
        &self,
        shape: &[usize],
        (lower, upper): (f64, f64),
        needs_few_digits: bool,
    ) -> Result<Box<dyn Penalty>> {
        let nodes = shape.iter().product();
        let penalty: Box<dyn Penalty> = match self {
            Self::Ours(Prior::Edges) if needs_few_digits => {
                Box::new(TotalVariation::new(shape)?.within(lower, upper)?.in_single_precision())
            }
            Self::Ours(Prior::Shading) if needs_few_digits => {
                Box::new(Curvature::new(shape)?.within(lower, upper)?.in_single_precision())
            }
            Self::Ours(Prior::Edges) => Box::new(TotalVariation::new(shape)?.within(lower, upper)?),
            Self::Ours(Prior::Smooth) => Box::new(Roughness::new(shape)?.within(lower, upper)?),
            Self::Ours(Prior::Shading) => Box::new(Curvature::new(shape)?.within(lower, upper)?),
            Self::Ours(_) => Box::new(L1::new(nodes).within(lower, upper)?),
            Self::Own(_, copy) => copy(),
        };
        same_size(&format!("the penalty `{}`", self.name()), nodes, penalty.dimension())?;
        Ok(penalty)
    }
}
