//! A problem as the engines see it: real numbers of about 1, whatever spaces and units it came in.
//!
//! The unknown is z = √w·(q − q₀)/unit, so that its plain norm is that of q's space. Samples keep their own weights
//! apart, because a model of the noise speaks of the samples as they were measured. All vectors here are whole.

use super::flattened::Flat;
use super::{Assumptions, Constraints, Covariance, Grid, Layout, NoiseKind, Prior, Shares};
use crate::error::{Result, ensure};
use crate::machine::kernel::update;
use crate::machine::memory;
use crate::space::Space;
use crate::statistics::ANYWHERE;
use std::borrow::Cow;
use std::sync::Arc;

pub(crate) struct ScaledProblem<'a> {
    /// z ↦ √w·samples, from the `domain` to the `range`.
    pub operator: &'a Flat<'a>,
    pub domain: Shares<'a>,
    pub range: Shares<'a>,
    /// f − Aq₀.
    pub data: Arc<Vec<f64>>,
    /// f.
    pub measured: Arc<Vec<f64>>,
    /// The z of q = 0.
    pub zero: Vec<f64>,
    /// √w of the samples.
    pub sample_roots: &'a [f64],
    /// √w of the unknowns, over its root mean square.
    pub node_roots: Vec<f64>,
    /// The real numbers in an unknown.
    pub parts: usize,
    /// Whether the samples are the real parts and then the imaginary parts of half as many.
    pub complex_samples: bool,
    /// The rounding unit of the operator's arithmetic.
    pub precision: f64,
    /// σ of each sample.
    pub stated: Option<Vec<f64>>,
    /// The step between the samples' possible values, or 0 if they show none.
    pub quantum: f64,
    /// If some samples are copies of others: for each, how many are the same.
    pub copies: Option<Arc<[usize]>>,
    pub grid: Option<Grid>,
    pub prior: Prior,
    pub noise: NoiseKind,
    /// The samples of each free term.
    pub terms: Vec<Vec<f64>>,
    pub constraints: Option<Constraints>,
    /// In the problem's own units.
    pub assumptions: &'a Assumptions,
    pub units: Units,
}

/// What 1 stands for.
#[derive(Clone, Copy)]
pub(crate) struct Units {
    pub sample: f64,
    /// What A has been divided by.
    pub gain: f64,
    /// The q for a unit of z at a node whose root is 1.
    pub unknown: f64,
}

impl ScaledProblem<'_> {
    pub fn unknowns(&self) -> usize {
        self.node_roots.len()
    }

    pub fn layout(&self) -> Cow<'_, Layout> {
        self.assumptions.layout.as_ref().map_or_else(|| Cow::Owned(Layout::row(self.data.len())), Cow::Borrowed)
    }

    /// Independent noise of the stated sizes. With none stated it is white in the inner product of the samples.
    pub fn white_noise(&self) -> Covariance {
        let even = || self.sample_roots.iter().map(|root| root.recip()).collect();
        self.independent_noise(NoiseKind::White, &self.stated.clone().unwrap_or_else(even))
    }

    pub fn independent_noise(&self, kind: NoiseKind, sizes: &[f64]) -> Covariance {
        Covariance { copies: self.copies.clone(), ..Covariance::independent(kind, sizes, self.sample_roots) }
    }

    /// The noise that any sample has from being whole quanta. Without it a run of zero counts would pass for exact.
    pub fn least_size(&self) -> f64 {
        ANYWHERE * self.quantum
    }

    /// The s at which the quietest sample has that much.
    pub fn least_level(&self, noise: &Covariance) -> f64 {
        self.least_size() / noise.sizes.iter().copied().fold(f64::INFINITY, f64::min)
    }

    /// The s that the stated σ means for this model.
    pub fn stated_level(&self, noise: &Covariance) -> Option<f64> {
        self.stated.as_ref().filter(|_| noise.has_stated_sizes).map(|sigmas| sigmas[0] / noise.sizes[0])
    }

    /// The samples of Az.
    pub fn image(&self, z: &[f64]) -> Vec<f64> {
        let mut image = Vec::new();
        self.write_image(&z.to_vec(), &mut image);
        image
    }

    /// The same in a vector of any length. In one process it allocates nothing, which counts for a large image.
    pub fn write_image(&self, z: &Vec<f64>, image: &mut Vec<f64>) {
        image.resize(self.operator.range().dimension(), 0.0);
        self.operator.apply(&self.domain.share_of(z), image);
        *image = self.range.whole(std::mem::take(image));
        update(self.sample_roots, image, |root, weighted| weighted / root);
    }

    /// The transpose of [`image`](Self::image).
    pub fn preimage(&self, samples: &[f64]) -> Vec<f64> {
        let mut z = Vec::new();
        self.write_preimage(&mut samples.to_vec(), &mut z);
        z
    }

    /// It uses up the `samples`.
    pub fn write_preimage(&self, samples: &mut Vec<f64>, z: &mut Vec<f64>) {
        update(self.sample_roots, samples, |root, sample| sample / root);
        z.resize(self.operator.domain().dimension(), 0.0);
        self.operator.apply_adjoint(&self.range.share_of(samples), z);
        *z = self.domain.whole(std::mem::take(z));
    }

    /// The norm of samples that have been weighted or whitened.
    pub fn norm(&self, weighted: Vec<f64>) -> f64 {
        self.range.norm(&self.range.share(weighted))
    }

    /// Refuses `what` unless it fits in the memory of every process. One that gave up alone would be waited for.
    pub fn fits(&self, what: &str, bytes: f64) -> Result<()> {
        let here = memory::fits(what, bytes);
        let is_short = self.domain.any(here.is_err());
        here.and(ensure(!is_short, what, "does not fit in the memory of another process"))
    }

    /// The grid, if our priors that know it are to be compared.
    pub fn smooth_grid(&self) -> Option<&Grid> {
        self.grid.as_ref().filter(|grid| grid.nodes() > 1 && matches!(self.prior, Prior::Auto | Prior::Smooth))
    }

    pub fn is_on_one_axis(&self) -> bool {
        self.grid.as_ref().is_some_and(|grid| grid.axes.len() == 1)
    }

    /// Whether q may be level between jumps: it is real and on one axis, and the user has not asked for a smooth one.
    pub fn allows_steps(&self) -> bool {
        let is_a_curve = |grid: &Grid| grid.axes.len() == 1 && grid.nodes() == self.unknowns();
        self.prior == Prior::Auto && self.smooth_grid().is_some_and(is_a_curve)
    }

    /// Whether the priors that know no grid are to be compared.
    pub fn allows_plain(&self) -> bool {
        !matches!(self.prior, Prior::Smooth | Prior::Custom)
    }
}
