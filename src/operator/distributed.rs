//! Operators split over MPI ranks by rows.

use super::{LinearOperator, fill_with_nan};
use crate::error::{Failure, Result, ensure};
use crate::machine::memory::Scratch;
use crate::space::{Distributed, Euclidean, Ranks, Scalar, Space, VectorOf};
use std::sync::OnceLock;

/// The stack of one operator from each rank. Each rank holds its own rows and its block of the unknowns.
///
/// A step gathers the unknowns, makes the local pass, and sums the local gradients back into blocks: two
/// exchanges of n numbers, however many rows there are. If one rank's operator fails, this one fails on all.
/// To spread a [`ComposedFunctional`](crate::ComposedFunctional), give each rank's `operator()` here, and its `data()`
/// to [`LeastSquares`](crate::LeastSquares). See the example `distributed`.
///
/// ```no_run
/// use illposed::{DenseMatrix, LeastSquares, Lsqr, Solver, operator::RowSplit, space::Ranks};
///
/// let universe = illposed::mpi::initialize().unwrap();
/// let ranks = Ranks::new(universe.world());
/// let rows = ranks.share(1000);
/// let mine = ranks.agree(DenseMatrix::from_fn(rows.len(), 50, |i, j| ((rows.start + i) as f64 * j as f64).cos()))?;
/// let problem = LeastSquares::new(RowSplit::new(&ranks, mine)?, vec![1.0; rows.len()])?;
/// let whole = ranks.concatenate(&Solver::new(&problem, Lsqr::new()).run()?.solution);
/// assert_eq!(whole.len(), 50);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone)]
pub struct RowSplit<A: LinearOperator, T: Scalar = f64> {
    local: A,
    ranks: Ranks,
    domain: Distributed<Euclidean<T>>,
    range: Distributed<A::Range>,
    /// A padded block, and the whole argument and gradient.
    work: Scratch<[Vec<T>; 3]>,
    /// Set on all ranks in the same call.
    failure: OnceLock<Failure>,
}

impl<T: Scalar<Real = f64>, A: LinearOperator<Domain = Euclidean<T>>> RowSplit<A, T> {
    /// Stacks every rank's `local` rows, which act on all the unknowns. A rank may have no rows.
    pub fn new(ranks: &Ranks, local: A) -> Result<Self> {
        let unknowns = local.domain().dimension();
        ensure(
            ranks.counts(unknowns).iter().all(|&other| other == unknowns),
            "the ranks' operators",
            "differ in their number of unknowns",
        )?;
        ranks.can_exchange::<T>(unknowns.div_ceil(ranks.size()))?;
        let share = ranks.share(unknowns);
        let block = match local.domain().weights() {
            Some(weights) => Euclidean::weighted(weights[share].to_vec())?,
            None => Euclidean::new(share.len()),
        };
        let domain = Distributed::new(ranks, block);
        let range = Distributed::new(ranks, local.range().clone());
        ranks.can_exchange::<T>(range.local_dimension())?;
        Ok(Self { local, ranks: ranks.clone(), domain, range, work: Scratch::default(), failure: OnceLock::new() })
    }

    /// Gathers `q`, lets `work` make this rank's part of the gradient from it, and sums those into `g`.
    fn exchange(&self, q: Option<&[T]>, g: Option<&mut [T]>, work: impl FnOnce(&Vec<T>, &mut Vec<T>)) {
        if self.failure.get().is_some() {
            return;
        }
        let unknowns = self.domain.dimension();
        let block_size = unknowns.div_ceil(self.ranks.size()).max(1);
        let padded_size = block_size * self.ranks.size();
        self.work.with(Default::default, |[block, whole_q, whole_g]| {
            block.resize(block_size, T::ZERO);
            if let Some(q) = q {
                block[..q.len()].copy_from_slice(q);
                whole_q.resize(padded_size, T::ZERO);
                self.ranks.gather(block, whole_q);
            }
            whole_q.resize(unknowns, T::ZERO);
            whole_g.resize(unknowns, T::ZERO);
            work(whole_q, whole_g);
            if let Some(g) = g {
                whole_g.resize(padded_size, T::ZERO);
                self.ranks.scatter_sum(whole_g, block);
                g.copy_from_slice(&block[..g.len()]);
            }
        });
        self.share_any_failure();
    }

    /// A rank that has failed keeps its own error, and the others get its words.
    fn share_any_failure(&self) {
        let mine = self.local.check_alive();
        if !self.domain.any(mine.is_err()) {
            return;
        }
        if let Some((rank, words)) = self.ranks.first_message(mine.as_ref().err().map(Failure::to_string)) {
            self.failure.get_or_init(|| mine.err().unwrap_or_else(|| Failure::new(format!("rank {rank}: {words}"))));
        }
    }

    fn void_if_failed<S: Space>(&self, space: &S, out: &mut S::Vector) {
        if self.failure.get().is_some() {
            fill_with_nan(space, out);
        }
    }
}

impl<T: Scalar<Real = f64>, A: LinearOperator<Domain = Euclidean<T>, Range: Space<Scalar = T>>> LinearOperator
    for RowSplit<A, T>
{
    type Domain = Distributed<Euclidean<T>>;
    type Range = Distributed<A::Range>;

    fn domain(&self) -> &Self::Domain {
        &self.domain
    }
    fn range(&self) -> &Self::Range {
        &self.range
    }
    fn apply(&self, q: &Vec<T>, out: &mut VectorOf<A::Range>) {
        self.exchange(Some(q), None, |q, _| self.local.apply(q, out));
        self.void_if_failed(&self.range, out);
    }
    fn apply_adjoint(&self, p: &VectorOf<A::Range>, out: &mut Vec<T>) {
        self.exchange(None, Some(out), |_, g| self.local.apply_adjoint(p, g));
        self.void_if_failed(&self.domain, out);
    }
    fn residual_and_gradient(
        &self,
        q: &Vec<T>,
        beta: f64,
        f: &VectorOf<A::Range>,
        r: &mut VectorOf<A::Range>,
        g: &mut Vec<T>,
    ) {
        self.exchange(Some(q), Some(g), |q, g| self.local.residual_and_gradient(q, beta, f, r, g));
        self.void_if_failed(&self.range, r);
        self.void_if_failed(&self.domain, g);
    }
    fn line_step(
        &self,
        p: &Vec<T>,
        length: &mut dyn FnMut(&VectorOf<A::Range>) -> f64,
        w: &mut VectorOf<A::Range>,
        r: &mut VectorOf<A::Range>,
        g: &mut Vec<T>,
    ) {
        self.exchange(Some(p), Some(g), |p, g| self.local.line_step(p, length, w, r, g));
        self.void_if_failed(&self.range, w);
        self.void_if_failed(&self.range, r);
        self.void_if_failed(&self.domain, g);
    }
    fn check_alive(&self) -> Result<(), Failure> {
        self.failure.get().cloned().map_or(Ok(()), Err)
    }
}

crate::opaque::debug_by_name!([A: LinearOperator, T: Scalar] RowSplit<A, T>);
