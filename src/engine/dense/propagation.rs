//! The mean and covariance of a Gaussian that is cut off at bounds, by expectation propagation.
//!
//! Each bound is replaced by the Gaussian factor that gives its entry the same two moments. See Cunningham, Hennig and
//! Lacoste-Julien, *Gaussian probabilities and expectation propagation*.

use super::active_set::{FIRM, minimize, with_spring};
use super::held::definite_among;
use crate::infer::odds::{OUTLIER, OVERWHELMING};
use crate::infer::{Change, Gaussian};
use crate::machine::dense::{
    axpy, cholesky, copy, dot, inverse, invert_lower, minus, plus, product, scale_columns, times,
};
use crate::machine::team::IsInterrupted;
use crate::precision::MOST_ROUNDS;
use crate::statement::Constraints;
use crate::statistics::evenly;
use faer::Mat;
use std::sync::Arc;

/// All factors are renewed at once, which overshoots unless each goes only part of the way.
const DAMPING: f64 = 0.5;
/// A band needs its standard deviations to about this share.
const SETTLED: f64 = 0.02;
/// The nodes of the quadrature for one entry's moments.
const NODES: usize = 48;
/// The bounds that shape the error of a field on one axis. More of them would say the same again, and propagation would
/// count it again, so that the band would depend on the grid.
const SITES: usize = 400;
/// Those of any other prior, which take seconds. The bounds that are left out make the band wider.
const MOST_SITES: usize = 2048;

pub(super) struct Truncated {
    pub mean: Vec<f64>,
    /// The bounds' factors, as what each adds to the diagonal of H.
    firmness: Vec<f64>,
    /// L⁻¹, where LLᵀ is H with those.
    half: Mat<f64>,
}

impl Truncated {
    /// F, where FFᵀ is the second moments about a `point`.
    pub fn factor(&self, noise: f64, point: &[f64]) -> Mat<f64> {
        let entry = |i: usize, j: usize| match j.checked_sub(1) {
            Some(j) => noise.sqrt() * self.half[(j, i)],
            None => self.mean[i] - point[i],
        };
        Mat::from_fn(point.len(), point.len() + 1, entry)
    }
}

/// A Gaussian that has its total already, cut off at the bounds. The entries whose `mode` is near a bound are cut off,
/// and the others follow them.
pub(super) fn cut_off(
    mut free: Gaussian,
    constraints: &Constraints,
    mode: &[f64],
    is_curve: bool,
    is_interrupted: IsInterrupted,
) -> Option<Gaussian> {
    let variances = free.variances();
    let room = |j: usize| (mode[j] - constraints.lower[j]).min(constraints.upper[j] - mode[j]);
    let near: Vec<usize> = (0..mode.len()).filter(|&j| room(j) <= OUTLIER * variances[j].sqrt()).collect();
    let sites = evenly(&near, if is_curve { SITES } else { MOST_SITES });
    if sites.is_empty() {
        return Some(free);
    }
    let from_the_mean = |values: &[f64]| sites.iter().map(|&j| values[j] - free.mean[j]).collect::<Vec<f64>>();
    let bounds =
        Constraints { lower: from_the_mean(&constraints.lower), upper: from_the_mean(&constraints.upper), total: None };
    let covariance = definite_among(&free, &sites);
    let precision = inverse(copy(covariance.as_ref()))?;
    let no_pull = vec![0.0; sites.len()];
    let peak = minimize(&precision, &no_pull, &bounds, &from_the_mean(mode), is_interrupted).z;
    let Truncated { mean, firmness, .. } = moments(&precision, &no_pull, 1.0, &bounds, &peak, is_interrupted)?;

    // Each factor acts as a sample of its entry would, with the variance 1/firmness.
    let with_sites = free.times(Mat::from_fn(mode.len(), sites.len(), |i, k| f64::from(i == sites[k])).as_ref());
    axpy(1.0, &times(with_sites.as_ref(), &times(precision.as_ref(), &mean)), &mut free.mean);
    let roots: Vec<f64> = firmness.iter().map(|firmness| firmness.sqrt()).collect();
    let of_samples = |i: usize, j: usize| f64::from(i == j) + roots[i] * covariance[(i, j)] * roots[j];
    let half = invert_lower(cholesky(Mat::from_fn(sites.len(), sites.len(), of_samples))?.as_ref());
    let directions = product(with_sites.as_ref(), scale_columns(half.as_ref(), |j| roots[j]).transpose());
    free.changes.push(Change { directions: Arc::new(directions), weights: vec![-1.0; sites.len()] });
    Some(free)
}

/// For the density exp(−(½zᵀHz − bᵀz)/`noise`) within `constraints`, whose greatest value is at `mode`.
pub(super) fn moments(
    h: &Mat<f64>,
    b: &[f64],
    noise: f64,
    constraints: &Constraints,
    mode: &[f64],
    is_interrupted: IsInterrupted,
) -> Option<Truncated> {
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
        if is_interrupted() {
            return None;
        }
        let mut firm = copy(h.as_ref());
        (0..size).for_each(|j| firm[(j, j)] += firmness[j]);
        let Some(lower) = cholesky(firm) else { break };
        let half = invert_lower(lower.as_ref());
        let mean = times(half.transpose(), &times(half.as_ref(), &plus(&slope, &pull)));
        let used = firmness.clone();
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
        latest = Some(Truncated { mean: plus(mode, &mean), firmness: used, half });
        if change < SETTLED {
            break;
        }
    }
    latest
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
    use super::{Constraints, Gaussian, Mat, Normal, cut_off, moments};
    use crate::statement::{Field, Grid, Smooth};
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

    /// Given the first entry, the second is ρ times it and independent noise.
    #[test]
    fn an_entry_with_no_bound_follows_one_that_is_cut_off() {
        let grid = Grid::new(vec![vec![0.0, 1.0]], 2).unwrap();
        let prior = Field::new(Smooth::ROUGH.correlation(&grid), vec![1.0; 2]);
        let free = Gaussian { mean: vec![0.0; 2], prior, scale: 1.0, changes: Vec::new() };
        let constraints =
            Constraints { lower: vec![0.0, f64::NEG_INFINITY], upper: vec![f64::INFINITY; 2], total: None };
        let found = cut_off(free, &constraints, &[0.0; 2], true, &|| false).unwrap();
        let (link, mean, variance) = ((-1f64).exp(), (2.0 / PI).sqrt(), 1.0 - 2.0 / PI);
        let expected = [mean, link * mean, variance, 1.0 - link * link * (1.0 - variance)];
        let figures = [found.mean.clone(), found.variances()].concat();
        assert!(figures.iter().zip(expected).all(|(figure, expected)| (figure - expected).abs() < 0.03), "{figures:?}");
    }

    #[test]
    fn propagation_finds_the_half_normal_in_any_units() {
        let constraints = Constraints { lower: vec![0.0], upper: vec![f64::INFINITY], total: None };
        for noise in [1e-6, 1.0, 1e6] {
            let found =
                moments(&Mat::from_fn(1, 1, |_, _| noise), &[0.0], noise, &constraints, &[0.0], &|| false).unwrap();
            assert!((found.mean[0] - (2.0 / PI).sqrt()).abs() < 0.03);
            assert!((found.factor(noise, &found.mean).squared_norm_l2() - (1.0 - 2.0 / PI)).abs() < 0.03);
        }
    }
}
