//! Penalties Σφ(|Dq|) on the differences D of a grid, and their proximal maps through the dual.
//!
//! With forward differences alone, an edge along one diagonal would cost more than its mirror image. So total
//! variation is the mean over two stencils, which look forward and backward along the last axis.
//!
//! ‖D‖² ≤ 4 for each axis.

use super::chain::Chain;
use super::dual::{Dual, Shape, Stencil, Task, shortening, sum_over_lines};
use super::interval::Interval;
use crate::error::{Result, ensure};
use crate::machine::kernel::update;
use crate::machine::memory::fits;
use crate::space::Real;

/// φ of a gradient's length s.
#[derive(Clone, Copy, Debug)]
pub(super) enum Growth {
    /// s
    Linear,
    /// ½s²
    Quadratic,
}

/// A grid as lines along its last axis.
#[derive(Clone, Debug)]
struct Lines {
    width: usize,
    count: usize,
    across: Vec<Across>,
    /// 1, or 2 with the one that looks backward.
    stencils: usize,
    growth: Growth,
}

/// An axis before the last.
#[derive(Clone, Copy, Debug)]
struct Across {
    size: usize,
    /// In lines.
    stride: usize,
}

impl Across {
    fn before(self, line: usize) -> Option<usize> {
        (!(line / self.stride).is_multiple_of(self.size)).then(|| line - self.stride)
    }

    fn after(self, line: usize) -> Option<usize> {
        (line / self.stride % self.size + 1 < self.size).then(|| line + self.stride)
    }
}

#[derive(Clone)]
pub(super) struct Differences {
    lines: Lines,
    pub bounds: Interval,
    /// p. A line holds each stencil's components in turn, first the one along it. Those that point off the grid stay 0.
    pub dual: Dual,
    chain: Chain,
}

impl Differences {
    pub fn new(shape: &[usize], growth: Growth) -> Result<Self> {
        let is_grid = (1..=3).contains(&shape.len()) && !shape.contains(&0);
        ensure(is_grid, "the shape", "needs 1 to 3 axes, each with at least one node")?;
        let nodes: f64 = shape.iter().map(|&size| size as f64).product();
        fits("the grid", 4.0 * nodes * size_of_val(shape) as f64)?;
        let mut sizes = shape.iter().rev().copied().filter(|&size| size > 1);
        let mut lines = Lines { width: sizes.next().unwrap_or(1), count: 1, across: Vec::new(), stencils: 1, growth };
        for size in sizes {
            lines.across.push(Across { size, stride: lines.count });
            lines.count *= size;
        }
        if matches!(growth, Growth::Linear) && lines.axes() > 1 {
            lines.stencils = 2;
        }
        let dual = Dual::new(Shape { width: lines.width, components: lines.stencils * lines.axes() });
        Ok(Self { lines, bounds: Interval::ALL, dual, chain: Chain::default() })
    }

    pub fn dimension(&self) -> usize {
        self.lines.count * self.lines.width
    }

    pub fn value(&self, q: &[f64]) -> f64 {
        assert_eq!(q.len(), self.dimension(), "a vector of another grid");
        let lines = &self.lines;
        let total = sum_over_lines(lines.count, lines.width, &|line, terms| {
            let here = lines.of(q, line);
            // A line with no neighbour stands in for it, and so has no difference.
            let [second, third] = [0, 1].map(|k| {
                let next = lines.across.get(k).and_then(|axis| axis.after(line));
                lines.of(q, next.unwrap_or(line))
            });
            let mut backward = 0.0;
            for (j, (term, &q)) in terms.iter_mut().zip(here).enumerate() {
                let forward = here.get(j + 1).map_or(0.0, |next| (next - q).powi(2));
                let across = (second[j] - q).powi(2) + (third[j] - q).powi(2);
                *term = match lines.growth {
                    Growth::Linear => (forward + across).sqrt() + (backward + across).sqrt(),
                    Growth::Quadratic => forward + across,
                };
                backward = forward;
            }
        });
        total / 2.0 + self.bounds.indicator(q)
    }

    pub fn proximal(&mut self, length: f64, point: &[f64], sweeps: usize, out: &mut [f64]) {
        assert!(point.len() == self.dimension() && out.len() == point.len(), "a vector of another grid");
        let step = 1.0 / (4.0 * self.lines.axes() as f64 * length);
        if !step.is_finite() {
            let bounds = self.bounds;
            return update(point, out, move |v, _| bounds.clip(v));
        }
        if matches!(self.lines.growth, Growth::Linear) && self.lines.axes() == 1 {
            // On one axis, clipping the map without bounds gives the map with them.
            self.chain.proximal(length, point, out);
            return out.iter_mut().for_each(|x| *x = self.bounds.clip(*x));
        }
        // The quadratic map reaches about √length nodes, and a sweep carries news by one. With fewer sweeps it would move
        // so little that a method would take its start for the minimum.
        let longest = self.lines.across.iter().fold(self.lines.width, |longest, axis| longest.max(axis.size));
        let reach =
            if matches!(self.lines.growth, Growth::Quadratic) { (length.sqrt() as usize).min(longest) } else { 0 };
        let length = length / self.lines.stencils as f64;
        self.dual.maximise(
            &self.lines,
            Task { point, length, bounds: self.bounds, step, sweeps: sweeps * reach.max(1) },
            out,
        );
    }
}

impl Stencil for Lines {
    #[inline(always)]
    fn add_transposed<T: Real>(&self, line: usize, factor: T, p: &[T], x: &mut [T]) {
        for stencil in 0..self.stencils {
            self.add_divergence(x, -factor, p, line, stencil);
        }
    }

    #[inline(always)]
    fn ascend<T: Real>(&self, line: usize, step: T, x: &[T], p: &mut [T]) {
        for (stencil, field) in p.chunks_mut(self.axes() * self.width).enumerate() {
            self.add_gradient(field, step, x, line, stencil);
            match self.growth {
                Growth::Linear => into_unit_balls(field, self.width),
                Growth::Quadratic => {
                    let shrink = T::ONE / (T::ONE + step);
                    field.iter_mut().for_each(move |p| *p = *p * shrink);
                }
            }
        }
    }
}

impl Lines {
    fn axes(&self) -> usize {
        1 + self.across.len()
    }

    /// field ← field + factor·Dx, on one line.
    #[inline(always)]
    fn add_gradient<T: Real>(&self, field: &mut [T], factor: T, x: &[T], line: usize, stencil: usize) {
        let here = self.of(x, line);
        let (along, across) = field.split_at_mut(self.width);
        add_difference(&mut along[stencil..], factor, &here[1..], here);
        for (axis, component) in self.across.iter().zip(across.chunks_mut(self.width)) {
            if let Some(after) = axis.after(line) {
                add_difference(component, factor, self.of(x, after), here);
            }
        }
    }

    /// x ← x − factor·Dᵀ(field), on one line.
    #[inline(always)]
    fn add_divergence<T: Real>(&self, x: &mut [T], factor: T, field: &[T], line: usize, stencil: usize) {
        let along = self.component(field, line, stencil, 0);
        let (end, rest) = if stencil == 0 { (0, 1) } else { (self.width - 1, 0) };
        x[end] += factor * (along[0] - along[self.width - 1]);
        add_difference(&mut x[rest..], factor, &along[1..], along);
        for (axis, k) in self.across.iter().zip(1..) {
            let here = self.component(field, line, stencil, k);
            match axis.before(line) {
                Some(before) => add_difference(x, factor, here, self.component(field, before, stencil, k)),
                None => x.iter_mut().zip(here).for_each(move |(x, p)| *x += factor * *p),
            }
        }
    }

    #[inline(always)]
    fn of<'a, T>(&self, values: &'a [T], line: usize) -> &'a [T] {
        &values[line * self.width..][..self.width]
    }

    #[inline(always)]
    fn component<'a, T>(&self, field: &'a [T], line: usize, stencil: usize, axis: usize) -> &'a [T] {
        self.of(field, (line * self.stencils + stencil) * self.axes() + axis)
    }
}

/// out ← out + factor·(a − b), as far as the shortest goes.
#[inline(always)]
fn add_difference<T: Real>(out: &mut [T], factor: T, a: &[T], b: &[T]) {
    for ((out, a), b) in out.iter_mut().zip(a).zip(b) {
        *out += factor * (*a - *b);
    }
}

/// Shortens each vector of one line of a field of 2 or 3 axes to a length of at most 1.
#[inline(always)]
fn into_unit_balls<T: Real>(field: &mut [T], width: usize) {
    let (first, rest) = field.split_at_mut(width);
    let (second, third) = rest.split_at_mut(width);
    if third.is_empty() {
        for (a, b) in first.iter_mut().zip(second) {
            let factor = shortening(*a * *a + *b * *b);
            *a = *a * factor;
            *b = *b * factor;
        }
    } else {
        for ((a, b), c) in first.iter_mut().zip(second).zip(third) {
            let factor = shortening(*a * *a + *b * *b + *c * *c);
            *a = *a * factor;
            *b = *b * factor;
            *c = *c * factor;
        }
    }
}
