//! The penalty on a grid's second differences H, and its proximal map through the dual.
//!
//! ‖H‖ ≤ 4 for each axis.

use super::Penalty;
use super::dual::{Dual, Shape, Stencil, Task, shortening, sum_over_lines};
use super::interval::Interval;
use crate::error::{Result, ensure};
use crate::machine::fourier::three_axes;
use crate::machine::memory::fits;
use crate::space::Real;
use std::f64::consts::SQRT_2;

/// R(q) = Σ‖∇²q‖, with second differences of unit spacing and Frobenius's norm.
///
/// A slope costs nothing, and a ridge or an edge only in proportion to its height. So it suits shading, filaments and
/// photographs, where [`TotalVariation`](super::TotalVariation) makes steps (Lefkimmiatis, Bourquard and Unser,
/// *Hessian-based norm regularization for image restoration with biomedical applications*).
///
/// ```
/// use illposed::functional::{Curvature, Penalty};
///
/// let penalty = Curvature::new(&[5])?;
/// assert_eq!(penalty.value(&[0.0, 1.0, 2.0, 3.0, 4.0]), 0.0);
/// assert_eq!(penalty.value(&[0.0, 1.0, 2.0, 1.0, 0.0]), 2.0);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct Curvature {
    hessian: Hessian,
    bounds: Interval,
    /// p. A line of the grid holds each entry's values in turn. Those that would reach off the grid stay 0.
    dual: Dual,
}

/// H on a grid of slabs × rows × columns.
#[derive(Clone)]
struct Hessian {
    shape: [usize; 3],
    entries: Vec<Entry>,
}

/// One entry of the Hessian.
#[derive(Clone)]
struct Entry {
    /// The nodes that it needs before and after its own, along each axis.
    reach: [[usize; 2]; 3],
    /// It is weight·(first − second − third + fourth), of the nodes that are so many lines and columns away.
    taps: [[isize; 2]; 4],
    weight: f64,
}

impl Curvature {
    /// On a grid of 1 to 3 axes, the last running fastest, with no bounds.
    pub fn new(shape: &[usize]) -> Result<Self> {
        ensure(
            (1..=3).contains(&shape.len()) && !shape.contains(&0),
            "the shape",
            "needs 1 to 3 axes, each with at least one node",
        )?;
        let mut long: Vec<usize> = shape.iter().copied().filter(|&size| size > 1).collect();
        long.resize(long.len().max(1), 1);
        let count = long.len() * (long.len() + 1) / 2;
        fits("the grid", 16.0 * count as f64 * long.iter().map(|&size| size as f64).product::<f64>())?;
        let shape = three_axes(&long);
        let steps = [[shape[1] as isize, 0], [1, 0], [0, 1]];
        let mut entries = Vec::new();
        for first in 3 - long.len()..3 {
            for second in first..3 {
                let (a, b) = (steps[first], steps[second]);
                let reach =
                    |axis| [usize::from(axis == first && axis == second), usize::from(axis == first || axis == second)];
                let (taps, weight) = match first == second {
                    true => ([[-a[0], -a[1]], [0, 0], [0, 0], a], 1.0),
                    // It stands for its mirror image too.
                    false => ([[0, 0], a, b, [a[0] + b[0], a[1] + b[1]]], SQRT_2),
                };
                entries.push(Entry { reach: std::array::from_fn(reach), taps, weight });
            }
        }
        let dual = Dual::new(Shape { width: shape[2], components: count });
        Ok(Self { hessian: Hessian { shape, entries }, bounds: Interval::ALL, dual })
    }

    /// Keeps lower ≤ qᵢ ≤ upper. A bound may be infinite.
    pub fn within(self, lower: f64, upper: f64) -> Result<Self> {
        Ok(Self { bounds: Interval::new(lower, upper)?, ..self })
    }

    /// For a solve that needs few digits.
    pub(crate) fn in_single_precision(self) -> Self {
        Self { dual: self.dual.in_single_precision(), ..self }
    }
}

impl Hessian {
    /// values ← values + factor·Hq on one line.
    #[inline(always)]
    fn add<T: Real>(&self, line: usize, factor: T, q: &[T], values: &mut [T]) {
        let [_, rows, width] = self.shape;
        for (Entry { reach, taps, weight }, values) in self.entries.iter().zip(values.chunks_mut(width)) {
            let has_room =
                |axis: usize, index: usize| index >= reach[axis][0] && index + reach[axis][1] < self.shape[axis];
            let [before, after] = reach[2];
            if has_room(0, line / rows) && has_room(1, line % rows) && has_room(2, before) {
                let run = |[lines, columns]: [isize; 2]| {
                    &q[line.wrapping_add_signed(lines) * width + before.wrapping_add_signed(columns)..]
                };
                add_differences(&mut values[before..width - after], factor * T::from_f64(*weight), taps.map(run));
            }
        }
    }
}

impl Stencil for Hessian {
    #[inline(always)]
    fn ascend<T: Real>(&self, line: usize, step: T, x: &[T], p: &mut [T]) {
        self.add(line, step, x, p);
        into_unit_balls(p, self.shape[2]);
    }

    #[inline(always)]
    fn add_transposed<T: Real>(&self, line: usize, factor: T, p: &[T], x: &mut [T]) {
        let [slabs, rows, width] = self.shape;
        for (k, Entry { reach, taps, weight }) in self.entries.iter().enumerate() {
            let factor = factor * T::from_f64(*weight);
            // A line off the grid has no values.
            let values = taps.map(|[lines, _]| match line.wrapping_add_signed(-lines) {
                source if source < slabs * rows => &p[(source * self.entries.len() + k) * width..][..width],
                _ => &[],
            });
            // Between these columns every tap has a value.
            let [before, after] = reach[2];
            let inner = if values.iter().any(|values| values.is_empty()) { 0..0 } else { after..width - before };
            if !inner.is_empty() {
                let runs = std::array::from_fn(|tap| &values[tap][after.wrapping_add_signed(-taps[tap][1])..]);
                add_differences(&mut x[inner.clone()], factor, runs);
            }
            for column in (0..inner.start).chain(inner.end..width) {
                let at =
                    |tap: usize| values[tap].get(column.wrapping_add_signed(-taps[tap][1])).map_or(T::ZERO, |p| *p);
                x[column] += factor * ((at(0) - at(1)) - (at(2) - at(3)));
            }
        }
    }
}

/// sums ← sums + factor·(a − b − c + d).
#[inline(always)]
fn add_differences<T: Real>(sums: &mut [T], factor: T, [a, b, c, d]: [&[T]; 4]) {
    let a = &a[..sums.len()];
    let b = &b[..sums.len()];
    let c = &c[..sums.len()];
    let d = &d[..sums.len()];
    for j in 0..sums.len() {
        sums[j] += factor * ((a[j] - b[j]) - (c[j] - d[j]));
    }
}

/// The squared norms of the Hessians at the nodes from the `first` on, given the `values` of a line of this `width`.
#[inline(always)]
fn square<T: Real>(values: &[T], width: usize, first: usize, squares: &mut [T]) {
    squares.fill(T::ZERO);
    for entry in values.chunks(width) {
        squares.iter_mut().zip(&entry[first..]).for_each(|(square, value)| *square += *value * *value);
    }
}

#[inline(always)]
fn into_unit_balls<T: Real>(values: &mut [T], width: usize) {
    /// The nodes whose factors are held on the stack.
    const RUN: usize = 128;

    let mut shrinks = [T::ZERO; RUN];
    for first in (0..width).step_by(RUN) {
        let shrinks = &mut shrinks[..RUN.min(width - first)];
        square(values, width, first, shrinks);
        shrinks.iter_mut().for_each(|square| *square = shortening(*square));
        for entry in values.chunks_mut(width) {
            entry[first..].iter_mut().zip(&*shrinks).for_each(|(value, shrink)| *value = *value * *shrink);
        }
    }
}

impl Penalty for Curvature {
    fn scale_dual(&mut self, factor: f64) {
        self.dual.scale(factor);
    }

    fn dimension(&self) -> usize {
        self.hessian.shape.iter().product()
    }

    fn value(&self, q: &[f64]) -> f64 {
        let hessian = &self.hessian;
        let [slabs, rows, width] = hessian.shape;
        let of_line = |line: usize, norms: &mut [f64]| {
            let mut values = vec![0.0; hessian.entries.len() * width];
            hessian.add(line, 1.0, q, &mut values);
            square(&values, width, 0, norms);
            norms.iter_mut().for_each(|square| *square = square.sqrt());
        };
        sum_over_lines(slabs * rows, width, &of_line) + self.bounds.indicator(q)
    }

    fn proximal(&mut self, length: f64, point: &[f64], sweeps: usize, out: &mut [f64]) {
        let axes = self.hessian.shape.iter().filter(|&&size| size > 1).count();
        let step = (length * (4.0 * axes as f64).powi(2)).recip();
        self.dual.maximise(&self.hessian, Task { point, length, bounds: self.bounds, step, sweeps }, out);
    }
}

crate::opaque::debug_by_name!([] Curvature);
