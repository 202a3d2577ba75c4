//! Whether a surprising sample is rather the trace of a spike, a step or a kink in q, which no Gaussian prior expects either.

use super::comparison::Comparison;
use super::whitened_svd::{Filtered, whiten};
use crate::infer::NoiseFit;
use crate::machine::dense::{add_product, dot, product, scale_columns, sums_from_the_right};
use crate::precision::RESOLVED;
use crate::statistics::evenly;
use faer::Mat;

/// A feature and a sample can pass for each other if their surprises have this correlation.
const ALIKE: f64 = 0.3;
/// A real edge is seldom just one step or kink, so these explain a little less of it than they deserve credit for.
const EDGE: f64 = 1.2;
/// The features whose samples are held at a time. All at once would take several times the matrix's memory.
const BLOCK: usize = 16;

/// The coordinates of a spike at each node, and on one axis of a step and a kink there too, each kind with its favour. The
/// nodes of a very fine grid differ too little from their neighbours to need a feature each.
fn features(Comparison { matrix, problem, .. }: &Comparison) -> Vec<(Mat<f64>, f64)> {
    let mut kinds = vec![(matrix.basis().transpose().to_owned(), 1.0)];
    if problem.is_on_one_axis() {
        kinds.push((sums_from_the_right(&kinds[0].0, &problem.node_roots), EDGE));
        kinds.push((sums_from_the_right(&kinds[1].0, &vec![1.0; problem.unknowns()]), EDGE));
    }
    let nodes = evenly(&Vec::from_iter(0..problem.unknowns()), (2 * matrix.rank()).max(super::UNKNOWNS));
    let at_the_nodes = |kind: Mat<f64>| Mat::from_fn(kind.nrows(), nodes.len(), |i, k| kind[(i, nodes[k])]);
    kinds.into_iter().map(|(kind, favour)| (at_the_nodes(kind), favour)).collect()
}

/// For each sample, the greatest surprise of a feature that would show there.
pub(super) fn sharp_features(comparison: &Comparison, fit: &Filtered, noise_fit: &NoiseFit) -> Vec<f64> {
    let whitener = &comparison.whitened.whitener;
    let residual = whitener.whitened(&noise_fit.residual);
    let deviation = |(whole, followed): (&f64, &f64)| (whole * (1.0 - followed)).sqrt();
    let sample_deviations: Vec<f64> =
        whitener.squared_columns().iter().zip(&noise_fit.leverage).map(deviation).collect();

    let mut sharp_features = vec![0.0; residual.len()];
    for (kind, favour) in features(comparison) {
        for first in (0..kind.ncols()).step_by(BLOCK).take_while(|_| !comparison.is_interrupted()) {
            let block = kind.subcols(first, BLOCK.min(kind.ncols() - first));
            let features = whiten(product(comparison.matrix.images(), block), whitener);
            // What the fit would leave of each.
            let mut left = features.clone();
            let followed = scale_columns(product(features.transpose(), fit.left).as_ref(), |j| -fit.filter[j]);
            add_product(left.as_mut(), fit.left, followed.transpose());
            for j in 0..features.ncols() {
                let feature = features.col_as_slice(j);
                let variance = dot(feature, left.col_as_slice(j));
                if variance <= RESOLVED * dot(feature, feature) {
                    continue;
                }
                let surprise = favour * dot(feature, &residual).abs() / variance.sqrt();
                let covariances = left.col_as_slice_mut(j);
                whitener.apply_transpose(covariances);
                for (i, as_signal) in sharp_features.iter_mut().enumerate() {
                    if covariances[i].abs() > ALIKE * variance.sqrt() * sample_deviations[i] {
                        *as_signal = surprise.max(*as_signal);
                    }
                }
            }
        }
    }
    sharp_features
}
