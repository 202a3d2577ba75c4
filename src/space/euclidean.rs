//! Coordinate vectors, with or without weights.

use super::{Real, Scalar, Space};
use crate::error::{Index, Result, positive};
use crate::machine::kernel::{for_pieces, sum, update};
use crate::machine::memory::Scratch;
use crate::machine::sweep::{DenseRows, Pass};
use crate::scalar::norm_from;
use std::sync::Arc;

/// `Vec<T>` with ⟨x, y⟩ = Σ wᵢ conj(xᵢ) yᵢ. Every operator on this space honours the weights.
///
/// ```
/// use illposed::{Euclidean, Space};
///
/// assert_eq!(Euclidean::<f64>::new(2).norm(&vec![3.0, 4.0]), 5.0);
/// let trapezoid = Euclidean::<f64>::weighted(vec![0.25, 0.5, 0.25])?;
/// assert_eq!(trapezoid.norm(&vec![2.0; 3]), 2.0);
/// # Ok::<(), illposed::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Euclidean<T: Scalar = f64> {
    dimension: usize,
    weights: Option<Arc<[T::Real]>>,
    scratch: Arc<Scratch<[Vec<T>; 2]>>,
}

impl<T: Scalar> Euclidean<T> {
    /// The space with all weights 1.
    pub fn new(dimension: usize) -> Self {
        Self { dimension, weights: None, scratch: Arc::default() }
    }

    /// The space with these weights, which must be positive and finite.
    pub fn weighted(weights: Vec<T::Real>) -> Result<Self> {
        for (i, weight) in weights.iter().enumerate() {
            positive(format_args!("the weight at {}", Index(i)), weight.to_f64())?;
        }
        Ok(Self { dimension: weights.len(), weights: Some(weights.into()), scratch: Arc::default() })
    }

    /// The weights, unless the space was made without.
    pub fn weights(&self) -> Option<&[T::Real]> {
        self.weights.as_deref()
    }

    /// The same weights for another scalar of the same precision.
    pub(crate) fn over<U: Scalar<Real = T::Real>>(&self) -> Euclidean<U> {
        Euclidean { dimension: self.dimension, weights: self.weights.clone(), scratch: Arc::default() }
    }

    /// wᵢ·value.
    #[inline(always)]
    pub(crate) fn weigh(&self, i: usize, value: T) -> T {
        self.weights.as_ref().map_or(value, |w| value.times(w[i]))
    }

    /// xᵢ ← xᵢ/wᵢ: the last stage of an adjoint.
    pub(crate) fn unweigh(&self, x: &mut [T]) {
        if let Some(weights) = &self.weights {
            update(weights, x, |w, x| T::from_parts(x.re() / w, x.im() / w));
        }
    }
}

impl<T: Scalar> Space for Euclidean<T> {
    type Scalar = T;
    type Vector = Vec<T>;

    fn dimension(&self) -> usize {
        self.dimension
    }
    fn zeros(&self) -> Vec<T> {
        vec![T::ZERO; self.dimension]
    }
    fn dot(&self, x: &Vec<T>, y: &Vec<T>) -> T {
        match &self.weights {
            None => sum((x, y, x), |x, y, _| x.conjugate() * y),
            Some(w) => sum((x, y, w), |x, y, w| x.conjugate().times(w) * y),
        }
    }
    fn axpby(&self, a: T, x: &Vec<T>, b: T, y: &mut Vec<T>) {
        if b == T::ZERO {
            update(x, y, move |x, _| a * x);
        } else {
            update(x, y, move |x, y| a * x + b * y);
        }
    }
    fn map(&self, x: &mut Vec<T>, f: &mut dyn FnMut(usize, T) -> T) {
        x.iter_mut().enumerate().for_each(|(i, x)| *x = f(i, *x));
    }

    fn plain_entries<'x>(&self, x: &'x mut Vec<T>) -> Option<&'x mut [f64]> {
        let entries = (x as &mut dyn std::any::Any).downcast_mut::<Vec<f64>>()?;
        self.weights.is_none().then_some(entries)
    }
    fn norm(&self, x: &Vec<T>) -> T::Real {
        let square = |x: T, w| (x.conjugate().times(w) * x).re();
        norm_from(|c| match &self.weights {
            None => sum((x, x, x), move |x, _, _| square(x.times(c), Scalar::ONE)),
            Some(w) => sum((x, x, w), move |x, _, w| square(x.times(c), w)),
        })
    }
    fn scale(&self, a: T::Real, x: &mut Vec<T>) {
        for_pieces(
            x,
            #[inline(always)]
            move |_, x| x.iter_mut().for_each(move |x| *x = x.times(a)),
        );
    }
    fn project_out(&self, basis: &[Vec<T>], x: &mut Vec<T>, c: &mut [T]) {
        let rows = DenseRows { shape: (basis.len(), self.dimension), row: |j: usize| &basis[j][..] };
        self.scratch.with(Default::default, |[work, sums]| {
            // A sweep conjugates the rows in its sums, not in its dots: so sweep conj(x), and conjugate back.
            work.resize(x.len(), T::ZERO);
            update(x, work, |x, _| x.conjugate());
            if let Some(w) = &self.weights {
                update(w, work, |w, x| x.times(w));
            }
            let pass = Pass::new(&rows, sums).run::<true, T>(work, c, |_, dot, c| {
                *c = dot.conjugate();
                [dot]
            });
            pass.gather(work, |[sum]| sum);
            update(work, x, |projection, x| x - projection.conjugate());
        });
    }
    fn weight(&self, index: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |w| w[index].to_f64())
    }
}
