//! The data's part of the objective, in units that bring the data and the operator to a size of about 1.

use super::setting::Setting;
use super::structure::Structure;
use crate::error::{Error, Result};
use crate::functional::Counts;
use crate::machine::kernel::update;
use crate::operator::LinearOperator;
use crate::space::{Euclidean, Space, normalize};
use std::cell::Cell;

pub(super) type Operator<'a> = &'a dyn LinearOperator<Domain = Euclidean, Range = Euclidean>;

/// ½Σwᵢrᵢ² with r = Aq − f. Gradients are those of the plain inner product, in which the proximal maps work.
pub(super) struct Misfit<'a> {
    operator: Operator<'a>,
    data: Vec<f64>,
    /// The largest residual that counts: 0 for a saturated sample, which any higher fit agrees with, and else ∞.
    caps: Vec<f64>,
    /// The range's own weights included.
    pub weights: Vec<f64>,
    data_unit: f64,
    operator_unit: f64,
    counts: Cell<Counts>,
}

/// A q with its image Aq.
#[derive(Clone)]
pub(super) struct Point {
    pub q: Vec<f64>,
    pub image: Vec<f64>,
}

impl<'a> Misfit<'a> {
    /// A sample of no weight may hold anything.
    pub fn new(operator: Operator<'a>, data: &[f64], weights: &[f64], saturated: &[usize]) -> Result<Self> {
        let range = operator.range();
        let mut data: Vec<f64> = data.iter().zip(weights).map(|(&f, &w)| if w > 0.0 { f } else { 0.0 }).collect();
        range.check("the data", &data)?;
        let largest = data.iter().fold(0.0, |largest: f64, f| largest.max(f.abs()));
        let data_unit = if largest.is_normal() { largest } else { 1.0 };
        data.iter_mut().for_each(|f| *f /= data_unit);
        let mut caps = vec![f64::INFINITY; data.len()];
        for &sample in saturated {
            caps[sample] = 0.0;
        }
        let weights = weights.iter().enumerate().map(|(i, weight)| weight * range.weight(i)).collect();
        let mut misfit = Self { operator, data, caps, weights, data_unit, operator_unit: 1.0, counts: Cell::default() };
        misfit.operator_unit = misfit.gain()?;
        Ok(misfit)
    }

    /// ‖A‖ from below, by one step of the power method.
    fn gain(&self) -> Result<f64> {
        let mut direction = self.operator.domain().zeros();
        self.transpose(&mut self.operator.range().random(0), &mut direction);
        normalize(&Euclidean::new(direction.len()), &mut direction);
        let gain = Euclidean::new(self.data.len()).norm(&self.point(direction).image);
        self.check_alive()?;
        if gain.is_normal() { Ok(gain) } else { Err(Error::invalid("the operator", "is zero, or not finite")) }
    }

    pub fn check_alive(&self) -> Result<()> {
        Ok(self.operator.check_alive()?)
    }

    pub fn counts(&self) -> Counts {
        self.counts.get()
    }

    /// One of our units of f, in the caller's.
    pub fn data_unit(&self) -> f64 {
        self.data_unit
    }

    /// One of our units of q, in the caller's.
    pub fn solution_unit(&self) -> f64 {
        self.data_unit / self.operator_unit
    }

    /// One of our units of λ, in the caller's.
    pub fn strength_unit(&self, structure: Structure) -> f64 {
        match structure {
            Structure::Edges | Structure::Sparse => self.data_unit * self.operator_unit,
            Structure::Smooth => self.operator_unit * self.operator_unit,
        }
    }

    /// The caller's setting in our units.
    pub fn inward(&self, setting: Setting) -> Setting {
        Setting {
            structure: setting.structure,
            strength: setting.strength / self.strength_unit(setting.structure),
            bounds: setting.bounds.map(|bound| bound / self.solution_unit()),
            outlier: setting.outlier / self.data_unit,
        }
    }

    pub fn point(&self, q: Vec<f64>) -> Point {
        let mut point = Point { q, image: vec![0.0; self.data.len()] };
        self.apply(&mut point);
        point
    }

    /// Brings a point's image up to date.
    pub fn apply(&self, point: &mut Point) {
        self.operator.apply(&point.q, &mut point.image);
        self.operator.range().scale(1.0 / self.operator_unit, &mut point.image);
        self.counts.set(Counts { forward: self.counts().forward + 1, ..self.counts() });
    }

    /// out ← Aᵀp. It uses up p.
    pub fn transpose(&self, p: &mut Vec<f64>, out: &mut Vec<f64>) {
        self.operator.range().unweigh(p);
        self.operator.apply_adjoint(p, out);
        let domain = self.operator.domain();
        if let Some(weights) = domain.weights() {
            update(weights, out, |weight, entry| weight * entry);
        }
        domain.scale(1.0 / self.operator_unit, out);
        self.counts.set(Counts { adjoint: self.counts().adjoint + 1, ..self.counts() });
    }

    pub fn residual(&self, image: &[f64], sample: usize) -> f64 {
        let residual = image[sample] - self.data[sample];
        if residual > self.caps[sample] { self.caps[sample] } else { residual }
    }

    /// Huber's loss of the weighted residuals. `forces` gets its derivatives, whose transpose is the gradient.
    pub fn value(&self, image: &[f64], weights: &[f64], outlier: f64, forces: &mut [f64]) -> f64 {
        let mut value = 0.0;
        for (sample, (force, weight)) in forces.iter_mut().zip(weights).enumerate() {
            let root = weight.sqrt();
            let residual = root * self.residual(image, sample);
            *force = root * residual.clamp(-outlier, outlier);
            value += huber(residual, outlier);
        }
        value
    }
}

/// ½r² up to `outlier`, and its tangent from there on.
pub(super) fn huber(residual: f64, outlier: f64) -> f64 {
    let pull = residual.clamp(-outlier, outlier);
    pull * (residual - pull / 2.0)
}
