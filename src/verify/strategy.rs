//! Proptest strategies for spaces and problems. They shrink towards few rows and columns and no weights.
//!
//! ```
//! use illposed::verify::{Law, strategy};
//! use illposed::Mem;
//! use proptest::prelude::*;
//!
//! proptest!(strategy::config(16), |(case in strategy::cases::<f64>(8, 1e3))| {
//!     case.check(Mem::new(2), &Law::of_mem(2))?;
//! });
//! ```

use super::{Experiment, Law, Verdict, draw, minus};
use crate::error::Result;
use crate::functional::{ComposedFunctional, LeastSquares};
use crate::method::Method;
use crate::operator::{AffineForward, DenseMatrix, LinearOperator};
use crate::space::{Euclidean, Scalar, Space, normalize, orthogonalize};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use std::marker::PhantomData;

/// A seeded configuration with this many cases. `PROPTEST_CASES` and `PROPTEST_RNG_SEED` override it.
pub fn config(cases: u32) -> ProptestConfig {
    let seeded =
        ProptestConfig { cases, rng_seed: RngSeed::Fixed(0), failure_persistence: None, ..ProptestConfig::default() };
    proptest::test_runner::contextualize_config(seeded)
}

/// Euclidean spaces of 1 to `max_dimension` entries, plain or with weights between about 0.1 and 10.
pub fn spaces<T: Scalar>(max_dimension: usize) -> impl Strategy<Value = Euclidean<T>> {
    (1..=max_dimension.max(1), any::<Option<u64>>()).prop_map(|(dimension, weights)| space(dimension, weights))
}

fn space<T: Scalar>(dimension: usize, weights: Option<u64>) -> Euclidean<T> {
    let weighted = |seed| {
        Euclidean::<f64>::new(dimension).random(seed).iter().map(|w| Scalar::of(w.clamp(-2.3, 2.3).exp())).collect()
    };
    weights.and_then(|seed| Euclidean::weighted(weighted(seed)).ok()).unwrap_or_else(|| Euclidean::new(dimension))
}

/// From 1 to `count` singular values, falling evenly in their logarithm from 1 by at most the factor `condition`.
pub fn geometric(count: usize, condition: f64) -> impl Strategy<Value = Vec<f64>> {
    (1..=count.max(1), 0.0..=1.0).prop_map(move |(n, reach): (usize, f64)| {
        (0..n).map(|j| condition.powf(-reach * j as f64 / n as f64)).collect()
    })
}

/// Singular values in up to three clusters, each exact or of a relative width from 1e-8 to 1e-2.
pub fn clustered(count: usize, condition: f64) -> impl Strategy<Value = Vec<f64>> {
    let width = prop_oneof![Just(0.0), (-8.0..-2.0).prop_map(|exponent| 10f64.powf(exponent))];
    (geometric(3, condition), 1..=count.max(1), width).prop_map(move |(centres, n, width)| {
        (0..n).map(|j| centres[j * centres.len() / n] * (1.0 - width * j as f64 / n as f64)).collect()
    })
}

/// [`geometric`] values followed by zeros.
pub fn rank_deficient(count: usize, condition: f64) -> impl Strategy<Value = Vec<f64>> {
    (geometric(count / 2, condition), 1..=(count / 2).max(1))
        .prop_map(|(values, zeros)| [values, vec![0.0; zeros]].concat())
}

/// Problems of every kind above, with up to `size` singular values and up to three more rows or columns.
pub fn cases<T: Scalar>(size: usize, condition: f64) -> impl Strategy<Value = Case<T>> {
    cases_with(prop_oneof![geometric(size, condition), clustered(size, condition), rank_deficient(size, condition)])
}

/// Problems with the prescribed singular values.
pub fn cases_with<T: Scalar>(singular_values: impl Strategy<Value = Vec<f64>>) -> impl Strategy<Value = Case<T>> {
    (singular_values, -3..=3isize, any::<bool>(), any::<bool>(), any::<u64>()).prop_map(
        |(singular_values, excess, weighted, has_start, seed)| {
            let [rows, columns] = [excess, -excess].map(|extra| singular_values.len() + extra.max(0) as usize);
            Case { rows, columns, singular_values, weighted, has_start, seed, scalar: PhantomData }
        },
    )
}

/// The recipe for a consistent problem with known singular values, start and solution.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Case<T> {
    /// The number of samples.
    pub rows: usize,
    /// The number of unknowns.
    pub columns: usize,
    /// The singular values, in the spaces' inner products.
    pub singular_values: Vec<f64>,
    /// Whether the spaces have weights.
    pub weighted: bool,
    /// Whether the start is random rather than zero.
    pub has_start: bool,
    /// Fixes the singular vectors and all else that is random.
    pub seed: u64,
    scalar: PhantomData<T>,
}

impl<T: Scalar> Case<T> {
    /// The domain (0) or range (1), with its singular vectors.
    fn side(&self, side: u64) -> (Euclidean<T>, Vec<Vec<T>>) {
        let (space, mut basis) =
            (space([self.columns, self.rows][side as usize], self.weighted.then_some(self.seed ^ side)), Vec::new());
        for j in 0..self.singular_values.len() as u64 {
            let mut vector = draw(&space, self.seed ^ (j << 32), 30 + side);
            orthogonalize(&space, &basis, &mut vector, &mut Vec::new());
            normalize(&space, &mut vector);
            basis.push(vector);
        }
        (space, basis)
    }

    /// A = Σ σⱼuⱼ⟨vⱼ, ·⟩.
    pub fn operator(&self) -> Result<DenseMatrix<T>> {
        let ((domain, right), (range, left)) = (self.side(0), self.side(1));
        let triples = || self.singular_values.iter().zip(left.iter().zip(&right));
        let entry = |i: usize, j: usize| {
            triples()
                .fold(T::ZERO, |sum, (&sigma, (u, v))| sum + T::of(sigma) * u[i] * domain.weigh(j, v[j].conjugate()))
        };
        DenseMatrix::from_fn(self.rows, self.columns, entry)?.between(domain, range)
    }

    /// The first iterate.
    pub fn start(&self) -> Vec<T> {
        let space = Euclidean::new(self.columns);
        if self.has_start { draw(&space, self.seed, 40) } else { space.zeros() }
    }

    /// The solution nearest the start.
    pub fn solution(&self) -> Vec<T> {
        let ((space, right), mut solution) = (self.side(0), self.start());
        let towards = minus(
            &space,
            &draw(&space, self.seed, 41),
            &draw(&space, self.seed, 42).iter().map(|&x| x.times(Scalar::of(0.5))).collect(),
        );
        for (v, _) in right.iter().zip(&self.singular_values).filter(|pair| *pair.1 > 0.0) {
            space.axpby(space.dot(v, &towards), v, T::ONE, &mut solution);
        }
        solution
    }

    /// The problem Aq = f.
    pub fn problem(&self) -> Result<LeastSquares<DenseMatrix<T>>> {
        let operator = self.operator()?;
        let data = operator.image(&self.solution())?;
        LeastSquares::new(operator, data)
    }

    /// The same operator with a random offset, and its data.
    pub fn affine(&self) -> Result<(AffineForward<DenseMatrix<T>>, Vec<T>)> {
        let operator = self.operator()?;
        let mut offset = draw(operator.range(), self.seed, 43);
        operator.range().scale(operator.range().norm(&operator.image(&self.solution())?), &mut offset);
        let forward = AffineForward::new(operator, offset)?;
        let data = forward.image(&self.solution())?;
        Ok((forward, data))
    }

    /// The same J as two weighted terms, whose ranges differ in type.
    pub fn composed(&self) -> Result<ComposedFunctional<'static, Euclidean<T>>> {
        let (single, double) = (self.operator()?, self.operator()?.stack(self.operator()?)?);
        let data = (single.image(&self.solution())?, double.image(&self.solution())?);
        ComposedFunctional::empty(single.domain().clone()).term(0.25, single, data.0)?.term(0.375, double, data.1)
    }

    /// Checks `laws` for `method` on this problem.
    pub fn check(&self, method: impl Method<LeastSquares<DenseMatrix<T>>> + Clone, laws: &[Law]) -> Verdict {
        Experiment::new(&self.problem()?, self.solution())?.start(self.start()).check(method, laws)
    }
}
