//! The mean and covariance of a Gaussian that is cut off at bounds, by expectation propagation.
//!
//! Each bound is replaced by the Gaussian factor that gives its entry the same two moments. See Cunningham, Hennig and
//! Lacoste-Julien, *Gaussian probabilities and expectation propagation*.

use super::active_set::{FIRM, with_spring};
use crate::infer::odds::OVERWHELMING;
use crate::machine::dense::{cholesky, copy, dot, gram_of_lower, invert_lower, minus, plus, times};
use crate::precision::MOST_ROUNDS;
use crate::statement::Constraints;
use faer::Mat;

/// All factors are renewed at once, which overshoots unless each goes only part of the way.
const DAMPING: f64 = 0.5;
/// A band needs its standard deviations to about this share.
const SETTLED: f64 = 0.02;
/// The nodes of the quadrature for one entry's moments.
const NODES: usize = 48;

pub(super) struct Gaussian {
    pub mean: Vec<f64>,
    pub covariance: Mat<f64>,
}

/// For the density exp(−(½zᵀHz − bᵀz)/`noise`) within `constraints`, whose greatest value is at `mode`.
pub(super) fn moments(
    h: &Mat<f64>,
    b: &[f64],
    noise: f64,
    constraints: &Constraints,
    mode: &[f64],
) -> Option<Gaussian> {
    let size = b.len();
    // Everything is about the mode, and times the noise, so that no digits are lost when the noise is small.
    let mut slope = minus(b, &times(h.as_ref(), mode));
    let mut h = h.clone();
    if let Some(total) = &constraints.total {
        let along = dot(&total.direction, &times(h.as_ref(), &total.direction));
        h = with_spring(h.as_ref(), &total.direction, FIRM * along);
        slope = constraints.face(mode).less_total(slope);
    }
    // A bound that holds with the force g makes its entry exponential, of mean and deviation noise/g.
    let mut firmness: Vec<f64> = slope.iter().map(|force| force * force / noise).collect();
    let mut pull: Vec<f64> = slope.iter().map(|force| -2.0 * force).collect();

    let mut deviations = vec![0.0; size];
    let mut latest = None;
    for _ in 0..MOST_ROUNDS {
        let mut firm = copy(h.as_ref());
        (0..size).for_each(|j| firm[(j, j)] += firmness[j]);
        let Some(lower) = cholesky(firm) else { break };
        let half = invert_lower(lower.as_ref());
        let mean = times(half.transpose(), &times(half.as_ref(), &plus(&slope, &pull)));
        let mut change: f64 = 0.0;
        for j in 0..size {
            let column = &half.col_as_slice(j)[j..];
            let softness = dot(column, column);
            let deviation = (noise * softness).sqrt();
            change = change.max((deviation / std::mem::replace(&mut deviations[j], deviation) - 1.0).abs());
            // The entry's Gaussian without its own factor, and that Gaussian cut off at the bounds.
            let rest_firmness = softness.recip() - firmness[j];
            let rest_pull = mean[j] / softness - pull[j];
            if rest_firmness <= 1e-10 / softness {
                continue;
            }
            let rest = Normal { mean: rest_pull / rest_firmness, variance: noise / rest_firmness };
            let cut = rest.within(constraints.lower[j] - mode[j], constraints.upper[j] - mode[j]);
            let wanted = (noise / cut.variance - rest_firmness).max(0.0);
            firmness[j] += DAMPING * (wanted - firmness[j]);
            pull[j] += DAMPING * (cut.mean * (wanted + rest_firmness) - rest_pull - pull[j]);
        }
        latest = Some((mean, half));
        if change < SETTLED {
            break;
        }
    }
    let (mean, half) = latest?;
    Some(Gaussian { mean: plus(mode, &mean), covariance: gram_of_lower(half.as_ref()) * faer::Scale(noise) })
}

#[derive(Clone, Copy)]
struct Normal {
    mean: f64,
    variance: f64,
}

impl Normal {
    /// The moments between two bounds. A quadrature keeps its digits far out in the tail, where closed forms do not.
    fn within(self, lower: f64, upper: f64) -> Self {
        let sd = self.variance.sqrt();
        let peak = self.mean.clamp(lower, upper);
        let out = (peak - self.mean) / sd;
        // In standard deviations from the peak, the density is exp(−out·t − t²/2). It is taken for zero where its
        // score is overwhelmingly worse.
        let reach = OVERWHELMING / ((out * out + OVERWHELMING).sqrt() + out.abs());
        let from = ((lower - peak) / sd).max(-reach);
        let to = ((upper - peak) / sd).min(reach);
        if from == -reach && to == reach {
            return self;
        }
        let mut sums = [0.0; 3];
        for k in 0..=NODES {
            let t = from + (to - from) * k as f64 / NODES as f64;
            let simpson = if k == 0 || k == NODES { 1.0 } else { [2.0, 4.0][k % 2] };
            let weight = simpson * (-out * t - 0.5 * t * t).exp();
            sums = [sums[0] + weight, sums[1] + weight * t, sums[2] + weight * t * t];
        }
        let mean = sums[1] / sums[0];
        let variance = (sums[2] / sums[0] - mean * mean).max(1e-24);
        Self { mean: peak + sd * mean, variance: self.variance * variance }
    }
}

#[cfg(test)]
mod tests {
    use super::{Constraints, Mat, Normal, moments};
    use statrs::distribution::{self, Continuous, ContinuousCDF};
    use std::f64::consts::PI;

    #[test]
    fn a_cut_normal_has_its_closed_form_s_moments() {
        let unit = distribution::Normal::standard();
        for (lower, upper) in [(0.0, 2.0), (-3.0, 0.5), (3.0, 4.0), (-9.0, -1.0), (2.0, 50.0)] {
            let (a, b) = ((lower - 1.0) / 2.0, (upper - 1.0) / 2.0);
            let mass = unit.cdf(b) - unit.cdf(a);
            let mean = (unit.pdf(a) - unit.pdf(b)) / mass;
            let variance = 1.0 + (a * unit.pdf(a) - b * unit.pdf(b)) / mass - mean * mean;
            let cut = Normal { mean: 1.0, variance: 4.0 }.within(lower, upper);
            assert!((cut.mean - 1.0 - 2.0 * mean).abs() < 1e-3 && (cut.variance / variance - 4.0).abs() < 1e-2);
        }
    }

    #[test]
    fn propagation_finds_the_half_normal_in_any_units() {
        let constraints = Constraints { lower: vec![0.0], upper: vec![f64::INFINITY], total: None };
        for noise in [1e-6, 1.0, 1e6] {
            let found = moments(&Mat::from_fn(1, 1, |_, _| noise), &[0.0], noise, &constraints, &[0.0]).unwrap();
            assert!((found.mean[0] - (2.0 / PI).sqrt()).abs() < 0.03);
            assert!((found.covariance[(0, 0)] - (1.0 - 2.0 / PI)).abs() < 0.03);
        }
    }
}
