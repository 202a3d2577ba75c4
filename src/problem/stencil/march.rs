//! The order in which time steps visit the nodes: shared among threads, and on large grids blocked in time.
//!
//! Every order does the same arithmetic at each node, so all give the same bits.

use super::tile::{Level, Tile};
use super::{Array, Stencil};
use crate::machine::kernel::LANES;
use crate::machine::team;
use std::array::from_fn;
use std::mem::swap;

/// Nodes for each thread, below which sharing a step costs more than it saves.
const NODES_PER_THREAD: usize = 5_000;
/// Grids of more nodes than this outgrow a core's own cache.
const CACHED_NODES: usize = 100_000;
/// More levels at once gain nothing.
const DEPTH: usize = 16;

/// How steps are blocked in time.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Blocking {
    /// The levels that a plane goes through while it is in the cache.
    depth: usize,
    /// Slabs of planes, each at least `depth` + 2 thick.
    slabs: usize,
}

impl Stencil {
    fn nodes(&self) -> usize {
        self.axes.iter().map(|line| line.unknowns).product()
    }

    fn threads(&self) -> usize {
        match self.nodes() / NODES_PER_THREAD {
            0 | 1 => 1,
            most => most.min(team::threads()),
        }
    }

    /// One step, from a `u` whose ghosts are filled. It fills those of `out`.
    pub(crate) fn step(&self, level: Level, u: &[f64], out: &mut [f64], sum: &mut [f64]) {
        // Threads share out the layers of the slowest axis. In 1-D there is one.
        let (layer, rows) = (self.axes[self.dimension.max(2) - 1], self.axes[1].unknowns);
        let (share, first) = (layer.unknowns.div_ceil(self.threads()), LANES + layer.stride);
        let (mut outs, mut sums) = (&mut out[first..], sum.get_mut(first..).unwrap_or_default());
        let pieces = (1..layer.unknowns + 1).step_by(share).map(|from| {
            let layers = from..(from + share).min(layer.unknowns + 1);
            let length = if layers.end > layer.unknowns { outs.len() } else { share * layer.stride };
            (layers, [&mut outs, &mut sums].map(|rest| rest.split_off_mut(..length).unwrap_or_default()))
        });
        team::for_each(pieces, |(layers, [out, sum])| {
            let first = LANES + layers.start * layer.stride;
            let (planes, rows) = if self.dimension == 3 { (layers, 1..rows + 1) } else { (1..2, layers) };
            for plane in planes {
                Tile { stencil: self, level, plane, rows: rows.clone(), u: (0, u), written: (first, [out, sum]) }.run();
            }
        });
        if self.dimension < 3 {
            self.mirror(out);
        }
    }

    /// The blocking that suits this grid, if any does. It pays only where all levels share their coefficients.
    pub(crate) fn blocking(&self) -> Option<Blocking> {
        let slabs = if self.threads() > 1 { 2 * self.threads() } else { 1 };
        let depth = DEPTH.min((self.axes[2].unknowns / slabs).saturating_sub(2));
        (self.nodes() > CACHED_NODES && depth > 2).then_some(Blocking { depth, slabs })
    }

    /// `count` steps, of which the last ends in `u` and the one before in `older`.
    pub(crate) fn march<'a>(
        &self,
        blocking: Option<Blocking>,
        count: usize,
        level: impl Fn(usize) -> Level<'a> + Sync,
        [u, older, sum]: &mut [Array; 3],
    ) {
        let most = blocking.map_or(1, |blocking| blocking.depth);
        for first in (0..count).step_by(most) {
            let depth = most.min(count - first);
            match blocking {
                Some(blocking) => self.block(Blocking { depth, ..blocking }, &|l| level(first + l), [u, older, sum]),
                None => self.step(level(first), u, older, sum),
            }
            if depth % 2 == 1 {
                swap(u, older);
            }
        }
    }

    /// Split tiling. The even slabs go first, and lose a plane on each side at every level, so they need nothing
    /// from their neighbours. The odd ones then grow into the gaps. Within a slab, each level follows one plane behind.
    fn block<'a>(&self, blocking: Blocking, level: &(dyn Fn(usize) -> Level<'a> + Sync), mut arrays: [&mut [f64]; 3]) {
        let (Blocking { depth, slabs }, [_, y, z]) = (blocking, self.axes);
        let edge = |slab: usize, l: usize| match 1 + z.unknowns * slab / slabs {
            wall if slab == 0 || slab == slabs => wall,
            edge if slab % 2 == 1 => edge + depth / 2 - l,
            edge => edge - depth / 2 + l,
        };
        for (parity, widest) in [(0, 0), (1, depth - 1)] {
            let (mut rest, mut cut) = (arrays.each_mut().map(|array| &mut array[..]), 0);
            let pieces = (parity..slabs).step_by(2).map(|slab| {
                let [from, to] = [edge(slab, widest) - 1, edge(slab + 1, widest) + 1].map(|k| LANES + k * z.stride);
                let skipped = from - std::mem::replace(&mut cut, to);
                let piece = |k: usize| &mut rest[k].split_off_mut(..skipped + to - from).unwrap_or_default()[skipped..];
                (slab, from, from_fn::<_, 3, _>(piece))
            });
            team::for_each(pieces, |(slab, first, [even, odd, sum])| {
                for front in edge(slab, widest)..edge(slab + 1, widest) + depth {
                    for l in (0..depth).filter(|&l| (edge(slab, l) + l..edge(slab + 1, l) + l).contains(&front)) {
                        let (u, out) = if l % 2 == 0 { (&*even, &mut *odd) } else { (&*odd, &mut *even) };
                        let (rows, u, written) = (1..y.unknowns + 1, (first, u), (first, [out, &mut *sum]));
                        Tile { stencil: self, level: level(l), plane: front - l, rows, u, written }.run();
                    }
                }
            });
        }
    }
}

#[cfg(all(test, feature = "proptest"))]
mod tests {
    use super::super::tile::Rule;
    use super::{Blocking, Stencil};
    use crate::problem::{Boundary, Grid, Wall};
    use crate::space::{Euclidean, Space};
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::verify::strategy::config(200))]

        #[test]
        fn blocking_in_time_changes_no_bit(
            (across, along, spare) in (2..19usize, 2..12usize, 0..9usize),
            (depth, slabs, threads) in (1..7usize, 1..6usize, 1..4usize),
            neumann: [bool; 6],
            count in 0..15usize,
            transposed: bool,
        ) {
            let grid = Grid::new(&[slabs * (depth + 2) + 1 + spare, along, across], Boundary::Dirichlet)?;
            let walls = (0..3).flat_map(|axis| [Wall::Low(axis), Wall::High(axis)]).zip(neumann).filter(|wall| wall.1);
            let stencil = Stencil::new(&walls.into_iter().try_fold(grid, |grid, wall| grid.with_wall(wall.0, Boundary::Neumann))?);
            let random = |seed: usize| Euclidean::<f64>::new(stencil.nodes()).random(seed as u64);
            let tables: Vec<_> = (0..count).map(|l| stencil.table(&random(3 + l))).collect();
            let weights = |l: usize| (l % 2 == 1).then_some([0.2, 0.3, 0.5]);
            let step = |l: usize| [Rule::Chebyshev { factor: 2.0, stretch: 1.5, weights: weights(l) }, Rule::Euler][l % 3 / 2];
            let run = |blocking| {
                let mut arrays = [0, 1, 2].map(|seed| {
                    let mut array = stencil.zeros();
                    stencil.pad(&random(seed), &mut array);
                    stencil.mirror(&mut array);
                    array
                });
                let level = |l: usize| (if transposed { Rule::Transposed } else { step(l) }, &*tables[l]);
                stencil.march(blocking, count, level, &mut arrays);
                arrays.map(|array| {
                    let mut unknowns = random(0);
                    stencil.unpad(&array, &mut unknowns);
                    unknowns
                })
            };
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build()?;
            let blocking = Blocking { depth, slabs };
            prop_assert!(pool.install(|| run(Some(blocking))) == run(None));
        }
    }
}
