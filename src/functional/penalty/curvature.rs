//! The penalty on a grid's second differences H, and its proximal map through the dual.
//!
//! The map of length t at v is x = clip(v − tHᵀp), where p maximises the dual. The step towards that is
//! 1/(t‖H‖²) with ‖H‖ ≤ 4 for each axis.

use super::Penalty;
use super::dual::{Dual, in_lines, sum_over_lines};
use super::interval::Interval;
use crate::error::{Result, ensure};
use crate::machine::fourier::three_axes;
use crate::machine::memory::fits;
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
    /// How many lines and columns each of those is away, with its weight.
    taps: Vec<([isize; 2], f64)>,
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
                let taps = match first == second {
                    true => vec![([-a[0], -a[1]], 1.0), ([0, 0], -2.0), (a, 1.0)],
                    // It stands for its mirror image too.
                    false => vec![([0, 0], SQRT_2), (a, -SQRT_2), (b, -SQRT_2), ([a[0] + b[0], a[1] + b[1]], SQRT_2)],
                };
                entries.push(Entry { reach: std::array::from_fn(reach), taps });
            }
        }
        let dual = Dual::new(shape[0] * shape[1], count * shape[2]);
        Ok(Self { hessian: Hessian { shape, entries }, bounds: Interval::ALL, dual })
    }

    /// Keeps lower ≤ qᵢ ≤ upper. A bound may be infinite.
    pub fn within(self, lower: f64, upper: f64) -> Result<Self> {
        Ok(Self { bounds: Interval::new(lower, upper)?, ..self })
    }
}

impl Hessian {
    /// values ← values + factor·Hq on one line.
    #[inline(always)]
    fn add(&self, line: usize, factor: f64, q: &[f64], values: &mut [f64]) {
        let [_, rows, width] = self.shape;
        for (Entry { reach, taps }, values) in self.entries.iter().zip(values.chunks_mut(width)) {
            let has_room =
                |axis: usize, index: usize| index >= reach[axis][0] && index + reach[axis][1] < self.shape[axis];
            let [before, after] = reach[2];
            if has_room(0, line / rows) && has_room(1, line % rows) && has_room(2, before) {
                for &([lines, columns], weight) in taps {
                    let first = line.wrapping_add_signed(lines) * width + before.wrapping_add_signed(columns);
                    add_multiple(&mut values[before..width - after], factor * weight, &q[first..]);
                }
            }
        }
    }

    /// x ← x + factor·Hᵀp on one line.
    #[inline(always)]
    fn add_transposed(&self, line: usize, factor: f64, p: &[f64], x: &mut [f64]) {
        let [slabs, rows, width] = self.shape;
        for (k, entry) in self.entries.iter().enumerate() {
            for &([lines, columns], weight) in &entry.taps {
                let source = line.wrapping_add_signed(-lines);
                if source < slabs * rows {
                    let values = &p[(source * self.entries.len() + k) * width..][..width];
                    add_multiple(
                        &mut x[usize::from(columns > 0)..],
                        factor * weight,
                        &values[usize::from(columns < 0)..],
                    );
                }
            }
        }
    }
}

/// As far as the shorter goes.
#[inline(always)]
fn add_multiple(sums: &mut [f64], factor: f64, values: &[f64]) {
    sums.iter_mut().zip(values).for_each(move |(sum, value)| *sum += factor * value);
}

/// The squared norms of the Hessians at the nodes from the `first` on, given the `values` of a line of this `width`.
#[inline(always)]
fn square(values: &[f64], width: usize, first: usize, squares: &mut [f64]) {
    squares.fill(0.0);
    for entry in values.chunks(width) {
        squares.iter_mut().zip(&entry[first..]).for_each(|(square, value)| *square += value * value);
    }
}

#[inline(always)]
fn into_unit_balls(values: &mut [f64], width: usize) {
    /// The nodes whose factors are held on the stack.
    const RUN: usize = 128;

    let mut shrinks = [0.0; RUN];
    for first in (0..width).step_by(RUN) {
        let shrinks = &mut shrinks[..RUN.min(width - first)];
        square(values, width, first, shrinks);
        shrinks.iter_mut().for_each(|square| *square = 1.0 / if *square > 1.0 { *square } else { 1.0 }.sqrt());
        for entry in values.chunks_mut(width) {
            entry[first..].iter_mut().zip(&*shrinks).for_each(|(value, shrink)| *value *= shrink);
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
        let hessian = &self.hessian;
        let bounds = self.bounds;
        let width = hessian.shape[2];
        let axes = hessian.shape.iter().filter(|&&size| size > 1).count();
        let step = (length * (4.0 * axes as f64).powi(2)).recip();
        let primal = |p: &[f64], out: &mut [f64]| {
            in_lines(
                out,
                width,
                #[inline(always)]
                |line, x| {
                    x.copy_from_slice(&point[line * width..][..width]);
                    hessian.add_transposed(line, -length, p, x);
                    x.iter_mut().for_each(move |x| *x = bounds.clip(*x));
                },
            );
        };
        self.dual.maximise(
            if step.is_finite() { sweeps } else { 0 },
            primal,
            #[inline(always)]
            |x, line, values| {
                hessian.add(line, step, x, values);
                into_unit_balls(values, width);
            },
            out,
        );
    }
}

crate::opaque::debug_by_name!([] Curvature);
