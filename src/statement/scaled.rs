//! A problem as the comparison of models sees it: real numbers of about 1, whatever spaces and units it came in.
//!
//! The unknown is z = √w·(q − q₀)/unit, so that its plain norm is that of q's space. Samples keep their own weights
//! apart, because a model of the noise speaks of the samples as they were measured.

use super::grid::Grid;
use super::noise::{Covariance, NoiseKind};
use super::prior::Prior;
use crate::infer::evidence::Stated;
use crate::machine::dense::{axpy, dot};
use crate::operator::LinearOperator;
use crate::space::Euclidean;

pub(crate) type Flat<'a> = dyn LinearOperator<Domain = Euclidean, Range = Euclidean> + 'a;

pub(crate) struct ScaledProblem<'a> {
    /// z ↦ √w·samples.
    pub operator: &'a Flat<'a>,
    /// f − Aq₀.
    pub data: Vec<f64>,
    /// f.
    pub measured: Vec<f64>,
    /// √w of the samples.
    pub sample_roots: Vec<f64>,
    /// √w of the unknowns, over its root mean square.
    pub node_roots: Vec<f64>,
    /// Whether the samples are the real parts and then the imaginary parts of half as many.
    pub complex_samples: bool,
    /// The rounding unit of the operator's arithmetic.
    pub precision: f64,
    /// σ of each sample.
    pub stated: Option<Vec<f64>>,
    pub grid: Option<Grid>,
    pub prior: Prior,
    pub noise: NoiseKind,
    /// The samples of each free term.
    pub terms: Vec<Vec<f64>>,
    pub constraints: Option<Constraints>,
}

/// lower ≤ z ≤ upper, and perhaps a known sum.
#[derive(Clone)]
pub(crate) struct Constraints {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub total: Option<Total>,
}

/// ⟨direction, z⟩ = value, for a direction of unit length.
#[derive(Clone)]
pub(crate) struct Total {
    pub direction: Vec<f64>,
    pub value: f64,
}

impl Constraints {
    pub fn clamp(&self, z: &mut [f64]) {
        for (j, z) in z.iter_mut().enumerate() {
            *z = z.clamp(self.lower[j], self.upper[j]);
        }
    }

    /// The point within the limits that is nearest z.
    pub fn nearest(&self, z: Vec<f64>) -> Vec<f64> {
        let moved = |shift: f64| {
            let mut moved = z.clone();
            if let Some(total) = &self.total {
                axpy(shift, &total.direction, &mut moved);
            }
            self.clamp(&mut moved);
            moved
        };
        let Some(total) = &self.total else { return moved(0.0) };
        // The total rises with the shift along its direction.
        let is_short = |shift: f64| dot(&total.direction, &moved(shift)) < total.value;
        let mut reach = (dot(&z, &z).sqrt() + total.value.abs()).max(f64::MIN_POSITIVE);
        while reach < 1e300 && (is_short(reach) || !is_short(-reach)) {
            reach *= 4.0;
        }
        let (mut below, mut above) = (-reach, reach);
        for _ in 0..f64::MANTISSA_DIGITS + 10 {
            let middle = (below + above) / 2.0;
            if is_short(middle) { below = middle } else { above = middle }
        }
        moved(above)
    }

    pub fn admit(&self, z: &[f64]) -> bool {
        self.total.is_none() && z.iter().enumerate().all(|(j, z)| (self.lower[j]..=self.upper[j]).contains(z))
    }
}

impl ScaledProblem<'_> {
    pub fn unknowns(&self) -> usize {
        self.node_roots.len()
    }

    /// Independent noise of the stated sizes. With none stated it is white in the inner product of the samples.
    pub fn white_noise(&self) -> Covariance {
        let even = || self.sample_roots.iter().map(|root| root.recip()).collect();
        Covariance::independent(NoiseKind::White, &self.stated.clone().unwrap_or_else(even), &self.sample_roots)
    }

    /// The s that the stated σ means for this model.
    pub fn stated_level(&self, noise: &Covariance) -> Option<f64> {
        self.stated.as_ref().filter(|_| noise.keeps_stated_sizes()).map(|sigmas| sigmas[0] / noise.sizes[0])
    }

    pub fn stated_for(&self, noise: &Covariance) -> Stated {
        self.stated_level(noise).map_or(Stated::Nothing, Stated::About)
    }

    /// The samples of Az.
    pub fn image(&self, z: &Vec<f64>) -> Vec<f64> {
        let mut image = vec![0.0; self.data.len()];
        self.operator.apply(z, &mut image);
        image.iter_mut().zip(&self.sample_roots).for_each(|(y, root)| *y /= root);
        image
    }

    /// The transpose of [`image`](Self::image).
    pub fn preimage(&self, samples: &[f64]) -> Vec<f64> {
        let weighted = samples.iter().zip(&self.sample_roots).map(|(y, root)| y / root).collect();
        let mut z = vec![0.0; self.unknowns()];
        self.operator.apply_adjoint(&weighted, &mut z);
        z
    }

    /// The grid, if priors that know it are to be compared.
    pub fn smooth_grid(&self) -> Option<&Grid> {
        self.grid.as_ref().filter(|grid| grid.nodes() > 1 && matches!(self.prior, Prior::Auto | Prior::Smooth))
    }
}
