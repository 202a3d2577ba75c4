//! The checks of an answer.

#[cfg(feature = "inversion")]
pub(crate) mod ends;
pub(crate) mod operator;
pub(crate) mod residual;
pub(crate) mod warning;
pub(crate) mod whiteness;
