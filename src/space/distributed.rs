//! Vectors split over MPI ranks.

use super::{Euclidean, Scalar, Space};
use crate::error::{Error, Result, at_most};
use crate::machine::memory::Scratch;
use crate::scalar::norm_from;
use mpi::collective::SystemOperation;
use mpi::topology::SimpleCommunicator;
use mpi::traits::{Communicator, CommunicatorCollectives, Root};
use std::cell::Cell;
use std::ops::Range;
use std::rc::Rc;

/// What a rank has sent so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Traffic {
    /// Reductions of a few numbers: inner products, norms and votes.
    pub reductions: usize,
    /// Collectives on whole vectors.
    pub exchanges: usize,
    /// The size of all their messages.
    pub bytes: usize,
}

/// The ranks of a communicator. Every rank must make the same calls, in the same order.
#[derive(Clone)]
pub struct Ranks(Rc<(SimpleCommunicator, Cell<Traffic>, Scratch<Vec<f64>>)>);

impl Ranks {
    /// The ranks of `communicator`, such as `universe.world()`.
    pub fn new(communicator: SimpleCommunicator) -> Self {
        Self(Rc::new((communicator, Cell::default(), Scratch::default())))
    }

    /// This rank's number, from 0.
    pub fn rank(&self) -> usize {
        self.0.0.rank() as usize
    }

    /// The number of ranks.
    pub fn size(&self) -> usize {
        self.0.0.size() as usize
    }

    /// What this rank has sent.
    pub fn traffic(&self) -> Traffic {
        self.0.1.get()
    }

    /// This rank's share of `total` items in equal blocks. The last ranks may get fewer, or none.
    pub fn share(&self, total: usize) -> Range<usize> {
        let edge = |rank: usize| (rank * total.div_ceil(self.size())).min(total);
        edge(self.rank())..edge(self.rank() + 1)
    }

    /// `result` if all ranks have `Ok`. Otherwise every rank gets the message of the first that has not.
    pub fn agree<T>(&self, result: Result<T>) -> Result<T> {
        match self.first_message(result.as_ref().err().map(Error::to_string)) {
            Some((rank, message)) => Err(Error::invalid(format_args!("rank {rank}"), message)),
            None => result,
        }
    }

    /// The first rank that has a message, and that message, on every rank.
    pub(crate) fn first_message(&self, mine: Option<String>) -> Option<(usize, String)> {
        // One more than the length, since a message may be empty.
        let lengths = self.counts(mine.as_ref().map_or(0, |message| 1 + message.len()));
        let rank = lengths.iter().position(|&length| length > 0)?;
        let mut bytes = mine.unwrap_or_default().into_bytes();
        bytes.resize(lengths[rank] - 1, 0);
        self.0.0.process_at_rank(rank as i32).broadcast_into(&mut bytes[..]);
        Some((rank, String::from_utf8_lossy(&bytes).into_owned()))
    }

    /// All ranks' `local` values, one after another.
    pub fn concatenate<T: Scalar<Real = f64>>(&self, local: &[T]) -> Vec<T> {
        let counts = self.counts(local.len());
        let block = counts.iter().copied().fold(1, usize::max);
        let (mut padded, mut all) = (local.to_vec(), vec![T::ZERO; block * self.size()]);
        padded.resize(block, T::ZERO);
        self.gather(&padded, &mut all);
        all.chunks(block).zip(counts).flat_map(|(part, count)| &part[..count]).copied().collect()
    }

    fn count(&self, exchange: bool, bytes: usize) -> &SimpleCommunicator {
        let Traffic { reductions, exchanges, bytes: sent } = self.traffic();
        self.0.1.set(Traffic {
            reductions: reductions + usize::from(!exchange),
            exchanges: exchanges + usize::from(exchange),
            bytes: sent + bytes,
        });
        &self.0.0
    }

    /// Refuses vectors of `T` that no exchange could carry, with up to `block` entries on each rank.
    pub(crate) fn can_exchange<T>(&self, block: usize) -> Result<()> {
        let numbers = block as f64 * self.size() as f64 * (size_of::<T>() / size_of::<f64>()) as f64;
        // MPI counts in C's int.
        at_most("a vector that MPI must gather", numbers, i32::MAX.into(), "real numbers")
    }

    /// Each rank's `count`.
    pub(crate) fn counts(&self, count: usize) -> Vec<usize> {
        let mut all = vec![0; self.size()];
        self.count(false, 8 * all.len()).all_gather_into(&count, &mut all[..]);
        all
    }

    fn sum<T: Scalar<Real = f64>>(&self, value: T) -> T {
        let mut values = [value];
        self.sum_each(&mut values);
        values[0]
    }

    /// Sums each value over the ranks, all in one reduction.
    fn sum_each<T: Scalar<Real = f64>>(&self, values: &mut [T]) {
        let values: &mut [f64] = bytemuck::cast_slice_mut(values);
        self.0.2.with(Vec::new, |mine| {
            values.clone_into(mine);
            self.count(false, size_of_val(values)).all_reduce_into(&mine[..], values, SystemOperation::sum());
        });
    }

    /// Equal blocks, one from each rank, into `all`.
    pub(crate) fn gather<T: Scalar<Real = f64>>(&self, block: &[T], all: &mut [T]) {
        self.count(true, size_of_val(all))
            .all_gather_into(bytemuck::cast_slice::<T, f64>(block), bytemuck::cast_slice_mut::<T, f64>(all));
    }

    /// This rank's block of the sum of every rank's `all`.
    pub(crate) fn scatter_sum<T: Scalar<Real = f64>>(&self, all: &[T], block: &mut [T]) {
        let (all, block): (&[f64], &mut [f64]) = (bytemuck::cast_slice(all), bytemuck::cast_slice_mut(block));
        self.count(true, size_of_val(all)).reduce_scatter_block_into(all, block, SystemOperation::sum());
    }
}

/// The product of one space on each rank. A vector is this rank's part, so MEM's history is split too.
/// Scalars are `f64` or its complex.
///
/// ```no_run
/// use illposed::space::{Distributed, Euclidean, Ranks, Space};
///
/// let universe = illposed::mpi::initialize().unwrap();
/// let ranks = Ranks::new(universe.world());
/// let space = Distributed::new(&ranks, Euclidean::<f64>::new(ranks.share(100).len()));
/// assert_eq!(space.norm(&space.vector(|_| 1.0)), 10.0);
/// ```
#[derive(Clone)]
pub struct Distributed<S = Euclidean> {
    ranks: Ranks,
    local: S,
    first: usize,
    dimension: usize,
    largest: usize,
}

impl<S: Space> Distributed<S> {
    /// The space whose part on this rank is `local`, of any size, none included.
    pub fn new(ranks: &Ranks, local: S) -> Self {
        let sizes = ranks.counts(local.dimension());
        Self {
            ranks: ranks.clone(),
            local,
            first: sizes[..ranks.rank()].iter().sum(),
            dimension: sizes.iter().sum(),
            largest: sizes.into_iter().fold(0, usize::max),
        }
    }

    /// The entries that this rank holds.
    pub fn share(&self) -> Range<usize> {
        self.first..self.first + self.local.dimension()
    }
}

impl<S: Space<Scalar: Scalar<Real = f64>>> Space for Distributed<S> {
    type Scalar = S::Scalar;
    type Vector = S::Vector;

    fn dimension(&self) -> usize {
        self.dimension
    }
    fn zeros(&self) -> S::Vector {
        self.local.zeros()
    }
    fn dot(&self, x: &S::Vector, y: &S::Vector) -> S::Scalar {
        self.ranks.sum(self.local.dot(x, y))
    }
    fn axpby(&self, a: S::Scalar, x: &S::Vector, b: S::Scalar, y: &mut S::Vector) {
        self.local.axpby(a, x, b, y);
    }
    fn map(&self, x: &mut S::Vector, f: &mut dyn FnMut(usize, S::Scalar) -> S::Scalar) {
        self.local.map(x, &mut |i, entry| f(self.first + i, entry));
    }

    fn norm(&self, x: &S::Vector) -> f64 {
        let mine = self.local.norm(x);
        norm_from(|factor: f64| self.ranks.sum((factor * mine).powi(2)))
    }
    fn scale(&self, a: f64, x: &mut S::Vector) {
        self.local.scale(a, x);
    }
    fn project_out(&self, basis: &[S::Vector], x: &mut S::Vector, c: &mut [S::Scalar]) {
        basis.iter().zip(&mut *c).for_each(|(b, c)| *c = self.local.dot(b, x));
        self.ranks.sum_each(c);
        // Last first: those are still in cache.
        basis.iter().zip(&*c).rev().for_each(|(b, &c)| self.local.axpby(-c, b, Scalar::ONE, x));
    }
    fn weight(&self, index: usize) -> f64 {
        if self.share().contains(&index) { self.local.weight(index - self.first) } else { 1.0 }
    }
    fn local_dimension(&self) -> usize {
        self.largest
    }
    fn any(&self, flag: bool) -> bool {
        self.ranks.sum(f64::from(flag)) > 0.0
    }
    fn sum_over_processes(&self, values: &mut [f64]) {
        self.ranks.sum_each(values);
    }
    fn halo(&self, x: &S::Vector, count: usize) -> Vec<(usize, S::Scalar)> {
        let (mut tail, share) = (Vec::new(), self.share());
        self.map(&mut x.clone(), &mut |i, entry| {
            tail.extend((share.end - i <= count).then_some([S::Scalar::of(i as f64), entry]).into_iter().flatten());
            entry
        });
        let all = self.ranks.concatenate(&tail);
        all.chunks(2).map(|pair| (pair[0].re() as usize, pair[1])).filter(|(i, _)| !share.contains(i)).collect()
    }
    fn check(&self, what: &str, x: &S::Vector) -> Result<()> {
        self.ranks.agree(self.local.check(what, x))
    }
}

crate::opaque::debug_by_name!([] Ranks, [S] Distributed<S>);
