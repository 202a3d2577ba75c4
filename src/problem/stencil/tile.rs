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
    /// out ← factor·Mu − out, then sum ← sum + weight·out.
    Chebyshev { factor: f64, weight: f64 },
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
    /// All streams have one length, so that one bounds check serves them all.
    #[inline(always)]
    fn apply<S: Simd, const D: usize>(&mut self, simd: S) {
        let ([x, y, z], (rule, c), lanes) = (self.stencil.axes, self.level, S::F64_LANES);
        let (width, table_pitch) = (x.unknowns.div_ceil(lanes), self.stencil.table_width() / lanes);
        let pitch = if D > 1 { y.stride / lanes } else { width };
        let (place, n) = (LANES + self.plane * z.stride + self.rows.start * y.stride, self.rows.len() * pitch);
        let (at, u) = (place - self.u.0, self.u.1);
        let stream = |from: usize| &S::as_simd_f64s(&u[from..]).0[..n];
        let (centre, west, east) = (stream(at), stream(at - 1), stream(at + 1));
        let (south, north) = (stream(at - y.stride), stream(at + y.stride));
        let below = stream(if z.mirrored[0] && self.plane == 1 { at + z.stride } else { at - z.stride });
        let above = stream(if z.mirrored[1] && self.plane == z.unknowns { at - z.stride } else { at + z.stride });
        let c = &S::as_simd_f64s(c).0[((self.plane - 1) * y.unknowns + self.rows.start - 1) * table_pitch..];
        let (at, [out, sum]) = (place - self.written.0, &mut self.written.1);
        let out = &mut S::as_mut_simd_f64s(&mut out[at..]).0[..n];
        let [ky, kz] = [y, z].map(|line| line.coupling / x.coupling);
        let (own, ky, kz) = (simd.splat_f64s(-2.0 * (1.0 + ky + kz)), simd.splat_f64s(ky), simd.splat_f64s(kz));
        macro_rules! each_node {
            (|$i:ident, $c:ident, $laplacian:ident| $update:block) => {
                for r in 0..self.rows.len() {
                    for ($i, &$c) in (r * pitch..(r * pitch + width).min(n)).zip(&c[r * table_pitch..]) {
                        let mut $laplacian = simd.mul_add_e_f64s(own, centre[$i], simd.add_f64s(west[$i], east[$i]));
                        if D > 1 {
                            $laplacian = simd.mul_add_e_f64s(ky, simd.add_f64s(south[$i], north[$i]), $laplacian);
                        }
                        if D > 2 {
                            $laplacian = simd.mul_add_e_f64s(kz, simd.add_f64s(below[$i], above[$i]), $laplacian);
                        }
                        $update
                    }
                }
            };
        }
        match rule {
            Rule::Euler => each_node!(|i, c, laplacian| {
                out[i] = simd.mul_add_e_f64s(c, laplacian, centre[i]);
            }),
            Rule::Chebyshev { factor, weight: 0.0 } => each_node!(|i, c, laplacian| {
                out[i] = recur(simd, factor, simd.mul_add_e_f64s(c, laplacian, centre[i]), out[i]);
            }),
            Rule::Chebyshev { factor, weight } => {
                let sum = &mut S::as_mut_simd_f64s(&mut sum[at..]).0[..n];
                each_node!(|i, c, laplacian| {
                    out[i] = recur(simd, factor, simd.mul_add_e_f64s(c, laplacian, centre[i]), out[i]);
                    sum[i] = simd.mul_add_e_f64s(simd.splat_f64s(weight), out[i], sum[i]);
                })
            }
            Rule::Transposed => {
                let sum = &mut S::as_mut_simd_f64s(&mut sum[at..]).0[..n];
                each_node!(|i, c, laplacian| {
                    sum[i] = simd.add_f64s(sum[i], laplacian);
                    out[i] = simd.mul_f64s(c, sum[i]);
                })
            }
        }
    }
}

/// factor·stepped − older.
#[inline(always)]
fn recur<S: Simd>(simd: S, factor: f64, stepped: S::f64s, older: S::f64s) -> S::f64s {
    simd.mul_add_e_f64s(simd.splat_f64s(factor), stepped, simd.neg_f64s(older))
}
