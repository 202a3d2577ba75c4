//! Vector loops, with SIMD chosen at run time and threads on long vectors.
//!
//! Sums split by length alone and use no fused multiply-add, so their bits depend on neither the
//! thread count nor the instruction set.

use super::team;
use crate::scalar::Scalar;

/// Partial sums kept side by side, which the compiler turns into vector registers.
pub(crate) const LANES: usize = 8;
/// Below this many entries a second thread costs more than it saves.
const PIECE: usize = 1 << 15;

/// Runs `work` compiled for the best instruction set at hand. It must be `#[inline(always)]`.
#[inline(always)]
pub(crate) fn simd<R>(work: impl FnOnce() -> R) -> R {
    pulp::Arch::new().dispatch(work)
}

/// How many threads `work` multiply-adds can keep busy.
pub(crate) fn threads_for(work: usize) -> usize {
    match work / (2 * PIECE) {
        0 | 1 => 1,
        most => most.min(team::threads()),
    }
}

/// Call it outside `simd`: in sight of the loop, it makes the compiler vectorise across the wrong index.
pub(crate) fn add_lanes<T: Scalar>(s: [T; LANES]) -> T {
    ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
}

/// Σ term(xᵢ, yᵢ, wᵢ).
pub(crate) fn sum<T: Scalar, W: Copy + Sync, U: Scalar>(
    (x, y, w): (&[T], &[T], &[W]),
    term: impl Fn(T, T, W) -> U + Copy + Sync,
) -> U {
    assert!(x.len() == y.len() && x.len() == w.len(), "vectors of different spaces");
    if x.len() <= 2 * PIECE {
        return sum_piece((x, y, w), term);
    }
    let mut sums = [U::ZERO; 64];
    let piece = x.len().div_ceil(sums.len()).max(PIECE).next_multiple_of(LANES);
    let pieces = x.chunks(piece).zip(y.chunks(piece)).zip(w.chunks(piece)).zip(&mut sums);
    team::for_each(pieces, |(((x, y), w), sum)| *sum = sum_piece((x, y, w), term));
    sums.into_iter().fold(U::ZERO, |total, sum| total + sum)
}

fn sum_piece<T: Scalar, W: Copy, U: Scalar>((x, y, w): (&[T], &[T], &[W]), term: impl Fn(T, T, W) -> U + Copy) -> U {
    let ((xs, x), (ys, y), (ws, w)) = (x.as_chunks::<LANES>(), y.as_chunks::<LANES>(), w.as_chunks::<LANES>());
    let sums = simd(
        #[inline(always)]
        move || {
            let mut sums = [U::ZERO; LANES];
            for ((x, y), w) in xs.iter().zip(ys).zip(ws) {
                for l in 0..LANES {
                    sums[l] += term(x[l], y[l], w[l]);
                }
            }
            sums
        },
    );
    (0..x.len()).fold(add_lanes(sums), |total, i| total + term(x[i], y[i], w[i]))
}

/// Calls `work(offset, piece)` on pieces that cover `y`.
pub(crate) fn for_pieces<T: Send>(y: &mut [T], work: impl Fn(usize, &mut [T]) + Sync) {
    let run = |offset, piece: &mut [T]| {
        simd(
            #[inline(always)]
            || work(offset, piece),
        )
    };
    if y.len() > 2 * PIECE {
        let length = y.len().div_ceil(team::threads()).max(PIECE).next_multiple_of(LANES);
        team::for_each(y.chunks_mut(length).enumerate(), |(k, piece)| run(k * length, piece));
    } else {
        run(0, y);
    }
}

/// zᵢ ← f(xᵢ, yᵢ, zᵢ).
pub(crate) fn update_from_two(x: &[f64], y: &[f64], z: &mut [f64], f: impl Fn(f64, f64, f64) -> f64 + Copy + Sync) {
    assert!(x.len() == z.len() && y.len() == z.len(), "vectors of different spaces");
    for_pieces(
        z,
        #[inline(always)]
        move |offset, z| {
            let f = f;
            for ((z, &x), &y) in z.iter_mut().zip(&x[offset..]).zip(&y[offset..]) {
                *z = f(x, y, *z);
            }
        },
    );
}

/// yᵢ ← f(xᵢ, yᵢ).
pub(crate) fn update<X: Copy + Sync, T: Scalar>(x: &[X], y: &mut [T], f: impl Fn(X, T) -> T + Copy + Sync) {
    assert_eq!(x.len(), y.len(), "vectors of different spaces");
    for_pieces(
        y,
        #[inline(always)]
        move |offset, y| {
            // A local copy, so that what `f` captures stays in registers.
            let f = f;
            for (y, &x) in y.iter_mut().zip(&x[offset..]) {
                *y = f(x, *y);
            }
        },
    );
}

/// Σ xᵢyᵢ. Those of `dense` stay on the calling thread.
pub(crate) fn dot(x: &[f64], y: &[f64]) -> f64 {
    sum((x, y, y), |x, y, _| x * y)
}

/// y ← y + a·x.
pub(crate) fn axpy(a: f64, x: &[f64], y: &mut [f64]) {
    update(x, y, move |x, y| y + a * x);
}
