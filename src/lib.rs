#![doc = include_str!("../docs/crate.md")]
#![deny(unsafe_code)]
#![warn(missing_docs)]

mod error;
pub mod functional;
#[cfg(feature = "io")]
pub mod io;
mod memory;
pub mod method;
pub mod noise;
pub mod operator;
pub mod problem;
pub mod regularize;
pub mod solve;
pub mod space;
pub mod spectrum;
pub mod study;
pub mod verify;

pub use error::{Error, Result};
pub use functional::{ComposedFunctional, LeastSquares, Objective, Quadratic};
pub use method::{Cgls, Lsqr, Mem, Method, Stop};
pub use operator::{AffineForward, DenseMatrix, LinearOperator, SparseMatrix};
pub use regularize::auto;
pub use solve::{Outcome, Solver};
pub use space::{Complex, DoubleDouble, Euclidean, Real, Scalar, Space};
