//! Laws to run on any space, operator, functional, method, prior or noise, ours or yours.
//!
//! Each check is seeded, and returns the first [`Violation`]. Tolerances follow from the scalar's precision
//! and, for methods, from the conditioning of the step. With the `proptest` feature, [`strategy`] makes problems to check on.
//!
//! ```
//! use illposed::{DenseMatrix, verify};
//!
//! let a = DenseMatrix::from_fn(5, 3, |i, j| (i * i + j) as f64)?;
//! assert!(verify::operator(&a, 1).is_ok());
//! # Ok::<(), illposed::Error>(())
//! ```

mod experiment;
mod functional;
mod models;
mod nonlinear;
mod operator;
mod penalty;
mod rates;
mod reference;
mod space;
#[cfg(feature = "proptest")]
pub mod strategy;
mod theorems;
mod trace;
mod violation;

pub use experiment::Experiment;
pub use functional::{error_identity, gradient};
pub use models::{noise, prior};
pub use nonlinear::nonlinear;
pub use operator::{adjoint_defect, affine, operator};
pub use penalty::proximal;
pub use space::space;
pub use theorems::{conditional_stability, slow_start};
pub use violation::{Law, Verdict, Violation};

use crate::space::{Real, Scalar, Space, precision};

/// What a few thousand roundings may add up to: 9e-13 in `f64`.
fn rounding<S: Space>() -> f64 {
    4096.0 * precision::<S>()
}

fn norm<S: Space>(space: &S, x: &S::Vector) -> f64 {
    space.norm(x).to_f64()
}

fn distance<S: Space>(space: &S, x: &S::Vector, y: &S::Vector) -> f64 {
    space.distance(x, y).to_f64()
}

fn size<T: Scalar>(value: T) -> f64 {
    value.modulus().to_f64()
}

/// x − y.
fn minus<S: Space>(space: &S, x: &S::Vector, y: &S::Vector) -> S::Vector {
    let mut difference = x.clone();
    space.axpy(Scalar::of(-1.0), y, &mut difference);
    difference
}

/// `x` at unit length, or zero.
fn unit<S: Space>(space: &S, mut x: S::Vector) -> S::Vector {
    crate::space::normalize(space, &mut x);
    x
}

/// Random vector number `which` of a seed, at unit length.
fn draw<S: Space>(space: &S, seed: u64, which: u64) -> S::Vector {
    unit(space, space.random(seed.wrapping_mul(64).wrapping_add(which)))
}

/// A scalar that is complex where it can be.
fn coefficient<T: Scalar>() -> T {
    T::from_parts(Scalar::of(0.75), Scalar::of(-0.5))
}
