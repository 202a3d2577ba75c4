//! The dense sweep with sums in `f64`. While a block of rows arrives from memory and is multiplied by x, the block before it,
//! which is still in the cache, is added to the sums. Done one after the other, memory would idle half the time.

use super::kernel::LANES;
use pulp::{Arch, Simd, WithSimd};
use std::array::from_fn;
use std::ops::Range;

/// Rows in a block. With two sums, four fill AVX2's registers.
const B: usize = 4;

/// A real entry that loads into vectors of `f64`.
pub(super) trait Entry: bytemuck::Pod + Into<f64> {
    /// Vector `j` of the row.
    fn load<S: Simd>(row: &[Self], j: usize) -> S::f64s;
}

impl Entry for f64 {
    #[inline(always)]
    fn load<S: Simd>(row: &[f64], j: usize) -> S::f64s {
        S::as_simd_f64s(row).0[j]
    }
}

impl Entry for f32 {
    /// The compiler makes one conversion of it.
    #[inline(always)]
    fn load<S: Simd>(row: &[f32], j: usize) -> S::f64s {
        let narrow = &row[j * S::F64_LANES..(j + 1) * S::F64_LANES];
        let mut wide = [0.0; LANES];
        for lane in 0..S::F64_LANES {
            wide[lane] = narrow[lane].into();
        }
        S::as_simd_f64s(&wide).0[0]
    }
}

/// Adds `weights(i, ⟨row i, x⟩)` times row i to each of the K ≤ 2 equal parts of `sums`.
pub(super) fn sweep<'a, E: Entry, const K: usize>(
    rows: Range<usize>,
    row: impl Fn(usize) -> &'a [E],
    x: &[f64],
    sums: &mut [f64],
    mut weights: impl FnMut(usize, f64) -> [f64; K],
) {
    // Past the end the last row repeats, with a weight of zero.
    let block = |first: usize| from_fn(|r| row((first + r).min(rows.end - 1)));
    let (mut behind, mut c) = (block(rows.start), [[0.0; K]; B]);
    for first in (rows.start..rows.end + B).step_by(B) {
        let ahead = block(first);
        let dots = Arch::new().dispatch(Overlap { ahead, x, behind, c, sums });
        (behind, c) = (ahead, from_fn(|r| if first + r < rows.end { weights(first + r, dots[r]) } else { [0.0; K] }));
    }
}

struct Overlap<'a, E, const K: usize> {
    ahead: [&'a [E]; B],
    x: &'a [f64],
    behind: [&'a [E]; B],
    c: [[f64; K]; B],
    sums: &'a mut [f64],
}

impl<E: Entry, const K: usize> WithSimd for Overlap<'_, E, K> {
    type Output = [f64; B];

    /// Plain loops throughout: a closure that is not inlined would lose the instruction set.
    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> [f64; B] {
        let (x, length) = (S::as_simd_f64s(self.x).0, self.sums.len() / K);
        let (n, zero) = (x.len(), simd.splat_f64s(0.0));
        let mut ahead = self.ahead;
        let mut behind = self.behind;
        let mut c = [[zero; K]; B];
        let mut dots = [zero; B];
        for r in 0..B {
            ahead[r] = &ahead[r][..n * S::F64_LANES];
            behind[r] = &behind[r][..n * S::F64_LANES];
            for (c, &weight) in c[r].iter_mut().zip(&self.c[r]) {
                *c = simd.splat_f64s(weight);
            }
        }
        let (first, second) = self.sums.split_at_mut(length);
        let first = &mut S::as_mut_simd_f64s(first).0[..n];
        let second = &mut S::as_mut_simd_f64s(second).0[..(K - 1) * n];
        for j in 0..n {
            let mut sums = [first[j], if K > 1 { second[j] } else { zero }];
            for r in 0..B {
                dots[r] = simd.mul_add_e_f64s(E::load::<S>(ahead[r], j), x[j], dots[r]);
                for k in 0..K {
                    sums[k] = simd.mul_add_e_f64s(E::load::<S>(behind[r], j), c[r][k], sums[k]);
                }
            }
            first[j] = sums[0];
            if K > 1 {
                second[j] = sums[1];
            }
        }
        let mut totals = [0.0; B];
        for r in 0..B {
            totals[r] = simd.reduce_sum_f64s(dots[r]);
            for j in n * S::F64_LANES..self.x.len() {
                totals[r] += self.ahead[r][j].into() * self.x[j];
                for k in 0..K {
                    self.sums[k * length + j] += self.behind[r][j].into() * self.c[r][k];
                }
            }
        }
        totals
    }
}
