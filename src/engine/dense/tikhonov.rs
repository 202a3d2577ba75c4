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
/// With more unknowns than this, and than B has rows, the dual is quicker than an active set.
const FEW_UNKNOWNS: usize = 256;
/// Under this share of BᵀB's greatest eigenvalue, λ leaves the dual too few digits.
const LEAST_FOR_THE_DUAL: f64 = 1e-9;

/// It goes on from its last solution.
pub(super) struct Tikhonov<'a> {
    /// Bᵀ.
    transposed: MatRef<'a, f64>,
    data: &'a [f64],
    constraints: &'a Constraints,
    is_interrupted: IsInterrupted<'a>,
    z: Vec<f64>,
    /// BᵀB, once an active set has needed it.
    gram: Option<Mat<f64>>,
    /// The dual's last residual over λ, and that λ.
    multipliers: Vec<f64>,
    lambda: f64,
}

impl<'a> Tikhonov<'a> {
    pub fn new(
        transposed: MatRef<'a, f64>,
        data: &'a [f64],
        constraints: &'a Constraints,
        near: &[f64],
        is_interrupted: IsInterrupted<'a>,
    ) -> Self {
        let (multipliers, lambda) = (vec![0.0; data.len()], transposed.col(0).squared_norm_l2());
        Self { transposed, data, constraints, is_interrupted, z: near.to_vec(), gram: None, multipliers, lambda }
    }

    pub fn solve(&mut self, lambda: f64) -> Minimum {
        let unknowns = self.z.len();
        let is_dual_quicker = unknowns > FEW_UNKNOWNS.max(self.data.len());
        let is_dual_precise = lambda >= LEAST_FOR_THE_DUAL * self.transposed.col(0).squared_norm_l2();
        let minimum = match unknowns > super::UNKNOWNS || (is_dual_quicker && is_dual_precise) {
            true => self.by_the_dual(lambda),
            false => self.by_an_active_set(lambda),
        };
        self.z.clone_from(&minimum.z);
        minimum
    }

    fn by_an_active_set(&mut self, lambda: f64) -> Minimum {
        let Self { transposed, data, constraints, is_interrupted, .. } = *self;
        let mut hessian =
            copy(Mat::as_ref(self.gram.get_or_insert_with(|| product(transposed, transposed.transpose()))));
        (0..self.z.len()).for_each(|j| hessian[(j, j)] += lambda);
        minimize(&hessian, &times(transposed, data), constraints, &self.z, is_interrupted)
    }

    fn by_the_dual(&mut self, wanted: f64) -> Minimum {
        let Self { transposed, data, constraints, is_interrupted, .. } = *self;
        loop {
            self.lambda = wanted.max(self.lambda / FALL);
            let dual = Dual { transposed, data, constraints, lambda: self.lambda };
            let minimum = dual.minimise(&mut self.multipliers, is_interrupted);
            if self.lambda == wanted || is_interrupted() {
                return minimum;
            }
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
            let slight = RESOLVED.sqrt() * (lambda * dot(multipliers, multipliers) + norm(&z).powi(2));
            let change = times(transposed, &step);
            let length = turning_point(|length| {
                let mut moved = pull.clone();
                axpy(length, &change, &mut moved);
                dot(&change, &constraints.nearest(moved)) + length * lambda * dot(&step, &step) > dot(&step, &unmet)
            });
            axpy(length, &step, multipliers);
            // The duality gap bounds the whole fall that is left, but may drown in rounding. The fall that the step
            // promises does not, but holds only while z stays on its face.
            let next = constraints.nearest(times(transposed, multipliers));
            let stays = (0..z.len()).all(|j| constraints.is_free(j, &z) == constraints.is_free(j, &next));
            if dot(&downhill, &downhill) <= lambda * slight || (stays && dot(&step, &downhill) <= slight) {
                return Minimum { z: next, stop: Stop::Converged };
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
    use super::{Constraints, Mat, Stop, Tikhonov, minus, norm};
    use crate::statement::Total;

    #[test]
    fn the_dual_and_the_active_set_agree() {
        let transposed = Mat::from_fn(60, 8, |j, k| (0.05 * (j * (k + 1)) as f64).cos() * 0.5f64.powi(k as i32));
        let data: Vec<f64> = (0..8).map(|k| (3.0 * f64::from(k)).cos()).collect();
        for total in [None, Some(Total::new(vec![1.0; 60], 5.0))] {
            let constraints = Constraints { lower: vec![0.0; 60], upper: vec![0.4; 60], total };
            let mut tikhonov = Tikhonov::new(transposed.as_ref(), &data, &constraints, &[0.0; 60], &|| false);
            for lambda in [1e-1, 1e-5, 1e-3] {
                let (found, expected) = (tikhonov.by_the_dual(lambda), tikhonov.by_an_active_set(lambda).z);
                assert!(found.stop == Stop::Converged && norm(&minus(&found.z, &expected)) < 1e-3 * norm(&expected));
            }
        }
    }
}
