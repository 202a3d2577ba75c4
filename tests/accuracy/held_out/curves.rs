//! One run on a curve.

use super::centres;
use super::figures::Kind;
use super::kernels::Kernel;
use super::noises::Noise;
use super::shapes::Shape;
use crate::runs::{Run, error_in_hindsight};
use illposed::regularize::Auto;
use illposed::{LeastSquares, LinearOperator};
use rand::rngs::StdRng;

const UNKNOWNS: usize = 120;

pub struct Curve {
    pub kernel: Kernel,
    pub samples: usize,
    pub shape: Shape,
    pub noise: Noise,
    pub level: f64,
}

impl Curve {
    pub fn run(self, rng: &mut StdRng) -> Run<Kind> {
        let nodes = centres(UNKNOWNS, 1.0);
        let truth: Vec<f64> = nodes.iter().copied().map(self.shape.draw(rng)).collect();
        let matrix = self.kernel.matrix(self.samples, UNKNOWNS);
        let data = self.noise.spoil(&matrix.image(&truth).unwrap(), self.level, rng);
        let problem = LeastSquares::new(&matrix, data).unwrap();
        let estimate = Auto::new(&problem).grid(&[nodes]).band().run().unwrap();
        Run::new(Kind::new(self.noise, self.shape), &estimate, &truth, error_in_hindsight(&problem, &truth))
    }
}
