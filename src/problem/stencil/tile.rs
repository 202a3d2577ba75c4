//! The kernel of a time step.

use super::Stencil;
use crate::machine::kernel::LANES;
use pulp::{Arch, Simd, WithSimd};
use std::ops::Range;

/// What a time step does to the next level `out`, and to a running `sum`.
#[derive(Clone, Copy)]
pub(crate) enum Rule {
    /// out ← Mu, for M = 1 + cΔ.
    Euler,
    /// out ← factor·Yu − out, for Y = 1 + stretch·cΔ. The sum gains the old out, u and the new out, with any `weights`.
    Chebyshev { factor: f64, stretch: f64, weights: Option<[f64; 3]> },
    /// sum ← sum + Δu, then out ← c·sum: with u = c·sum, the transpose of M.
    Transposed,
}

/// A rule, and its coefficients c as [`Stencil::tabulate`] lays them out.
pub(super) type Level<'a> = (Rule, &'a [f64]);

/// A step on some rows of one plane, both counted from 1; in 3-D, on all its rows.
/// Each array comes with the place at which it was cut.
pub(super) struct Tile<'a> {
    pub stencil: &'a Stencil,
    pub level: Level<'a>,
    pub plane: usize,
    pub rows: Range<usize>,
    pub u: (usize, &'a [f64]),
    /// `out` and `sum`, which a rule that does not use it may leave empty.
    pub written: (usize, [&'a mut [f64]; 2]),
}

impl Tile<'_> {
    /// Needs the ghosts of `u` filled. In 3-D it fills those of `out`, while the plane is in this core's cache.
    pub(super) fn run(self) {
        Arch::new().dispatch(self);
    }
}

impl WithSimd for Tile<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(mut self, simd: S) {
        match self.stencil.dimension {
            1 => self.apply::<S, 1>(simd),
            2 => self.apply::<S, 2>(simd),
            _ => {
                self.apply::<S, 3>(simd);
                let plane = LANES + self.plane * self.stencil.axes[2].stride - self.written.0;
                self.stencil.mirror_plane(self.written.1[0], plane);
            }
        }
    }
}

impl Tile<'_> {
    /// One loop over cache lines, which skips those between the rows: a loop for each short row would cost half as much
    /// again. All streams have one length, so that one bounds check serves them all.
    #[inline(always)]
    fn apply<S: Simd, const D: usize>(&mut self, simd: S) {
        let [x, y, z] = self.stencil.axes;
        let (rule, table) = self.level;
        // These four count cache lines.
        let width = self.stencil.table_width() / LANES;
        let pitch = if D > 1 { y.stride / LANES } else { width };
        let n = self.rows.len() * pitch;
        let skipped = ((self.plane - 1) * y.unknowns + self.rows.start - 1) * width;
        let table = &table.as_chunks::<LANES>().0[skipped..][..self.rows.len() * width];

        let place = LANES + self.plane * z.stride + self.rows.start * y.stride;
        let (cut, u) = self.u;
        let at = place - cut;
        let stream = |from: usize| &u[from..].as_chunks::<LANES>().0[..n];
        let centre = stream(at);
        let (west, east) = (stream(at - 1), stream(at + 1));
        let (south, north) = (stream(at - y.stride), stream(at + y.stride));
        let below = stream(if z.mirrored[0] && self.plane == 1 { at + z.stride } else { at - z.stride });
        let above = stream(if z.mirrored[1] && self.plane == z.unknowns { at - z.stride } else { at + z.stride });
        let (cut, [out, sum]) = &mut self.written;
        let at = place - *cut;
        let out = &mut out[at..].as_chunks_mut::<LANES>().0[..n];

        let [ky, kz] = [y, z].map(|line| line.coupling / x.coupling);
        let own = simd.splat_f64s(-2.0 * (1.0 + ky + kz));
        let (ky, kz) = (simd.splat_f64s(ky), simd.splat_f64s(kz));
        // The update gets the vectors of each written stream that it names.
        macro_rules! each_node {
            (|$u:ident, $c:ident, $laplacian:ident, $($written:ident),+| $update:block) => {
                let mut i = 0;
                let mut row_end = width;
                for line in table {
                    for v in 0..LANES / S::F64_LANES {
                        let $u = vector::<S>(&centre[i], v);
                        let $c = vector::<S>(line, v);
                        let mut $laplacian = simd.mul_add_e_f64s(own, $u, pair(simd, &west[i], &east[i], v));
                        if D > 1 {
                            $laplacian = simd.mul_add_e_f64s(ky, pair(simd, &south[i], &north[i], v), $laplacian);
                        }
                        if D > 2 {
                            $laplacian = simd.mul_add_e_f64s(kz, pair(simd, &below[i], &above[i], v), $laplacian);
                        }
                        $(let $written = &mut S::as_mut_simd_f64s(&mut $written[i]).0[v];)+
                        $update
                    }
                    i += 1;
                    if i == row_end {
                        i += pitch - width;
                        row_end += pitch;
                    }
                }
            };
        }
        match rule {
            Rule::Euler => {
                each_node!(|u, c, laplacian, out| {
                    *out = simd.mul_add_e_f64s(c, laplacian, u);
                });
            }
            Rule::Chebyshev { factor, stretch, weights: None } => {
                each_node!(|u, c, laplacian, out| {
                    *out = recur(simd, factor, stretched(simd, stretch, c, laplacian, u), *out);
                });
            }
            Rule::Chebyshev { factor, stretch, weights: Some([of_older, of_u, of_next]) } => {
                let sum = &mut sum[at..].as_chunks_mut::<LANES>().0[..n];
                each_node!(|u, c, laplacian, out, sum| {
                    let next = recur(simd, factor, stretched(simd, stretch, c, laplacian, u), *out);
                    let mut gain = simd.mul_f64s(simd.splat_f64s(of_older), *out);
                    gain = simd.mul_add_e_f64s(simd.splat_f64s(of_u), u, gain);
                    gain = simd.mul_add_e_f64s(simd.splat_f64s(of_next), next, gain);
                    *sum = simd.add_f64s(*sum, gain);
                    *out = next;
                });
            }
            Rule::Transposed => {
                let sum = &mut sum[at..].as_chunks_mut::<LANES>().0[..n];
                each_node!(|u, c, laplacian, out, sum| {
                    *sum = simd.add_f64s(*sum, laplacian);
                    *out = simd.mul_f64s(c, *sum);
                });
            }
        }
    }
}

/// Vector `v` of a cache line.
#[inline(always)]
fn vector<S: Simd>(line: &[f64; LANES], v: usize) -> S::f64s {
    S::as_simd_f64s(line).0[v]
}

/// The sum of two neighbours.
#[inline(always)]
fn pair<S: Simd>(simd: S, low: &[f64; LANES], high: &[f64; LANES], v: usize) -> S::f64s {
    simd.add_f64s(vector::<S>(low, v), vector::<S>(high, v))
}

/// u + stretch·c·Δu.
#[inline(always)]
fn stretched<S: Simd>(simd: S, stretch: f64, c: S::f64s, laplacian: S::f64s, u: S::f64s) -> S::f64s {
    simd.mul_add_e_f64s(simd.mul_f64s(simd.splat_f64s(stretch), c), laplacian, u)
}

/// factor·stepped − older.
#[inline(always)]
fn recur<S: Simd>(simd: S, factor: f64, stepped: S::f64s, older: S::f64s) -> S::f64s {
    simd.mul_add_e_f64s(simd.splat_f64s(factor), stepped, simd.neg_f64s(older))
}
