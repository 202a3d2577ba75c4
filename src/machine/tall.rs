//! The SVD of a tall matrix in the matrix's own memory, block by block (Demmel, Grigori, Hoemmen and Langou,
//! *Communication-optimal parallel and sequential QR and LU factorizations*). faer's needs that memory twice more.

use super::dense::{Svd, product, scale_columns};
use super::team;
use crate::error::Result;
use faer::{Mat, MatMut};

/// The rows of a block for each column. The blocks' small factors then take this many times less memory than the matrix.
const ASPECT: usize = 32;
/// With so many blocks, the work on those that are in hand takes less memory than the matrix.
const FEWEST_BLOCKS: usize = 8;

pub(crate) fn is_tall((rows, columns): (usize, usize)) -> bool {
    rows >= FEWEST_BLOCKS * height(columns)
}

/// A block of few columns must still be worth a thread's while.
fn height(columns: usize) -> usize {
    ASPECT * columns.max(ASPECT)
}

/// The triples whose value is above `cut` times the largest.
pub(crate) fn svd(mut a: Mat<f64>, cut: f64) -> Result<Svd> {
    if !is_tall(a.shape()) {
        return Svd::new(a.as_ref(), cut);
    }
    // Each block is UₖRₖ. It is overwritten by Uₖ, and the SVD of all Rₖ together turns those into U.
    let mut factors: Vec<Result<Mat<f64>>> = blocks(&mut a).iter().map(|_| Ok(Mat::new())).collect();
    team::for_each(blocks(&mut a).into_iter().zip(&mut factors), |(block, factor)| *factor = factorise(block));
    let factors = factors.into_iter().collect::<Result<Vec<_>>>()?;
    let rows: Vec<_> = factors.iter().flat_map(Mat::row_iter).collect();
    if rows.is_empty() {
        return Svd::new(a.as_ref(), cut);
    }
    let small = Svd::new(Mat::from_fn(rows.len(), a.ncols(), |i, j| rows[i][j]).as_ref(), cut)?;

    let (rank, mut first) = (small.values.len(), 0);
    let turns = factors.iter().map(|factor| {
        first += factor.nrows();
        small.left.subrows(first - factor.nrows(), factor.nrows())
    });
    team::for_each(blocks(&mut a).into_iter().zip(turns), |(block, turn)| {
        let left = product(block.as_ref().subcols(0, turn.nrows()), turn);
        block.subcols_mut(0, rank).copy_from(left);
    });
    a.truncate(a.nrows(), rank);
    Ok(Svd { left: a, ..small })
}

/// Writes a block's left vectors over its first columns, and returns ΣVᵀ.
fn factorise(block: MatMut<f64>) -> Result<Mat<f64>> {
    let Svd { left, values, right } = Svd::new(block.as_ref(), 0.0)?;
    block.subcols_mut(0, values.len()).copy_from(left);
    Ok(scale_columns(right.as_ref(), |j| values[j]).transpose().to_owned())
}

fn blocks(a: &mut Mat<f64>) -> Vec<MatMut<'_, f64>> {
    let height = height(a.ncols());
    let (mut blocks, mut rest) = (Vec::new(), a.as_mut());
    while rest.nrows() >= 2 * height {
        let (block, after) = rest.split_at_row_mut(height);
        blocks.push(block);
        rest = after;
    }
    blocks.push(rest);
    blocks
}

#[cfg(test)]
mod tests {
    use super::{Mat, Svd, is_tall, product, scale_columns, svd};

    #[test]
    fn it_is_the_svd_of_a_graded_matrix_with_rows_of_zeros() {
        let entry = |i: usize, j: usize| f64::from(i > 3000) * (-1e-4 * i as f64 * 1.3f64.powi(j as i32 / 2)).exp();
        let a = Mat::from_fn(40_001, 12, entry);
        assert!(is_tall(a.shape()));
        let (found, expected) = (svd(a.clone(), 1e-13).unwrap(), Svd::new(a.as_ref(), 1e-13).unwrap());
        assert_eq!((found.values.len(), expected.values.len()), (6, 6));
        let top = expected.values[0];
        assert!(found.values.iter().zip(&expected.values).all(|(a, b)| (a - b).abs() < 1e-13 * top));
        assert!((product(found.left.transpose(), found.left.as_ref()) - Mat::<f64>::identity(6, 6)).norm_max() < 1e-13);
        let scaled = scale_columns(found.left.as_ref(), |j| found.values[j]);
        assert!((product(scaled.as_ref(), found.right.transpose()) - a).norm_l2() < 1e-13 * top);
    }
}
