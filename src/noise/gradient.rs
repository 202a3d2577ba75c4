//! Noise in the gradient.

use crate::error::{Failure, Result, non_negative};
use crate::functional::Objective;
use crate::machine::memory::Scratch;
use crate::space::{RealOf, Scalar, Space, VectorOf, entry_rng, gaussian};
use std::cell::Cell;

/// An objective with exact values, whose every gradient is off in a new random direction.
///
/// ```
/// use illposed::{DenseMatrix, LeastSquares, Objective, noise::NoisyGradient};
///
/// let problem = LeastSquares::new(DenseMatrix::from_rows(&[[1.0f64]])?, vec![0.0])?;
/// let mut gradient = vec![0.0];
/// NoisyGradient::additive(&problem, 0.25, 1)?.value_and_gradient(&vec![0.0], &mut gradient);
/// assert!((gradient[0].abs() - 0.25).abs() < 1e-15);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct NoisyGradient<P: Objective> {
    objective: P,
    size: f64,
    relative: bool,
    seed: u64,
    calls: Cell<usize>,
    noise: Scratch<VectorOf<P::Domain>>,
}

impl<P: Objective> NoisyGradient<P> {
    /// The error has norm `delta`.
    pub fn additive(objective: P, delta: f64, seed: u64) -> Result<Self> {
        let size = non_negative("the gradient's noise", delta)?;
        Ok(Self { objective, size, relative: false, seed, calls: Cell::new(0), noise: Scratch::default() })
    }

    /// The error has norm `fraction`·‖∇J‖.
    pub fn relative(objective: P, fraction: f64, seed: u64) -> Result<Self> {
        Ok(Self { relative: true, ..Self::additive(objective, fraction, seed)? })
    }
}

impl<P: Objective> Objective for NoisyGradient<P> {
    type Domain = P::Domain;

    fn space(&self) -> &P::Domain {
        self.objective.space()
    }
    fn value(&self, q: &VectorOf<P::Domain>) -> RealOf<P::Domain> {
        self.objective.value(q)
    }
    fn value_and_gradient(&self, q: &VectorOf<P::Domain>, gradient: &mut VectorOf<P::Domain>) -> RealOf<P::Domain> {
        let space = self.space();
        let value = self.objective.value_and_gradient(q, gradient);
        let unit = if self.relative { space.norm(gradient) } else { Scalar::ONE };
        let size = RealOf::<P::Domain>::of(self.size) * unit;
        let call = self.calls.get();
        self.calls.set(call + 1);
        let stream = rand::RngExt::random(&mut entry_rng(self.seed, call));
        self.noise.with(
            || space.zeros(),
            |noise| {
                space.map(noise, &mut |i, _| gaussian(&mut entry_rng(stream, i)));
                space.axpy(size / space.norm(noise), noise, gradient);
            },
        );
        value
    }
    fn data_norm(&self) -> Option<f64> {
        self.objective.data_norm()
    }
    fn inexactness(&self) -> f64 {
        self.objective.inexactness()
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.objective.check_alive()
    }
}

crate::opaque::debug_by_name!([P: Objective] NoisyGradient<P>);
