#![doc = include_str!("../docs/crate.md")]
#![deny(unsafe_code)]
#![warn(missing_docs, missing_debug_implementations)]

#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod command;
#[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "a part serves only an `Inversion`"))]
mod diagnose;
#[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "a part serves only an `Inversion`"))]
mod engine;
mod error;
pub mod functional;
#[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "a part serves only an `Inversion`"))]
mod infer;
#[cfg(feature = "inversion")]
mod instrument;
#[cfg(feature = "inversion")]
pub mod inversion;
#[cfg(feature = "io")]
pub mod io;
mod machine;
pub mod method;
mod named;
pub mod noise;
mod opaque;
pub mod operator;
#[doc(hidden)]
pub mod options;
#[cfg(feature = "plot")]
pub mod plot;
mod precision;
pub mod problem;
pub mod regularize;
#[cfg(feature = "inversion")]
mod report;
#[cfg(feature = "inversion")]
#[doc(hidden)]
pub mod request;
mod scalar;
pub mod solve;
pub mod space;
pub mod spectrum;
#[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "a part serves only an `Inversion`"))]
mod statement;
#[cfg_attr(not(feature = "inversion"), allow(dead_code, reason = "a part serves only an `Inversion`"))]
mod statistics;
pub mod study;
pub mod verify;
mod words;

// The crates whose types are in our signatures, at the versions that we use.
pub use faer;
#[cfg(feature = "mpi")]
pub use mpi;
#[cfg(feature = "proptest")]
pub use proptest;

pub use error::{Error, Failure, Result};
pub use functional::{ComposedFunctional, LeastSquares, Objective, Quadratic};
pub use method::{Cgls, Lsmr, Lsqr, Mem, Method, Stop};
pub use operator::{AffineForward, DenseMatrix, LinearOperator, SparseMatrix};
pub use regularize::auto;
pub use solve::{Outcome, Solver};
pub use space::{Complex, DoubleDouble, Euclidean, Real, Scalar, Space};

/// Compiles and runs the examples in the manual.
#[cfg(all(doctest, feature = "proptest", feature = "inversion"))]
#[doc = include_str!("../README.md")]
#[doc = include_str!("../docs/operators.md")]
#[doc = include_str!("../docs/verifying.md")]
struct Manual;
