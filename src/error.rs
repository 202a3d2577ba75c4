//! The one error type.

use std::fmt::Display;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

/// The result of anything that can meet bad input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Bad input, or an operator that has failed. A run that ends without converging is no error: see [`Stop`](crate::Stop).
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// Two sizes that must agree do not.
    #[error("{what}: expected {expected} values, found {found}")]
    #[non_exhaustive]
    Shape {
        /// What has the wrong size.
        what: String,
        /// The size that fits.
        expected: usize,
        /// The size given.
        found: usize,
    },
    /// A NaN or an infinity.
    #[error("{what} is not finite (NaN or infinity)")]
    #[non_exhaustive]
    NotFinite {
        /// Which value, and where.
        what: String,
    },
    /// A parameter outside its range, such as a weight that is not positive.
    #[error("{what}: {why}")]
    #[non_exhaustive]
    Invalid {
        /// The parameter.
        what: String,
        /// What is wrong with it.
        why: String,
    },
    /// The Helmholtz problem has no unique solution at this wave number.
    #[error("kappa = {kappa} is resonant: it is an eigenfrequency of sine mode {mode}")]
    #[non_exhaustive]
    Resonant {
        /// The wave number.
        kappa: f64,
        /// The m of the resonant mode sin(πmy).
        mode: usize,
    },
    /// An explicit scheme would blow up.
    #[error("{steps} time steps are unstable on this grid: at least {needed} are needed")]
    #[non_exhaustive]
    Unstable {
        /// The number of time steps asked for.
        steps: usize,
        /// The least stable number.
        needed: usize,
    },
    /// A size past a stated limit, refused before anything is allocated.
    #[error("{what} is too large: {} {unit}, and the limit is {}", apart(*size, *limit), apart(*limit, *size))]
    #[non_exhaustive]
    TooLarge {
        /// What is too large.
        what: String,
        /// Its size.
        size: f64,
        /// The largest size accepted.
        limit: f64,
        /// The unit of both.
        unit: &'static str,
    },
    /// Text or bytes that do not follow their format.
    #[error("{}{why}", line.map(|n| format!("line {n}: ")).unwrap_or_default())]
    #[non_exhaustive]
    Format {
        /// The line at fault, counted from 1.
        line: Option<usize>,
        /// What is wrong, and what settles it.
        why: String,
    },
    /// A formula that cannot be read.
    #[error("{why}\n    {text}\n    {}^", " ".repeat(*position))]
    #[non_exhaustive]
    Expression {
        /// The formula.
        text: String,
        /// The number of characters before the fault.
        position: usize,
        /// What is wrong.
        why: String,
    },
    /// The system refused a read or a write.
    #[error(transparent)]
    Io(#[from] std::io::Error),
    /// Another error, met in a named file.
    #[error("{}: {cause}", path.display())]
    #[non_exhaustive]
    File {
        /// The file.
        path: std::path::PathBuf,
        /// What went wrong in it.
        cause: Box<Error>,
    },
    /// An operator has failed. [`source`](std::error::Error::source) is its own error.
    #[error("the operator failed: {0}")]
    Operator(#[source] Failure),
}

/// `value` to four digits, or with all if four would make it look like `other`.
fn apart(value: f64, other: f64) -> String {
    let short = format!("{value:.3e}");
    let is_small_count = value.fract() == 0.0 && value.abs() < 1e4;
    if is_small_count || short == format!("{other:.3e}") { value.to_string() } else { short }
}

type Cause = dyn std::error::Error + Send + Sync;

/// The error of an operator that has failed, shared by all who ask. It dereferences to that error, so
/// `failure.downcast_ref::<MyError>()` gives it back. Two are equal if one is a clone of the other.
#[derive(Clone, Debug)]
pub struct Failure(Arc<Cause>);

impl Failure {
    /// Wraps an error or a message.
    pub fn new(error: impl Into<Box<dyn std::error::Error + Send + Sync>>) -> Self {
        Self(Arc::from(error.into()))
    }
}

// It is no `std::error::Error` itself, so that `source` leads straight to the operator's own type.
impl std::ops::Deref for Failure {
    type Target = Cause;

    fn deref(&self) -> &Cause {
        &*self.0
    }
}

impl Display for Failure {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        Display::fmt(&self.0, f)
    }
}

impl PartialEq for Failure {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}

// The error is only ever read, so a panic cannot leave it half changed.
impl UnwindSafe for Failure {}
impl RefUnwindSafe for Failure {}

impl From<Failure> for Error {
    fn from(failure: Failure) -> Self {
        Self::Operator(failure)
    }
}

impl Error {
    /// An [`Error::Invalid`], for your own operators and methods too.
    pub fn invalid(what: impl Display, why: impl Display) -> Self {
        Self::Invalid { what: what.to_string(), why: why.to_string() }
    }

    /// An [`Error::Shape`].
    pub fn shape(what: impl Display, expected: usize, found: usize) -> Self {
        Self::Shape { what: what.to_string(), expected, found }
    }

    /// An [`Error::NotFinite`].
    pub fn not_finite(what: impl Display) -> Self {
        Self::NotFinite { what: what.to_string() }
    }

    /// Such an operator is of no use for other data either.
    #[cfg(feature = "inversion")]
    pub(crate) fn is_of_the_operator(&self) -> bool {
        matches!(self, Self::Operator(_))
    }
}

/// A place in a caller's vector, for messages. It says how it counts, since the numbers may have come from a file.
pub(crate) struct Index(pub usize);

impl Display for Index {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "index {} (counted from 0)", self.0)
    }
}

pub(crate) fn same_size(what: &str, expected: usize, found: usize) -> Result<()> {
    if expected == found { Ok(()) } else { Err(Error::shape(what, expected, found)) }
}

pub(crate) fn ensure(holds: bool, what: impl Display, why: impl Display) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::invalid(what, why)) }
}

pub(crate) fn finite(what: impl Display, value: f64) -> Result<f64> {
    if value.is_finite() { Ok(value) } else { Err(Error::not_finite(what)) }
}

pub(crate) fn positive(what: impl Display, value: f64) -> Result<f64> {
    let holds = value > 0.0 && value.is_finite();
    ensure(holds, what, format_args!("must be positive and finite, not {value}")).map(|()| value)
}

pub(crate) fn non_negative(what: impl Display, value: f64) -> Result<f64> {
    let holds = value >= 0.0 && value.is_finite();
    ensure(holds, what, format_args!("must be finite and at least 0, not {value}")).map(|()| value)
}

pub(crate) fn at_most(what: impl Display, size: f64, limit: f64, unit: &'static str) -> Result<()> {
    if size <= limit { Ok(()) } else { Err(Error::TooLarge { what: what.to_string(), size, limit, unit }) }
}
