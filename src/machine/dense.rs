//! faer's dense factorisations, on the calling thread.
//!
//! Their callers run many small ones side by side, and faer's own methods would each ask for every thread.

use super::kernel::simd;
use crate::error::{Error, Result};
use faer::diag::Diag;
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::linalg::cholesky::llt::factor::{cholesky_in_place, cholesky_in_place_scratch};
use faer::linalg::evd::{ComputeEigenvectors, self_adjoint_evd, self_adjoint_evd_scratch};
use faer::linalg::matmul::triangular::BlockStructure::{Rectangular, TriangularLower, TriangularUpper};
use faer::linalg::matmul::triangular::{self, BlockStructure};
use faer::linalg::svd::{ComputeSvdVectors, svd_scratch};
use faer::linalg::triangular_inverse::invert_lower_triangular;
use faer::linalg::triangular_solve::{solve_lower_triangular_in_place, solve_upper_triangular_in_place};
use faer::{Accum, ColRef, Mat, MatMut, MatRef, Par};

/// A smaller matrix has its whole SVD in some hundredths of a second.
const WORTH_A_SKETCH: usize = 400;
/// So many more random images than the rank all but surely span the range.
const SPARE_IMAGES: usize = 10;

/// What faer takes for its products, whatever their size: 64 MiB, and some to spare.
pub(crate) const WORKSPACE_BYTES: f64 = 8e7;

/// AB.
pub(crate) fn product(a: MatRef<f64>, b: MatRef<f64>) -> Mat<f64> {
    let mut product = Mat::zeros(a.nrows(), b.ncols());
    add_product(product.as_mut(), a, b);
    product
}

/// sum ← sum + AB.
pub(crate) fn add_product(sum: MatMut<f64>, a: MatRef<f64>, b: MatRef<f64>) {
    faer::linalg::matmul::matmul(sum, Accum::Add, a, b, 1.0, Par::Seq);
}

/// The lower half of AB, which is all that the factorisations read of a symmetric matrix.
pub(crate) fn lower_product(a: MatRef<f64>, b: MatRef<f64>) -> Mat<f64> {
    shaped_product(TriangularLower, (a, Rectangular), (b, Rectangular))
}

/// AL for a lower triangular L.
pub(crate) fn times_lower(a: MatRef<f64>, lower: MatRef<f64>) -> Mat<f64> {
    shaped_product(Rectangular, (a, Rectangular), (lower, TriangularLower))
}

/// LᵀL for a lower triangular L.
pub(crate) fn gram_of_lower(lower: MatRef<f64>) -> Mat<f64> {
    let mut gram = shaped_product(TriangularLower, (lower.transpose(), TriangularUpper), (lower, TriangularLower));
    for j in 0..gram.ncols() {
        for i in 0..j {
            gram[(i, j)] = gram[(j, i)];
        }
    }
    gram
}

/// A matrix, and the part of it that is not zero.
type Shaped<'a> = (MatRef<'a, f64>, BlockStructure);

/// The `wanted` part of AB, and zeros elsewhere.
fn shaped_product(wanted: BlockStructure, (a, of_a): Shaped, (b, of_b): Shaped) -> Mat<f64> {
    let mut product = Mat::zeros(a.nrows(), b.ncols());
    triangular::matmul(product.as_mut(), wanted, Accum::Replace, a, of_a, b, of_b, 1.0, Par::Seq);
    product
}

/// Ax.
pub(crate) fn times(a: MatRef<f64>, x: &[f64]) -> Vec<f64> {
    product(a, ColRef::from_slice(x).as_mat()).col_as_slice(0).to_vec()
}

/// A copy of A. faer's own goes entry by entry.
pub(crate) fn copy(a: MatRef<f64>) -> Mat<f64> {
    let mut copy = Mat::zeros(a.nrows(), a.ncols());
    copy.copy_from(a);
    copy
}

/// The lower half of a symmetric matrix on some of its entries.
pub(crate) fn lower_among(a: &Mat<f64>, entries: &[usize]) -> Mat<f64> {
    let mut part = Mat::zeros(entries.len(), entries.len());
    for (k, &entry) in entries.iter().enumerate() {
        let column = a.col_as_slice(entry);
        part.col_as_slice_mut(k)[k..].iter_mut().zip(&entries[k..]).for_each(|(value, &i)| *value = column[i]);
    }
    part
}

/// A with column j multiplied by `factor(j)`.
pub(crate) fn scale_columns(a: MatRef<f64>, factor: impl Fn(usize) -> f64) -> Mat<f64> {
    let mut scaled = copy(a);
    for j in 0..a.ncols() {
        let factor = factor(j);
        scaled.col_as_slice_mut(j).iter_mut().for_each(|entry| *entry *= factor);
    }
    scaled
}

/// Multiplies each row by its factor.
pub(crate) fn scale_rows(a: &mut Mat<f64>, factors: &[f64]) {
    for j in 0..a.ncols() {
        a.col_as_slice_mut(j).iter_mut().zip(factors).for_each(|(entry, factor)| *entry *= factor);
    }
}

/// The matrix whose column j is Σ weightₖ·aₖ over k ≥ j.
pub(crate) fn sums_from_the_right(a: &Mat<f64>, weights: &[f64]) -> Mat<f64> {
    let mut sums = Mat::zeros(a.nrows(), a.ncols());
    let mut sum = vec![0.0; a.nrows()];
    for j in (0..a.ncols()).rev() {
        axpy(weights[j], a.col_as_slice(j), &mut sum);
        sums.col_as_slice_mut(j).copy_from_slice(&sum);
    }
    sums
}

/// Σ xᵢyᵢ, in eight running sums so that it vectorises.
pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    let length = x.len().min(y.len());
    let (x_blocks, x_rest) = x[..length].as_chunks::<8>();
    let (y_blocks, y_rest) = y[..length].as_chunks::<8>();
    let sums = simd(
        #[inline(always)]
        move || {
            let mut sums = [0.0; 8];
            for (x, y) in x_blocks.iter().zip(y_blocks) {
                for lane in 0..8 {
                    sums[lane] += x[lane] * y[lane];
                }
            }
            sums
        },
    );
    sums.iter().sum::<f64>() + x_rest.iter().zip(y_rest).map(|(x, y)| x * y).sum::<f64>()
}

/// y ← y + a·x.
pub(crate) fn axpy(a: f64, x: &[f64], y: &mut [f64]) {
    simd(
        #[inline(always)]
        move || y.iter_mut().zip(x).for_each(|(y, x)| *y += a * x),
    );
}

/// x + y.
pub(crate) fn plus(x: &[f64], y: &[f64]) -> Vec<f64> {
    x.iter().zip(y).map(|(x, y)| x + y).collect()
}

/// x − y.
pub(crate) fn minus(x: &[f64], y: &[f64]) -> Vec<f64> {
    x.iter().zip(y).map(|(x, y)| x - y).collect()
}

/// A = left·diag(values)·rightᵀ, with the values descending.
pub(crate) struct Svd {
    pub left: Mat<f64>,
    pub values: Vec<f64>,
    pub right: Mat<f64>,
}

impl Svd {
    /// The triples whose value is above `cut` times the largest.
    pub(crate) fn new(a: MatRef<f64>, cut: f64) -> Result<Self> {
        if let Some(svd) = Self::of_low_rank(a, cut) {
            return Ok(svd);
        }
        // faer's iteration fails on some clustered spectra. With the columns in reverse order it takes another path.
        let whole = Self::thin(a).or_else(|| {
            let reversed = Self::thin(a.reverse_cols())?;
            Some(Self { right: reversed.right.reverse_rows().to_owned(), ..reversed })
        });
        match whole {
            Some(svd) => Ok(svd.above(cut)),
            None => Self::by_squares(a, cut),
        }
    }

    /// None unless the images of a few fixed vectors span A's range, as they do for a smooth kernel. See Halko,
    /// Martinsson and Tropp, *Finding structure with randomness*.
    fn of_low_rank(a: MatRef<f64>, cut: f64) -> Option<Self> {
        let size = a.nrows().min(a.ncols());
        if size < WORTH_A_SKETCH {
            return None;
        }
        let sketch = Mat::from_fn(a.ncols(), size / 8, |i, j| ((i * size + j + 1) as f64).powi(2).sin());
        let images = Self::thin(product(a, sketch.as_ref()).as_ref())?;
        if count_above(&images.values, cut) + SPARE_IMAGES > images.values.len() {
            return None;
        }
        let small = Self::thin(product(images.left.transpose(), a).as_ref())?;
        let svd = Self { left: product(images.left.as_ref(), small.left.as_ref()), ..small };
        svd.reproduces(a).then(|| svd.above(cut))
    }

    /// The same from the eigenvalues of AAᵀ: three times as fast, and blind below 1e-7 of the largest value.
    pub(crate) fn by_squares(a: MatRef<f64>, cut: f64) -> Result<Self> {
        if a.nrows() > a.ncols() {
            let Self { left, values, right } = Self::by_squares(a.transpose(), cut)?;
            return Ok(Self { left: right, values, right: left });
        }
        let size = a.nrows();
        let mut squares = Diag::zeros(size);
        let mut vectors = Mat::zeros(size, size);
        let need = self_adjoint_evd_scratch::<f64>(size, ComputeEigenvectors::Yes, Par::Seq, Default::default());
        self_adjoint_evd(
            lower_product(a, a.transpose()).as_ref(),
            squares.as_mut(),
            Some(vectors.as_mut()),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(need)),
            Default::default(),
        )
        .map_err(|_| Error::invalid("the operator", "its singular values did not converge"))?;
        let mut values: Vec<f64> = squares.column_vector().iter().rev().map(|square| square.max(0.0).sqrt()).collect();
        values.truncate(count_above(&values, cut.max(1e-7)));
        let left = vectors.reverse_cols().subcols(0, values.len()).to_owned();
        let right = scale_columns(product(a.transpose(), left.as_ref()).as_ref(), |j| values[j].recip());
        Ok(Self { left, values, right })
    }

    fn thin(a: MatRef<f64>) -> Option<Self> {
        let (rows, columns) = a.shape();
        let size = rows.min(columns);
        let mut values = Diag::zeros(size);
        let mut left = Mat::zeros(rows, size);
        let mut right = Mat::zeros(columns, size);
        let thin = ComputeSvdVectors::Thin;
        let need = svd_scratch::<f64>(rows, columns, thin, thin, Par::Seq, Default::default());
        faer::linalg::svd::svd(
            a,
            values.as_mut(),
            Some(left.as_mut()),
            Some(right.as_mut()),
            Par::Seq,
            MemStack::new(&mut MemBuffer::new(need)),
            Default::default(),
        )
        .ok()?;
        let svd = Self { left, values: values.column_vector().iter().copied().collect(), right };
        svd.reproduces(a).then_some(svd)
    }

    /// Whether the factors map one vector as A does. A failed iteration does not always say so.
    fn reproduces(&self, a: MatRef<f64>) -> bool {
        let x: Vec<f64> = (1..=a.ncols()).map(|j| (j as f64).powi(2).sin()).collect();
        let inner: Vec<f64> = times(self.right.transpose(), &x).iter().zip(&self.values).map(|(x, s)| x * s).collect();
        let gap = minus(&times(self.left.as_ref(), &inner), &times(a, &x));
        dot(&gap, &gap).sqrt() <= 1e-12 * self.values.first().unwrap_or(&0.0) * dot(&x, &x).sqrt()
    }

    fn above(mut self, cut: f64) -> Self {
        let rank = count_above(&self.values, cut);
        self.values.truncate(rank);
        Self {
            left: self.left.subcols(0, rank).to_owned(),
            right: self.right.subcols(0, rank).to_owned(),
            values: self.values,
        }
    }
}

fn count_above(descending: &[f64], cut: f64) -> usize {
    descending.iter().take_while(|&&value| value > cut * descending[0]).count()
}

/// The lower triangular L with LLᵀ = A, unless A is not positive definite to working precision. It reads A's lower half.
pub(crate) fn cholesky(mut a: Mat<f64>) -> Option<Mat<f64>> {
    let need = cholesky_in_place_scratch::<f64>(a.nrows(), Par::Seq, Default::default());
    let mut memory = MemBuffer::new(need);
    cholesky_in_place(a.as_mut(), Default::default(), Par::Seq, MemStack::new(&mut memory), Default::default()).ok()?;
    for j in 0..a.ncols() {
        a.col_as_slice_mut(j)[..j].fill(0.0);
    }
    Some(a)
}

/// L⁻ᵀB for a lower triangular L.
pub(crate) fn solve_lower_transpose(lower: MatRef<f64>, mut b: Mat<f64>) -> Mat<f64> {
    solve_upper_triangular_in_place(lower.transpose(), b.as_mut(), Par::Seq);
    b
}

/// (LLᵀ)⁻¹b for a lower triangular L.
pub(crate) fn solve_cholesky(lower: MatRef<f64>, b: &[f64]) -> Vec<f64> {
    let mut x = ColRef::from_slice(b).as_mat().to_owned();
    solve_lower_triangular_in_place(lower, x.as_mut(), Par::Seq);
    solve_lower_transpose(lower, x).col_as_slice(0).to_vec()
}

/// L⁻¹ for a lower triangular L.
pub(crate) fn invert_lower(lower: MatRef<f64>) -> Mat<f64> {
    let mut inverse = Mat::zeros(lower.nrows(), lower.ncols());
    invert_lower_triangular(inverse.as_mut(), lower, Par::Seq);
    inverse
}

/// A⁻¹ for a positive definite A.
pub(crate) fn inverse(a: Mat<f64>) -> Option<Mat<f64>> {
    let half = invert_lower(cholesky(a)?.as_ref());
    Some(gram_of_lower(half.as_ref()))
}
