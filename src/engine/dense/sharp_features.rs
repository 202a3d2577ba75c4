//! Whether a surprising sample is rather the trace of a spike, a step or a kink in q, which no Gaussian prior expects either.

use super::matrix::Matrix;
use super::whitened_svd::{Filtered, whitened};
use crate::infer::NoiseFit;
use crate::machine::dense::{add_product, dot, product, scale_columns, sums_from_the_right};
use crate::precision::RESOLVED;
use crate::statement::{ScaledProblem, Whitener};
use crate::statistics::evenly;
use faer::Mat;

/// A feature and a sample can pass for each other if their surprises have this correlation.
const ALIKE: f64 = 0.3;
/// A real edge is seldom just one step or kink, so these explain a little less of it than they deserve credit for.
const EDGE: f64 = 1.2;

/// The samples of a spike at each node, and on one axis of a step and a kink there too. The nodes of a very
/// fine grid differ too little from their neighbours to need a feature each.
fn features(matrix: &Matrix, problem: &ScaledProblem) -> Vec<Mat<f64>> {
    let mut kinds = vec![matrix.basis().transpose().to_owned()];
    if problem.is_on_one_axis() {
        kinds.push(sums_from_the_right(&kinds[0], &problem.node_roots));
        kinds.push(sums_from_the_right(&kinds[1], &vec![1.0; problem.unknowns()]));
    }
    let nodes = evenly(&Vec::from_iter(0..problem.unknowns()), (2 * matrix.rank()).max(super::UNKNOWNS));
    let samples = |kind: Mat<f64>| {
        product(matrix.images.as_ref(), Mat::from_fn(kind.nrows(), nodes.len(), |i, k| kind[(i, nodes[k])]).as_ref())
    };
    kinds.into_iter().map(samples).collect()
}

/// For each sample, the greatest surprise of a feature that would show there.
pub(super) fn sharp_features(
    matrix: &Matrix,
    problem: &ScaledProblem,
    whitener: &Whitener,
    fit: &Filtered,
    noise_fit: &NoiseFit,
) -> Vec<f64> {
    let kinds = features(matrix, problem);
    let spikes = kinds[0].ncols();
    let all = Mat::from_fn(kinds[0].nrows(), kinds.len() * spikes, |i, j| kinds[j / spikes][(i, j % spikes)]);
    let features = whitened(all.as_ref(), whitener);
    // What the fit would leave of each.
    let mut left = features.clone();
    let followed = scale_columns(fit.left, |j| -fit.filter[j]);
    add_product(left.as_mut(), followed.as_ref(), product(fit.left.transpose(), features.as_ref()).as_ref());
    let mut residual = noise_fit.residual.clone();
    whitener.apply(&mut residual);
    let sample_deviations: Vec<f64> = whitener
        .squared_columns()
        .iter()
        .zip(&noise_fit.leverage)
        .map(|(whole, followed)| (whole * (1.0 - followed)).sqrt())
        .collect();

    let mut sharp_features = vec![0.0; residual.len()];
    for j in 0..features.ncols() {
        let feature = features.col_as_slice(j);
        let variance = dot(feature, left.col_as_slice(j));
        if variance <= RESOLVED * dot(feature, feature) {
            continue;
        }
        let favour = if j < spikes { 1.0 } else { EDGE };
        let surprise = favour * dot(feature, &residual).abs() / variance.sqrt();
        let covariances = left.col_as_slice_mut(j);
        whitener.apply_transpose(covariances);
        for (i, as_signal) in sharp_features.iter_mut().enumerate() {
            if covariances[i].abs() > ALIKE * variance.sqrt() * sample_deviations[i] {
                *as_signal = surprise.max(*as_signal);
            }
        }
    }
    sharp_features
}
