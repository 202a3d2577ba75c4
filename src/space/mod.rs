//! Scalars, and the inner-product spaces that vectors live in.
//!
//! Quadrature weights, a Sobolev norm, a product and a vector split over ranks are all spaces,
//! so no solver knows about any of them.

#[cfg(feature = "mpi")]
mod distributed;
mod euclidean;
#[cfg(feature = "inversion")]
pub(crate) mod host;
mod product;
mod real_view;
mod sobolev;

pub(crate) use crate::scalar::hypot;
pub use crate::scalar::{DoubleDouble, Real, Scalar};
#[cfg(feature = "mpi")]
pub use distributed::{Distributed, Ranks, Traffic};
pub use euclidean::Euclidean;
pub use num_complex::Complex;
pub use product::Product;
pub use real_view::RealView;
pub use sobolev::Sobolev;

use crate::error::{Error, Index, Result, same_size};
use crate::scalar::norm_from;
use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

/// The type of norms in the space `S`.
pub type RealOf<S> = <<S as Space>::Scalar as Scalar>::Real;
/// The type of entries in the space `S`.
pub type ScalarOf<S> = <S as Space>::Scalar;
/// The type of vectors in the space `S`.
pub type VectorOf<S> = <S as Space>::Vector;

/// A finite-dimensional inner-product space, which owns its vector type.
///
/// Write the five required methods; the others follow from them, and may be overridden for speed.
/// Vectors passed in must belong to the space: [`check`](Space::check) tells, and every solver calls it.
///
/// ```
/// use illposed::Space;
///
/// #[derive(Clone)]
/// struct Plane;
///
/// impl Space for Plane {
///     type Scalar = f64;
///     type Vector = [f64; 2];
///     fn dimension(&self) -> usize { 2 }
///     fn zeros(&self) -> [f64; 2] { [0.0; 2] }
///     fn dot(&self, x: &[f64; 2], y: &[f64; 2]) -> f64 { x[0] * y[0] + x[1] * y[1] }
///     fn axpby(&self, a: f64, x: &[f64; 2], b: f64, y: &mut [f64; 2]) {
///         *y = [a * x[0] + b * y[0], a * x[1] + b * y[1]];
///     }
///     fn map(&self, x: &mut [f64; 2], f: &mut dyn FnMut(usize, f64) -> f64) {
///         *x = [f(0, x[0]), f(1, x[1])];
///     }
/// }
/// assert_eq!(Plane.norm(&[3.0, 4.0]), 5.0);
/// ```
#[diagnostic::on_unimplemented(note = "for plain `Vec`s the space is `illposed::Euclidean`")]
pub trait Space: Clone {
    /// The type of the entries.
    type Scalar: Scalar;
    /// The type of the vectors.
    type Vector: Clone;

    /// The number of entries of a vector.
    fn dimension(&self) -> usize;
    /// The zero vector.
    fn zeros(&self) -> Self::Vector;
    /// ⟨x, y⟩, conjugate-linear in `x`.
    fn dot(&self, x: &Self::Vector, y: &Self::Vector) -> Self::Scalar;
    /// y ← a·x + b·y.
    fn axpby(&self, a: Self::Scalar, x: &Self::Vector, b: Self::Scalar, y: &mut Self::Vector);
    /// xᵢ ← f(i, xᵢ) for each entry, in rising order of i.
    fn map(&self, x: &mut Self::Vector, f: &mut dyn FnMut(usize, Self::Scalar) -> Self::Scalar);

    /// ‖x‖, also where ‖x‖² overflows or underflows.
    fn norm(&self, x: &Self::Vector) -> RealOf<Self> {
        norm_from(|factor| {
            if factor == Scalar::ONE {
                return self.dot(x, x).re();
            }
            let mut scaled = x.clone();
            self.scale(factor, &mut scaled);
            self.dot(&scaled, &scaled).re()
        })
    }
    /// y ← x. Unlike a derived `clone_from`, it does not allocate.
    fn copy(&self, x: &Self::Vector, y: &mut Self::Vector) {
        self.axpby(Scalar::ONE, x, Scalar::ZERO, y);
    }
    /// x ← a·x.
    fn scale(&self, a: RealOf<Self>, x: &mut Self::Vector) {
        self.map(x, &mut |_, entry| entry.times(a));
    }
    /// y ← a·x + b·y for real a and b.
    fn mix(&self, a: RealOf<Self>, x: &Self::Vector, b: RealOf<Self>, y: &mut Self::Vector) {
        self.axpby(Scalar::from_real(a), x, Scalar::from_real(b), y);
    }
    /// y ← y + a·x for real a.
    fn axpy(&self, a: RealOf<Self>, x: &Self::Vector, y: &mut Self::Vector) {
        self.mix(a, x, Scalar::ONE, y);
    }
    /// ‖x − y‖. It allocates a vector.
    fn distance(&self, x: &Self::Vector, y: &Self::Vector) -> RealOf<Self> {
        let mut difference = y.clone();
        self.axpy(Scalar::of(-1.0), x, &mut difference);
        self.norm(&difference)
    }
    /// One pass of classical Gram–Schmidt: cⱼ ← ⟨bⱼ, x⟩ for each j, then x ← x − Σ cⱼbⱼ.
    fn project_out(&self, basis: &[Self::Vector], x: &mut Self::Vector, c: &mut [Self::Scalar]) {
        basis.iter().zip(&mut *c).for_each(|(b, c)| *c = self.dot(b, x));
        basis.iter().zip(&*c).for_each(|(b, &c)| self.axpby(-c, b, Scalar::ONE, x));
    }
    /// The weight of entry `index` in the inner product. A stated σ needs it, to be turned into a norm.
    fn weight(&self, _index: usize) -> f64 {
        1.0
    }
    /// The most entries of a vector that one process holds. Memory caps count these.
    fn local_dimension(&self) -> usize {
        self.dimension()
    }
    /// Whether `flag` is set in any process that shares the space. The driver asks, so that all stop together.
    fn any(&self, flag: bool) -> bool {
        flag
    }
    /// Adds up `values` over the processes that share the space. It is no part of the API.
    #[doc(hidden)]
    fn sum_over_processes(&self, _values: &mut [f64]) {}
    /// The entries of `x`, if they are plain `f64` of weight 1, so that they can be copied at once.
    #[doc(hidden)]
    fn plain_entries<'x>(&self, _x: &'x mut Self::Vector) -> Option<&'x mut [f64]> {
        None
    }
    /// The last `count` entries of each other process's part of `x`, with their indices, for sums over neighbours.
    fn halo(&self, _x: &Self::Vector, _count: usize) -> Vec<(usize, Self::Scalar)> {
        Vec::new()
    }
    /// An error that names `what`, unless `x` has the right size and finite entries.
    fn check(&self, what: &str, x: &Self::Vector) -> Result<()> {
        let (mut count, mut bad) = (0, None);
        self.map(&mut x.clone(), &mut |i, entry| {
            count += 1;
            bad = bad.or((!entry.is_finite()).then_some(i));
            entry
        });
        same_size(what, self.dimension(), count)?;
        bad.map_or(Ok(()), |i| Err(Error::not_finite(format_args!("the value at {} of {what}", Index(i)))))
    }
    /// The vector with entries f(0), f(1), …
    fn vector(&self, mut f: impl FnMut(usize) -> Self::Scalar) -> Self::Vector {
        let mut x = self.zeros();
        self.map(&mut x, &mut |i, _| f(i));
        x
    }
    /// A vector with independent standard normal real and imaginary parts, fixed by `seed`.
    fn random(&self, seed: u64) -> Self::Vector {
        self.vector(|i| gaussian(&mut entry_rng(seed, i)))
    }
}

/// Each entry has its own stream, so a vector does not depend on how it is split over ranks.
pub(crate) fn entry_rng(seed: u64, index: usize) -> Xoshiro256PlusPlus {
    let stream: u64 = Xoshiro256PlusPlus::seed_from_u64(seed).random();
    Xoshiro256PlusPlus::seed_from_u64(stream ^ (index as u64).wrapping_mul(0xd1b5_4a32_d192_ed03))
}

pub(crate) fn gaussian<T: Scalar>(rng: &mut Xoshiro256PlusPlus) -> T {
    let mut part = || T::Real::of(rng.sample(rand_distr::StandardNormal));
    T::from_parts(part(), part())
}

/// The rounding unit of the space's scalars.
pub(crate) fn precision<S: Space>() -> f64 {
    RealOf::<S>::PRECISION
}

/// Scales `x` to unit length, unless it is too small to scale, and returns the length that it had.
pub(crate) fn normalize<S: Space>(space: &S, x: &mut S::Vector) -> RealOf<S> {
    let norm = space.norm(x);
    let inverse = RealOf::<S>::ONE / norm;
    if !inverse.is_finite() && norm.is_finite() {
        return Scalar::ZERO;
    }
    space.scale(inverse, x);
    norm
}

/// Makes `x` orthogonal to an orthonormal `basis` to working precision, and returns its norm.
pub(crate) fn orthogonalize<S: Space>(
    space: &S,
    basis: &[S::Vector],
    x: &mut S::Vector,
    coefficients: &mut Vec<S::Scalar>,
) -> RealOf<S> {
    coefficients.resize(basis.len(), Scalar::ZERO);
    let mut norm = space.norm(x);
    // A pass leaves ε times what it started with, so only one that cancels much needs a successor.
    for _ in 0..if basis.is_empty() { 0 } else { 3 } {
        space.project_out(basis, x, coefficients);
        let before = std::mem::replace(&mut norm, space.norm(x));
        if norm.to_f64() >= 0.7 * before.to_f64() {
            break;
        }
    }
    norm
}
