//! The dual field p of a penalty Σφ(Dq) on a grid, line by line, and Beck and Teboulle's fast gradient projection for it.
//!
//! The proximal map of length t at v is x = clip(v − tDᵀp), where p maximises the dual.

use super::interval::Interval;
use crate::machine::kernel::{simd, sum, threads_for};
use crate::machine::team;
use crate::space::Real;

/// What a sweep costs for each number, in multiply-adds.
const WORK: usize = 8;
/// Single precision is for points of about 1, which this length levels wholly. A far greater one would overflow.
const LONGEST: f64 = 1e15;

/// D, which takes a constant to zero, and φ. Both methods must be `#[inline(always)]`.
pub(super) trait Stencil: Sync {
    /// x ← x + factor·Dᵀp, on one line of x.
    fn add_transposed<T: Real>(&self, line: usize, factor: T, p: &[T], x: &mut [T]);
    /// p ← the proximal map of φ* at p + step·Dx, on one line of p.
    fn ascend<T: Real>(&self, line: usize, step: T, x: &[T], p: &mut [T]);
}

/// One proximal map.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    pub point: &'a [f64],
    pub length: f64,
    pub bounds: Interval,
    /// At most 1/(t‖D‖²).
    pub step: f64,
    pub sweeps: usize,
}

/// Single precision takes half the memory and the time, and gives a map to about six digits of the point's variation.
#[derive(Clone)]
pub(super) enum Dual {
    Double(Field<f64>),
    Single(Field<f32>),
}

#[derive(Clone)]
pub(super) struct Field<T> {
    shape: Shape,
    p: Vec<T>,
    /// Between sweeps p is carried on by its momentum, and this is where it was before that.
    behind: Vec<T>,
    /// The x of p, less the point's mean.
    x: Vec<T>,
}

#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// The nodes in a line.
    pub width: usize,
    /// The numbers that p has for each node.
    pub components: usize,
}

impl Dual {
    pub fn new(shape: Shape) -> Self {
        Self::Double(Field::new(shape))
    }

    pub fn in_single_precision(&self) -> Self {
        let (Self::Double(Field { shape, .. }) | Self::Single(Field { shape, .. })) = self;
        Self::Single(Field::new(*shape))
    }

    pub fn scale(&mut self, factor: f64) {
        match self {
            Self::Double(field) => field.p.iter_mut().for_each(|p| *p *= factor),
            Self::Single(field) => field.p.iter_mut().for_each(|p| *p = (f64::from(*p) * factor) as f32),
        }
    }

    /// Goes on from the last call's p, and writes its x to `out`.
    pub fn maximise(&mut self, stencil: &impl Stencil, task: Task, out: &mut [f64]) {
        match self {
            Self::Double(field) => field.maximise(stencil, task, out),
            Self::Single(field) => {
                let excess = (task.length / LONGEST).max(1.0);
                field.maximise(stencil, Task { length: task.length / excess, step: task.step * excess, ..task }, out);
            }
        }
    }
}

impl<T: Real> Field<T> {
    fn new(shape: Shape) -> Self {
        Self { shape, p: Vec::new(), behind: Vec::new(), x: Vec::new() }
    }

    fn maximise(&mut self, stencil: &impl Stencil, task: Task, out: &mut [f64]) {
        let Task { point, bounds, .. } = task;
        self.p.resize(self.shape.components * point.len(), T::ZERO);
        self.x.resize(point.len(), T::ZERO);
        let mean = sum((point, point, point), |v, _, _| v) / point.len() as f64;
        let step = T::from_f64(task.step);
        // A map so short that its step would overflow moves nothing.
        let sweeps = if (step * step).is_finite() { task.sweeps } else { 0 };
        for sweep in 0..sweeps {
            self.write_moves(stencil, task, move |v, moved| T::from_f64(bounds.clip(v + moved.to_f64()) - mean));
            // The last sweep leaves p itself, and only three or more have a use for momentum.
            if sweep + 1 < sweeps && sweeps > 2 {
                self.ascend_with_momentum(stencil, step, T::from_f64(sweep as f64 / (sweep as f64 + 3.0)));
            } else {
                self.ascend(stencil, step);
            }
        }
        self.write_moves(stencil, task, |_, moved| moved);
        let width = self.shape.width;
        in_lines(
            out,
            width,
            #[inline(always)]
            |line, out| {
                let moves = point[line * width..].iter().zip(&self.x[line * width..]);
                out.iter_mut().zip(moves).for_each(move |(out, (v, moved))| *out = bounds.clip(v + moved.to_f64()));
            },
        );
    }

    /// x ← `entry`(v, −tDᵀp).
    fn write_moves(&mut self, stencil: &impl Stencil, task: Task, entry: impl Fn(f64, T) -> T + Copy + Sync) {
        let (p, width) = (&self.p, self.shape.width);
        in_lines(
            &mut self.x,
            width,
            #[inline(always)]
            |line, x| {
                x.fill(T::ZERO);
                stencil.add_transposed(line, T::from_f64(-task.length), p, x);
                x.iter_mut().zip(&task.point[line * width..]).for_each(move |(x, &v)| *x = entry(v, *x));
            },
        );
    }

    fn ascend(&mut self, stencil: &impl Stencil, step: T) {
        let x = &self.x;
        in_lines(
            &mut self.p,
            self.shape.components * self.shape.width,
            #[inline(always)]
            |line, p| stencil.ascend(line, step, x, p),
        );
    }

    fn ascend_with_momentum(&mut self, stencil: &impl Stencil, step: T, momentum: T) {
        self.behind.resize(self.p.len(), T::ZERO);
        let (x, width) = (&self.x, self.shape.components * self.shape.width);
        let share = per_thread(self.p.len(), width);
        let parts = self.p.chunks_mut(share * width).zip(self.behind.chunks_mut(share * width));
        team::for_each(parts.enumerate(), |(k, (p, behind))| {
            simd(
                #[inline(always)]
                || {
                    for ((p, behind), line) in p.chunks_mut(width).zip(behind.chunks_mut(width)).zip(k * share..) {
                        stencil.ascend(line, step, x, p);
                        for (ahead, behind) in p.iter_mut().zip(behind) {
                            (*ahead, *behind) = (*ahead + momentum * (*ahead - *behind), *ahead);
                        }
                    }
                },
            );
        });
    }
}

/// The factor that shortens a vector with this squared length to at most 1.
#[inline(always)]
pub(super) fn shortening<T: Real>(square: T) -> T {
    T::ONE / T::ONE.larger(square).sqrt()
}

fn per_thread(numbers: usize, width: usize) -> usize {
    (numbers / width).div_ceil(threads_for(WORK * numbers))
}

/// Calls `work` with each line of this `width` and its number. It must be `#[inline(always)]`.
fn in_lines<T: Send>(values: &mut [T], width: usize, work: impl Fn(usize, &mut [T]) + Sync) {
    let share = per_thread(values.len(), width);
    team::for_each(values.chunks_mut(share * width).enumerate(), |(k, part)| {
        simd(
            #[inline(always)]
            || {
                for (values, line) in part.chunks_mut(width).zip(k * share..) {
                    work(line, values);
                }
            },
        );
    });
}

/// The sum of the terms that `fill` writes for each of so many `lines`.
pub(super) fn sum_over_lines(lines: usize, width: usize, fill: &(dyn Fn(usize, &mut [f64]) + Sync)) -> f64 {
    let (mut sums, share) = (vec![0.0; lines], per_thread(lines * width, width));
    team::for_each(sums.chunks_mut(share).enumerate(), |(k, sums)| {
        let mut terms = vec![0.0; width];
        for (sum, line) in sums.iter_mut().zip(k * share..) {
            fill(line, &mut terms);
            *sum = terms.iter().sum();
        }
    });
    sums.iter().sum()
}
