//! The dual field p of a penalty on a grid, line by line, and Beck and Teboulle's fast gradient projection for it.

use crate::machine::kernel::{simd, threads_for};
use crate::machine::team;

/// What a sweep costs for each number, in multiply-adds.
const WORK: usize = 8;
/// Momentum first acts in the sweep after so many.
const PLAIN_SWEEPS: usize = 2;

#[derive(Clone)]
pub(super) struct Dual {
    field: Vec<f64>,
    /// Between sweeps the field is carried on by its momentum, and this is where it was before that.
    behind: Vec<f64>,
    /// The numbers in one of its lines.
    width: usize,
}

impl Dual {
    pub fn new(lines: usize, width: usize) -> Self {
        Self { field: vec![0.0; lines * width], behind: Vec::new(), width }
    }

    pub fn scale(&mut self, factor: f64) {
        self.field.iter_mut().for_each(|p| *p *= factor);
    }

    /// Goes on from the last call's p for so many `sweeps`, and writes its x to `out`. `primal` gives the x of a p, and
    /// `ascend` takes the step for one line of p, given that x.
    pub fn maximise(
        &mut self,
        sweeps: usize,
        primal: impl Fn(&[f64], &mut [f64]),
        ascend: impl Fn(&[f64], usize, &mut [f64]) + Sync,
        out: &mut [f64],
    ) {
        let behind = &mut self.behind;
        behind.clear();
        for sweep in 0..sweeps {
            primal(&self.field, out);
            let x = &*out;
            if sweep == 0 || sweep + 1 == sweeps {
                in_lines(
                    &mut self.field,
                    self.width,
                    #[inline(always)]
                    |line, field| ascend(x, line, field),
                );
                behind.extend_from_slice(if sweep == 0 && sweeps > PLAIN_SWEEPS { &self.field } else { &[] });
                continue;
            }
            let (momentum, share) = (sweep as f64 / (sweep as f64 + 3.0), per_thread(behind.len(), self.width));
            let parts = self.field.chunks_mut(share * self.width).zip(behind.chunks_mut(share * self.width));
            team::for_each(parts.enumerate(), |(k, (field, behind))| {
                simd(
                    #[inline(always)]
                    || {
                        for ((field, behind), line) in
                            field.chunks_mut(self.width).zip(behind.chunks_mut(self.width)).zip(k * share..)
                        {
                            ascend(x, line, field);
                            for (ahead, behind) in field.iter_mut().zip(behind) {
                                (*ahead, *behind) = (*ahead + momentum * (*ahead - *behind), *ahead);
                            }
                        }
                    },
                );
            });
        }
        primal(&self.field, out);
    }
}

fn per_thread(numbers: usize, width: usize) -> usize {
    (numbers / width).div_ceil(threads_for(WORK * numbers))
}

/// Calls `work` with each line of this `width` and its number. It must be `#[inline(always)]`.
pub(super) fn in_lines(values: &mut [f64], width: usize, work: impl Fn(usize, &mut [f64]) + Sync) {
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
