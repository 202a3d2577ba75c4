//! Priors that know no grid: q is made of A's leading singular vectors.
//!
//! Along a singular vector of value σ and rank j the signal's variance goes as σ^2ν/j^2p. The ranges of ν and p were
//! chosen in a NumPy model, on 22 kernels with random solutions.

use crate::infer::{Likelihood, Line, Model, Spectrum};

/// What these priors expect, in words, and what Tikhonov's alone does.
pub(crate) const EXPECTS: &str = "made of the leading singular vectors of A";
pub(crate) const SMALL: &str = "no larger than the data need";

/// The orders ν. 1 is Tikhonov's filter, and larger ones expect a solution that A itself has smoothed.
const ORDERS: [f64; 4] = [1.0, 1.5, 2.0, 3.0];
/// The decays p. The coefficients of a solution with p derivatives fall with their rank, however fast σ falls.
const DECAYS: [f64; 4] = [0.0, 1.0, 2.0, 3.0];
/// Values within a factor of about 1 + 1/this share a rank: a Krylov basis gathers a cluster's data on one of them.
const SHARPNESS: i32 = 8;

/// A singular value of the whitened operator, or a node that stands for several.
#[derive(Clone, Copy)]
pub(crate) struct Singular {
    pub value: f64,
    pub count: f64,
    /// The data's squared coefficient.
    pub square: f64,
}

/// How the signal falls along the spectrum.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub order: f64,
    pub decay: f64,
}

impl Shape {
    /// Tikhonov's first.
    pub fn all() -> impl Iterator<Item = Self> {
        ORDERS.into_iter().flat_map(|order| DECAYS.map(|decay| Self { order, decay }))
    }
}

/// A spectrum, largest value first, with each value's rank.
pub(crate) struct Ranked {
    pub values: Vec<Singular>,
    ranks: Vec<f64>,
    /// The values' rounding error over the largest.
    precision: f64,
}

impl Ranked {
    /// A value of zero stands for the null space.
    pub fn new(mut values: Vec<Singular>, precision: f64) -> Self {
        let top = values[0].value;
        for singular in &mut values {
            singular.value = singular.value.max(1e-3 * precision * top);
        }
        let rank = |value: f64| {
            let above = |other: &Singular| other.count / (1.0 + (value / other.value).powi(SHARPNESS));
            0.5 + values.iter().map(above).sum::<f64>()
        };
        let first = rank(top);
        let ranks = values.iter().map(|singular| rank(singular.value) / first).collect();
        Self { values, ranks, precision }
    }

    /// The signal's variance at the j-th value, over that at the first.
    pub fn gain(&self, shape: Shape, j: usize) -> f64 {
        (self.values[j].value / self.values[0].value).powf(2.0 * shape.order) * self.ranks[j].powf(-2.0 * shape.decay)
    }

    /// A model for each of [`Shape::all`], with a line for each value.
    pub fn models(&self, likelihood: &Likelihood) -> Vec<Model> {
        let model = |shape: Shape| {
            let line = |(j, &Singular { value, count, square }): (usize, &Singular)| Line {
                gain: self.gain(shape, j),
                count,
                square,
                reach: value.powi(-2),
            };
            let spectrum = Spectrum {
                lines: self.values.iter().enumerate().map(line).collect(),
                unseen: 0.0,
                resolution: self.precision.powf(-2.0 * shape.order),
                // The σ at which the filter cuts off is what is equally likely in each decade.
                odds: shape.order.recip(),
            };
            Model::new(spectrum, likelihood)
        };
        Shape::all().map(model).collect()
    }
}
