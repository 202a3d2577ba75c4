//! The penalty on a grid's second differences H, and its proximal map through the dual.
//!
//! The map of length t at v is x = clip(v − tHᵀp), where p maximises the dual. That is found by the fast gradient
//! projection of Beck and Teboulle, whose step is 1/(t‖H‖²) with ‖H‖ ≤ 4 for each axis.

use super::Penalty;
use super::interval::Interval;
use crate::error::{Result, ensure};
use crate::machine::dense::axpy;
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
    shape: Vec<usize>,
    entries: Vec<Entry>,
    bounds: Interval,
    /// p, and p carried on by its momentum. A line of the grid holds each entry's values in turn.
    dual: Vec<f64>,
    ahead: Vec<f64>,
}

/// One entry of the Hessian.
#[derive(Clone)]
struct Entry {
    /// The nodes that it needs before and after its own, along each axis.
    reach: Vec<[usize; 2]>,
    /// How far each of those is, with its weight.
    taps: Vec<(isize, f64)>,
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
        let stride = |axis: usize| long[axis + 1..].iter().product::<usize>() as isize;
        let count = long.len() * (long.len() + 1) / 2;
        fits("the grid", 16.0 * count as f64 * long.iter().map(|&size| size as f64).product::<f64>())?;
        let mut entries = Vec::new();
        for first in 0..long.len() {
            for second in first..long.len() {
                let (a, b) = (stride(first), stride(second));
                let reach = (0..long.len()).map(|axis| {
                    [usize::from(axis == first && axis == second), usize::from(axis == first || axis == second)]
                });
                let taps = match first == second {
                    true => vec![(-a, 1.0), (0, -2.0), (a, 1.0)],
                    // It stands for its mirror image too.
                    false => vec![(0, SQRT_2), (a, -SQRT_2), (b, -SQRT_2), (a + b, SQRT_2)],
                };
                entries.push(Entry { reach: reach.collect(), taps });
            }
        }
        let dual = vec![0.0; count * long.iter().product::<usize>()];
        Ok(Self { shape: long, entries, bounds: Interval::ALL, ahead: dual.clone(), dual })
    }

    /// Keeps lower ≤ qᵢ ≤ upper. A bound may be infinite.
    pub fn within(self, lower: f64, upper: f64) -> Result<Self> {
        Ok(Self { bounds: Interval::new(lower, upper)?, ..self })
    }

    fn width(&self) -> usize {
        self.shape[self.shape.len() - 1]
    }

    /// Shows `visit` each tap of each entry that a line has: its weight, its nodes, and their places among the line's values.
    fn taps(&self, line: usize, mut visit: impl FnMut(f64, std::ops::Range<usize>, std::ops::Range<usize>)) {
        let (width, first) = (self.width(), line * self.width());
        let index = |axis: usize| first / self.shape[axis + 1..].iter().product::<usize>() % self.shape[axis];
        for (k, Entry { reach, taps }) in self.entries.iter().enumerate() {
            let [before, after] = reach[reach.len() - 1];
            let has_room =
                |axis: usize| index(axis) >= reach[axis][0] && index(axis) + reach[axis][1] < self.shape[axis];
            if width > before + after && (0..reach.len() - 1).all(has_room) {
                for &(distance, weight) in taps {
                    let start = (first + before).wrapping_add_signed(distance);
                    visit(weight, start..start + width - before - after, k * width + before..(k + 1) * width - after);
                }
            }
        }
    }

    /// values ← values + factor·Hq on one line, and their squared norm at each node.
    fn add(&self, line: usize, factor: f64, q: &[f64], values: &mut [f64], squares: &mut [f64]) {
        self.taps(line, |weight, nodes, places| axpy(factor * weight, &q[nodes], &mut values[places]));
        squares.fill(0.0);
        for entry in values.chunks(squares.len()) {
            squares.iter_mut().zip(entry).for_each(|(square, value)| *square += value * value);
        }
    }

    /// out ← clip(point − length·Hᵀp).
    fn primal(&self, length: f64, point: &[f64], p: &[f64], out: &mut [f64]) {
        out.copy_from_slice(point);
        for (line, values) in p.chunks(self.entries.len() * self.width()).enumerate() {
            self.taps(line, |weight, nodes, places| axpy(-length * weight, &values[places], &mut out[nodes]));
        }
        out.iter_mut().for_each(|q| *q = self.bounds.clip(*q));
    }
}

impl Penalty for Curvature {
    fn dimension(&self) -> usize {
        self.shape.iter().product()
    }

    fn value(&self, q: &[f64]) -> f64 {
        let (mut values, mut squares) = (vec![0.0; self.entries.len() * self.width()], vec![0.0; self.width()]);
        let mut total = self.bounds.indicator(q);
        for line in 0..self.dimension() / self.width() {
            values.fill(0.0);
            self.add(line, 1.0, q, &mut values, &mut squares);
            total += squares.iter().map(|square| square.sqrt()).sum::<f64>();
        }
        total
    }

    fn proximal(&mut self, length: f64, point: &[f64], sweeps: usize, out: &mut [f64]) {
        let (mut dual, mut ahead) = (std::mem::take(&mut self.dual), std::mem::take(&mut self.ahead));
        ahead.copy_from_slice(&dual);
        let step = (length * (4.0 * self.shape.len() as f64).powi(2)).recip();
        let (line_length, mut shrinks) = (self.entries.len() * self.width(), vec![0.0; self.width()]);
        for sweep in (0..sweeps).take_while(|_| step.is_finite()) {
            self.primal(length, point, &ahead, out);
            let momentum = sweep as f64 / (sweep + 3) as f64;
            for (line, (ahead, dual)) in ahead.chunks_mut(line_length).zip(dual.chunks_mut(line_length)).enumerate() {
                self.add(line, step, out, ahead, &mut shrinks);
                shrinks.iter_mut().for_each(|square| *square = square.max(1.0).sqrt().recip());
                for (ahead, dual) in ahead.chunks_mut(shrinks.len()).zip(dual.chunks_mut(shrinks.len())) {
                    for ((ahead, dual), shrink) in ahead.iter_mut().zip(dual).zip(&shrinks) {
                        let next = *ahead * shrink;
                        (*ahead, *dual) = (next + momentum * (next - *dual), next);
                    }
                }
            }
        }
        self.primal(length, point, &dual, out);
        (self.dual, self.ahead) = (dual, ahead);
    }
}

crate::opaque::debug_by_name!([] Curvature);
