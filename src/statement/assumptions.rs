//! What is known of q and of the noise. Vectors here are whole, with all real parts before any imaginary ones.

use super::{Bounds, CandidateNoise, CandidatePenalty, Carried, Layout, NoiseKind, Offsets, Prior, PriorModel};
use crate::error::{Result, ensure, finite, non_negative};
use crate::noise::Sigma;
use crate::options::{Setting, Stated};
use std::sync::Arc;

#[derive(Clone, Default)]
pub(crate) struct Assumptions {
    /// A σ for each complex sample serves both of its parts, unless there is one for each part.
    pub sigma: Sigma,
    pub noise: Option<NoiseKind>,
    /// Models of the noise that the user or the instrument has added.
    pub noises: Vec<CandidateNoise>,
    /// How the samples lie, if not in one row.
    pub layout: Option<Layout>,
    /// Whether real samples are the real parts and then the imaginary parts of half as many.
    pub paired: bool,
    /// What has been taken off the samples, since it does not depend on q. Noise that grows with the signal counts it.
    pub offset: Option<Vec<f64>>,
    /// The samples that only say that the signal is at least as large.
    pub saturated: Vec<usize>,
    /// The samples that stand out from their neighbours, and may be zingers or hot pixels.
    pub suspects: Vec<usize>,
    /// What the instrument adds to groups of samples.
    pub offsets: Vec<Offsets>,

    pub prior: Option<Prior>,
    /// The user's own Gaussian priors and penalties.
    pub priors: Vec<Arc<dyn PriorModel>>,
    pub penalties: Vec<CandidatePenalty>,
    /// The factor of the one penalty, if it is not to be chosen.
    pub strength: Option<f64>,
    /// What an earlier plane or slice of the same object has settled.
    pub carried: Option<Carried>,
    pub axes: Option<Vec<Vec<f64>>>,
    /// An image's priors are penalties, and it may turn out to be non-negative.
    pub is_image: bool,
    /// Whether the samples see detail that is finer than the grid, as a scan's rays do and a blur's do not.
    pub sees_within_cells: bool,
    /// The level of an even background, which may turn out to lie under all of it.
    pub background: Option<f64>,

    pub bounds: Bounds,
    pub total: Option<f64>,
    /// The weights of that total, if they are not those of q's space.
    pub quadrature: Option<Vec<f64>>,
}

impl Assumptions {
    /// Models of the user's own take the place of ours, unless `Auto` is asked for too.
    pub fn prior(&self) -> Prior {
        let has_own = !self.priors.is_empty() || !self.penalties.is_empty();
        self.prior.unwrap_or(if has_own { Prior::Custom } else { Prior::Auto })
    }

    pub fn noise(&self) -> NoiseKind {
        self.noise.or(self.noises.first().map(|noise| noise.kind)).unwrap_or(NoiseKind::Auto)
    }

    /// The penalties to compare, the likeliest first. There are none if the priors are Gaussian.
    pub fn penalties(&self) -> Vec<CandidatePenalty> {
        let is_penalised = self.strength.is_some() || !self.penalties.is_empty() || self.is_image;
        let ours: &[Prior] = match self.prior() {
            _ if !self.priors.is_empty() => &[],
            Prior::Edges => &[Prior::Edges],
            Prior::Sparse => &[Prior::Sparse],
            Prior::Shading => &[Prior::Shading],
            Prior::Auto if self.is_image && self.axes.is_some() => {
                &[Prior::Edges, Prior::Shading, Prior::Smooth, Prior::Sparse]
            }
            Prior::Smooth if is_penalised => &[Prior::Smooth],
            Prior::Auto if is_penalised && self.axes.is_some() => &[Prior::Edges, Prior::Smooth, Prior::Sparse],
            Prior::Auto if is_penalised => &[Prior::Sparse],
            _ => &[],
        };
        ours.iter().map(|&prior| CandidatePenalty::Ours(prior)).chain(self.penalties.iter().cloned()).collect()
    }

    /// The same with these bounds for the cells.
    #[cfg(feature = "inversion")]
    pub fn within(&self, cells: super::CellBounds) -> Self {
        Self { bounds: Bounds { cells, ..self.bounds.clone() }, ..self.clone() }
    }

    /// Whether an image's noise, outliers included, is left to the data. Whoever names a noise or a strength has settled it.
    #[cfg(feature = "inversion")]
    pub fn leaves_the_noise_open(&self) -> bool {
        self.is_image && self.noise() == NoiseKind::Auto && self.strength.is_none()
    }

    pub fn has_constraints(&self) -> bool {
        self.bounds.are_given() || self.total.is_some()
    }

    pub fn has_sigma(&self) -> bool {
        matches!(self.sigma, Sigma::Uniform(_) | Sigma::PerSample(_))
    }

    /// Refuses values that mean nothing, and notes the rest for the table of conflicts.
    pub fn check(&self, stated: &mut Stated) -> Result<()> {
        self.bounds.check(stated)?;
        finite(Setting::Total, self.total.unwrap_or(0.0))?;
        non_negative(Setting::Strength, self.strength.unwrap_or(0.0))?;
        let is_only_found = matches!(self.noise, Some(NoiseKind::Varying | NoiseKind::HeavyTailed));
        ensure(!is_only_found, Setting::Noise, format_args!("`{}` is only found, and cannot be named", self.noise()))?;

        stated.note_if(self.has_sigma(), Setting::Sigma);
        stated.note_value(Setting::Sigma, (self.sigma == Sigma::Exact).then_some(0));
        stated.note_value(Setting::Noise, self.noise);
        stated.note_if(self.noises.iter().any(|noise| noise.kind == NoiseKind::Custom), Setting::NoiseModel);
        stated.note_value(Setting::Prior, self.prior);
        stated.note_if(!self.priors.is_empty(), Setting::PriorModel);
        let count = if self.penalties().len() > 1 { "several" } else { "one" };
        stated.note_value(Setting::Penalty, self.penalties.first().map(|_| count));
        stated.note_if(self.strength.is_some(), Setting::Strength);
        stated.note_if(self.axes.is_some(), Setting::Shape);
        stated.note_if(self.total.is_some(), Setting::Total);
        Ok(())
    }
}
