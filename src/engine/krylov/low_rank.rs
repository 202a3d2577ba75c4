//! The engine for a large operator of which the noise leaves only a small part to be seen. That part is factorised.
//!
//! It is spanned by blocks of Golub and Kahan's process from random samples. A basis that grew from the data would
//! follow their noise, and flatter every prior that fits it.

use super::search::Search;
use crate::engine::Computation;
use crate::engine::dense::{self, Factorisation, Tabulated};
use crate::error::Result;
use crate::infer::Posterior;
use crate::machine::dense::{Svd, add_product, product};
use crate::method::Stop;
use crate::precision::least_singular_value;
use crate::space::{Euclidean, Space};
use faer::{Mat, MatRef};

/// The vectors of a block. Symmetry seldom gives one singular value more vectors.
const BLOCK: usize = 16;
/// Far from the seeds that people give simulated noise, which the basis would else hold.
const SEED: u64 = 0x10e7_4a4b_0000;
/// A basis that has reached its greatest rank still serves if its singular values are within this factor of drowning.
/// It needs as many times the directions that Tikhonov's filter keeps.
const NEARLY: f64 = 3.0;

/// The rank to go up to, or 0 unless there are priors to gain by it and the first solve has fitted far fewer directions.
pub(super) fn worthwhile_rank(search: &Search, most: usize) -> usize {
    let first = &search.best.found;
    let is_low =
        search.best.stop == Stop::Converged && first.filter.level > 0.0 && NEARLY * first.filter.fitted <= most as f64;
    if is_low && search.best.model.prior.root.is_none() && search.problem.smooth_grid().is_some() { most } else { 0 }
}

/// None if the data see more than the `most` directions, or if the run is interrupted.
pub(super) fn fit(search: &mut Search, most: usize, computation: &Computation) -> Result<Option<Posterior>> {
    let Some(operator) = tabulate(search, most)? else { return Ok(None) };
    let posterior = Factorisation::new(operator).solve(search.problem, computation, search.watch)?;
    Ok(Some(Posterior { engine: Some("low-rank"), ..posterior }))
}

fn tabulate(search: &mut Search, most: usize) -> Result<Option<Tabulated>> {
    let (problem, first) = (search.problem, &search.best.found);
    let whitener = search.best.model.operator(problem)?.whitener;
    let (samples, unknowns) = (problem.data.len(), problem.unknowns());
    let rounding = least_singular_value(samples.max(unknowns), problem.precision) * first.norm;
    let (drowned, nearly) =
        (dense::drowned(first.norm, first.damping), dense::drowned(first.norm, NEARLY * first.damping));

    let (mut left, mut span, mut images) = (Mat::zeros(samples, 0), Mat::zeros(unknowns, 0), Mat::zeros(samples, 0));
    let mut block = Mat::zeros(samples, 0);
    let mut rest = f64::INFINITY;
    // Only the first half of such a basis has converged to singular vectors.
    while span.ncols() + BLOCK <= most && (rest > drowned || span.ncols() < 2 * dense::AMPLE) {
        // Random samples fill a block that the process has not.
        append(&mut left, block.as_ref());
        let seed = |k: usize| SEED + (span.ncols() + k) as u64;
        let random = columns(BLOCK - block.ncols(), samples, |k| Euclidean::<f64>::new(samples).random(seed(k)));
        let random = beyond(left.as_ref(), random, 0.0)?.left;
        append(&mut left, random.as_ref());
        append(&mut block, random.as_ref());

        let pull = |k: usize| {
            let mut samples = block.col_as_slice(k).to_vec();
            whitener.apply_transpose(&mut samples);
            problem.preimage(&samples)
        };
        let fresh = beyond(span.as_ref(), columns(block.ncols(), unknowns, pull), rounding)?;
        rest = fresh.values.first().copied().unwrap_or(0.0);
        if search.watch.poll().is_break() {
            return Ok(None);
        }
        if rest == 0.0 {
            break;
        }
        let seen = columns(fresh.values.len(), samples, |k| problem.image(fresh.left.col_as_slice(k)));
        append(&mut span, fresh.left.as_ref());
        append(&mut images, seen.as_ref());
        let whitened = columns(seen.ncols(), samples, |k| whitener.whitened(seen.col_as_slice(k)));
        block = beyond(left.as_ref(), whitened, rounding)?.left;
    }
    Ok((rest <= nearly && span.ncols() > 0).then_some(Tabulated { images: images.into(), span: Some(span) }))
}

fn columns(count: usize, length: usize, column: impl Fn(usize) -> Vec<f64>) -> Mat<f64> {
    let mut matrix = Mat::zeros(length, count);
    (0..count).for_each(|k| matrix.col_as_slice_mut(k).copy_from_slice(&column(k)));
    matrix
}

fn append(matrix: &mut Mat<f64>, more: MatRef<f64>) {
    let known = matrix.ncols();
    matrix.resize_with(more.nrows(), known + more.ncols(), |i, j| more[(i, j - known)]);
}

/// The SVD of what a `block` has beyond an orthonormal `basis`, down to the `least` value.
fn beyond(basis: MatRef<f64>, mut block: Mat<f64>, least: f64) -> Result<Svd> {
    let take_out = |block: &mut Mat<f64>| {
        let along = -product(basis.transpose(), block.as_ref());
        add_product(block.as_mut(), basis, along.as_ref());
    };
    take_out(&mut block);
    take_out(&mut block);
    if block.norm_l2() <= least {
        return Ok(Svd { left: Mat::zeros(block.nrows(), 0), values: Vec::new(), right: Mat::zeros(block.ncols(), 0) });
    }
    let mut svd = Svd::new(block.as_ref(), least / block.norm_l2())?;
    // The vector of a small value has magnified the rounding that was left along the basis.
    take_out(&mut svd.left);
    svd.left = Svd::new(svd.left.as_ref(), 0.0)?.left;
    Ok(svd)
}
