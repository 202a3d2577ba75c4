//! min ‖data − Bz‖² + λ‖z‖² within constraints. A white prior ties no entry to another, so each needs its own bound.

use super::active_set::{Minimum, minimize};
use crate::machine::dense::{axpy, cholesky, copy, dot, lower_product, minus, product, solve_cholesky, times};
use crate::machine::team::IsInterrupted;
use crate::method::Stop;
use crate::precision::{MOST_ROUNDS, RESOLVED};
use crate::statement::Constraints;
use crate::statistics::{norm, turning_point};
use faer::{Mat, MatRef};

/// λ falls by at most this factor from one solve of the dual to the next, so that each starts near its minimum.
const FALL: f64 = 30.0;

/// It goes on from its last solution.
pub(super) struct Tikhonov<'a> {
    /// Bᵀ.
    transposed: MatRef<'a, f64>,
    data: &'a [f64],
    constraints: &'a Constraints,
    is_interrupted: IsInterrupted<'a>,
    state: State,
}

enum State {
    /// With few unknowns: BᵀB, and the last z.
    Primal { gram: Mat<f64>, z: Vec<f64> },
    /// With many: the residual over λ, and that λ.
    Dual { multipliers: Vec<f64>, lambda: f64 },
}

impl<'a> Tikhonov<'a> {
    /// An active set finds the last digits of up to so many unknowns, from a point that is `near`.
    pub fn new(
        transposed: MatRef<'a, f64>,
        data: &'a [f64],
        constraints: &'a Constraints,
        near: &[f64],
        most_for_an_active_set: usize,
        is_interrupted: IsInterrupted<'a>,
    ) -> Self {
        let state = match near.len() <= most_for_an_active_set {
            true => State::Primal { gram: product(transposed, transposed.transpose()), z: near.to_vec() },
            false => State::Dual { multipliers: vec![0.0; data.len()], lambda: transposed.col(0).squared_norm_l2() },
        };
        Self { transposed, data, constraints, is_interrupted, state }
    }

    pub fn solve(&mut self, wanted: f64) -> Minimum {
        let Self { transposed, data, constraints, is_interrupted, .. } = *self;
        match &mut self.state {
            State::Primal { gram, z } => {
                let mut hessian = copy(gram.as_ref());
                (0..z.len()).for_each(|j| hessian[(j, j)] += wanted);
                let minimum = minimize(&hessian, &times(transposed, data), constraints, z, is_interrupted);
                z.clone_from(&minimum.z);
                minimum
            }
            State::Dual { multipliers, lambda } => loop {
                *lambda = wanted.max(*lambda / FALL);
                let minimum =
                    Dual { transposed, data, constraints, lambda: *lambda }.minimise(multipliers, is_interrupted);
                if *lambda == wanted || is_interrupted() {
                    return minimum;
                }
            },
        }
    }
}

/// The solution is the point within the constraints that is nearest Bᵀα, where α is its residual over λ. Newton's method
/// finds α among as many numbers as B has rows (Butler, Reeds and Dawson, 1981).
struct Dual<'a> {
    transposed: MatRef<'a, f64>,
    data: &'a [f64],
    constraints: &'a Constraints,
    lambda: f64,
}

impl Dual<'_> {
    fn minimise(&self, multipliers: &mut [f64], is_interrupted: IsInterrupted) -> Minimum {
        let Self { transposed, data, constraints, lambda } = *self;
        let mut z = Vec::new();
        for _ in 0..MOST_ROUNDS {
            let pull = times(transposed, multipliers);
            z = constraints.nearest(pull.clone());
            let mut unmet = data.to_vec();
            axpy(-lambda, multipliers, &mut unmet);
            let downhill = minus(&unmet, &times(transposed.transpose(), &z));
            if is_interrupted() {
                break;
            }
            let Some(lower) = cholesky(self.hessian(&z)) else { break };
            let step = solve_cholesky(lower.as_ref(), &downhill);
            // The fall that the step promises, against the objective's own size.
            let size = lambda * dot(multipliers, multipliers) + norm(&z).powi(2);
            let is_last = dot(&step, &downhill) <= RESOLVED.sqrt() * size;
            let change = times(transposed, &step);
            let length = turning_point(|length| {
                let mut moved = pull.clone();
                axpy(length, &change, &mut moved);
                dot(&change, &constraints.nearest(moved)) + length * lambda * dot(&step, &step) > dot(&step, &unmet)
            });
            axpy(length, &step, multipliers);
            // A large misfit hides a step that still shows in z, so the last one is taken too.
            if is_last {
                return Minimum { z: constraints.nearest(times(transposed, multipliers)), stop: Stop::Converged };
            }
        }
        Minimum { z, stop: Stop::StepLimit }
    }

    /// The lower half of λ + BPBᵀ, where P projects on the face that z lies on.
    fn hessian(&self, z: &[f64]) -> Mat<f64> {
        let face = self.constraints.face(z);
        let free: Vec<usize> = (0..z.len()).filter(|&j| self.constraints.is_free(j, z)).collect();
        let mut rows = Mat::zeros(free.len(), self.data.len());
        for (k, column) in self.transposed.col_iter().enumerate() {
            let along = face.along(column.iter().copied().collect());
            rows.col_as_slice_mut(k).iter_mut().zip(&free).for_each(|(entry, &j)| *entry = along[j]);
        }
        let mut hessian = lower_product(rows.transpose(), rows.as_ref());
        (0..self.data.len()).for_each(|k| hessian[(k, k)] += self.lambda);
        hessian
    }
}

#[cfg(test)]
mod tests {
    use super::{Constraints, Mat, State, Stop, Tikhonov, minus, norm};
    use crate::statement::Total;

    #[test]
    fn the_dual_and_the_active_set_agree() {
        let transposed = Mat::from_fn(60, 8, |j, k| (0.05 * (j * (k + 1)) as f64).cos() * 0.5f64.powi(k as i32));
        let data: Vec<f64> = (0..8).map(|k| (3.0 * f64::from(k)).cos()).collect();
        for total in [None, Some(Total::new(vec![1.0; 60], 5.0))] {
            let constraints = Constraints { lower: vec![0.0; 60], upper: vec![0.4; 60], total };
            let mut primal = Tikhonov::new(transposed.as_ref(), &data, &constraints, &[0.0; 60], 60, &|| false);
            let mut dual = Tikhonov { state: State::Dual { multipliers: vec![0.0; 8], lambda: 30.0 }, ..primal };
            for lambda in [1e-1, 1e-5, 1e-3] {
                let (found, expected) = (dual.solve(lambda), primal.solve(lambda).z);
                assert!(found.stop == Stop::Converged && norm(&minus(&found.z, &expected)) < 1e-3 * norm(&expected));
            }
        }
    }
}
