//! A first fit with no penalty and no bounds, by a few conjugate gradients that are divided by the operator's circulant.
//! The instrument's offsets stay as they are.

use super::metric::Metric;
use super::misfit::Loss;
use crate::machine::kernel::{axpy, dot, update};
use crate::method::composite::{Misfit, Point, Stepped};
use crate::statistics::norm;

pub(super) const STEPS: usize = 6;
/// Detail that the operator shows at less than this share of coarse detail is fitted only slowly. It would be mostly noise.
const FAINT: f64 = 0.2;

pub(super) struct Pilot<'a> {
    loss: &'a Loss<'a>,
    metric: Metric<'a>,
    direction: Vec<f64>,
    /// ⟨g, M⁻¹g⟩ of the last gradient.
    work: f64,
}

impl<'a> Pilot<'a> {
    pub fn new(loss: &'a Loss<'a>, metric: Metric<'a>, from: &Point) -> Self {
        Self { loss, metric, direction: vec![0.0; from.q.len()], work: f64::INFINITY }
    }

    pub fn step(&mut self, at: &mut Point) -> Stepped {
        let (mut gradient, mut divided) = (Vec::new(), vec![0.0; at.q.len()]);
        self.loss.gradient(&at.image, &mut gradient);
        // They would take a share of all that is round in the image, and only their faint prior would give it back.
        gradient[at.q.len() - self.loss.whitened.offsets.count()..].fill(0.0);
        self.metric.solve(self.loss.whitened, 1.0, FAINT * self.metric.coarse(), &gradient, &mut divided);
        let work = dot(&gradient, &divided);
        let momentum = if self.work > 0.0 { work / self.work } else { 0.0 };
        update(&divided, &mut self.direction, move |divided, before| momentum * before - divided);
        self.work = work;

        let image = self.loss.whitened.image(&self.direction);
        let length = -dot(&gradient, &self.direction) / self.loss.curvature(&vec![0.0; image.len()], &image);
        if length.is_finite() {
            axpy(length, &self.direction, &mut at.q);
            axpy(length, &image, &mut at.image);
        }
        Stepped { misfit: self.loss.misfit(&at.image), pull: norm(&gradient), unbalanced: norm(&gradient) }
    }
}
